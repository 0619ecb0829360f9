//! The console: its page, the JSON reports behind it, and the feed that pushes those.

mod api;
pub mod asking;
mod feed;
mod finder;
mod health;
mod lease;
mod page;
mod roles;
mod turns;

pub use roles::{provider_routes, Provider};

use axum::Router;
use roles::Readers;
use tenure_client::{AccountId, Chain};
use tenure_report::Evidence;
use turns::{on_one_core, QUICK, SLOW};

/// The public reports that only read the chain. What they leave to the background may wait for
/// other nodes, and asks the same node by `aside`, where it holds up no reader.
fn reports(
    [chain, aside]: [&Chain; 2],
    own: Option<AccountId>,
    evidence: Option<Evidence>,
) -> Router {
    let lists = finder::Lists::new(chain.clone());
    Router::new()
        .merge(api::routes(lists.clone(), own))
        .merge(finder::routes(lists))
        .merge(roles::routes(chain.clone(), aside.clone()))
        .merge(lease::routes(chain.clone(), evidence))
}

/// Those that wait for other nodes, or look through many blocks.
fn slow_reports(chain: &Chain, readers: Readers) -> Router {
    roles::slow_routes(chain.clone(), readers)
}

/// What a node serves to anyone. `own` is its provider, if it is one.
pub fn routes(chain: Chain, own: Option<AccountId>) -> Router {
    routes_with(chain, own, None)
}

/// The same with that provider's evidence, for the timelines of its leases.
pub fn routes_with(chain: Chain, own: Option<AccountId>, evidence: Option<Evidence>) -> Router {
    let quick = QUICK.over(reports([&on_one_core(chain.clone()), &chain], own, evidence));
    let reports = quick.merge(SLOW.over(slow_reports(&chain, Readers::Anyone)));
    feed::over(reports, chain, true).merge(page::public())
}

/// What `tenure console` serves to its user. The caller must guard all of it, since the feed
/// reads `private` for whoever may open the feed.
pub fn own_routes(chain: Chain, private: Router) -> Router {
    let quick = QUICK.remote().over(reports([&chain; 2], None, None));
    let reports =
        quick.merge(SLOW.remote().over(slow_reports(&chain, Readers::Owner))).merge(private);
    feed::over(reports, chain, false).merge(page::own())
}
