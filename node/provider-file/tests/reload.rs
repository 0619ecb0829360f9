//! Trying a file on this host, and reading it again.

use std::{fs, os::unix::fs::PermissionsExt};
use tempfile::TempDir;
use tenure_lease::Multiplier;
use tenure_provider_file::{Opened, Origin, Source};

const OFFER: &str = "[offer]\nvcpus = 8\nmemory = '32GiB'\ndisk = '1TiB'\n";

struct Host(TempDir);

impl Host {
    fn new() -> Self {
        let host = Self(tempfile::tempdir().unwrap());
        for name in ["driver", "other"] {
            host.save(name, "#!/bin/sh\n", 0o755);
        }
        host.save("disk.raw", &"\0".repeat(512), 0o644);
        host
    }

    fn save(&self, name: &str, text: &str, mode: u32) {
        let path = self.0.path().join(name);
        fs::write(&path, text).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    }

    async fn open(&self, text: &str) -> Result<Opened, String> {
        self.save("provider.toml", text, 0o644);
        let origin = Origin {
            file: Some(self.0.path().join("provider.toml")),
            default_endpoint: "http://127.0.0.1:9955".into(),
            placeholder: None,
            keystore: None,
            folder: self.0.path().join("provider"),
        };
        Ok(Source::open(origin).await?.unwrap())
    }

    async fn refusal(&self, source: &Source, text: &str) -> String {
        self.save("provider.toml", text, 0o644);
        source.read_again().await.err().expect("it is refused")
    }
}

fn machines(settings: &str, disk: &str) -> String {
    format!("{OFFER}[qemu]\naccelerator = 'tcg'\n{settings}\nimages.debian.disk = '{disk}'\n")
}

#[tokio::test]
async fn a_new_reading_names_what_it_changes_and_what_needs_a_restart() {
    let host = Host::new();
    let source = host.open(&format!("driver = 'driver'\n{OFFER}")).await.unwrap().source;
    let cheaper = format!("driver = 'driver'\n{OFFER}multiplier = 0.5\n[policy]\nconsumers = []");
    host.save("provider.toml", &cheaper, 0o644);
    let reading = source.read_again().await.unwrap();
    assert_eq!(reading.changed, ["offer.multiplier", "policy.consumers"]);
    assert_eq!(reading.settings.offer.multiplier, Multiplier(500));
    source.adopt(&reading).unwrap();
    assert_eq!(source.read_again().await.unwrap().changed, [""; 0]);

    for (text, cause) in [
        (format!("driver = 'other'\n{OFFER}"), "only a restart of the node can change driver"),
        (OFFER.into(), "only a restart of the node can change driver"),
        (machines("", "disk.raw"), "can change driver, [qemu]"),
        ("[kubernetes]\nin_cluster = true\nhost = 'a'".into(), "kubernetes.host, kubernetes.in"),
        (format!("driver = 'driver'\n{OFFER}multipler = 2"), "Did you mean `multiplier`?"),
        ("driver = 'driver'\n[offer".into(), "line 2"),
    ] {
        let message = host.refusal(&source, &text).await;
        assert!(message.contains(cause), "{message}");
    }
    assert!(source.text().contains("multiplier = 0.5"));
}

#[tokio::test]
async fn a_driver_that_cannot_run_is_found_before_a_lease_needs_it() {
    let (host, file) = (Host::new(), format!("driver = 'driver'\n{OFFER}"));
    let sound = host.open(&file).await.unwrap();
    assert_eq!(sound.fault, None);
    for (text, mode) in [("#!/bin/sh\n", 0o644), ("#!/no/such\n", 0o755), ("#!/bin/sh\r\n", 0o755)]
    {
        host.save("driver", text, mode);
        let fault = host.open(&file).await.unwrap().fault.expect(text);
        assert!(fault.contains("provider.toml: driver: "), "{fault}");
        assert_eq!(host.refusal(&sound.source, &file).await, fault);
    }
}

#[tokio::test]
async fn an_endpoint_that_nobody_could_dial_or_that_holds_a_password_is_refused() {
    for (endpoint, cause) in [
        ("http://0.0.0.0:9955", "nobody can dial 0.0.0.0:9955"),
        ("http://[::]:9955", "nobody can dial [::]:9955"),
        ("http://provider.example:0", "nobody can dial"),
        ("http://me:hunter2@provider.example", "no password"),
    ] {
        let file = format!("driver = 'driver'\nendpoint = '{endpoint}'\n{OFFER}");
        let message = Host::new().open(&file).await.err().expect(endpoint);
        assert!(message.contains(cause) && !message.contains("hunter2"), "{message}");
    }
}

#[tokio::test]
async fn machines_start_by_the_last_table_that_passed_the_trial() {
    let host = Host::new();
    let Opened { source, fault, .. } = host.open(&machines("", "disk.raw")).await.unwrap();
    assert_eq!(fault, None);
    let copied = || {
        let copy = tenure_qemu::config::Config::load(&host.0.path().join("provider/qemu.toml"));
        copy.unwrap().images.remove("debian").unwrap().disk
    };
    let within = |name: &str| host.0.path().join(name);

    fs::write(within("cut.qcow2"), b"QFI\xfb\0\0\0\x03").unwrap();
    for (text, cause) in [
        (machines("", "absent.raw"), "qemu.images.debian: there is no file"),
        (machines("", "cut.qcow2"), "qemu.images.debian: qemu-img info"),
        (machines("images.debian.kernel = 'absent'", "disk.raw"), "there is no file"),
        // An address that is kept for documentation, which no host has.
        (machines("listen = '192.0.2.1'", "disk.raw"), "qemu.listen: cannot listen"),
    ] {
        let message = host.refusal(&source, &text).await;
        assert!(message.contains(cause), "{message}");
        assert_eq!(copied(), within("disk.raw"));
    }

    fs::copy(within("disk.raw"), within("new.raw")).unwrap();
    host.save("provider.toml", &machines("", "new.raw"), 0o644);
    source.adopt(&source.read_again().await.unwrap()).unwrap();
    assert_eq!(copied(), within("new.raw"));
}
