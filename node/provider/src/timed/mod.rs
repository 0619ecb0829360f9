//! The routes of the sentinels' timed probes. The provider does the work, and never times it.

mod desk;
mod runner;

pub use desk::Desk;

use crate::{view::View, Error};
use axum::{extract::State, http::StatusCode, routing::post, Router};
use sp_core::{sr25519, Pair};
use std::{sync::Arc, thread, time::Duration};
use tenure_attestation::PublicKey;
use tenure_hash::Hash;
use tenure_http::{Refusal, Scale};
use tenure_uptime::timed::{Opened, SignedTimedProbe, OPEN_ROUTE, ROUTE};

/// How long a request waits for the work. Its connection lasts little longer.
const HOLD: Duration = Duration::from_secs(8);

struct Routes {
    provider: PublicKey,
    view: View,
    desk: Desk,
}

pub(crate) fn router(provider: PublicKey, view: View) -> Router {
    let routes = Arc::new(Routes { provider, view, desk: Desk::default() });
    Router::new().route(ROUTE, post(answer)).route(OPEN_ROUTE, post(open)).with_state(routes)
}

async fn answer(
    State(routes): State<Arc<Routes>>,
    Scale((probe, signature)): Scale<SignedTimedProbe>,
) -> Result<Scale<Option<Hash>>, Refusal> {
    let (Routes { provider, view, desk }, hash) = (&*routes, probe.hash());
    let seen = view.seen()?;
    let genuine = probe.provider == *provider
        && seen.sentinels.contains(&probe.sentinel.into())
        && sr25519::Pair::verify(&signature.into(), hash, &probe.sentinel.into());
    if !genuine {
        let cause = "this is not a sentinel's probe of this provider";
        return Err(Refusal(StatusCode::FORBIDDEN, cause.into()));
    }
    let mut progress = match desk.find(&probe)? {
        Some(progress) => progress,
        None => {
            let best = view.chain.best().await.map_err(Error::from)?;
            let rounds = view.chain.rounds(best).await.map_err(Error::from)?;
            // Whatever a sentinel asks for, it gets no more cores than are for sale.
            let for_sale =
                seen.listing.as_ref().map(|it| it.offer.capacity.vcpus.max(it.used.vcpus));
            if for_sale.is_some_and(|vcpus| probe.task.chains > vcpus) {
                let cause = "that is more chains than this provider has vCPUs";
                return Err(Refusal(StatusCode::FORBIDDEN, cause.into()));
            }
            let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
            desk.begin(probe, &rounds, cores.min(for_sale.unwrap_or(1)))?
        }
    };
    let root =
        async { progress.wait_for(Option::is_some).await.ok()?.as_ref().map(|it| it.root()) };
    match tokio::time::timeout(HOLD, root).await {
        Ok(None) => Err(Refusal(StatusCode::GONE, "the work was given up".into())),
        root => Ok(Scale(root.ok().flatten())),
    }
}

/// Anyone may ask, since the paths are only looked up.
async fn open(
    State(routes): State<Arc<Routes>>,
    Scale((probe, challenge)): Scale<(Hash, Hash)>,
) -> Result<Scale<Vec<Opened>>, Refusal> {
    let gone = || Refusal(StatusCode::GONE, "this provider has no work of that probe".into());
    Ok(Scale(routes.desk.work(&probe).ok_or_else(gone)?.open(&challenge)))
}
