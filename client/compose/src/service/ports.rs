//! `ports` and `expose`.

use crate::{
    field::{Field, Table},
    value::Value,
    Result,
};
use std::{
    collections::{BTreeMap, BTreeSet},
    net::IpAddr,
};
use tenure_manifest::{Port, Protocol, Publication, Service, MAX_ITEMS};

const WRONG: &str = "a port is a number from 1 to 65535, as in 8080:80, 53:53/udp or 81-82:81-82";

#[derive(Default)]
pub struct Ports {
    pub published: Vec<Publication>,
    /// Those to publish under any number.
    pub unnumbered: Vec<Port>,
    pub exposed: BTreeSet<Port>,
}

/// One entry of `ports`. What it leaves out is empty.
struct Written<'a> {
    address: &'a str,
    published: &'a str,
    target: &'a str,
    protocol: &'a str,
}

pub fn read(service: &Table) -> Result<Ports> {
    let mut ports = Ports::default();
    for entry in service.list("ports")? {
        let written = written(&entry)?;
        ports.add(&written, &entry).map_err(|cause| entry.says(cause))?;
        ports.check(&entry)?;
    }
    for entry in service.list("expose")? {
        ports.exposed.extend(entry.parse(|text| {
            let (numbers, protocol) = text.split_once('/').unwrap_or((text, ""));
            range(numbers, protocol)
        })?);
        ports.check(&entry)?;
    }
    Ok(ports)
}

fn written<'a>(entry: &Field<'a>) -> Result<Written<'a>> {
    if let Value::Map(_) = entry.value {
        let long = entry.table()?;
        let text = |key| long.text(key).map(Option::unwrap_or_default);
        long.only("mode", "ingress");
        return Ok(Written {
            address: text("host_ip")?,
            published: text("published")?,
            target: long.need("target")?.text()?,
            protocol: text("protocol")?,
        });
    }
    let text = entry.text()?;
    let (numbers, protocol) = text.split_once('/').unwrap_or((text, ""));
    let mut parts = numbers.rsplitn(3, ':');
    let [target, published, address] = [(); 3].map(|()| parts.next().unwrap_or(""));
    Ok(Written { address, published, target, protocol })
}

impl Ports {
    fn add(&mut self, written: &Written, entry: &Field) -> Result<()> {
        let targets = range(written.target, written.protocol)?;
        let outside = match written.published {
            "" | "0" => Vec::new(),
            numbers => range(numbers, written.protocol)?,
        };
        if !is_everywhere(written.address)? {
            entry.warn(format!(
                "{} is bound to one address, so it is not published: `lease forward` reaches it",
                targets[0]
            ));
            self.exposed.extend(targets);
        } else if outside.is_empty() {
            self.unnumbered.extend(targets);
            self.unnumbered.sort();
            self.unnumbered.dedup();
        } else if targets.len() == 1 || targets.len() == outside.len() {
            for (published, target) in outside.into_iter().zip(targets) {
                let port = Publication { published, target: target.number };
                if !self.published.contains(&port) {
                    self.published.push(port);
                }
            }
        } else {
            return Err("two ranges differ in length".into());
        }
        Ok(())
    }

    fn check(&self, entry: &Field) -> Result<()> {
        match self.exposed.len().max(self.published.len() + self.unnumbered.len()) > MAX_ITEMS {
            true => Err(entry.says(format!("there are more than {MAX_ITEMS} ports"))),
            false => Ok(()),
        }
    }
}

fn is_everywhere(address: &str) -> Result<bool> {
    match address.trim_matches(['[', ']']) {
        "" => Ok(true),
        address => (address.parse().map(|it: IpAddr| it.is_unspecified()))
            .map_err(|_| "what stands before the ports must be an IP address".into()),
    }
}

/// At least one port. Of a long range, only enough to be refused as too many.
fn range(numbers: &str, protocol: &str) -> Result<Vec<Port>> {
    let protocol = match protocol.to_ascii_lowercase().as_str() {
        "" | "tcp" => Protocol::Tcp,
        "udp" => Protocol::Udp,
        _ => return Err("the protocol must be tcp or udp".into()),
    };
    let (first, last) = numbers.split_once('-').unwrap_or((numbers, numbers));
    match [first, last].map(|number| number.trim().parse::<u16>()) {
        [Ok(first @ 1..), Ok(last)] if first <= last => {
            Ok((first..=last).take(MAX_ITEMS + 1).map(|number| Port { number, protocol }).collect())
        }
        _ => Err(WRONG.into()),
    }
}

/// Publishes each unnumbered port under its own number, or the next that is free.
pub fn number(
    services: &mut BTreeMap<String, Service>,
    unnumbered: Vec<(&str, Vec<Port>)>,
) -> Result<()> {
    let numbered = services.values().flat_map(|service| &service.ports);
    let mut taken = BTreeSet::from_iter(numbered.map(|port| port.published));
    for (name, targets) in unnumbered {
        let Some(service) = services.get_mut(name) else { continue };
        for target in targets {
            let numbers = (target.number..=u16::MAX).chain(1..target.number);
            let free = numbers.map(|number| Port { number, ..target }).find(|it| taken.insert(*it));
            let published = free.ok_or("no port is left to publish")?;
            service.ports.push(Publication { published, target: target.number });
        }
        service.ports.sort_by_key(|port| port.published);
    }
    Ok(())
}
