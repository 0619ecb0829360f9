//! An account's statement: the sums of `tenure statement`, and its newest rows.

use super::kept::{Kept, Pace};
use crate::asking::{from_path, Answer, Name, PAGE};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    routing::get,
    Json, Router,
};
use serde_json::{json, Value};
use std::{collections::VecDeque, sync::Arc, time::Duration};
use tenure_client::{AccountId, Chain};
use tenure_refusal::Refusal;
use tenure_statement::{Date, Error, Period, Report, Row, Statement, Sums, Time};

/// The sums are of all rows, however many.
const KEPT_ROWS: usize = 1_000;

/// The user of `tenure console` pays for its work, and may be far from the node.
pub const FOR_OWNER: Pace = Pace {
    keys: 32,
    fresh: |took| Duration::from_secs(2).max(10 * took),
    rest: |_| Duration::ZERO,
    limit: Duration::from_secs(120),
    too_slow: "this history is too long to read here: choose a shorter period, or use the command",
    patience: Duration::from_secs(5),
};
/// Strangers get a fifth of a core between them.
const FOR_ANYONE: Pace = Pace { rest: |took| 4 * took, limit: Duration::from_secs(5), ..FOR_OWNER };

#[derive(Clone, Copy)]
pub enum Readers {
    Anyone,
    Owner,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    from: Option<String>,
    to: Option<String>,
    page: Option<String>,
}

struct Read {
    sums: Sums,
    /// From the last backwards.
    rows: Vec<Row>,
    count: usize,
}

type Statements = Kept<(AccountId, [Option<u64>; 2]), Read>;

pub fn refusal(error: Error) -> Refusal {
    match error {
        Error::Unseen(_) => Refusal::not_found(error),
        _ => Refusal::unavailable(error),
    }
}

async fn read(chain: Chain, account: AccountId, period: Period) -> Result<Read, Refusal> {
    let mut statement = Statement::open(&chain, &account, period).await.map_err(refusal)?;
    let (mut rows, mut count) = (VecDeque::new(), 0);
    while let Some(row) = statement.next_row().await.map_err(refusal)? {
        rows.truncate(KEPT_ROWS - 1);
        rows.push_front(row);
        count += 1;
    }
    Ok(Read { sums: Sums::of(&statement), rows: rows.into(), count })
}

/// A refusal begins with the name of the field that is at fault.
fn parsed(Asked { from, to, page }: Asked) -> Result<(Period, usize), String> {
    let date = |name, text: Option<String>| {
        text.map(|it| it.parse::<Date>()).transpose().map_err(|cause| format!("{name}: {cause}"))
    };
    let period = Period::between(date("from", from)?, date("to", to)?);
    let page = page.map_or(Some(1), |text| text.parse().ok().filter(|page| *page > 0));
    Ok((
        period.ok_or("to: the period must end after it begins")?,
        page.ok_or("page: that is not a number from 1 up")?,
    ))
}

async fn statement(
    State((chain, statements)): State<(Chain, Arc<Statements>)>,
    name: Name,
    asked: Result<Query<Asked>, QueryRejection>,
) -> Answer<Value> {
    let account = from_path(name, tenure_input::account)?;
    let (period, page) =
        parsed(asked.map_err(Refusal::bad_request)?.0).map_err(Refusal::bad_request)?;
    let key = (account.clone(), [period.from, period.to].map(|end| end.map(|Time(at)| at)));
    let Some(found) = statements.get(key, read(chain, account, period)).await? else {
        return Ok(Json(json!({ "statement": null })));
    };
    let Read { sums, rows, count } = &*found.value;
    let pages = rows.chunks(PAGE as usize);
    Ok(Json(json!({
        "statement": Report { sums, rows: pages.clone().nth(page - 1).unwrap_or_default() },
        "pages": pages.len(),
        "count": count,
        "left_out": count - rows.len(),
    })))
}

pub fn routes(chain: Chain, readers: Readers) -> Router {
    let pace = match readers {
        Readers::Anyone => FOR_ANYONE,
        Readers::Owner => FOR_OWNER,
    };
    let state = (chain, Arc::new(Kept::new(pace)));
    Router::new().route("/v1/statement/{account}", get(statement)).with_state(state)
}
