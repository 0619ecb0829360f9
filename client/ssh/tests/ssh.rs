use tenure_ssh::*;
use tenure_uptime::access::{Access, Ssh};

// The first test vector of RFC 8032.
const SEED: &str = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea";

#[test]
fn a_host_key_follows_from_its_seed() {
    let seed = sp_core::bytes::from_hex(SEED).unwrap().try_into().unwrap();
    let (private, public) = host_key_files(&seed).unwrap();
    assert!(private.starts_with("-----BEGIN OPENSSH PRIVATE KEY-----\n"));
    assert_eq!((public.as_str(), show_host_key(&parse_host_key(KEY).unwrap())), (KEY, KEY.into()));
}

#[test]
fn a_provider_can_put_no_option_on_the_command_line() {
    let login = |user: &str, address: &str| {
        let ssh = Some(Ssh { user: user.into(), host_key: [1; 32] });
        Login::new(&Access { address: address.into(), ssh }).map(|login| (login.host, login.port))
    };
    assert_eq!(login("tenure", "VM.example:22"), Ok(("vm.example".into(), 22)));
    assert_eq!(login("tenure", "[::1]:2222"), Ok(("::1".into(), 2_222)));
    for address in ["-oProxyCommand=x:22", "a b:22", "$(x):22", "a@b:22", "a", "a:65536", ":22"] {
        assert!(login("tenure", address).is_err(), "{address}");
    }
    for user in ["-oProxyCommand=x", "a;b", "a\nb", ""] {
        assert!(login(user, "vm.example:22").is_err(), "{user}");
    }
}

#[test]
fn a_public_key_file_is_read_as_ssh_keygen_reads_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |text: String| std::fs::write(&file, text).map(|()| read_public_key(file.path()));
    let (start, end) = KEY.split_once(' ').unwrap().1.split_at(40);
    for text in [
        format!("# my laptop\r\n\r\n{KEY} me@laptop\r\n# the end\r\n"),
        format!("  {}\ta comment\n{KEY}", KEY.replace(' ', " \t")),
        format!("---- BEGIN SSH2 PUBLIC KEY ----\nComment: \"a \\\nb\"\n{start}\n{end}\n---- END SSH2 PUBLIC KEY ----\n"),
    ] {
        assert_eq!(read(text).unwrap().as_deref(), Ok(KEY));
    }
    for (text, cause) in [
        (format!("{KEY}\n{}", show_host_key(&[1; 32])), "has 2 keys"),
        (format!("restrict {KEY}"), "without options"),
        (format!("# {KEY}"), "not one OpenSSH public key"),
        (host_key_files(&[1; 32]).unwrap().0, "a private key"),
    ] {
        assert!(read(text).unwrap().unwrap_err().contains(cause), "{cause}");
    }
}
