//! What some text names, as the command line would read it.

use crate::asking::{from_path, Answer, Name};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    Json,
};
use serde::{Deserialize, Serialize};
use tenure_client::{AccountId, Chain, Unnamed};
use tenure_input::{hex_digits, lease_digits, to_hex};
use tenure_refusal::Refusal;
use tenure_report::AccountReport;

/// How many leases that begin alike are named.
const MOST_MATCHES: usize = 10;
/// An SS58 address is about 48 characters long. Anything much shorter was hardly meant as one.
const LIKE_AN_ADDRESS: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    q: String,
}

#[derive(Default, Serialize)]
pub(super) struct Found {
    leases: Vec<String>,
    account: Option<AccountId>,
    /// Why that is not one clear answer.
    doubt: Option<String>,
}

/// The cause that fits what the text looks like.
fn neither(text: &str, [as_lease, as_account]: [String; 2]) -> Refusal {
    let text = text.trim();
    Refusal::bad_request(match hex_digits(text) {
        _ if text.is_empty() => "give a lease's hash, its first 8 digits or an account".into(),
        Err(_) if text.len() >= LIKE_AN_ADDRESS && !text.to_lowercase().starts_with("0x") => {
            format!("not an account: {as_account}")
        }
        Err(_) => format!("neither a lease nor an account: {as_lease}"),
        Ok(_) => format!("not a lease: {as_lease}"),
    })
}

pub(super) async fn search(
    State(chain): State<Chain>,
    question: Result<Query<Question>, QueryRejection>,
) -> Answer<Found> {
    let text = question.map_err(Refusal::bad_request)?.0.q;
    let (digits, account) = match (lease_digits(&text), tenure_input::account(&text)) {
        (Ok(digits), account) => (digits, account.ok()),
        (Err(_), Ok(account)) => {
            return Ok(Json(Found { account: Some(account), ..Found::default() }))
        }
        (Err(as_lease), Err(as_account)) => return Err(neither(&text, [as_lease, as_account])),
    };
    let unnamed = match chain.lease_named(&digits).await? {
        Ok(id) => return Ok(Json(Found { leases: vec![to_hex(&id)], ..Found::default() })),
        Err(unnamed) => unnamed,
    };
    let mut found = Found { doubt: Some(unnamed.to_string()), account, ..Found::default() };
    if let Unnamed::Several(all) = &unnamed {
        found.leases = all.iter().take(MOST_MATCHES).map(|id| to_hex(id)).collect();
    }
    // A whole hash and a key in hex look alike.
    if let Some(account) = &found.account {
        let is_blank = AccountReport::read(&chain, account, chain.best().await?).await?.is_blank();
        found.doubt = is_blank.then(|| format!("{unnamed}, and no account in use with that key"));
    }
    Ok(Json(found))
}

pub(super) async fn account(State(chain): State<Chain>, name: Name) -> Answer<AccountReport> {
    let account = from_path(name, tenure_input::account)?;
    Ok(Json(AccountReport::read(&chain, &account, chain.best().await?).await?))
}
