//! How a node is judged, and how a list of URLs is read.

use std::time::Duration;
use tenure_attestation::{seconds, Nanos};
use tenure_client::{judge, list_urls, Condition, Remote, Stillness, Vitals};

const TIME: Nanos = 1_800_000_000_000_000_000;

fn well() -> Vitals {
    let block_time = Duration::from_secs(6);
    Vitals { best: 100, finalized: 98, time: Some(TIME), block_time, ..Vitals::default() }
}

fn verdict(vitals: Vitals, secs: u64, clock: Option<Nanos>) -> Option<&'static str> {
    let still = Stillness { lasted: Duration::from_secs(secs), clock };
    judge(&vitals, still, 0).map(|condition| condition.name())
}

#[test]
fn each_fault_that_a_node_reports_has_its_name_at_once() {
    let cases = [
        (well(), "current"),
        (Vitals { is_syncing: true, ..well() }, "syncing"),
        (Vitals { is_alone: true, ..well() }, "cut_off"),
        (Vitals { finalized: 68, ..well() }, "current"),
        (Vitals { finalized: 67, ..well() }, "finality_stalled"),
    ];
    for (vitals, name) in cases {
        assert_eq!(verdict(vitals, 0, Some(TIME)), Some(name));
    }
}

#[test]
fn a_clock_that_disagrees_either_way_only_raises_a_doubt_which_the_next_block_settles() {
    for clock in [TIME + seconds(3_600), TIME - seconds(3_600)] {
        assert_eq!(verdict(well(), 23, Some(clock)), None);
        assert_eq!(verdict(well(), 24, Some(clock)), Some("halted"));
    }
    assert_eq!(verdict(well(), 119, None), Some("current"));
    assert_eq!(verdict(well(), 120, None), Some("halted"));
}

#[test]
fn a_node_is_behind_once_another_has_finalised_what_it_has_not_seen() {
    let beside = |other| judge(&well(), Stillness::default(), other);
    assert_eq!(beside(102), Some(Condition::Current));
    assert_eq!(beside(103), Some(Condition::Behind { blocks: 5 }));
}

#[test]
fn commas_part_urls_but_not_a_password_a_path_or_a_query() {
    let cases: [(&str, &[&str]); 5] = [
        (" ws://a:1 , https://b/, ", &["ws://a:1", "https://b/"]),
        ("a:1,b:2", &["a:1", "b:2"]),
        ("wss://u:p,q@a,ws://b", &["wss://u:p,q@a", "ws://b"]),
        ("wss://a/rpc?keys=1,2,http://b", &["wss://a/rpc?keys=1,2", "http://b"]),
        (",", &[]),
    ];
    for (list, urls) in cases {
        assert_eq!(list_urls(list), urls);
    }
}

#[test]
fn no_secret_of_a_url_is_in_its_name_or_its_refusal() {
    let name = Remote::new("https://me:hunter2@node.test:8443/hunter2?key=hunter2").unwrap().name();
    assert!(name.starts_with("https://node.test:8443") && !name.contains("hunter2"), "{name}");
    for url in ["ws://me:hunter2@node.test:port", "me:hunter2@ws://node.test", "ftp://me:hunter2@a"]
    {
        let refusal = Remote::new(url).err().unwrap();
        assert!(!refusal.contains("hunter2"), "{refusal}");
    }
}

#[test]
fn only_a_loopback_host_is_on_this_machine() {
    let is_here = |url| Remote::new(url).unwrap().is_on_this_machine();
    assert_eq!(["127.0.0.1:9944", "ws://localhost", "ws://[::1]:1"].map(is_here), [true; 3]);
    let elsewhere = ["wss://node.test", "ws://localhost@node.test", "ws://127.0.0.1.node.test"];
    assert_eq!(elsewhere.map(is_here), [false; 3]);
}
