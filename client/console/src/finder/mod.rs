//! Finding things: search, accounts, the lists of leases and the table of providers.

mod lists;
mod newest;
mod offers;
mod search;
mod wish;

pub(crate) use lists::Lists;

use axum::{routing::get, Router};

pub(crate) fn routes(lists: Lists) -> Router {
    Router::new()
        .route("/v1/search", get(search::search))
        .route("/v1/accounts/{account}", get(search::account))
        .route("/v1/offers", get(offers::offers))
        .with_state(lists.chain().clone())
        .merge(Router::new().route("/v1/newest-leases", get(newest::newest)).with_state(lists))
}
