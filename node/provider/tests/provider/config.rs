use tenure_lease::{Multiplier, Resources};
use tenure_provider::config::Settings;

const CAPACITY: &str = "[offer]\nvcpus = 8\nmemory = '32768MiB'\ndisk = '1TiB'\n";

fn load(text: &str) -> Result<Option<Settings>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("driver"), "").unwrap();
    std::fs::write(folder.path().join("provider.toml"), text).unwrap();
    Settings::load(Some(&folder.path().join("provider.toml")), "http://127.0.0.1:9955", None)
}

#[test]
fn values_are_read_with_or_without_quotes() {
    for multiplier in ["1.5", "'1.5'"] {
        let settings = load(&format!("\u{feff}driver = ['driver', '-v']\r\n{CAPACITY}multiplier = {multiplier}\nmax_duration = '2d'")).unwrap().unwrap();
        let offer = settings.offer;
        assert_eq!(offer.capacity, Resources { vcpus: 8, memory_gib: 32, disk_gib: 1_024 });
        assert_eq!(
            (offer.multiplier, offer.max_duration_secs, settings.driver.arguments),
            (Multiplier(1_500), 172_800, vec!["-v".into()])
        );
    }
    assert_eq!(load(CAPACITY), Ok(None), "no driver, no offer");
}

#[test]
fn each_mistake_is_named() {
    for (text, cause) in [
        (format!("driver = 'driver'\n{CAPACITY}multipler = 2"), "Did you mean `multiplier`?"),
        ("Endpiont = 'x'".into(), "Did you mean `endpoint`?"),
        ("driver = 'driver'".into(), "offer.vcpus is missing"),
        (format!("driver = 'absent'\n{CAPACITY}"), "there is no file"),
        (format!("driver = 'driver'\nendpoint = 'example.org:1'\n{CAPACITY}"), "http:// URL"),
        (
            format!("driver = 'driver'\n{CAPACITY}multiplier = 11"),
            "offer.multiplier: a multiplier must be from 0.5 to 10",
        ),
        (format!("driver = 'driver'\n{CAPACITY}max_duration = 60"), "offer.max_duration"),
        (format!("driver = 'driver'\n{CAPACITY}[policy]\nconsumers = ['bob']"), "policy.consumers"),
    ] {
        let message = load(&text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
