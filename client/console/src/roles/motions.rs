//! The council's open motions, in the words of `tenure council status`.

use super::kept::{Kept, Pace};
use crate::asking::Answer;
use axum::{extract::State, routing::get, Json, Router};
use serde_json::{json, Value};
use std::{fmt::Display, sync::Arc, time::Duration};
use tenure_client::{council::needed, Chain};
use tenure_council::{hazards, parameters::Change, Decoded, MotionReport};
use tenure_refusal::Refusal;

const CHECKS: Pace = Pace {
    keys: 128,
    fresh: |_| Duration::from_secs(60),
    rest: |_| Duration::from_secs(6),
    limit: Duration::from_secs(60),
    too_slow: "the check has not ended within a minute",
    patience: Duration::ZERO,
};
/// A member could put many roll calls into one motion, for every node with a reader to make.
const MAX_INQUIRIES: usize = 2;
/// The most text that one motion gets, and all together. Each says if it was cut.
const MOTION_BYTES: usize = 32 << 10;
const ALL_BYTES: usize = 256 << 10;

type Checks = Kept<[u8; 32], Vec<String>>;

/// The room that is left for a motion's text.
struct Room {
    bytes: usize,
    is_cut: bool,
}

impl Room {
    fn fit(&mut self, text: impl Display) -> String {
        let mut text = text.to_string();
        let length = text.floor_char_boundary(self.bytes);
        self.is_cut |= length < text.len();
        // Even an empty piece takes room in JSON.
        self.bytes = self.bytes.saturating_sub(length + 16);
        text.truncate(length);
        text
    }

    fn list<T, U>(&mut self, all: &[T], each: impl Fn(&mut Self, &T) -> U) -> Vec<U> {
        let fit =
            Vec::from_iter(all.iter().map_while(|it| (self.bytes > 0).then(|| each(self, it))));
        self.is_cut |= fit.len() < all.len();
        fit
    }

    fn change(&mut self, change: &Change) -> Value {
        let name = self.fit(&change.name);
        let Some(sides) = change.difference() else {
            return json!({ "name": name, "old": self.fit(&change.old), "new": self.fit(&change.new) });
        };
        let [removed, added] = sides.map(|items| self.list(&items, |room, item| room.fit(item)));
        json!({ "name": name, "removed": removed, "added": added })
    }
}

/// Nothing while it is being checked.
async fn check(
    (chain, checks): (&Chain, &Checks),
    motion: [u8; 32],
    call: Option<&Decoded>,
) -> Result<Option<Arc<Vec<String>>>, Refusal> {
    let call = call.ok_or(Refusal::unavailable("its call cannot be read"))?.clone();
    if hazards::inquiries(&call) > MAX_INQUIRIES {
        return Err(Refusal::unavailable("it has too many calls that need the network asked"));
    }
    let chain = chain.clone();
    let work = async move { Ok(hazards::of(&chain, &call, chain.best().await?).await?) };
    Ok(checks.get(motion, work).await?.map(|found| found.value))
}

async fn motions(
    State((chain, aside, checks)): State<(Chain, Chain, Arc<Checks>)>,
) -> Answer<Value> {
    let best = chain.best().await?;
    let (members, reports) = (chain.council(best).await?, MotionReport::all(&chain, best).await?);
    let (bytes, mut motions) = (MOTION_BYTES.min(ALL_BYTES / reports.len().max(1)), Vec::new());
    for report in reports {
        let (hazards, unchecked) =
            match check((&aside, &checks), report.motion.0, report.call.as_ref()).await {
                Ok(hazards) => (hazards, None),
                Err(refusal) => (None, Some(refusal.1)),
            };
        let mut room = Room { bytes, is_cut: false };
        let calls = report.call.iter().flat_map(Decoded::calls).map(|call| &call.name);
        let subject = calls.into_iter().find(|name| *name != "governance.enact");
        motions.push(json!({
            "motion": report.motion,
            "index": report.index,
            "needed": report.needed,
            "ayes": report.ayes,
            "nays": report.nays,
            "ends": report.ends,
            "closable": report.closable,
            "subject": subject,
            "unreadable": report.unreadable,
            "unchecked": unchecked,
            "hazards": hazards.map(|all| room.list(&all, |room, it| room.fit(it))),
            "unknown_calls": room.list(&report.unknown_calls, |room, it| room.fit(it)),
            "changes": room.list(&report.changes, Room::change),
            "text": report.call.as_ref().map(|call| room.fit(call)),
            "cut": room.is_cut,
        }));
    }
    let needed = needed(members.len() as u32);
    Ok(Json(json!({ "members": members, "needed": needed, "motions": motions })))
}

/// The checks, with their roll calls, go by `aside`.
pub(crate) fn routes(chain: Chain, aside: Chain) -> Router {
    let state = (chain, aside, Arc::new(Kept::new(CHECKS)));
    Router::new().route("/v1/motions", get(motions)).with_state(state)
}
