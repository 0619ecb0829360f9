use tenure_driver::Abilities;
use tenure_lease::{Multiplier, Resources};
use tenure_provider_file::{Engine, ProviderFile};

const CAPACITY: &str = "[offer]\nvcpus = 8\nmemory = '32768MiB'\ndisk = '1TiB'\n";
const IMAGE: &str = "[qemu.images.debian]\ndisk = 'debian.qcow2'\n";
const CLUSTER: &str = "[kubernetes]\nin_cluster = true\nhost = 'example.org'\n";

fn load(text: &str) -> Result<Option<ProviderFile>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("driver"), "").unwrap();
    std::fs::write(folder.path().join("provider.toml"), text).unwrap();
    ProviderFile::load(Some(&folder.path().join("provider.toml")), "http://127.0.0.1:9955", None)
}

#[test]
fn values_are_read_with_or_without_quotes() {
    for multiplier in ["1.5", "'1.5'"] {
        let file = load(&format!("\u{feff}driver = ['driver', '-v']\r\n{CAPACITY}multiplier = {multiplier}\nmax_duration = '2d'")).unwrap().unwrap();
        let offer = file.settings.offer;
        let Engine::Program(program) = file.engine else { panic!("no program") };
        assert_eq!(offer.capacity, Resources { vcpus: 8, memory_gib: 32, disk_gib: 1_024 });
        assert_eq!(
            (offer.multiplier, offer.max_duration_secs, program.arguments),
            (Multiplier(1_500), 172_800, vec!["-v".into()])
        );
    }
    assert_eq!(load(CAPACITY), Ok(None), "no driver, no offer");
    let resident = load(&format!("driver = 'driver'\nresident = true\n{CAPACITY}"));
    assert!(matches!(resident.unwrap().unwrap().engine, Engine::Resident(_)));
}

#[test]
fn each_mistake_is_named() {
    for (text, cause) in [
        (format!("driver = 'driver'\n{CAPACITY}multipler = 2"), "Did you mean `multiplier`?"),
        (format!("resident = true\n{CAPACITY}{IMAGE}"), "resident needs a driver"),
        ("Endpiont = 'x'".into(), "Did you mean `endpoint`?"),
        ("driver = 'driver'".into(), "offer.vcpus is missing"),
        (format!("driver = 'absent'\n{CAPACITY}"), "there is no file"),
        (format!("driver = 'driver'\nendpoint = 'example.org:1'\n{CAPACITY}"), "http:// URL"),
        (
            format!("driver = 'driver'\n{CAPACITY}multiplier = 11"),
            "offer.multiplier: a multiplier must be from 0.02 to 10",
        ),
        (format!("driver = 'driver'\n{CAPACITY}max_duration = 60"), "offer.max_duration"),
        (format!("driver = 'driver'\n{CAPACITY}[policy]\nconsumers = ['bob']"), "policy.consumers"),
        (
            format!("driver = 'driver'\n{CAPACITY}[policy]\nrenewal_reach = 9"),
            "policy.renewal_reach",
        ),
        (format!("{CAPACITY}[description]"), "needs a driver or [qemu]"),
        (format!("placeholder = true\n{CAPACITY}{IMAGE}"), "on a test chain only"),
        (format!("{CAPACITY}{IMAGE}[description]\negress = true"), "only region and keep_disk"),
        (format!("{CAPACITY}{IMAGE}[description]\nkeep_disk = '8d'"), "keep_disk is at most 7d"),
        (format!("{CAPACITY}{IMAGE}[description]\nregion = ''"), "description.region"),
        (format!("{CAPACITY}{IMAGE}[description]\nregoin = 'eu'"), "Did you mean `region`?"),
        (format!("driver = 'driver'\n{CAPACITY}[description]\nports = 65"), "at most 64 ports"),
        (format!("driver = 'driver'\n{CAPACITY}[description]\nkinds = []"), "must name a kind"),
        (format!("{CLUSTER}{IMAGE}"), "neither driver nor [qemu]"),
        (format!("{CLUSTER}kubeconfig = 'a'"), "either kubeconfig or in_cluster"),
        ("[kubernetes]\nhost = 'a'".into(), "either kubeconfig or in_cluster"),
        ("[kubernetes]\nin_cluster = true".into(), "kubernetes.host is missing"),
        ("[kubernetes]\nin_cluster = true\nhost = 'a:80'".into(), "without a port"),
        (format!("{CLUSTER}storage_clas = 'a'"), "Did you mean `storage_class`?"),
        (format!("{CLUSTER}check_every = '2d'"), "from 1s to 1d"),
        (format!("{CLUSTER}closed_networks = ['10.0/8']"), "`10.0/8` is not a network"),
        (format!("{CLUSTER}private_registries = ['http://a']"), "a host and its port"),
        (format!("{CLUSTER}ingress.domain = '*.a.org'"), "kubernetes.ingress.domain"),
        (format!("{CLUSTER}[description]\nports = 1"), "only region and keep_disk"),
    ] {
        let message = load(&text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_driver_of_ones_own_is_described_only_as_far_as_its_file_says() {
    let own = |table: &str| {
        load(&format!("driver = 'driver'\n{CAPACITY}{table}")).unwrap().unwrap().settings
    };
    assert_eq!((own("").description, own("").abilities), (None, Abilities::default()));
    let settings = own("[description]\nlogs = true\nkeep_disk = '2h'");
    assert_eq!(settings.abilities, Abilities { keep: true, logs: true, ..Abilities::default() });
    let description = settings.description.unwrap();
    assert_eq!((&description.kinds[0][..], description.keep_disk_secs), (&b"custom"[..], 7_200));
}

#[test]
fn qemu_describes_itself() {
    let described = |table: &str| {
        let file = load(&format!("{CAPACITY}[qemu]\n{table}\n{IMAGE}")).unwrap().unwrap();
        let it = file.settings.description.unwrap();
        (it.images.len(), it.ports, it.egress, it.keep_disk_secs)
    };
    assert_eq!(described(""), (1, 64, false, 86_400));
    assert_eq!(described("network = 'public'\nports = '7-9'"), (1, 2, true, 86_400));
    assert_eq!(described("[description]\nkeep_disk = 0"), (1, 64, false, 0));
    let many = String::from_iter((0..70).map(|n| format!("images.i{n}.disk = 'a'\n")));
    assert_eq!(described(&many).0, 64, "a file with more images still loads");
}

#[test]
fn a_cluster_describes_itself_and_needs_no_sizes() {
    let settings = |more: &str| load(&format!("{CLUSTER}{more}")).unwrap().unwrap().settings;
    let it = settings("").description.unwrap();
    assert_eq!((&it.kinds[0][..], it.egress, it.keep_disk_secs), (&b"compose"[..], true, 86_400));
    assert!(!settings("egress = false").description.unwrap().egress);
    assert_eq!(
        settings("").abilities,
        Abilities { keep: true, discreet: true, ..Abilities::default() }
    );
    let capacity = settings("[offer]\nvcpus = 8").offer.capacity;
    assert_eq!((capacity.vcpus, capacity.memory_gib), (8, 1 << 20));
}

#[test]
fn a_real_provider_takes_no_losses_and_bounds_renewals_unless_told_otherwise() {
    let policy = |table: &str| {
        let file = load(&format!("driver = 'driver'\n{CAPACITY}[policy]\n{table}"));
        let settings = file.unwrap().unwrap().settings;
        (settings.accept_losses, settings.renewal_reach_secs)
    };
    assert_eq!(policy(""), (false, 40 * 86_400));
    assert_eq!(policy("accept_losses = true\nrenewal_reach = '2h'"), (true, 7_200));
}
