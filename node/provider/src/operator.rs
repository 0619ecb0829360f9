//! What the daemon's operator may see and do. None of it is served at the endpoint.

use crate::{
    drain::Drain,
    offer::Stance,
    snapshot::Snapshot,
    steps::Steps,
    twin::{Found, Instance},
    Settings, LOG,
};
use std::{io, sync::Arc, time::Duration};
use tenure_attestation::seconds;
use tenure_client::{Chain, Key};
use tenure_driver::Supply;
use tenure_input::to_hex;
use tenure_lease::Status;
use tenure_report::{Daemon, Time};

const BETWEEN_SAMPLES: Duration = Duration::from_secs(1);

/// A handle on a running daemon.
#[derive(Clone)]
pub struct Operator {
    pub(crate) steps: Arc<Steps>,
    pub(crate) instance: Instance,
}

impl Operator {
    pub fn chain(&self) -> &Chain {
        &self.steps.view.chain
    }

    pub fn key(&self) -> &Key {
        &self.steps.book.key
    }

    /// Why it refuses to sign.
    fn refusal(&self) -> Option<String> {
        if let Some(place) = &self.steps.troubles.lock().twin {
            return Some(format!("another provider with this key is running at {place}"));
        }
        let (chain, settings) = (self.steps.view.newest()?, self.steps.orders.settings());
        if self.steps.view.clock.borne_out(chain.best_time).is_none() {
            return Some("the timekeepers' time is far from this machine's and the chain's".into());
        }
        let foreign = chain.endpoint()? != &settings.offer.endpoint[..] && !chain.leases.is_empty();
        foreign.then(|| "the provider's endpoint on chain is not this node's".into())
    }

    /// Why it cannot serve its leases now. Anyone may be shown these.
    pub fn unready(&self) -> Vec<String> {
        let Steps { view, workloads, .. } = &*self.steps;
        let is_unfit = matches!(workloads.supply(), Supply::Unfit(_));
        let reasons = [
            (view.newest().is_none(), "the provider has not read the chain yet"),
            (!view.clock.is_sure(), "the provider has not checked its clock yet"),
            (is_unfit, "the provider's driver is unfit to run workloads"),
        ];
        let holding = reasons.into_iter().filter(|(holds, _)| *holds);
        self.refusal().into_iter().chain(holding.map(|(_, reason)| reason.into())).collect()
    }

    pub fn report(&self) -> Daemon {
        let Steps { view, orders, workloads, book, .. } = &*self.steps;
        let troubles = self.steps.troubles.lock().clone();
        let declining = match workloads.stance() {
            Stance::Decline(reason) | Stance::Wait(reason) => Some(reason),
            Stance::Admit(_) => None,
        };
        let kept_disks = book.disks().values().filter(|disk| disk.kept_until.is_some()).count();
        Daemon {
            obstacles: self.unready(),
            open: orders.settings().open,
            draining: orders.drain().map(|drain| Time(drain.by)),
            unfit: troubles.unfit().cloned().or(declining),
            workloads_down: view.newest().map(|chain| self.down(&chain)).unwrap_or_default(),
            endpoint_fault: troubles.endpoint.filter(|_| !troubles.endpoint_is_dead),
            clock_fault: view.clock.fault(),
            reload_fault: troubles.reload,
            certificate_fault: None,
            kept_disks,
        }
    }

    fn down(&self, chain: &Snapshot) -> Vec<String> {
        let (now, healthy) = (self.steps.view.clock.now(), self.steps.workloads.healthy.lock());
        let is_over = |lease: &tenure_lease::Lease| lease.is_over_at(now.max(chain.best_time));
        let running = chain.leases.iter().filter(|(_, entry)| {
            entry.best.as_ref().is_some_and(|it| it.status == Status::Active && !is_over(it))
        });
        running.filter(|(id, _)| !healthy.contains(*id)).map(|(id, _)| to_hex(id)).collect()
    }

    /// Takes nothing on that would last for more than `secs` from now.
    pub fn drain(&self, secs: u32) -> io::Result<()> {
        let by = self.steps.view.clock.now().saturating_add(seconds(secs));
        self.steps.orders.set_drain(Some(Drain { by }))?;
        log::info!(target: LOG, "Draining: taking nothing that lasts beyond {}", Time(by));
        Ok(())
    }

    pub fn resume(&self) -> io::Result<()> {
        self.steps.orders.set_drain(None)?;
        log::info!(target: LOG, "Not draining");
        Ok(())
    }

    /// Whether the chain has the offer that the orders call for.
    pub fn is_published(&self) -> bool {
        self.steps.view.newest().is_some_and(|chain| self.steps.listing(&chain).is_published())
    }

    /// Refuses settings whose endpoint is new, and does not lead here.
    pub async fn try_endpoint(&self, settings: &Settings) -> Result<(), String> {
        if settings.offer.endpoint == self.steps.orders.settings().offer.endpoint {
            return Ok(());
        }
        match self.instance.find(&settings.offer.endpoint).await {
            Found::Itself | Found::Unreached(_) => Ok(()),
            Found::Dead(cause) => Err(format!("endpoint: {cause}")),
            Found::Twin(place) => Err(format!("endpoint: a twin of this node answers at {place}")),
        }
    }

    /// Goes by these settings from now on. They have been tried on this host.
    pub fn adopt(&self, settings: Settings) {
        self.steps.orders.replace(settings);
        let mut troubles = self.steps.troubles.lock();
        (troubles.file, troubles.reload) = (None, None);
    }

    /// Notes why new settings were refused.
    pub fn note_refusal(&self, cause: String) {
        self.steps.troubles.lock().reload = Some(cause);
    }

    /// Offers nothing until other settings are adopted, and serves the leases that it has.
    pub fn hold(&self, cause: String) {
        log::error!(target: LOG, "Offering nothing until the file is reloaded: {cause}");
        self.steps.troubles.lock().file = Some(cause);
    }

    /// See [`tenure_evidence::Store::each_row`].
    pub fn each_row<E: From<tenure_evidence::Error>>(
        &self,
        take: impl FnMut(tenure_evidence::RawRow) -> Result<(), E>,
    ) -> Result<(), E> {
        self.steps.book.store().each_row(take)
    }

    pub(crate) async fn keep_metrics(&self) {
        let Steps { view, metrics, .. } = &*self.steps;
        loop {
            metrics.show_daemon(&self.report(), self.refusal().is_none());
            if let Some(chain) = view.newest() {
                metrics.show_chain(&chain);
                self.steps.count_misses(&chain);
            }
            tokio::time::sleep(BETWEEN_SAMPLES).await;
        }
    }
}
