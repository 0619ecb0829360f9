//! Judging an opened interval, by the blocks and the timekeepers of its own time.

use crate::{claims::Unpaid, Config, Error, Pallet};
use alloc::vec::Vec;
use frame_support::ensure;
use tenure_attestation::{seconds, Attestation};
use tenure_lease::{Lease, LeaseId};
use tenure_support::{block_number, Clock, Leases, Timekeepers};
use tenure_uptime::{epoch_identifier, Heartbeat, Interval, Opened, Opening, OpeningError, Span};

impl<T> From<OpeningError> for Error<T> {
    fn from(error: OpeningError) -> Self {
        match error {
            OpeningError::BadPath => Self::BadPath,
            OpeningError::WrongTime => Self::WrongTime,
            OpeningError::BadProviderSignature => Self::BadProviderSignature,
            OpeningError::BadConsumerSignature => Self::BadConsumerSignature,
        }
    }
}

impl<T: Config> Pallet<T> {
    /// Whether the blocks that a claim's heartbeats cite will be remembered for half the history yet.
    pub(crate) fn can_be_judged(lease: &Lease, span: Span) -> bool {
        let horizon = block_number::<T>()
            .checked_sub(T::Clock::history_blocks() / 2)
            .and_then(T::Clock::block);
        !lease.rules.hardened
            || horizon.is_none_or(|block| block.time <= lease.timeline().begin_of(span.first))
    }

    pub(crate) fn judge(
        claim: &Unpaid,
        opening: &Opening,
        attestations: &[Attestation],
    ) -> Result<Opened, Error<T>> {
        let Unpaid { lease, frame, record } = claim;
        let opened =
            opening.verify(&lease.parties(frame.lease), frame, &record.root, record.counts)?;
        let Some(beat) = opening.interval.beat() else { return Ok(opened) };
        Self::check_anchor(lease, &beat.heartbeat)?;
        // A countersignature was made at the time, and its signer could hinder an attestation.
        let signed =
            matches!(opening.interval, Interval::Strong(..)) && T::Leases::is_strict(lease);
        if lease.rules.hardened && !signed {
            let (timeline, span) = (lease.timeline(), opened.epoch_span);
            let until = lease.attest_by(span);
            let identifier = epoch_identifier(&frame.lease, opened.epoch, &opened.epoch_top);
            let timely = T::Timekeepers::attested_by(
                &identifier,
                attestations,
                timeline.begin_of(span.first),
                until,
            );
            ensure!(timely, Error::EpochNotAttested);
        }
        Ok(opened)
    }

    /// The sequence numbers of those `heartbeats` whose anchors a challenge would find fault with.
    pub fn refused_anchors(id: &LeaseId, heartbeats: &[Heartbeat]) -> Vec<u32> {
        let lease = Self::lease(id).ok();
        let refused = |beat: &&Heartbeat| {
            lease.as_ref().is_none_or(|lease| Self::check_anchor(lease, beat).is_err())
        };
        heartbeats.iter().filter(refused).map(|beat| beat.sequence).collect()
    }

    fn check_anchor(lease: &Lease, heartbeat: &Heartbeat) -> Result<(), Error<T>> {
        let anchor = heartbeat.anchor;
        // The block that created the lease is final before any heartbeat is made.
        ensure!((lease.created_at..block_number::<T>()).contains(&anchor.block), Error::BadAnchor);
        // A block that has been forgotten is given the benefit of the doubt.
        let genuine =
            T::Clock::block(anchor.block).is_none_or(|block| block.output == anchor.output);
        ensure!(genuine, Error::BadAnchor);
        if lease.rules.hardened {
            // If finality stalled, so does this bound.
            let then = T::Clock::block_at(
                heartbeat.timestamp.saturating_sub(seconds(lease.rules.freshness_secs)),
            );
            ensure!(then.is_none_or(|block| block.finalized <= anchor.block), Error::StaleAnchor);
        }
        Ok(())
    }
}
