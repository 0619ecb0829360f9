//! Running `ssh` against an address that a stranger chose.

use crate::show_host_key;
use std::{ffi::OsString, net::IpAddr, path::Path, time::Duration};
use tenure_program::Program;
use tenure_uptime::access::Access;

/// The default exchange takes an emulated guest seconds, and nothing secret follows this one.
const QUICK_EXCHANGE: &str = "KexAlgorithms ^curve25519-sha256";
const HANDSHAKE: [&str; 6] = [
    "BatchMode yes",
    "PreferredAuthentications none",
    "IdentityAgent none",
    "IdentityFile none",
    // A server's banner would run into the line that is read.
    "LogLevel ERROR",
    QUICK_EXCHANGE,
];

/// A checked user, host and port, and the only host key that will do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub user: String,
    pub host: String,
    pub port: u16,
    pub host_key: [u8; 32],
}

/// Such a word cannot be taken for an option, and means nothing to a shell.
fn is_plain(word: &str) -> bool {
    word.len() <= 253
        && word.starts_with(|first: char| first.is_ascii_alphanumeric())
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// Whether `host` is a plain name or an address.
pub fn is_host(host: &str) -> bool {
    is_plain(host) || host.parse::<IpAddr>().is_ok()
}

impl Login {
    /// Stands for the host on a command line, where an IPv6 address would be ambiguous.
    pub const ALIAS: &str = "lease";

    pub fn new(access: &Access) -> Result<Self, String> {
        let ssh = access.ssh.as_ref().ok_or("the provider's driver gives this workload no SSH")?;
        let parts = access.address.rsplit_once(':').and_then(|(host, port)| {
            let host = host.trim_start_matches('[').trim_end_matches(']');
            is_host(host).then_some((host, port.parse().ok()?))
        });
        let (host, port) = parts.ok_or("the provider's address is not a host and a port")?;
        let user = Some(ssh.user.clone()).filter(|user| is_plain(user));
        let user = user.ok_or("the provider's user name is not a plain word")?;
        Ok(Self { user, host: host.to_lowercase(), port, host_key: ssh.host_key })
    }

    /// Every setting of a session, as the client's files and its `-o` both take them. A key logs
    /// in, and never a password that the provider could collect.
    pub fn settings(&self) -> Vec<String> {
        // QEMU's network neither refuses nor resets a connection to a guest that is down.
        let session = [
            "PreferredAuthentications publickey",
            "ConnectTimeout 30",
            "ServerAliveInterval 15",
            "ForwardAgent no",
            "ForwardX11 no",
        ];
        self.pinned().into_iter().chain(session.map(Into::into)).collect()
    }

    fn pinned(&self) -> Vec<String> {
        let strict = [
            "HostKeyAlias lease",
            "HostKeyAlgorithms ssh-ed25519",
            "StrictHostKeyChecking yes",
            "UserKnownHostsFile /dev/null",
            "GlobalKnownHostsFile /dev/null",
            "UpdateHostKeys no",
        ];
        let own = [
            format!("HostName {}", self.host),
            format!("Port {}", self.port),
            format!("User {}", self.user),
            format!("KnownHostsCommand /bin/echo lease {}", show_host_key(&self.host_key)),
        ];
        own.into_iter().chain(strict.map(Into::into)).collect()
    }

    /// One of OpenSSH's programs, in whose `words` the machine is called [`Self::ALIAS`].
    pub fn tool(&self, name: &str, identity: Option<&Path>, words: &[OsString]) -> Program {
        let mut settings = self.settings();
        settings.extend(identity.map(|_| "IdentitiesOnly yes".into()));
        let identity = identity.into_iter().flat_map(|file| ["-i".into(), file.into()]);
        program(name, settings, identity.chain(words.iter().cloned()))
    }

    /// The command that logs in.
    pub fn session(&self, identity: Option<&Path>, command: &[OsString]) -> Program {
        self.tool("ssh", identity, &[&["--".into(), Self::ALIAS.into()], command].concat())
    }

    /// One that no person attends, with no key but `identity`, and no terminal.
    pub fn errand(&self, identity: &Path, command: &str) -> Program {
        let options = ["BatchMode yes", "IdentityAgent none", "RequestTTY no", "LogLevel ERROR"];
        let options = options.into_iter().chain([QUICK_EXCHANGE]).flat_map(|it| ["-o", it]);
        let words = options.chain(["--", Self::ALIAS, command]).map(OsString::from);
        self.tool("ssh", Some(identity), &Vec::from_iter(words))
    }

    /// Has the server prove its host key. No credential is offered.
    pub async fn handshake(&self, limit: Duration) -> Result<(), String> {
        let mut settings = self.pinned();
        settings.extend(HANDSHAKE.map(Into::into));
        let ssh = program("ssh", settings, ["--", Self::ALIAS, "true"].map(Into::into));
        // The client says this only after the key exchange.
        let turned_away = format!("{}@{}: Permission denied", self.user, self.host);
        match ssh.run(None, "", limit).await {
            Err(cause) if !cause.starts_with(&turned_away) => Err(format!("ssh: {cause}")),
            _ => Ok(()),
        }
    }
}

/// The user's own configuration is left out: it may forward an agent to this stranger.
fn program(
    name: &str,
    settings: Vec<String>,
    words: impl IntoIterator<Item = OsString>,
) -> Program {
    let options = settings.into_iter().flat_map(|setting| ["-o".into(), setting.into()]);
    let arguments = options.chain(["-F".into(), "none".into()]).chain(words).collect();
    Program { path: name.into(), arguments }
}

/// Refuses a client that cannot pin a host key as this does. Those before 8.5 cannot.
pub async fn check_client() -> Result<(), String> {
    let login = Login { user: "a".into(), host: "a".into(), port: 22, host_key: [0; 32] };
    // With -G it reads its settings, and dials nothing.
    let ssh = login.tool("ssh", None, &["-G".into(), Login::ALIAS.into()]);
    let outcome = ssh.run(None, "", Duration::from_secs(10)).await;
    outcome
        .map(drop)
        .map_err(|cause| format!("OpenSSH's client, 8.5 or later, is needed ({cause})"))
}
