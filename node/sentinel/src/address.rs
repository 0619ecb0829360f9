//! Which addresses a sentinel dials. A provider chooses them, and must not be able to aim the
//! sentinel at its own machine or network.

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

fn classify_v4(address: Ipv4Addr) -> Class {
    match address.octets() {
        _ if address.is_loopback() => Class::Within(Scope::Loopback),
        _ if address.is_link_local() => Class::Within(Scope::LinkLocal),
        _ if address.is_private() => Class::Within(Scope::Private),
        // Carrier-grade NAT, benchmarking and protocol assignments.
        [100, 64..=127, ..] | [198, 18..=19, ..] | [192, 0, 0, _] => Class::Within(Scope::Private),
        [0, ..] | [224..=255, ..] => Class::Never,
        _ => Class::Public,
    }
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
