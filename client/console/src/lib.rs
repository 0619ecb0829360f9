//! The read-only console, and the JSON routes behind it.

mod api;
mod page;

/// Every `GET` route. `own` is this node's provider, if it is one.
pub fn routes(chain: tenure_client::Chain, own: Option<tenure_client::AccountId>) -> axum::Router {
    api::routes(chain, own).merge(page::routes())
}
