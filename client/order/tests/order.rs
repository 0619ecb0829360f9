use serde_json::{json, Value};
use tenure_lease::{Description, Name};
use tenure_order::*;

const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea";

fn parse(order: Value) -> Result<Order, String> {
    Order::parse(order.to_string().as_bytes())
}

#[test]
fn only_the_key_itself_survives_of_an_order() {
    let order = parse(json!({ "ssh_key": format!(" {KEY} \"], runcmd: [reboot] #\r\n") })).unwrap();
    assert_eq!((order.ssh_key(), &order.image), (KEY, &None));
    assert_eq!(order.to_workload(), json!({ "ssh_key": KEY }).to_string().as_bytes());
    let many = Vec::from_iter((1..=65).map(|port| port.to_string()));
    for (order, cause) in [
        (json!({ "ssh_key": format!("{KEY}\nruncmd: [reboot]") }), "not one OpenSSH public key"),
        (json!({ "ssh_key": format!("command=\"x\" {KEY}") }), "not one OpenSSH public key"),
        (json!({ "ssh_key": "-----BEGIN OPENSSH PRIVATE KEY-----" }), "a private key"),
        (json!({ "ssh_key": KEY, "append": "init=/bin/sh" }), "and no more"),
        (json!("debian"), "the workload must be"),
        (json!({ "ssh_key": KEY, "ports": ["80"] }), "the workload must be"),
        (json!({ "kind": "container", "ssh_key": KEY }), "the workload must be"),
        (json!({ "kind": "machine", "ssh_key": KEY, "resume": "0x12" }), "the workload must be"),
        (json!({ "kind": "machine", "ssh_key": KEY, "ports": ["80,guestfwd=x"] }), "a port is"),
        (json!({ "kind": "machine", "ssh_key": KEY, "ports": many }), "at most 64 ports"),
    ] {
        assert!(parse(order).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn the_full_form_is_written_one_way() {
    let hash = format!("0x{}", "ab".repeat(32));
    let mut order = json!({
        "kind": "machine", "image": "debian", "ssh_key": KEY, "private": hash, "resume": hash,
        "ports": ["8080/TCP", "53/udp", "53", "8080"],
    });
    let read = parse(order.clone()).unwrap();
    order["ports"] = json!(["53", "53/udp", "8080"]);
    assert_eq!(serde_json::from_slice::<Value>(&read.to_workload()).unwrap(), order);
}

#[test]
fn a_bad_port_is_refused_with_its_cause() {
    for text in ["0", "65536", "-1", "+80", "", "http", "8 0", "80-90", "/udp", "８０"] {
        assert!(text.parse::<Port>().unwrap_err().contains("from 1 to 65535"), "{text}");
    }
    assert!("80/sctp".parse::<Port>().unwrap_err().contains("tcp or udp"));
    assert!("8080:80".parse::<Port>().unwrap_err().contains("the guest's port alone"));
}

fn offered() -> Description {
    let name = |text: &str| Name::truncate_from(text.into());
    Description {
        kinds: vec![name(MACHINE)].try_into().unwrap(),
        images: vec![name("alpine"), name("debian")].try_into().unwrap(),
        ports: 2,
        emulated: true,
        region: name("EU-west"),
        keep_disk_secs: 60,
        ..Description::default()
    }
}

#[test]
fn each_need_rules_out_the_provider_that_lacks_it_and_the_one_that_says_nothing() {
    let text = |text: &str| Some(text.to_owned());
    let none = Needs::default;
    let met = Needs {
        kind: text(MACHINE),
        image: text("debian"),
        ports: 2,
        region: text("eu"),
        keep_disk_secs: 60,
        ..none()
    };
    assert_eq!(met.check(Some(&offered())), Ok(()));
    for (needs, cause) in [
        (Needs { kind: text("container"), ..none() }, "only: machine"),
        (Needs { image: text("Debian"), ..none() }, "these images: alpine, debian"),
        (Needs { only_image: true, ..none() }, "these images: alpine, debian"),
        (Needs { ports: 3, ..none() }, "at most 2 ports"),
        (Needs { egress: true, ..none() }, "no way out"),
        (Needs { no_emulation: true, ..none() }, "emulates"),
        (Needs { region: text("eu-we"), ..none() }, "region"),
        (Needs { keep_disk_secs: 61, ..none() }, "60 s at most"),
        (Needs { user_data: true, ..none() }, "no user data"),
    ] {
        assert!(needs.check(Some(&offered())).unwrap_err().contains(cause), "{cause}");
        assert!(needs.check(None).is_err(), "{cause}");
    }
    assert_eq!(Needs { kind: text(CUSTOM), ..none() }.check(None), Ok(()));
}

#[test]
fn a_provider_with_no_description_can_be_named_for_the_short_form_only() {
    let plain = Order::new(Some("debian".into()), KEY).unwrap();
    assert!(plain.needs().check(None).is_err());
    assert_eq!(plain.needs().check_named(None), Ok(()));
    let mut resuming = plain.clone();
    resuming.resume = Some([1; 32]);
    for order in [plain.with_ports([Port::SSH]).unwrap(), resuming] {
        assert!(order.needs().check_named(None).is_err());
    }
}

#[test]
fn a_deployment_shows_only_its_ports_and_needs_a_provider_that_says_it_runs_one() {
    let hash = tenure_input::to_hex(&[7; 32]);
    let read = |order: Value| Workload::parse(order.to_string().as_bytes());
    let written = json!({ "kind": "compose", "ports": ["53/udp", "80"], "private": hash });
    let order = read(written.clone()).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&order.to_bytes()).unwrap(), written);
    assert_eq!((order.private(), order.has_address()), (Some([7; 32]), true));
    assert!(order.needs().check_named(None).is_err());
    assert!(order.needs().check(Some(&offered())).unwrap_err().contains("no `compose`"));
    let udp = read(json!({ "kind": "compose", "ports": ["53/udp"], "private": hash }));
    assert!(!udp.unwrap().has_address());

    let many = Vec::from_iter((1..=65).map(|port| port.to_string()));
    for unsound in [
        json!({ "kind": "compose" }),
        json!({ "kind": "compose", "private": "0x07" }),
        json!({ "kind": "compose", "private": hash, "ports": many }),
        json!({ "kind": "compose", "private": hash, "image": "nginx" }),
        json!({ "kind": "machine", "private": hash }),
    ] {
        assert_eq!(read(unsound.clone()), None, "{unsound}");
    }
}

#[test]
fn a_range_of_ports_is_written_as_docker_writes_it() {
    let range = |text| Port::range(text).map(|all| Vec::from_iter(all.iter().map(Port::to_string)));
    assert_eq!(range("8080").unwrap(), ["8080"]);
    assert_eq!(range("53-54/UDP").unwrap(), ["53/udp", "54/udp"]);
    assert!(["54-53", "53/udp-54", "-1", "1-2-3"].map(range).iter().all(Result::is_err));
}
