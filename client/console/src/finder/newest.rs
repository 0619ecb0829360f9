//! A page of leases, newest first.

use super::lists::{place_of, Lists, Place};
use crate::asking::{optional, Answer, PAGE};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    Json,
};
use serde::{Deserialize, Serialize};
use tenure_client::Outline;
use tenure_input::{account, count, hex, to_hex};
use tenure_lease::Status;
use tenure_refusal::Refusal;
use tenure_report::LeaseReport;

const USUAL_LIMIT: usize = 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Filter {
    consumer: Option<String>,
    provider: Option<String>,
    state: Option<String>,
    after: Option<String>,
    limit: Option<String>,
}

/// Of all pages, whichever state is asked for.
#[derive(Default, Serialize)]
struct Counts {
    requested: usize,
    active: usize,
    settled: usize,
    closed: usize,
}

#[derive(Serialize)]
pub(super) struct Page {
    leases: Vec<LeaseReport>,
    counts: Counts,
    /// How many leases the earlier pages have.
    newer: usize,
    /// What the page before comes after, unless that is the first.
    previous: Option<String>,
    next: Option<String>,
}

fn state(text: &str) -> Result<Status, String> {
    match text.trim().to_lowercase().as_str() {
        "requested" => Ok(Status::Requested),
        "active" => Ok(Status::Active),
        "settled" => Ok(Status::Settled),
        "closed" => Ok(Status::Closed),
        _ => Err("a lease's state is requested, active, settled or closed".into()),
    }
}

pub(super) fn limit(text: &str) -> Result<usize, String> {
    let limit = count::<u32>(text).ok().filter(|limit| (1..=PAGE).contains(limit));
    Ok(limit.ok_or(format!("the limit is from 1 to {PAGE}"))? as usize)
}

/// A cursor holds its own place, so it outlives the lease that it was made from.
fn cursor(entry: &Outline) -> String {
    format!("{}-{}", entry.created_at, to_hex(&entry.id))
}

fn place(cursor: &str) -> Result<Place, String> {
    let parts = cursor.split_once('-');
    let place = parts.and_then(|(block, id)| count(block).ok().zip(hex(id).ok()));
    place.ok_or("`after` is a block's number and a lease's hash, joined by a hyphen".into())
}

fn counts<'a>(entries: impl Iterator<Item = &'a Outline>) -> Counts {
    let mut counts = Counts::default();
    for entry in entries {
        *match entry.status {
            Status::Requested => &mut counts.requested,
            Status::Active => &mut counts.active,
            Status::Settled => &mut counts.settled,
            Status::Closed => &mut counts.closed,
        } += 1;
    }
    counts
}

pub(super) async fn newest(
    State(lists): State<Lists>,
    filter: Result<Query<Filter>, QueryRejection>,
) -> Answer<Page> {
    let Query(filter) = filter.map_err(Refusal::bad_request)?;
    let consumer = optional(filter.consumer, account)?;
    let provider = optional(filter.provider, account)?;
    let (state, after) = (optional(filter.state, state)?, optional(filter.after, place)?);
    let limit = optional(filter.limit, limit)?.unwrap_or(USUAL_LIMIT);

    let (chain, best) = (lists.chain(), lists.chain().best().await?);
    let selection = lists.between(consumer, provider, best).await?;
    let mut all = Vec::from_iter(selection.entries());
    all.retain(|entry| state.is_none_or(|state| state == entry.status));
    let newer = after.map_or(0, |after| all.partition_point(|entry| place_of(entry) >= after));
    let (earlier, rest) = all.split_at(newer);
    let (page, later) = rest.split_at(limit.min(rest.len()));

    let (ids, mut leases) = (Vec::from_iter(page.iter().map(|entry| entry.id)), Vec::new());
    for entry in chain.leases_among(&ids, best).await? {
        leases.push(LeaseReport::read(chain, entry, best).await?);
    }
    Ok(Json(Page {
        leases,
        counts: counts(selection.entries()),
        newer,
        previous: earlier.iter().rev().nth(limit).map(|entry| cursor(entry)),
        next: page.last().filter(|_| !later.is_empty()).map(|entry| cursor(entry)),
    }))
}
