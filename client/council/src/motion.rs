//! A motion, as the commands and the console show it.

use crate::{
    decode::decode,
    encode::encode,
    parameters::{changes, Change},
    value::{Decoded, Value},
};
use serde::Serialize;
use serde_json::json;
use sp_core::{Bytes, H256};
use std::fmt;
use tenure_client::{council::Motion, AccountId, Chain, Error, Head, Metadata};
use tenure_input::to_hex;

/// The calls that take the council's own word. They would take root's too, but every program must
/// come to the same hash for the same motion.
const DIRECT: [&str; 14] = [
    "bonds.setParams",
    "certificates.setParams",
    "certificates.setSurpriseRules",
    "clock.setIterations",
    "council.disapproveProposal",
    "council.kill",
    "council.setMembers",
    "governance.enact",
    "leases.setParams",
    "speed.setParams",
    "sys.setTimekeepers",
    "uptimeClaims.setSentinels",
    "validators.addValidator",
    "validators.removeValidator",
];

/// `call` as a motion must have it: made as root, unless it takes the council's own word.
pub fn for_council(metadata: &Metadata, call: Decoded) -> Result<Decoded, String> {
    if DIRECT.contains(&&*call.name) {
        return Ok(call);
    }
    let mut wrapped = encode(metadata, "governance.enact", &json!([to_hex(&call.bytes.0)]))?;
    wrapped.unknown.extend(call.unknown);
    wrapped.unknown.sort();
    wrapped.unknown.dedup();
    Ok(wrapped)
}

#[derive(Serialize)]
pub struct MotionReport {
    pub motion: H256,
    pub index: u32,
    pub needed: u32,
    pub ayes: Vec<AccountId>,
    pub nays: Vec<AccountId>,
    /// The block from which anyone can close it, decided or not.
    pub ends: Option<u32>,
    /// Whether it is decided, or its time is up.
    pub closable: bool,
    pub bytes: Bytes,
    pub call: Option<Decoded>,
    /// Why there is no `call`. One such motion must not hide the others.
    pub unreadable: Option<String>,
    pub unknown_calls: Vec<String>,
    pub changes: Vec<Change>,
}

impl MotionReport {
    pub async fn read(chain: &Chain, motion: &Motion, at: Head) -> Result<Self, Error> {
        let call = decode(&*chain.metadata(at).await?, &motion.call.0);
        let (ends, members) =
            (chain.motion_end(motion.hash(), at).await?, chain.council(at).await?.len());
        Ok(Self {
            motion: motion.hash(),
            index: motion.index,
            needed: motion.needed,
            ayes: motion.ayes.clone(),
            nays: motion.nays.clone(),
            ends,
            closable: ends.is_some_and(|end| at.number >= end || motion.is_decided(members)),
            bytes: motion.call.0.clone().into(),
            changes: match &call {
                Ok(call) => changes(chain, call, at).await?,
                Err(_) => Vec::new(),
            },
            unknown_calls: call.iter().flat_map(|call| call.unknown.clone()).collect(),
            unreadable: call.as_ref().err().cloned(),
            call: call.ok(),
        })
    }

    /// The open motions, oldest first.
    pub async fn all(chain: &Chain, at: Head) -> Result<Vec<Self>, Error> {
        let mut all = Vec::new();
        for hash in chain.open_motions(at).await? {
            if let Some(motion) = chain.motion(hash, at).await? {
                all.push(Self::read(chain, &motion, at).await?);
            }
        }
        Ok(all)
    }
}

impl Change {
    /// What a list loses, and what it gains. Any other value has neither.
    pub fn difference(&self) -> Option<[Vec<&Value>; 2]> {
        let (Value::List(before), Value::List(after)) = (&self.old, &self.new) else { return None };
        let sides = [(before, after), (after, before)];
        Some(sides.map(|(these, those)| these.iter().filter(|it| !those.contains(it)).collect()))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, old, new } = self;
        let (Value::List(before), Value::List(after)) = (old, new) else {
            return write!(f, "{name}: {old} -> {new}");
        };
        write!(f, "{name}: {} -> {} in all", before.len(), after.len())?;
        for (sign, items) in ['-', '+'].into_iter().zip(self.difference().unwrap_or_default()) {
            items.iter().try_for_each(|item| write!(f, "\n    {sign} {item}"))?;
        }
        Ok(())
    }
}

impl fmt::Display for MotionReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (ayes, nays) = (self.ayes.len(), self.nays.len());
        write!(f, "Motion {:?}", self.motion)?;
        match self.ends {
            Some(end) => write!(
                f,
                "\nIt has {ayes} for and {nays} against, and needs {} by block {end}.",
                self.needed
            )?,
            None => write!(f, "\nIt is new, and needs {} for it.", self.needed)?,
        }
        for (side, members) in [("for", &self.ayes), ("against", &self.nays)] {
            members.iter().try_for_each(|member| write!(f, "\n  {side:7} {member}"))?;
        }
        self.call.iter().try_for_each(|call| write!(f, "\n{call}"))?;
        self.unreadable
            .iter()
            .try_for_each(|why| write!(f, "\nIts call cannot be read: {why}."))?;
        if !self.unknown_calls.is_empty() {
            let names = self.unknown_calls.join(", ");
            write!(
                f,
                "\nThis program does not know {names}, and shows it as the node describes it."
            )?;
        }
        if !self.changes.is_empty() {
            f.write_str("\nIt changes")?;
        }
        self.changes.iter().try_for_each(|change| write!(f, "\n  {change}"))
    }
}
