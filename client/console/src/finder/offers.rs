//! The table of providers. All of them are filtered, priced and sorted before a page is cut.

use super::wish::{Column, Fields, Wish};
use crate::asking::PAGE;
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
    Json,
};
use serde::Serialize;
use serde_json::json;
use std::cmp::{Ordering, Reverse};
use tenure_client::{Chain, Error, Head};
use tenure_lease::{ranking, Record, Rules};
use tenure_refusal::Refusal;
use tenure_report::{Amount, Inquiry, ProviderReport, Size};

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    report: ProviderReport,
    /// What `lease quote` says, or else why it says nothing of this provider.
    cost: Option<Amount>,
    refusal: Option<String>,
}

#[derive(Serialize)]
struct Table {
    /// What was priced.
    size: Size,
    duration_secs: u32,
    providers: Vec<Row>,
    /// How many pass the filters, and how many there are without those.
    matching: usize,
    offered: usize,
    sort: Column,
    reverse: bool,
    page: usize,
    pages: usize,
}

/// The better of two first.
fn compare(by: Column, rules: &Rules, rows: [&Row; 2]) -> Ordering {
    fn least<K: Ord>([one, other]: [&Row; 2], key: impl Fn(&Row) -> K) -> Ordering {
        key(one).cmp(&key(other))
    }
    let score = |row: &Row| row.report.certificate.as_ref().map_or(0.0, |signed| signed.score);
    match by {
        Column::Price => least(rows, |row| row.cost.map(|cost| cost.0)),
        Column::Score => score(rows[1]).total_cmp(&score(rows[0])),
        Column::Bond => least(rows, |row| Reverse(row.report.bond.0)),
        Column::Free => least(rows, |Row { report: ProviderReport { free, .. }, .. }| {
            Reverse((free.vcpus, free.memory_gib, free.disk_gib))
        }),
        // As `lease create` weighs it, between providers of one price and one bond.
        Column::Record => {
            least(rows, |Row { report: ProviderReport { record: it, .. }, .. }| {
                let record = Record { served: it.served, missed: it.missed, slashed: it.slashed };
                (ranking::rank(1, record, 0, rules), Reverse(it.served))
            })
        }
    }
}

fn sort(rows: &mut [Row], wish: &Wish, rules: &Rules) {
    // Whichever way a column is sorted, those with nothing in it come last.
    let is_blank = |row: &Row| match wish.sort {
        Column::Price => row.cost.is_none(),
        Column::Score => row.report.certificate.is_none(),
        Column::Free | Column::Record | Column::Bond => false,
    };
    rows.sort_by(|one, other| {
        let order =
            compare(wish.sort, rules, if wish.reverse { [other, one] } else { [one, other] });
        let by_account = one.report.provider.cmp(&other.report.provider);
        is_blank(one).cmp(&is_blank(other)).then(order).then(by_account)
    });
}

async fn table(chain: &Chain, wish: &Wish, rules: &Rules, at: Head) -> Result<Table, Error> {
    let (fitting, offered) = ProviderReport::list(chain, &wish.wanted.needs, wish.all, at).await?;
    let inquiry = Inquiry::new(chain, (&wish.wanted, wish.secs), wish.proven, at).await?;
    let mut rows = Vec::new();
    for report in fitting {
        let answer = inquiry.ask(report.provider.clone()).await?;
        let cost = answer.as_ref().ok().map(|candidate| Amount(candidate.cost));
        rows.push(Row { report, cost, refusal: answer.err() });
    }
    sort(&mut rows, wish, rules);
    let (matching, size) = (rows.len(), PAGE as usize);
    let pages = matching.div_ceil(size).max(1);
    let page = wish.page.min(pages);
    Ok(Table {
        size: wish.wanted.resources.into(),
        duration_secs: wish.secs,
        providers: rows.into_iter().skip((page - 1) * size).take(size).collect(),
        matching,
        offered,
        sort: wish.sort,
        reverse: wish.reverse,
        page,
        pages,
    })
}

pub(super) async fn offers(
    State(chain): State<Chain>,
    typed: Result<Query<Fields>, QueryRejection>,
) -> Result<Response, Refusal> {
    let (Query(typed), best) = (typed.map_err(Refusal::bad_request)?, chain.best().await?);
    let params = chain.lease_params(best).await?;
    Ok(match Wish::read(typed, &params) {
        Ok(wish) => Json(table(&chain, &wish, &params.rules, best).await?).into_response(),
        Err(fields) => {
            let causes = fields.iter().map(|(name, cause)| format!("{name}: {cause}"));
            let body = json!({ "error": Vec::from_iter(causes).join("; "), "fields": fields });
            (StatusCode::BAD_REQUEST, Json(body)).into_response()
        }
    })
}
