//! The views of those who run the chain, of a provider, and of an account's money.

mod attendance;
mod kept;
mod motions;
mod provider;
mod statement;

pub(crate) use motions::routes;
pub use provider::{provider_routes, Provider};
pub(crate) use statement::Readers;

use axum::Router;
use tenure_client::Chain;

pub(crate) fn slow_routes(chain: Chain, readers: Readers) -> Router {
    attendance::routes(chain.clone()).merge(statement::routes(chain, readers))
}
