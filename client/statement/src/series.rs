//! An account's flows, step by step through time.

use crate::{
    change::Flows,
    changes::{Changes, Step},
    kept::time_of,
    period::{Period, Time},
    units::Units,
    Error,
};
use serde::{Serialize, Serializer};
use std::{collections::BTreeMap, num::NonZeroU64};
use tenure_client::{AccountId, Chain};

fn by_column<S: Serializer>(flows: &Flows, serializer: S) -> Result<S::Ok, S::Error> {
    BTreeMap::<String, Units>::from_iter(flows.columns()).serialize(serializer)
}

#[derive(Serialize)]
pub struct Slice {
    #[serde(flatten)]
    pub period: Period,
    #[serde(serialize_with = "by_column")]
    pub flows: Flows,
}

/// A statement's row has all of a lease at one time. Here each payout counts when it was made.
#[derive(Serialize)]
pub struct Series {
    #[serde(flatten)]
    pub period: Period,
    pub unseen: Option<Period>,
    /// Oldest first. Those that the node cannot see at all are left out.
    pub slices: Vec<Slice>,
    #[serde(serialize_with = "by_column")]
    pub totals: Flows,
}

impl Series {
    /// The last `count` steps of `millis` each, in UTC. The last has the newest final block.
    pub async fn read(
        chain: &Chain,
        account: &AccountId,
        (count, millis): (u16, NonZeroU64),
    ) -> Result<Self, Error> {
        let begins = |step: u64| Time(step.saturating_mul(millis.get()));
        let newest = time_of(chain, chain.finalized().await?).await?;
        let after_last = (newest.0 / millis).saturating_add(1);
        let first = after_last.saturating_sub(count.into());
        let asked = Period { from: Some(begins(first)), to: Some(newest.next()) };
        let (mut changes, period, unseen) = Changes::open(chain, account, asked).await?;

        let (mut sums, mut totals) = (BTreeMap::<u64, Flows>::new(), Flows::default());
        while let Step::Change(change) = changes.next().await? {
            for entry in &change.entries {
                sums.entry(change.time.0 / millis).or_default().add_all(&entry.flows);
                totals.add_all(&entry.flows);
            }
        }
        let seen = period.from.map_or(first, |from| first.max(from.0 / millis));
        let slices = (seen..after_last).map(|step| Slice {
            period: Period {
                from: Some(begins(step)).max(period.from),
                to: Some(begins(step + 1)).min(period.to),
            },
            flows: sums.remove(&step).unwrap_or_default(),
        });
        Ok(Self { period, unseen, slices: slices.collect(), totals })
    }
}
