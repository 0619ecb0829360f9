//! A guest's ports, and the provider's signed word on where they are published.

use codec::{Decode, Encode};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt, str::FromStr};
use tenure_attestation::Signature;
use tenure_hash::{tagged, Hash};
use tenure_lease::LeaseId;

/// Where a provider gives the [`Signed`] ports of a lease, below its endpoint.
pub const ROUTE: &str = "/v1/ports";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Protocol {
    Tcp,
    Udp,
}

/// Written `8080` for TCP and `53/udp` for UDP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[derive(Encode, Decode, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Port {
    pub number: u16,
    pub protocol: Protocol,
}

impl Port {
    pub const SSH: Self = Self { number: 22, protocol: Protocol::Tcp };

    /// One port, or a range as Docker writes it: `7000-7009/udp`.
    pub fn range(text: &str) -> Result<Vec<Self>, String> {
        let Some((first, last)) = text.split_once('-') else { return Ok(vec![text.parse()?]) };
        let (first, Self { number: last, protocol }) = (first.parse::<Self>()?, last.parse()?);
        match first.number <= last && [Protocol::Tcp, protocol].contains(&first.protocol) {
            true => Ok((first.number..=last).map(|number| Self { number, protocol }).collect()),
            false => Err("a range of ports runs upwards, as in 7000-7009 or 7000-7009/udp".into()),
        }
    }
}

impl FromStr for Port {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        let (digits, protocol) = match text.split_once('/') {
            None => (&*text, Protocol::Tcp),
            Some((digits, "tcp")) => (digits, Protocol::Tcp),
            Some((digits, "udp")) => (digits, Protocol::Udp),
            Some(_) => return Err("a port's protocol is tcp or udp, as in 53/udp".into()),
        };
        if digits.contains(':') {
            return Err("give the guest's port alone: the provider chooses its own".into());
        }
        let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        let number = digits.parse().ok().filter(|number| plain && *number > 0);
        let number = number.ok_or("a port is a number from 1 to 65535, as in 8080 or 53/udp")?;
        Ok(Self { number, protocol })
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.protocol {
            Protocol::Tcp => write!(f, "{}", self.number),
            Protocol::Udp => write!(f, "{}/udp", self.number),
        }
    }
}

impl TryFrom<String> for Port {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Port> for String {
    fn from(port: Port) -> Self {
        port.to_string()
    }
}

/// The `host:port` that leads to each of a guest's ports.
pub type Published = BTreeMap<Port, String>;

/// With the provider's signature on [`hash`].
pub type Signed = (Published, Signature);

/// What the provider signs.
pub fn hash(lease: &LeaseId, ports: &Published) -> Hash {
    tagged("tenure/ports/1", (lease, ports))
}
