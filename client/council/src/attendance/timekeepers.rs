//! Which timekeepers answer, and how their clocks stand.

use super::margin::Margin;
use crate::roll_call::{Present, Role, Roll};
use serde::Serialize;
use sp_core::H256;
use tenure_attestation::AGREEMENT;
use tenure_client::{Chain, Error};

const AGREEMENT_MILLIS: u64 = AGREEMENT.unsigned_abs() / 1_000_000;
/// Answers that took longer than this say too little of a clock, and are asked for again.
const PROMPT_MILLIS: u64 = 250;

#[derive(Debug, Serialize)]
pub struct Clock {
    /// Ahead of the middle one of the clocks that agree. It is negative if it is behind.
    pub offset_millis: i64,
    /// Ahead of the machine that asked.
    pub ahead_millis: i64,
    /// How long its answer took. Either figure may be out by as much.
    pub doubt_millis: u64,
    /// Whether it is near enough to the others to join their quorum.
    pub agrees: bool,
}

#[derive(Debug, Serialize)]
pub struct Timekeeper {
    pub key: H256,
    /// Unknown if the node would not ask for it by name.
    pub heard: Option<bool>,
    pub clock: Option<Clock>,
}

#[derive(Debug, Serialize)]
pub struct Timekeepers {
    pub timekeepers: Vec<Timekeeper>,
    pub margin: Margin,
    /// How far apart the clocks of a quorum may be.
    pub agreement_millis: u64,
    /// Why the node would not call the roll.
    pub refusal: Option<String>,
    /// Why the node itself cannot gather a quorum.
    pub no_quorum: Option<String>,
}

/// The largest group that could be a quorum. Of equals, the nearest to this machine's clock.
fn agreeing(sorted: &[Present]) -> &[Present] {
    let best = (1..=sorted.len()).rev().find_map(|size| {
        let agrees = |group: &&[Present]| {
            group[size - 1].ahead_millis.abs_diff(group[0].ahead_millis) <= AGREEMENT_MILLIS
        };
        sorted
            .windows(size)
            .filter(agrees)
            .min_by_key(|it| it[size / 2].ahead_millis.unsigned_abs())
    });
    best.unwrap_or_default()
}

/// The answers come together, so the wait for a silent key blurs all the others' times.
async fn sharpen(chain: &Chain, roll: &mut Roll) -> Result<(), Error> {
    let slow = roll.present.iter().filter(|one| one.doubt_millis > PROMPT_MILLIS);
    let keys = Vec::from_iter(slow.map(|one| one.key));
    for again in Roll::call(chain, Role::Timekeeper, &keys).await?.present {
        let is_worse =
            |it: &&mut Present| it.key == again.key && it.doubt_millis > again.doubt_millis;
        if let Some(first) = roll.present.iter_mut().find(is_worse) {
            *first = again;
        }
    }
    Ok(())
}

impl Timekeepers {
    pub async fn read(chain: &Chain) -> Result<Self, Error> {
        let set = chain.timekeepers(chain.best().await?).await?;
        let (keys, threshold) = set.map_or((Vec::new(), 1), |it| (it.keys.to_vec(), it.threshold));
        let mut roll = Roll::call(chain, Role::Timekeeper, &keys).await?;
        sharpen(chain, &mut roll).await?;
        roll.add_attesting(chain).await?;
        roll.present.retain(|one| keys.contains(&one.key));
        roll.present.sort_by_key(|one| one.ahead_millis);

        let group = agreeing(&roll.present);
        let middle = group.get(group.len() / 2).map_or(0, |one| one.ahead_millis);
        let timekeepers = Vec::from_iter(keys.iter().map(|key| {
            let clock = roll.present.iter().find(|one| one.key == *key).map(|one| Clock {
                offset_millis: one.ahead_millis.saturating_sub(middle),
                ahead_millis: one.ahead_millis,
                doubt_millis: one.doubt_millis,
                agrees: group.iter().any(|one| one.key == *key),
            });
            let heard = (clock.is_some() || roll.refusal.is_none()).then_some(clock.is_some());
            Timekeeper { key: key.into(), heard, clock }
        }));
        let able = |it: &Timekeeper| it.clock.as_ref().map(|clock| clock.agrees).or(it.heard);
        Ok(Self {
            margin: Margin::of(timekeepers.iter().map(able), threshold as usize),
            timekeepers,
            agreement_millis: AGREEMENT_MILLIS,
            refusal: roll.refusal,
            no_quorum: roll.no_quorum,
        })
    }
}
