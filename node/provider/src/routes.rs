//! The provider's endpoint: heartbeats, proofs, probes, addresses and the channel's certificate.

use crate::{
    book::Book,
    scribe::Scribe,
    twin::{self, Instance},
    view::View,
    workloads::Workloads,
    Error, WRITERS_AT_ONCE,
};
use axum::{extract::State, http::StatusCode, routing::post, Router};
use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use sp_core::{sr25519, Pair};
use std::sync::Arc;
use tenure_attestation::{seconds, Signature};
use tenure_channel::Identity;
use tenure_hash::Hash;
use tenure_http::{Refusal, Scale};
use tenure_lease::LeaseId;
use tenure_order::ports;
use tenure_rate::Lane;
use tenure_uptime::{
    access::{self, Access, SignedAccess},
    exchange::{self, Exhibit, Reply, Request},
    probe::{self, Answer, SignedAnswer, SignedProbe},
    Target,
};

/// How far a probe's time may be from this machine's.
const PROBE_SKEW_SECS: u32 = 600;
/// Anyone may ask for these, and each is only a signature.
const STATEMENTS_AT_ONCE: usize = 4;

/// What the answers are made from.
pub struct Sources {
    pub book: Arc<Book>,
    pub scribe: Scribe,
    pub view: View,
    pub workloads: Arc<Workloads>,
    pub identity: Arc<Identity>,
    pub instance: Instance,
}

struct Routes {
    provider: Arc<Sources>,
    /// Anyone may ask for a proof, and each rebuilds a claim's trees, so they go one at a time.
    proofs: Lane,
    exchanges: Lane,
    probes: Lane,
    statements: Lane,
    /// Probes already answered: whoever overhears one must not be able to make work with it.
    answered: Mutex<LruMap<Hash, ()>>,
}

type Answered<T> = Result<Scale<T>, Refusal>;

pub fn router(sources: Sources) -> Router {
    let answered = Mutex::new(LruMap::new(ByLength::new(65_536)));
    Router::new()
        .route(exchange::ROUTE, post(heartbeats))
        .route(exchange::EXHIBIT_ROUTE, post(exhibit))
        .route(probe::ROUTE, post(answer_probe))
        .route(access::ROUTE, post(signed_access))
        .route(ports::ROUTE, post(signed_ports))
        .route(tenure_channel::ROUTE, post(introduce))
        .route(twin::ROUTE, post(instance))
        .with_state(Arc::new(Routes {
            provider: sources.into(),
            proofs: Lane::new(1),
            exchanges: Lane::new(WRITERS_AT_ONCE),
            probes: Lane::new(probe::AT_ONCE),
            statements: Lane::new(STATEMENTS_AT_ONCE),
            answered,
        }))
}

impl Sources {
    fn access(&self, id: &LeaseId) -> Result<Option<Access>, Error> {
        Ok(self.book.note(id)?.workload.and_then(|workload| workload.access))
    }
}

async fn answer_in<T: Send + 'static>(
    lane: &Lane,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Refusal> {
    Ok(lane.on_thread(work).await.map_err(Refusal::unavailable)??)
}

async fn heartbeats(
    State(routes): State<Arc<Routes>>,
    Scale(request): Scale<Request>,
) -> Answered<Reply> {
    let parties = routes.provider.view.accepted(&request.lease)?.parties(request.lease);
    let (book, from) = (routes.provider.book.clone(), request.from);
    if !request.signatures.is_empty() {
        let book = book.clone();
        let verify = move || book.news(&parties, &request);
        if let Some(news) = answer_in(&routes.exchanges, verify).await? {
            routes.provider.scribe.take(news).await?;
        }
    }
    answer_in(&routes.exchanges, move || book.reply(&parties, from)).await.map(Scale)
}

async fn exhibit(
    State(routes): State<Arc<Routes>>,
    Scale((id, sequence)): Scale<(LeaseId, u32)>,
) -> Answered<Exhibit> {
    let (provider, lease) = (routes.provider.clone(), routes.provider.view.accepted(&id)?);
    let build = move || {
        let frame =
            lease.frame(id, lease.rules.cadence.claim_at(sequence)).ok_or(Error::NoEvidence)?;
        let tree = provider.book.tree(frame)?;
        let opening = tree.open(Target::Interval(sequence)).ok_or(Error::NoEvidence)?;
        Ok(Exhibit { parties: lease.parties(id), claim: tree.statement(), opening })
    };
    answer_in(&routes.proofs, build).await.map(Scale)
}

async fn answer_probe(
    State(routes): State<Arc<Routes>>,
    Scale((probe, signature)): Scale<SignedProbe>,
) -> Answered<SignedAnswer> {
    let (provider, start) = (routes.provider.clone(), probe.hash());
    let lease = provider.view.accepted(&probe.lease)?;
    let genuine = provider.view.seen()?.sentinels.contains(&probe.sentinel.into())
        && sr25519::Pair::verify(&signature.into(), start, &probe.sentinel.into())
        && probe.timestamp.abs_diff(provider.view.clock.now())
            <= seconds(PROBE_SKEW_SECS).unsigned_abs();
    let first_time = |answered: &mut LruMap<Hash, ()>| {
        answered.get(&start).is_none() && answered.insert(start, ())
    };
    if !genuine || !first_time(&mut routes.answered.lock()) {
        return Err(Refusal(
            StatusCode::FORBIDDEN,
            "this is not a fresh probe by a sentinel".into(),
        ));
    }
    if !provider.workloads.healthy.lock().contains(&probe.lease) {
        return Err(Refusal::unavailable("the workload is down"));
    }
    let best = provider.view.chain.best().await.map_err(Error::from)?;
    let signed = provider
        .view
        .chain
        .certificate(&lease.certificate.unwrap_or_default(), best)
        .await
        .map_err(Error::from)?;
    let length = probe::chain_length(signed.ok_or(Error::NoEvidence)?.certificate.iterations);
    let work = move || {
        let workload = provider.access(&probe.lease)?.map(|access| access.address);
        let answer =
            Answer { chain_end: tenure_workload::kernel::hash_chain(start, length), workload };
        let signature = provider.book.key.sign(&answer.hash(&probe))?;
        Ok((answer, signature))
    };
    answer_in(&routes.probes, work).await.map(Scale)
}

async fn signed_access(
    State(routes): State<Arc<Routes>>,
    Scale(id): Scale<LeaseId>,
) -> Answered<SignedAccess> {
    // Until a lease is accepted, its consumer can cancel it and pay nothing.
    routes.provider.view.accepted(&id)?;
    let provider = routes.provider.clone();
    let sign = move || {
        let Some(access) = provider.access(&id)? else { return Ok(None) };
        let signature = provider.book.key.sign(&access.hash(&id))?;
        Ok(Some((access, signature)))
    };
    answer_in(&routes.statements, sign)
        .await?
        .map(Scale)
        .ok_or(Refusal::not_found("no workload of that lease has an address"))
}

async fn signed_ports(
    State(routes): State<Arc<Routes>>,
    Scale(id): Scale<LeaseId>,
) -> Answered<ports::Signed> {
    routes.provider.view.accepted(&id)?;
    let provider = routes.provider.clone();
    let sign = move || {
        let Some(published) = provider.book.ports(&id)? else { return Ok(None) };
        let signature = provider.book.key.sign(&ports::hash(&id, &published))?;
        Ok(Some((published, signature)))
    };
    let signed = answer_in(&routes.statements, sign).await?;
    signed.map(Scale).ok_or(Refusal::not_found("no workload of that lease has ports"))
}

async fn introduce(
    State(routes): State<Arc<Routes>>,
    Scale(nonce): Scale<Hash>,
) -> Answered<tenure_channel::Introduction> {
    let provider = routes.provider.clone();
    let sign = move || {
        let certificate = provider.identity.certificate.clone();
        let signature =
            provider.book.key.sign(&tenure_channel::introduction(&nonce, &certificate))?;
        Ok((certificate, signature))
    };
    answer_in(&routes.statements, sign).await.map(Scale)
}

async fn instance(
    State(routes): State<Arc<Routes>>,
    Scale(nonce): Scale<Hash>,
) -> Answered<(Hash, Signature)> {
    let provider = routes.provider.clone();
    let sign = move || Ok(provider.instance.introduce(&nonce)?);
    answer_in(&routes.statements, sign).await.map(Scale)
}
