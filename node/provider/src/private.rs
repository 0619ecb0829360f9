//! The provider's end of the private channel.

use crate::{book::Book, view::View, workloads::Workloads, Error, Settings};
use axum::{extract::State, http::StatusCode, routing::post, Router};
use codec::Encode;
use parking_lot::Mutex;
use std::{
    collections::HashSet,
    mem::{discriminant, Discriminant},
    sync::Arc,
};
use tenure_channel::{Ask, Identity, Request, LIFETIME, MAX_REQUEST_BYTES, PRIVATE_ROUTE};
use tenure_http::{Refusal, Scale, Secure};
use tenure_lease::{Lease, LeaseId, Status};
use tenure_order::{Private, UserData};
use tenure_rate::Lane;

/// The most deliveries that may wait for their workload to start.
const MAX_WAITING: usize = 1_024;
/// Anyone may have a lease looked up, and a signature checked.
const CHECKS_AT_ONCE: usize = 4;
/// Each runs the driver.
const CONSOLES_AT_ONCE: usize = 8;

/// What the answers are made from.
pub struct Sources {
    pub settings: Arc<Settings>,
    pub book: Arc<Book>,
    pub view: View,
    pub workloads: Arc<Workloads>,
    pub identity: Arc<Identity>,
}

struct Routes {
    provider: Arc<Sources>,
    checks: Lane,
    deliveries: Lane,
    consoles: Lane,
    /// What is being carried out. With one ask of a kind for each lease, none can fill a lane.
    under_way: Mutex<HashSet<(LeaseId, Discriminant<Ask>)>>,
}

pub fn secure(sources: Sources) -> Secure {
    let tls = sources.identity.server.clone();
    let state = Routes {
        provider: sources.into(),
        checks: Lane::new(CHECKS_AT_ONCE),
        deliveries: Lane::new(1),
        consoles: Lane::new(CONSOLES_AT_ONCE),
        under_way: Mutex::default(),
    };
    Secure {
        tls,
        routes: Router::new().route(PRIVATE_ROUTE, post(answer)).with_state(Arc::new(state)),
        max_body_bytes: MAX_REQUEST_BYTES,
        lifetime: LIFETIME,
    }
}

impl Sources {
    fn take_delivery(&self, id: &LeaseId, private: &Private) -> Result<(), Refusal> {
        let entry = self.view.seen()?.leases.get(id).cloned();
        let entry =
            entry.ok_or(Refusal::not_found("this provider has not seen that request yet"))?;
        if !self.settings.takes_user_data() {
            return Err(Refusal::bad_request("this provider takes no user data"));
        } else if entry.private != Some(private.hash()) {
            return Err(Refusal::bad_request("that is not what the order's hash stands for"));
        }
        let mut waiting = self.workloads.inbox.leases();
        if waiting.contains(id) {
            return Ok(());
        }
        let pages = self.book.pages();
        waiting.retain(|id| pages.get(id).is_none_or(|page| page.note.workload.is_none()));
        drop(pages);
        if waiting.len() >= MAX_WAITING {
            return Err(Refusal::unavailable("too many requests are waiting"));
        }
        let user_data = UserData::new(&private.text)
            .map_err(|cause| Refusal::bad_request(format!("user data: {cause}")))?;
        Ok(self.workloads.inbox.put(id, &user_data).map_err(Error::Inbox)?)
    }

    async fn take_deletion(&self, id: &LeaseId) -> Result<(), Refusal> {
        if self.book.disks().values().any(|disk| disk.came_from(id)) {
            return Err(Refusal::bad_request(
                "that disk has been resumed: delete the newer lease's",
            ));
        }
        Ok(self.workloads.condemn_disk(id).await?)
    }
}

/// The lease and the ask, if the lease's consumer has signed it.
async fn check(provider: Arc<Sources>, request: Request) -> Result<(Lease, Ask), Refusal> {
    // Not the snapshot, which drops a lease whose disk may still be kept.
    let lease =
        provider.view.chain.lease(&request.lease, provider.view.chain.best().await?).await?;
    let lease = lease.filter(|lease| lease.request.provider == provider.book.key.account());
    let lease = lease.ok_or(Refusal::not_found("this provider has no such lease"))?;
    match request.is_from(&lease.consumer, &provider.identity.certificate) {
        true => Ok((lease, request.ask)),
        false => {
            Err(Refusal(StatusCode::FORBIDDEN, "only the lease's consumer may ask that".into()))
        }
    }
}

async fn answer(
    State(routes): State<Arc<Routes>>,
    Scale(request): Scale<Request>,
) -> Result<Vec<u8>, Refusal> {
    let id = request.lease;
    let checked = routes.checks.spawn(check(routes.provider.clone(), request)).await;
    let (lease, ask) = checked.map_err(Refusal::unavailable)??;
    let place = (id, discriminant(&ask));
    if !routes.under_way.lock().insert(place) {
        return Err(Refusal::unavailable("the same is being done already: try again"));
    }
    // On a task of its own, so that a caller who hangs up leaves nothing half done.
    let work = tokio::spawn(async move {
        let outcome = carry_out(&routes, id, lease, ask).await;
        routes.under_way.lock().remove(&place);
        outcome
    });
    work.await.map_err(Refusal::unavailable)?
}

async fn carry_out(
    routes: &Routes,
    id: LeaseId,
    lease: Lease,
    ask: Ask,
) -> Result<Vec<u8>, Refusal> {
    let (provider, abilities) = (routes.provider.clone(), routes.provider.settings.abilities);
    match ask {
        Ask::Deliver(private) => {
            let take = move || provider.take_delivery(&id, &private);
            routes.deliveries.on_thread(take).await.map_err(Refusal::unavailable)??
        }
        Ask::Logs { .. } if !abilities.logs => {
            return Err(Refusal::bad_request("this provider's driver keeps no logs"))
        }
        Ask::Logs { from } => {
            let read = async move { provider.workloads.read_console(&id, &lease, from).await };
            let console = routes.consoles.spawn(read).await;
            return Ok(console.map_err(Refusal::unavailable)??.encode());
        }
        Ask::Reboot if !abilities.reboot => {
            return Err(Refusal::bad_request("this provider's driver cannot reboot"))
        }
        Ask::Reboot if lease.status != Status::Active => {
            return Err(Refusal::bad_request("the lease is not running"))
        }
        Ask::Reboot => provider.workloads.reboot(&id, &lease).await?,
        Ask::Delete => provider.take_deletion(&id).await?,
    }
    Ok(Vec::new())
}
