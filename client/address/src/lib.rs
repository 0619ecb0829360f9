//! Which addresses are public. A stranger who chooses an address, as a provider does for a sentinel
//! and a guest for its host, must not be able to aim it at the caller's own machine or network.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    str::FromStr,
};

/// Addresses that are refused unless the operator allows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Loopback,
    Private,
    LinkLocal,
}

impl FromStr for Scope {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "loopback" => Ok(Self::Loopback),
            "private" => Ok(Self::Private),
            "link-local" => Ok(Self::LinkLocal),
            _ => Err("expected loopback, private or link-local".into()),
        }
    }
}

enum Class {
    Public,
    Within(Scope),
    /// No provider can be at such an address.
    Never,
}

/// Whether `address` is public, or in one of the `allowed` scopes.
pub fn may_dial(address: IpAddr, allowed: &[Scope]) -> bool {
    let class = match address.to_canonical() {
        IpAddr::V4(address) => classify_v4(address),
        IpAddr::V6(address) => classify_v6(address),
    };
    match class {
        Class::Public => true,
        Class::Within(scope) => allowed.contains(&scope),
        Class::Never => false,
    }
}

/// The IPv4 networks that are not public, each as its first address and the length of its prefix.
const RESERVED: [([u8; 4], u32, Class); 10] = [
    ([0, 0, 0, 0], 8, Class::Never),
    ([10, 0, 0, 0], 8, Class::Within(Scope::Private)),
    // Carrier-grade NAT.
    ([100, 64, 0, 0], 10, Class::Within(Scope::Private)),
    ([127, 0, 0, 0], 8, Class::Within(Scope::Loopback)),
    ([169, 254, 0, 0], 16, Class::Within(Scope::LinkLocal)),
    ([172, 16, 0, 0], 12, Class::Within(Scope::Private)),
    // Protocol assignments.
    ([192, 0, 0, 0], 24, Class::Within(Scope::Private)),
    ([192, 168, 0, 0], 16, Class::Within(Scope::Private)),
    // Benchmarking.
    ([198, 18, 0, 0], 15, Class::Within(Scope::Private)),
    ([224, 0, 0, 0], 3, Class::Never),
];

/// Those networks as a firewall takes them, such as `10.0.0.0/8`.
pub fn reserved_networks() -> [String; 10] {
    RESERVED.map(|(first, prefix, _)| format!("{}/{prefix}", Ipv4Addr::from(first)))
}

fn classify_v4(address: Ipv4Addr) -> Class {
    let holds = |(first, prefix, _): &(_, u32, _)| {
        (u32::from_be_bytes(*first) ^ u32::from(address)).leading_zeros() >= *prefix
    };
    RESERVED.into_iter().find(holds).map_or(Class::Public, |(.., class)| class)
}

fn classify_v6(address: Ipv6Addr) -> Class {
    let embedded =
        |high: u16, low: u16| classify_v4((u32::from(high) << 16 | u32::from(low)).into());
    match address.segments() {
        _ if address.is_loopback() => Class::Within(Scope::Loopback),
        _ if address.is_unicast_link_local() => Class::Within(Scope::LinkLocal),
        [0xfc00..=0xfdff | 0xfec0..=0xfeff, ..] => Class::Within(Scope::Private),
        // NAT64 and 6to4 reach the IPv4 address inside them.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => embedded(high, low),
        // Teredo hides one.
        [0x2001, 0, ..] => Class::Never,
        [0x2000..=0x3fff, ..] => Class::Public,
        _ => Class::Never,
    }
}
