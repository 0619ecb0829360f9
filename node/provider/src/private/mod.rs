//! The provider's end of the private channel.

mod sources;

pub use sources::Sources;

use crate::sessions::Sessions;
use axum::{
    extract::State,
    response::{IntoResponse, Response},
    routing::post,
    Router,
};
use codec::Encode;
use parking_lot::Mutex;
use std::{
    collections::HashSet,
    future::Future,
    mem::{discriminant, Discriminant},
    sync::Arc,
};
use tenure_channel::{
    Ask, Link, Request, Session, LIFETIME, MAX_REQUEST_BYTES, PRIVATE_ROUTE, SESSION_PROTOCOL,
};
use tenure_http::{Raw, Refusal, Secure, Upgrade};
use tenure_lease::{Lease, LeaseId, Status};
use tenure_order::Deployment;
use tenure_rate::Lane;

/// Anyone may have a lease looked up, and a signature checked.
const CHECKS_AT_ONCE: usize = 4;
/// Each runs the driver.
const CONSOLES_AT_ONCE: usize = 8;

type Task = (LeaseId, Discriminant<Ask>);

struct Routes {
    provider: Arc<Sources>,
    checks: Lane,
    deliveries: Lane,
    /// For reading their manifests. Deliveries are not paid for, and must not hold these back.
    updates: Lane,
    consoles: Lane,
    sessions: Sessions,
    /// What is being carried out. With one ask of a kind for each lease, none can fill a lane.
    under_way: Mutex<HashSet<Task>>,
}

/// One entry of [`Routes::under_way`].
struct UnderWay(Arc<Routes>, Task);

impl UnderWay {
    fn begin(routes: &Arc<Routes>, task: Task) -> Result<Self, Refusal> {
        let first = routes.under_way.lock().insert(task);
        let busy = || Refusal::unavailable("the same is being done already: try again");
        first.then(|| Self(routes.clone(), task)).ok_or_else(busy)
    }

    /// On a task of its own, so that a caller who hangs up leaves nothing half done.
    async fn finish<T: Send + 'static>(
        self,
        work: impl Future<Output = Result<T, Refusal>> + Send + 'static,
    ) -> Result<T, Refusal> {
        let work = tokio::spawn(async move {
            let _held = self;
            work.await
        });
        work.await.map_err(Refusal::unavailable)?
    }
}

impl Drop for UnderWay {
    fn drop(&mut self) {
        self.0.under_way.lock().remove(&self.1);
    }
}

pub fn secure(sources: Sources) -> Secure {
    let tls = sources.identity.server.clone();
    let state = Routes {
        provider: sources.into(),
        checks: Lane::new(CHECKS_AT_ONCE),
        deliveries: Lane::new(1),
        updates: Lane::new(1),
        consoles: Lane::new(CONSOLES_AT_ONCE),
        sessions: Sessions::default(),
        under_way: Mutex::default(),
    };
    Secure {
        tls,
        routes: Router::new().route(PRIVATE_ROUTE, post(answer)).with_state(Arc::new(state)),
        max_body_bytes: MAX_REQUEST_BYTES,
        lifetime: LIFETIME,
    }
}

/// Why a lease's workload has no console or no reboot, if that is what is asked.
fn objection(provider: &Sources, lease: &Lease, ask: &Ask) -> Option<&'static str> {
    let abilities = provider.orders.settings().abilities;
    let is_deployment = || Deployment::parse(&lease.request.workload).is_some();
    Some(match ask {
        Ask::Logs { .. } if is_deployment() => {
            "a deployment has no console: ask for a service's log"
        }
        Ask::Logs { .. } if !abilities.logs => "this provider's driver keeps no logs",
        Ask::Reboot if is_deployment() => "a deployment cannot be rebooted: update it instead",
        Ask::Reboot if !abilities.reboot => "this provider's driver cannot reboot",
        Ask::Reboot if lease.status != Status::Active => "the lease is not running",
        _ => return None,
    })
}

async fn answer(
    State(routes): State<Arc<Routes>>,
    upgrade: Upgrade,
    body: Raw,
) -> Result<Response, Refusal> {
    let ((request, permit), provider) = (body.read(Request::read)?, routes.provider.clone());
    let id = request.lease;
    let checked = routes.checks.spawn(provider.clone().check(request, permit)).await;
    let (lease, ask) = checked.map_err(Refusal::unavailable)??;
    if let Some(cause) = objection(&provider, &lease, &ask) {
        return Err(Refusal::bad_request(cause));
    }
    let task = (id, discriminant(&ask));
    let begin = || UnderWay::begin(&routes, task);
    let mut reply = Vec::new();
    match ask {
        // A large text waits for its lane on the caller's own task, where the server bounds it.
        Ask::Deliver(private) => {
            let _held = begin()?;
            let take = move || provider.take_delivery(&id, &lease, &private);
            routes.deliveries.on_thread(take).await.map_err(Refusal::unavailable)??
        }
        Ask::Update(text) => {
            let (order, held) = (provider.running_deployment(&id, &lease)?, begin()?);
            let read = move || sources::read_manifest(&lease, &order, &text).map(|it| (lease, it));
            let read = routes.updates.on_thread(read).await;
            let (lease, manifest) = read.map_err(Refusal::unavailable)??;
            held.finish(async move { Ok(provider.workloads.update(&id, &lease, &manifest).await?) })
                .await?
        }
        Ask::Logs { from } => {
            let (held, lane) = (begin()?, routes.consoles.clone());
            let read = async move { provider.workloads.read_console(&id, &lease, from).await };
            let console = async move { Ok(lane.spawn(read).await.map_err(Refusal::unavailable)??) };
            reply = held.finish(console).await?.encode();
        }
        Ask::Reboot => {
            begin()?
                .finish(async move { Ok(provider.workloads.reboot(&id, &lease).await?) })
                .await?
        }
        Ask::Delete => begin()?.finish(async move { provider.take_deletion(&id).await }).await?,
        Ask::Status => {
            provider.running_deployment(&id, &lease)?;
            reply = provider.workloads.status(&id, &lease).await?.encode();
        }
        Ask::Open(session) => return open(&routes, (id, lease), session, upgrade),
        Ask::Check => return check(begin()?, (id, lease), upgrade),
    }
    Ok(reply.into_response())
}

fn open(
    routes: &Routes,
    (id, lease): (LeaseId, Lease),
    session: Session,
    upgrade: Upgrade,
) -> Result<Response, Refusal> {
    let provider = routes.provider.clone();
    provider.running_deployment(&id, &lease)?;
    session.check().map_err(Refusal::bad_request)?;
    let seat = routes.sessions.admit(&id, &lease.consumer)?;
    upgrade.accept(SESSION_PROTOCOL, move |stream| async move {
        let workloads = &provider.workloads;
        let attend = move |mut link: Link| async move {
            workloads.attend((&id, &lease), session, &mut link).await
        };
        seat.serve(stream, attend, provider.view.await_end(&id)).await
    })
}

fn check(
    held: UnderWay,
    (id, lease): (LeaseId, Lease),
    upgrade: Upgrade,
) -> Result<Response, Refusal> {
    let provider = held.0.provider.clone();
    provider.running_deployment(&id, &lease)?;
    let seat = held.0.sessions.admit(&id, &lease.consumer)?;
    upgrade.accept(SESSION_PROTOCOL, move |stream| async move {
        let workloads = &provider.workloads;
        let attend = move |mut link: Link| async move {
            let _held = held;
            workloads.check_speed(&id, &lease, &mut link).await.map(|()| 0)
        };
        seat.serve(stream, attend, provider.view.await_end(&id)).await
    })
}
