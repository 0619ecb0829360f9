//! Probing every running lease once an epoch, at a time that its provider cannot foresee.

use crate::{
    address::Scope,
    fairness::{fair, Standing},
    leader::Leader,
    metrics::Metrics,
    plan::{sold, Sold},
    probe::{probe, Subject},
    turns::Turns,
    LOG,
};
use codec::Encode;
use sp_core::sr25519::vrf::VrfTranscript;
use std::{collections::HashMap, future::Future, sync::Arc, time::Duration};
use tenure_attestation::Nanos;
use tenure_client::{calls::uptime_claims, Chain, Error, Head, Key, Outbox, Wait};
use tenure_input::to_hex;
use tenure_lease::{disputes::Verdict, Lease, LeaseId, Status};
use tenure_meters::Meters;
use tenure_order::Workload;
use tenure_uptime::round::Round;
use tokio::task::JoinSet;

const TICK: Duration = Duration::from_millis(200);

/// The daemon.
pub struct Sentinel {
    chain: Chain,
    key: Key,
    outbox: Outbox,
    allowed: Vec<Scope>,
    metrics: Metrics,
}

/// The epoch whose probe was last drawn for a lease, and its time unless it has been made.
type Draws = HashMap<LeaseId, (u32, Option<Nanos>)>;

impl Sentinel {
    pub fn new(chain: Chain, key: Key, allowed: Vec<Scope>, meters: Meters) -> Arc<Self> {
        let outbox = Outbox::new(chain.clone(), key.clone());
        Arc::new(Self { chain, key, outbox, allowed, metrics: Metrics::new(meters) })
    }

    /// Runs until the future is dropped.
    pub async fn run(self: Arc<Self>) {
        if let Err(lack) = tenure_ssh::check_client().await {
            log::warn!(target: LOG, "No machine can be found up: {lack}");
        }
        let (mut seen, mut leases, mut draws, mut tasks) =
            (None, HashMap::new(), Draws::new(), JoinSet::new());
        let (mut turns, mut newest_round) = (Turns::default(), None);
        loop {
            tokio::time::sleep(TICK).await;
            while tasks.try_join_next().is_some() {}
            match self.running_leases(&mut seen).await {
                Ok(Some((running, round))) => {
                    leases = running;
                    // An earlier run may have begun the first that is seen, and none is probed twice.
                    let index = round.as_ref().map(|round| round.index);
                    let is_new = newest_round.replace(index).is_some_and(|last| last < index);
                    if let Some(round) =
                        round.filter(|it| is_new && it.leader == self.key.account())
                    {
                        let sold = sold(leases.values(), tenure_steady::agreed());
                        tasks.spawn(self.clone().lead(round, sold));
                    }
                }
                Ok(None) => {}
                Err(error) => log::warn!(target: LOG, "Cannot read the chain: {error}"),
            }
            draws.retain(|id, _| leases.contains_key(id));
            self.metrics.leases.set(leases.len() as f64);
            let now = tenure_steady::agreed();
            for (id, lease) in &leases {
                let Some(sequence) = lease.timeline().interval_at(now) else { continue };
                let epoch = lease.rules.cadence.epoch_of(sequence);
                if draws.get(id).is_none_or(|(drawn, _)| *drawn != epoch) {
                    draws.insert(*id, (epoch, self.draw(id, lease, epoch)));
                }
                if draws
                    .get_mut(id)
                    .and_then(|(_, time)| time.take_if(|time| *time <= now))
                    .is_some()
                {
                    let turn = turns.wait(&lease.request.provider);
                    tasks.spawn(self.clone().attend(*id, lease.clone(), epoch, turn));
                }
            }
        }
    }

    /// The leases to probe and the newest round, if there is a new finalised block.
    async fn running_leases(
        &self,
        seen: &mut Option<(Head, bool)>,
    ) -> Result<Option<(HashMap<LeaseId, Lease>, Option<Round>)>, Error> {
        let head = self.chain.finalized().await?;
        if seen.is_some_and(|(last, _)| last == head) || self.chain.is_syncing().await? {
            return Ok(None);
        }
        let member = self.chain.sentinels(head).await?.accounts.contains(&self.key.account());
        self.metrics.named.set(u8::from(member).into());
        if seen.replace((head, member)).is_none_or(|(_, was)| was) && !member {
            log::warn!(target: LOG, "{} is not a sentinel: governance must call uptimeClaims.setSentinels", self.key.account());
        }
        let leases = if member { self.chain.leases(None, head).await? } else { Vec::new() };
        let running = leases.into_iter().filter(|(_, lease)| lease.status == Status::Active);
        Ok(Some((running.collect(), self.chain.rounds(head).await?.pop())))
    }

    async fn lead(self: Arc<Self>, round: Round, sold: Vec<Sold>) {
        let Self { chain, key, outbox, allowed, metrics } = &*self;
        if let Err(error) =
            (Leader { chain, key, outbox, allowed, metrics }).lead(&round, sold).await
        {
            metrics.rounds_missed.inc();
            log::warn!(target: LOG, "Cannot report on round {}: {error}", round.index);
        }
    }

    /// When to probe in `epoch`. The last half interval is left for the report to reach a block.
    fn draw(&self, id: &LeaseId, lease: &Lease, epoch: u32) -> Option<Nanos> {
        let (timeline, span) =
            (lease.timeline(), lease.rules.cadence.epoch(epoch, lease.intervals)?);
        let input =
            VrfTranscript::new(b"tenure/probe-time/1", &[(b"epoch", &(id, epoch).encode())]);
        let output = self.key.vrf(&input)?;
        let bytes = output.make_bytes::<8>(b"time", &input, &self.key.public.into()).ok()?;
        let (first, last) = (
            timeline.begin_of(span.first),
            timeline.begin_of(span.end() - 1).midpoint(timeline.begin_of(span.end())),
        );
        Some(first + (u64::from_le_bytes(bytes) % last.abs_diff(first).max(1)) as Nanos)
    }

    async fn attend(self: Arc<Self>, id: LeaseId, lease: Lease, epoch: u32, turn: impl Future) {
        if let Err(error) = self.probe_and_report(id, &lease, epoch, turn).await {
            self.metrics.failed.inc();
            log::warn!(target: LOG, "Lease {}: cannot report on epoch {epoch}: {error}", to_hex(&id));
        }
    }

    async fn probe_and_report(
        &self,
        id: LeaseId,
        lease: &Lease,
        epoch: u32,
        turn: impl Future,
    ) -> Result<(), Error> {
        let turn = turn.await;
        let best = self.chain.best().await?;
        let url = self.chain.endpoint(&lease.request.provider, best).await?;
        let signed = self.chain.certificate(&lease.certificate.unwrap_or_default(), best).await?;
        let end = self
            .chain
            .lease(&id, best)
            .await?
            .filter(|lease| lease.status == Status::Active)
            .map(|lease| lease.end());
        // A probe that has waited past its epoch, or past an early end, would show nothing about it.
        let epoch_end = lease
            .rules
            .cadence
            .epoch(epoch, lease.intervals)
            .map(|span| lease.timeline().begin_of(span.end()));
        let standing = Standing {
            block_time: self.chain.time(best).await?,
            now: tenure_steady::agreed(),
            clock_in_doubt: tenure_steady::is_in_doubt(),
        };
        let Some((url, signed)) =
            url.zip(signed).filter(|_| Some(standing.now) < end.min(epoch_end))
        else {
            return Ok(());
        };
        let order = Workload::parse(&lease.request.workload);
        let description = self.chain.description(&lease.request.provider, best).await?;
        let certificate = &signed.certificate;
        let subject = Subject { lease: id, url: &url, certificate, order, description };
        let (verdict, cause) = fair(probe(&self.key, &subject, &self.allowed).await, standing);
        drop(turn);
        match verdict {
            Some(Verdict::Up) => self.metrics.up.inc(),
            Some(Verdict::Down) => self.metrics.down.inc(),
            None => self.metrics.undecided.inc(),
        }

        let word = verdict.map_or("undecided".into(), |verdict| format!("{verdict:?}"));
        log::info!(target: LOG, "Lease {}, epoch {epoch}: {word}: {cause}", to_hex(&id));
        if let Some(finding) = verdict {
            self.outbox
                .send(uptime_claims::report_probe(id, epoch, finding), Wait::Included)
                .await?;
            self.metrics.included.inc();
        }
        Ok(())
    }
}
