//! The table of providers. All of them are filtered, priced and sorted before a page is cut.

use super::wish::{Column, Fields, Wish};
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
use tenure_lease::{ranking, Balance, Record, Rules};
use tenure_refusal::Refusal;
use tenure_report::{fitting, Amount, Inquiry, ProviderReport, Size};

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    report: ProviderReport,
    /// What `lease quote` says, or else why it says nothing of this provider.
    cost: Option<Amount>,
    refusal: Option<String>,
    /// That cost for a speed of 1.
    unit_cost: Option<Amount>,
}

impl Row {
    /// Its quote, or the hourly price if none was asked for.
    fn price(&self) -> Option<Balance> {
        let hourly = self.report.hourly_price.filter(|_| self.refusal.is_none());
        self.cost.or(hourly).map(|price| price.0)
    }

    /// The same for a speed of 1.
    fn unit_price(&self) -> Option<Balance> {
        let hourly = self.report.unit_price.filter(|_| self.refusal.is_none());
        self.unit_cost.or(hourly).map(|price| price.0)
    }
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
        Column::Price => least(rows, Row::price),
        Column::Score => score(rows[1]).total_cmp(&score(rows[0])),
        Column::Speed => least(rows, |row| Reverse(row.report.speed.measured)),
        Column::Unit => least(rows, Row::unit_price),
        Column::Bond => least(rows, |row| Reverse(row.report.bond.0)),
        Column::Free => least(rows, |Row { report: ProviderReport { free, .. }, .. }| {
            Reverse((free.vcpus, free.memory_gib, free.disk_gib))
        }),
        // As `lease create` weighs it, between providers of one price and one bond.
        Column::Record => {
            least(rows, |Row { report: ProviderReport { record: it, .. }, .. }| {
                let record = Record { served: it.served, missed: it.missed, slashed: it.slashed };
                (ranking::with_risk(1, record, 0, rules), Reverse(it.served))
            })
        }
    }
}

fn sort(rows: &mut [Row], wish: &Wish, rules: &Rules) {
    // Whichever way a column is sorted, those with nothing in it come last.
    let is_blank = |row: &Row| match wish.sort {
        Column::Price => row.price().is_none(),
        Column::Score => row.report.certificate.is_none(),
        Column::Speed => row.report.speed.measured.is_none(),
        Column::Unit => row.unit_price().is_none(),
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
    let (sellers, offered) = fitting(chain, &wish.wanted.needs, wish.all, at).await?;
    let inquiry = Inquiry::new(chain, (&wish.wanted, wish.secs), wish.proven, at).await?;
    let mut rows = Vec::new();
    for seller in &sellers {
        let report = inquiry.market().report(seller);
        if !report.speed.is_at_least(wish.min_speed) {
            continue;
        }
        let mut row = Row { report, cost: None, refusal: None, unit_cost: None };
        if !wish.unquoted {
            match inquiry.ask(seller).await? {
                Ok(it) => (row.cost, row.unit_cost) = (Some(Amount(it.cost)), it.value.unit_cost),
                Err(reason) => row.refusal = Some(reason),
            }
        }
        rows.push(row);
    }
    sort(&mut rows, wish, rules);
    let (matching, size) = (rows.len(), wish.limit);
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
