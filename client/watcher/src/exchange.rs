//! Fetching heartbeats from the provider, and handing it signatures.

use crate::{journal::Moment, scene::Scene, Error, Event, Review};
use tenure_lease::Status;
use tenure_uptime::exchange::{ConsumerSignature, Reply, Request, MAX_BATCH};

#[derive(Default)]
pub(crate) struct Exchange {
    /// The first heartbeat that has not been dealt with.
    pub next: u32,
    /// Signatures that the provider has not acknowledged.
    unsent: Vec<ConsumerSignature>,
    /// The interval after the newest that the provider has shown.
    heard_until: u32,
    /// The interval in which it was last asked, and whether it has shown anything new in that one.
    asked: Option<(u32, bool)>,
    /// The interval in which it last looked ahead.
    looked_ahead_at: u32,
}

impl Exchange {
    pub(crate) fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Whether the provider served interval `sequence`, if that is known.
    pub(crate) fn served(&self, sequence: u32) -> Option<bool> {
        let shown = self.asked.filter(|(asked, _)| *asked == sequence).map(|(_, shown)| shown);
        (self.heard_until > sequence).then_some(true).or(shown)
    }

    async fn ask(
        &mut self,
        scene: &Scene<'_>,
        sequence: u32,
        request: &Request,
    ) -> Result<Reply, Error> {
        self.asked = Some((sequence, self.asked == Some((sequence, true))));
        let reply = scene.ask(request).await?;
        let shown = reply.intervals.iter().filter_map(|it| Some(it.beat()?.heartbeat.sequence + 1));
        // A heartbeat from the future must not vouch for all the intervals before it.
        let until = shown.max().unwrap_or(0).min(sequence.saturating_add(1));
        if until > self.heard_until {
            (self.heard_until, self.asked) = (until, Some((sequence, true)));
        }
        Ok(reply)
    }

    /// Only finds out whether the provider serves interval `sequence`.
    pub(crate) async fn listen(&mut self, scene: &Scene<'_>, sequence: u32) -> Result<(), Error> {
        if self.heard_until <= sequence && sequence < scene.lease().intervals {
            let from = self.heard_until.max(sequence.saturating_sub(1));
            let request = Request { lease: scene.id, from, signatures: Vec::new() };
            self.ask(scene, sequence, &request).await?;
        }
        Ok(())
    }

    /// A long absence is confirmed a batch at a time. The first may hold only what another watcher
    /// has refused, so the others are searched for that one's signatures beforehand.
    async fn look_ahead(&mut self, scene: &Scene<'_>, sequence: u32) -> Result<(), Error> {
        let first = self.next.max(self.looked_ahead_at).saturating_add(MAX_BATCH as u32);
        let ahead = first..scene.lease().intervals.min(sequence.saturating_add(1));
        if !ahead.is_empty() && scene.journal.policy().review == Review::Confirm {
            self.looked_ahead_at = sequence;
            scene.hear_provider(&Vec::from_iter(ahead)).await?;
        }
        Ok(())
    }

    /// One request and its reply, after the probe of interval `sequence`.
    pub(crate) async fn run(
        &mut self,
        scene: &Scene<'_>,
        (sequence, probe_passes): (u32, bool),
    ) -> Result<Vec<Event>, Error> {
        let (lease, mut events) = (scene.lease(), Vec::new());
        // A provider has thousands of consumers, so it is asked only when it may have news.
        let may_have_news = match lease.status {
            Status::Active => {
                self.next <= sequence || lease.rules.cadence.claim_at(sequence) > lease.claims
            }
            _ => self.asked != Some((sequence, false)),
        };
        if self.unsent.is_empty() && !may_have_news {
            return Ok(events);
        }
        let signatures: Vec<_> = self.unsent.iter().copied().take(MAX_BATCH).collect();
        let request = Request { lease: scene.id, from: self.next, signatures };
        let mut reply = self.ask(scene, sequence, &request).await?;
        self.unsent.drain(..request.signatures.len());

        if self.has_unsent() {
            reply.intervals.clear();
        }
        if reply.intervals.iter().any(|it| it.endorsement().is_none()) {
            self.look_ahead(scene, sequence).await?;
        }
        reply.claim.take_if(|(claim, _)| request.signatures.iter().any(|sent| matches!(sent, ConsumerSignature::Claim(index, _) if *index == claim.frame.index)));
        let now = scene.station.now();
        for interval in std::mem::take(&mut reply.intervals) {
            let Some(heartbeat) = interval.beat().map(|beat| beat.heartbeat) else { continue };
            let is_new = lease.timeline().interval_at(now) <= Some(heartbeat.sequence);
            match scene.station.is_sound(heartbeat.anchor, is_new).await? {
                Some(true) => reply.intervals.push(interval),
                Some(false) => events.push(Event::Warning {
                    message: format!(
                        "heartbeat {} cites a false or stale block",
                        heartbeat.sequence
                    ),
                }),
                None => break,
            }
        }

        let (journal, parties) = (scene.journal.clone(), lease.parties(scene.id));
        let (moment, sealed_until) =
            (Moment { now, intervals: lease.intervals, probe_passes }, reply.sealed_until);
        let outcome = match reply.intervals.is_empty() && reply.claim.is_none() {
            true => Default::default(),
            false => {
                scene.station.on_disk(move || journal.receive(&parties, &reply, &moment)).await?
            }
        };
        self.next = self.next.max(outcome.next.unwrap_or(0));
        // A signature that came after its epoch was sealed is lost, so that epoch is looked at again.
        // What is paid has left the journal, where its own signatures would pass for another's.
        for sent in &request.signatures {
            match *sent {
                ConsumerSignature::Heartbeat(late, ..) if late < sealed_until => {
                    self.next = self.next.min(late.max(scene.sight.paid_until))
                }
                _ => {}
            }
        }
        self.unsent.extend(outcome.signatures);
        events.extend(outcome.events);
        Ok(events)
    }
}
