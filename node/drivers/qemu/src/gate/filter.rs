//! Which of a guest's frames may go on to QEMU's user network. What is not known to be harmless
//! is dropped.

use super::Policy;
use crate::config::Network;
use etherparse::{
    EtherType, Ethernet2Slice, IpNumber, Ipv4HeaderSlice, PacketBuilder, TcpHeaderSlice,
    UdpHeaderSlice,
};
use schnellru::{ByLength, LruMap};
use std::{
    net::{Ipv4Addr, SocketAddrV4},
    time::{Duration, Instant},
};

/// QEMU answers DHCP and pings here, and takes anything else to the host's loopback.
const ROUTER: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 2);
const NAME_SERVER: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(10, 0, 2, 3), 53);
const DHCP_PORT: u16 = 67;
const MAIL_PORT: u16 = 25;
const ECHO_REQUEST: u8 = 8;
/// How long after a caller's last datagram the guest may answer it.
const REPLY_WINDOW: Duration = Duration::from_secs(180);
const MAX_CALLERS: u32 = 16_384;
/// An Ethernet header, and the 1,500 bytes that the guest is told it may send.
const MAX_FRAME_BYTES: usize = 1_514;
/// QEMU holds a datagram's fragments for half a minute, so their rate bounds its memory.
const FRAGMENTS_PER_SECOND: u32 = 500;

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Drop,
    /// Send the guest this reset, so that its program fails at once.
    Refuse(Vec<u8>),
}

pub struct Filter {
    policy: Policy,
    /// When each caller last sent a datagram to each of the guest's ports.
    callers: LruMap<(SocketAddrV4, u16), Instant>,
    /// When the present second began, and how many fragments it has seen.
    fragments: Option<(Instant, u32)>,
    /// While this is set, the guest's calls go unanswered. It sends them again by itself.
    pub holding: bool,
}

pub(super) fn is_public(address: Ipv4Addr) -> bool {
    tenure_address::may_dial(address.into(), &[])
}

/// An IPv4 packet's header, and what follows it within its stated length.
fn packet<'a>(frame: &Ethernet2Slice<'a>) -> Option<(Ipv4HeaderSlice<'a>, &'a [u8])> {
    (frame.ether_type() == EtherType::IPV4).then_some(())?;
    let bytes = frame.payload_slice();
    let header = Ipv4HeaderSlice::from_slice(bytes).ok()?;
    Some((header, bytes.get(header.slice().len()..header.total_len().into())?))
}

fn reset(frame: &Ethernet2Slice, ip: &Ipv4HeaderSlice, call: &TcpHeaderSlice) -> Option<Verdict> {
    let mut reply = Vec::new();
    PacketBuilder::ethernet2(frame.destination(), frame.source())
        .ipv4(ip.destination(), ip.source(), 64)
        .tcp(call.destination_port(), call.source_port(), 0, 0)
        .rst()
        .ack(call.sequence_number().wrapping_add(1))
        .write(&mut reply, &[])
        .ok()?;
    Some(Verdict::Refuse(reply))
}

impl Filter {
    pub fn new(policy: Policy) -> Self {
        let callers = LruMap::new(ByLength::new(MAX_CALLERS));
        Self { policy, callers, fragments: None, holding: false }
    }

    /// Notes whom the guest may answer, from a frame on its way to the guest.
    pub fn note_incoming(&mut self, frame: &[u8], now: Instant) {
        let call = || {
            let (ip, payload) = packet(&Ethernet2Slice::from_slice_without_fcs(frame).ok()?)?;
            (ip.protocol() == IpNumber::UDP && ip.fragments_offset().value() == 0).then_some(())?;
            let udp = UdpHeaderSlice::from_slice(payload).ok()?;
            Some((SocketAddrV4::new(ip.source_addr(), udp.source_port()), udp.destination_port()))
        };
        let plausible = |(caller, _): &(SocketAddrV4, u16)| {
            self.policy.private_callers || self.is_stranger(*caller.ip())
        };
        if let Some(call) = call().filter(plausible) {
            self.callers.insert(call, now);
        }
    }

    /// Judges a frame from the guest.
    pub fn judge(&mut self, frame: &[u8], now: Instant) -> Verdict {
        if frame.len() > MAX_FRAME_BYTES {
            return Verdict::Drop;
        }
        let frame = Ethernet2Slice::from_slice_without_fcs(frame).ok();
        frame.and_then(|frame| self.judge_frame(&frame, now)).unwrap_or(Verdict::Drop)
    }

    fn judge_frame(&mut self, frame: &Ethernet2Slice, now: Instant) -> Option<Verdict> {
        if frame.ether_type() == EtherType::ARP {
            return Some(Verdict::Pass);
        }
        let (ip, payload) = packet(frame)?;
        // When QEMU joins fragments, it can take one's options for the UDP header.
        if !ip.options().is_empty() || ip.is_fragmenting_payload() && !self.admit_fragment(now) {
            return None;
        }
        let to = |port| SocketAddrV4::new(ip.destination_addr(), port);
        let allowed = match ip.protocol() {
            // A later fragment cannot reach back into the header that the first was judged by.
            IpNumber::UDP if ip.fragments_offset().value() > 0 => true,
            IpNumber::UDP => {
                let udp = UdpHeaderSlice::from_slice(payload).ok()?;
                let to = to(udp.destination_port());
                let dhcp =
                    to.port() == DHCP_PORT && [ROUTER, Ipv4Addr::BROADCAST].contains(to.ip());
                let called = self.callers.peek(&(to, udp.source_port()));
                dhcp || called.is_some_and(|then| now - *then < REPLY_WINDOW) || self.may_call(to)
            }
            // With TCP it could, and set the flags that open a connection.
            _ if ip.is_fragmenting_payload() => false,
            IpNumber::TCP => {
                let tcp = TcpHeaderSlice::from_slice(payload).ok()?;
                // QEMU dials for a bare SYN only. The rest belongs to a connection, or is reset.
                if tcp.syn() && !tcp.ack() && !self.may_call(to(tcp.destination_port())) {
                    return reset(frame, &ip, &tcp).filter(|_| !self.holding);
                }
                true
            }
            IpNumber::ICMP => {
                payload.first() == Some(&ECHO_REQUEST)
                    && (ip.destination_addr() == ROUTER || self.may_call(to(0)))
            }
            _ => false,
        };
        allowed.then_some(Verdict::Pass)
    }

    fn is_stranger(&self, address: Ipv4Addr) -> bool {
        is_public(address) && !self.policy.host.contains(&address)
    }

    fn may_call(&self, to: SocketAddrV4) -> bool {
        match self.policy.network {
            _ if self.holding => false,
            Network::Isolated => false,
            Network::Public => {
                to == NAME_SERVER || self.is_stranger(*to.ip()) && to.port() != MAIL_PORT
            }
            Network::Open => true,
        }
    }

    fn admit_fragment(&mut self, now: Instant) -> bool {
        let present = self.fragments.filter(|(began, _)| now - *began < Duration::from_secs(1));
        let (_, count) = self.fragments.insert(present.unwrap_or((now, 0)));
        *count = count.saturating_add(1);
        *count <= FRAGMENTS_PER_SECOND
    }
}
