//! Following one lease, from its request to its close.

use crate::{
    contests::Contests,
    guard::Guard,
    journal::{Journal, Moment},
    probe::Probe,
    sender::Sender,
    Error, Event, Policy,
};
use std::{path::Path, time::Duration};
use tenure_attestation::{seconds, system_time, SECOND};
use tenure_client::{dial::Endpoint, Chain, Head, Key};
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_program::Program;
use tenure_uptime::{
    exchange::{ConsumerSignature, Reply, Request, MAX_BATCH, ROUTE},
    Anchor,
};

const RETRY: Duration = Duration::from_millis(500);
/// How far behind the finalised block a new heartbeat's anchor may be.
const MAX_ANCHOR_AGE_BLOCKS: u32 = 100;

/// The daemon.
pub struct Watch {
    id: LeaseId,
    chain: Chain,
    key: [u8; 32],
    journal: Journal,
    contests: Contests,
    guard: Guard,
    sender: Sender,
    /// The block as of which those two last acted.
    acted_at: Head,
    probe: Probe,
    /// The provider's, as last read from the chain.
    endpoint: String,
    report: Box<dyn FnMut(Event) + Send>,
    /// The interval of the newest probe, and its result.
    probed: Option<(u32, bool)>,
    /// The first heartbeat that has not been dealt with.
    next: u32,
    /// Signatures that the provider has not acknowledged.
    unsent: Vec<ConsumerSignature>,
    pruned_until: u32,
    /// The lease's length when its start, and when its nearing end, were last reported.
    announced: (Option<u32>, Option<u32>),
    last_warning: Option<Event>,
}

impl Watch {
    /// Opens the journal in `folder`. Events go to `report`.
    pub fn new(
        id: LeaseId,
        chain: Chain,
        key: Key,
        folder: &Path,
        policy: Policy,
        probe: Option<Program>,
        report: Box<dyn FnMut(Event) + Send>,
    ) -> Result<Self, Error> {
        Ok(Self {
            id,
            key: key.public,
            journal: Journal::open(folder, key.clone(), policy)?,
            contests: Contests::new(chain.clone(), policy),
            guard: Guard::new(chain.clone(), policy),
            sender: Sender::new(chain.clone(), key.clone()),
            acted_at: Head::default(),
            chain,
            probe: Probe::new(probe, key),
            endpoint: String::new(),
            report,
            probed: None,
            next: 0,
            unsent: Vec::new(),
            pruned_until: 0,
            announced: (None, None),
            last_warning: None,
        })
    }

    /// Runs until the lease is closed in a finalised block. A node or a provider that cannot be
    /// reached is a warning, and is tried again.
    pub async fn run(mut self) -> Result<(), Error> {
        let mut known = None;
        loop {
            let pause = match self.round(&mut known).await {
                Ok(None) => return Ok(()),
                Ok(Some(pause)) => pause,
                Err(fatal @ (Error::WrongKey(_) | Error::UnknownLease | Error::NoSsh(_))) => {
                    return Err(fatal)
                }
                Err(Error::Evidence(error)) if error.is_fatal() => return Err(error.into()),
                Err(passing) => {
                    self.emit(Event::Warning { message: passing.to_string() });
                    RETRY
                }
            };
            tokio::time::sleep(pause).await;
        }
    }

    fn emit(&mut self, event: Event) {
        // A trouble that returns after a good spell is news again.
        self.last_warning.take_if(|_| matches!(event, Event::Countersigned { .. }));
        let repeated = matches!(event, Event::Warning { .. })
            && self.last_warning.replace(event.clone()).as_ref() == Some(&event);
        if !repeated {
            (self.report)(event);
        }
    }

    /// One round. Returns the pause before the next, unless the lease has closed.
    async fn round(&mut self, known: &mut Option<Lease>) -> Result<Option<Duration>, Error> {
        // The probe comes first and needs no node, so an outage of the node hides no other.
        if let Some(lease) = known {
            self.probe_once(lease).await?;
        }
        let (finalized, best) = (self.chain.finalized().await?, self.chain.best().await?);
        let (settled, newest) =
            (self.chain.lease(&self.id, finalized).await?, self.chain.lease(&self.id, best).await?);
        let Some(newest) = newest.or(settled.clone()) else {
            let waiting = self.chain.is_syncing().await?;
            return if waiting { Ok(Some(RETRY)) } else { Err(Error::UnknownLease) };
        };
        if newest.request.heartbeat_key != self.key {
            return Err(Error::WrongKey(to_hex(&newest.request.heartbeat_key)));
        }
        let Some(settled) = settled.filter(|lease| lease.status != Status::Requested) else {
            return Ok(Some(RETRY));
        };
        if settled.status == Status::Closed {
            return self.finish(&settled).map(|()| None);
        }
        self.endpoint =
            self.chain.endpoint(&newest.request.provider, best).await?.unwrap_or_default();
        if known.replace(newest.clone()).is_none() {
            self.probe.check_tools(&newest).await?;
            return Ok(Some(Duration::ZERO));
        }

        self.announce(&newest);
        let paid = self.chain.paid_claims(&self.id, &settled, finalized).await?;
        let until =
            settled.frame(self.id, paid).map_or(settled.intervals, |frame| frame.span.first);
        if until > self.pruned_until {
            self.journal.prune(&self.id, until)?;
            (self.pruned_until, self.next) = (until, self.next.max(until));
        }
        let exchanged = self.exchange(&newest, finalized, best).await;
        self.act(&newest, best).await?;
        exchanged?;
        let idle = Duration::from_secs(newest.rules.cadence.interval_secs.into()) / 8;
        Ok(Some(if self.unsent.is_empty() {
            idle.min(Duration::from_secs(5))
        } else {
            Duration::from_millis(20)
        }))
    }

    /// Sends what a new block calls for, and reports how earlier transactions ended.
    async fn act(&mut self, lease: &Lease, best: Head) -> Result<(), Error> {
        let mut events = Vec::new();
        if std::mem::replace(&mut self.acted_at, best) != best {
            self.contests.raise((&self.journal, &mut self.sender), self.id, lease, best).await?;
            events =
                self.guard.act((&self.journal, &mut self.sender), self.id, lease, best).await?;
        }
        events.extend(self.sender.outcomes());
        events.into_iter().for_each(|event| self.emit(event));
        Ok(())
    }

    fn announce(&mut self, lease: &Lease) {
        if self.announced.0.replace(lease.intervals).is_none() {
            self.emit(Event::Started { intervals: lease.intervals });
        }
        // A quarter of the lease, and at most a day.
        let notice = ((lease.end() - lease.start) / 4).min(seconds(86_400));
        let left = lease.end() - system_time();
        if (0..=notice).contains(&left)
            && lease.ending.is_none()
            && self.announced.1.replace(lease.intervals) != Some(lease.intervals)
        {
            self.emit(Event::EndingSoon { seconds_left: left / SECOND });
        }
    }

    fn finish(&mut self, lease: &Lease) -> Result<(), Error> {
        self.journal.prune(&self.id, u32::MAX)?;
        let [burned, refunded, minted] =
            [lease.ledger.burned, lease.ledger.refunded, lease.ledger.minted]
                .map(|amount| amount.to_string());
        let reason = lease.ending.map(|ending| format!("{ending:?}")).unwrap_or_default();
        self.emit(Event::Closed { reason, burned, refunded, minted });
        Ok(())
    }

    async fn probe_once(&mut self, lease: &Lease) -> Result<(), Error> {
        let Some(sequence) = lease.timeline().interval_at(system_time()) else { return Ok(()) };
        let (cadence, last) = (lease.rules.cadence, self.probed.map(|(last, _)| last));
        if last >= Some(sequence) {
            return Ok(());
        }
        let epoch_at =
            |sequence: u32| (sequence < lease.intervals).then(|| cadence.epoch_of(sequence));
        if let Some(epoch) =
            last.and_then(epoch_at).filter(|epoch| Some(*epoch) != epoch_at(sequence))
        {
            self.emit(Event::Epoch { epoch });
        }
        if sequence >= lease.intervals {
            // The workload is gone, so the last result stands for whatever is still to be reviewed.
            self.probed = Some((
                sequence,
                self.probed.map_or(!self.probe.applies_to(lease), |(_, passed)| passed),
            ));
            return Ok(());
        }
        let result = self.probe.run((&self.id, lease), &self.endpoint, sequence).await;
        self.journal.note_probe(&self.id, sequence, result.is_ok())?;
        self.probed = Some((sequence, result.is_ok()));
        self.guard.note_probe(result.is_ok());
        if let Err(cause) = result {
            self.emit(Event::ProbeFailed { sequence, cause });
        }
        Ok(())
    }

    async fn exchange(&mut self, lease: &Lease, finalized: Head, best: Head) -> Result<(), Error> {
        let Some((sequence, probe_passes)) = self.probed else { return Ok(()) };
        // A provider has thousands of consumers, so it is asked only when it may have news.
        let claim_due = lease.rules.cadence.claim_at(sequence) > lease.claims;
        if self.unsent.is_empty() && self.next > sequence && !claim_due {
            return Ok(());
        }
        let signatures: Vec<_> = self.unsent.iter().copied().take(MAX_BATCH).collect();
        let request = Request { lease: self.id, from: self.next, signatures };
        let mut reply: Reply = Endpoint::new(&self.endpoint)?.call(ROUTE, &request).await?;
        self.unsent.drain(..request.signatures.len());

        // Only what was asked for is looked at, so a provider cannot make signatures pile up.
        reply.intervals.truncate(if self.unsent.is_empty() { MAX_BATCH } else { 0 });
        reply.claim.take_if(|(claim, _)| request.signatures.iter().any(|sent| matches!(sent, ConsumerSignature::Claim(index, _) if *index == claim.frame.index)));
        let (now, mut sound) = (system_time(), Vec::new());
        for interval in std::mem::take(&mut reply.intervals) {
            let Some(heartbeat) = interval
                .beat()
                .map(|beat| beat.heartbeat)
                .filter(|beat| beat.sequence < lease.intervals)
            else {
                continue;
            };
            let is_new = lease.timeline().interval_at(now) <= Some(heartbeat.sequence);
            match self.is_sound(heartbeat.anchor, is_new.then_some(finalized), best).await? {
                Some(true) => sound.push(interval),
                Some(false) => self.emit(Event::Warning {
                    message: format!(
                        "heartbeat {} cites a false or stale block",
                        heartbeat.sequence
                    ),
                }),
                None => break,
            }
        }
        reply.intervals = sound;

        let outcome = self.journal.receive(
            &lease.parties(self.id),
            &reply,
            &Moment { now, intervals: lease.intervals, probe_passes },
        )?;
        self.next = self.next.max(outcome.next.unwrap_or(0));
        // A signature that came after its epoch was sealed is lost, so that epoch is looked at again.
        for sent in &request.signatures {
            match *sent {
                ConsumerSignature::Heartbeat(late, ..) if late < reply.sealed_until => {
                    self.next = self.next.min(late)
                }
                _ => {}
            }
        }
        self.unsent.extend(outcome.signatures);
        outcome.events.into_iter().for_each(|event| self.emit(event));
        Ok(())
    }

    /// Whether an anchor is genuine and, for a new heartbeat, near the `finalized` block. There is
    /// no answer while this node has yet to see the block.
    async fn is_sound(
        &self,
        anchor: Anchor,
        finalized: Option<Head>,
        best: Head,
    ) -> Result<Option<bool>, Error> {
        let recent = finalized
            .is_none_or(|head| head.number.saturating_sub(anchor.block) <= MAX_ANCHOR_AGE_BLOCKS);
        let genuine = self
            .chain
            .block_record(anchor.block, best)
            .await?
            .is_some_and(|block| block.output == anchor.output);
        Ok((anchor.block <= best.number).then_some(recent && genuine))
    }
}
