use std::time::Duration;
use tenure_qemu::config::{Config, Network};

const IMAGE: &str = "[qemu.images.debian]\ndisk = 'debian.qcow2'\n";

fn load(text: &str) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("provider.toml"), text).unwrap();
    let config = Config::load(&folder.path().join("provider.toml"))?;
    assert!(config.images.values().all(|image| image.disk.starts_with(folder.path())));
    Ok(config)
}

#[test]
fn by_default_a_guest_is_isolated_and_on_loopback() {
    let config = load(IMAGE).unwrap();
    assert_eq!(
        (config.network, config.listen.is_loopback(), config.host.as_str(), config.boot_timeout),
        (Network::Isolated, true, "127.0.0.1", Duration::from_secs(240))
    );
}

#[test]
fn a_name_is_looked_up_and_never_taken_as_a_path() {
    let (one, two) = (load(IMAGE), load(&format!("{IMAGE}[qemu.images.alpine]\ndisk = 'a'")));
    let (one, two) = (one.unwrap(), two.unwrap());
    assert_eq!(one.image(None), one.image(Some("debian")));
    for name in [None, Some("debian.qcow2"), Some("../debian"), Some("debian,readonly=off")] {
        assert_eq!(two.image(name), Err("choose one of these images: alpine, debian".into()));
    }
}

#[test]
fn each_mistake_is_named() {
    for (table, cause) in [
        ("acelerator = 'tcg'", "Did you mean `accelerator`?"),
        ("network = 'nat'", "`public`, `isolated`, `open`"),
        ("listen = '0.0.0.0'", "qemu.host is missing"),
        ("host = 'vm.example:22'", "without a port"),
        ("ports = '9-8'", "qemu.ports: the range runs backwards"),
        ("ports = '70000'", "qemu.ports"),
        ("user_ids = '0-9'", "from 1000 up"),
        ("user_ids = '1000-9000'", "at most 4096 ids"),
        ("boot_timeout = '5m'", "from 1 to 270"),
        ("images.other = { disk = 'a', append = 'quiet' }", "need a kernel"),
    ] {
        let error = load(&format!("[qemu]\n{table}\n{IMAGE}")).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
