//! The gate's verdicts on frames that a guest's kernel could forge. Nothing is sent anywhere.

use etherparse::{PacketBuilder, PacketBuilderStep, SlicedPacket, TransportSlice};
use std::{
    net::SocketAddrV4,
    time::{Duration, Instant},
};
use tenure_qemu::{
    config::Network::{self, *},
    gate::*,
};

const GUEST: &str = "10.0.2.15:4000";
/// Where the IPv4 header has its flags and its fragment offset.
const FRAGMENT: usize = 14 + 6;

fn filter(network: Network) -> Filter {
    Filter::new(Policy { network, host: vec![[203, 0, 113, 1].into()], ..Policy::default() })
}

fn ends(from: &str, to: &str) -> (PacketBuilderStep<etherparse::IpHeaders>, u16, u16) {
    let [from, to]: [SocketAddrV4; 2] = [from, to].map(|end| end.parse().unwrap());
    let ip =
        PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4(from.ip().octets(), to.ip().octets(), 64);
    (ip, from.port(), to.port())
}

fn udp(from: &str, to: &str) -> Vec<u8> {
    let ((ip, from, to), mut frame) = (ends(from, to), Vec::new());
    ip.udp(from, to).write(&mut frame, b"payload!").unwrap();
    frame
}

fn tcp(to: &str, answers: bool) -> Vec<u8> {
    let ((ip, from, to), mut frame) = (ends(GUEST, to), Vec::new());
    let syn = ip.tcp(from, to, 41, 512).syn();
    if answers { syn.ack(1) } else { syn }.write(&mut frame, &[]).unwrap();
    frame
}

fn passes(filter: &mut Filter, frame: &[u8]) -> bool {
    filter.judge(frame, Instant::now()) == Verdict::Pass
}

#[test]
fn a_guest_calls_only_what_its_network_allows() {
    for (to, on_public) in [
        ("203.0.113.10:443", true),
        ("172.32.0.1:80", true),
        ("10.0.2.3:53", true),
        ("203.0.113.10:25", false),
        ("203.0.113.1:9944", false),
        ("10.0.2.2:9944", false),
        ("10.0.2.3:9944", false),
        ("10.0.2.255:53", false),
        ("127.0.0.1:9944", false),
        ("0.0.0.0:9944", false),
        ("172.31.255.255:80", false),
        ("192.168.77.10:53", false),
        ("169.254.77.10:80", false),
        ("100.64.77.10:80", false),
        ("224.0.0.251:5353", false),
        ("255.255.255.255:9", false),
    ] {
        for frame in [tcp(to, false), udp(GUEST, to)] {
            let verdicts =
                [Isolated, Public, Open].map(|network| passes(&mut filter(network), &frame));
            assert_eq!(verdicts, [false, on_public, true], "{to}");
        }
    }
    assert!(passes(&mut filter(Isolated), &udp("0.0.0.0:68", "255.255.255.255:67")));
    assert!(!passes(&mut filter(Isolated), &udp(GUEST, "192.168.77.10:67")));
}

#[test]
fn a_refused_call_is_reset_and_an_answer_to_a_caller_passes() {
    assert!(passes(&mut filter(Isolated), &tcp("203.0.113.10:5000", true)));
    let verdict = filter(Isolated).judge(&tcp("203.0.113.10:80", false), Instant::now());
    let Verdict::Refuse(frame) = verdict else { panic!("{verdict:?}") };
    let Some(TransportSlice::Tcp(reset)) = SlicedPacket::from_ethernet(&frame).unwrap().transport
    else {
        panic!("not TCP")
    };
    assert_eq!(
        (reset.rst(), reset.acknowledgment_number(), reset.destination_port()),
        (true, 42, 4_000)
    );
}

#[test]
fn a_datagram_is_answered_only_to_its_sender_from_its_port_and_for_a_while() {
    let (mut gate, now) = (filter(Isolated), Instant::now());
    gate.note_incoming(&udp("203.0.113.10:700", GUEST), now);
    let reply = udp(GUEST, "203.0.113.10:700");
    assert!(passes(&mut gate, &reply));
    assert!(!passes(&mut gate, &udp(GUEST, "203.0.113.10:701")));
    assert!(!passes(&mut gate, &udp("10.0.2.15:4001", "203.0.113.10:700")));
    assert_eq!(gate.judge(&reply, now + Duration::from_secs(180)), Verdict::Drop);
}

#[test]
fn a_forged_caller_opens_no_way_into_a_public_providers_network() {
    for private_callers in [false, true] {
        let mut gate = Filter::new(Policy { private_callers, ..Policy::default() });
        gate.note_incoming(&udp("192.168.77.10:161", GUEST), Instant::now());
        assert_eq!(passes(&mut gate, &udp(GUEST, "192.168.77.10:161")), private_callers);
    }
}

#[test]
fn a_frame_that_cannot_be_judged_is_dropped() {
    let (mut gate, good) = (filter(Public), tcp("203.0.113.10:443", false));
    let changed =
        |index: usize, bytes: [u8; 2]| [&good[..index], &bytes, &good[index + 2..]].concat();
    let tagged = [&good[..12], &[0x81, 0, 0, 1], &good[12..]].concat();
    let (first_fragment, later_fragment) =
        (changed(FRAGMENT, [0x20, 0]), changed(FRAGMENT, [0, 1]));
    let (ipv6, too_short) = (changed(12, [0x86, 0xdd]), changed(16, [0, 24]));
    for frame in [tagged, first_fragment, later_fragment, ipv6, too_short] {
        assert!(!passes(&mut gate, &frame), "{frame:?}");
    }
    assert!((0..good.len()).all(|length| !passes(&mut gate, &good[..length])));
}

#[test]
fn options_cannot_pose_as_a_header_and_fragments_cannot_pile_up() {
    let (mut gate, now) = (filter(Isolated), Instant::now());
    let dhcp = udp(GUEST, "10.0.2.2:67");
    let mut with_options = [&dhcp[..34], &[1; 8], &dhcp[34..]].concat();
    (with_options[14], with_options[17]) = (0x47, dhcp[17] + 8);
    let padded = [dhcp.clone(), vec![0; 1_500]].concat();
    assert_eq!(
        [&dhcp, &with_options, &padded].map(|frame| passes(&mut gate, frame)),
        [true, false, false]
    );

    let mut orphan = dhcp;
    orphan[FRAGMENT..FRAGMENT + 2].copy_from_slice(&[0x20, 1]);
    for second in [now, now + Duration::from_secs(1)] {
        assert_eq!((0..900).filter(|_| gate.judge(&orphan, second) == Verdict::Pass).count(), 500);
    }
}

#[test]
fn a_held_guests_calls_go_unanswered_so_that_it_tries_again() {
    let mut gate = filter(Public);
    gate.holding = true;
    for frame in [tcp("203.0.113.10:443", false), udp(GUEST, "10.0.2.3:53")] {
        assert_eq!(gate.judge(&frame, Instant::now()), Verdict::Drop);
    }
    assert!(passes(&mut gate, &tcp("10.0.2.2:5000", true)), "it can still answer the boot check");
}

#[test]
fn a_sender_is_held_to_its_rate_and_saves_up_little() {
    let now = Instant::now();
    let (mut pace, later) = (Pace::new(8, now), now + Duration::from_secs(60));
    let waits = Vec::from_iter((0..1_000).map(|_| pace.charge(1_000, later)));
    assert_eq!([waits[49], waits[999]], [Duration::ZERO, Duration::from_millis(950)]);
    assert_eq!(Pace::new(0, now).charge(1 << 30, now), Duration::ZERO);
}
