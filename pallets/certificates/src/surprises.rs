//! Surprise runs: the draw, the report, the proof and the miss.

use crate::{
    Call, Config, Deadlines, Draws, Enrolled, Error, Event, Pallet, Parameters, Roster,
    SurpriseRules, Surprises, WeightInfo,
};
use frame_support::{dispatch::Pays, ensure, hypothetically, weights::Weight};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::Attestation;
use tenure_hash::{tagged, Hash};
use tenure_support::{block_number, Certificates, Clock, Timekeepers, Window};
use tenure_workload::{
    surprise::{Draw, Report, MISS},
    v5::{self, ShortProof},
};

/// No size needs a proof of this length, so a longer one gets no priority.
pub const LONGEST_PROOF: u32 = 30_000;

/// When the report can be sent, or after that the proof.
fn window(draw: &Draw) -> Window {
    let opened_at = draw.report.as_ref().map_or(draw.drawn_at, |report| report.challenged_at);
    Window { last: draw.deadline, blocks: draw.deadline.saturating_sub(opened_at) }
}

impl<T: Config> Pallet<T> {
    /// Draws at most one provider, by the VRF output of the block before.
    pub(crate) fn draw() -> Weight {
        let (rules, drawn_at) = (SurpriseRules::<T>::get(), block_number::<T>());
        if !rules.enabled {
            return Weight::zero();
        }
        let drawn = T::Clock::block(drawn_at.saturating_sub(1)).and_then(|parent| {
            let provider = Roster::<T>::get(rules.place(&parent.vrf, Enrolled::<T>::get())?)?;
            (!Draws::<T>::contains_key(&provider)).then_some((provider, parent.vrf))
        });
        if let Some((provider, vrf)) = drawn {
            let params = Parameters::<T>::get();
            let draw = Draw {
                nonce: tagged("tenure/surprise/nonce", (&provider, vrf)),
                drawn_at,
                start_secs: rules.start_secs,
                size: rules.size(&params.benchmark),
                iterations: params.benchmark.iterations,
                deadline: drawn_at.saturating_add(params.answer_blocks),
                report: None,
            };
            Deadlines::<T>::add(draw.deadline.saturating_add(1), &provider);
            Draws::<T>::insert(&provider, draw);
            Self::deposit_event(Event::SurpriseDrawn { provider });
        }
        T::WeightInfo::draw()
    }

    fn open_draw(provider: &AccountId32) -> Result<Draw, Error<T>> {
        let draw = Draws::<T>::get(provider);
        draw.filter(|draw| !T::Clock::has_passed(window(draw))).ok_or(Error::NotDrawn)
    }

    pub(crate) fn do_report(
        provider: &AccountId32,
        (salt, work_proof): (&Hash, Hash),
        start: &[Attestation],
        end: &[Attestation],
    ) -> DispatchResult {
        let mut draw = Self::open_draw(provider)?;
        ensure!(draw.report.is_none(), Error::<T>::AlreadyReported);
        // They are judged at their own time, since the chain may have halted meanwhile. The draw
        // keeps them from being old, and its deadline from being late.
        let time = start.first().map_or(0, |first| first.timestamp);
        let start = T::Timekeepers::quorum(&draw.start_identifier(salt), start, time)?;
        let end = T::Timekeepers::quorum(&draw.end_identifier(&work_proof), end, time)?;
        let blocks = [draw.drawn_at, draw.drawn_at.saturating_add(1)];
        let times = blocks.map(|number| T::Clock::block(number).map(|block| block.time));
        ensure!(draw.began_in_time(&start, times), Error::<T>::StartedLate);
        let score = draw.score(&start, &end).ok_or(Error::<T>::EndNotAfterStart)?;

        let (params, reported_at) = (Parameters::<T>::get(), block_number::<T>());
        let challenged_at = reported_at.saturating_add(params.challenge_blocks);
        let seed = draw.seed(&start);
        draw.report = Some(Report { seed, work_proof, score, reported_at, challenged_at });
        draw.deadline = challenged_at.saturating_add(params.answer_blocks);
        Draws::<T>::insert(provider, draw);
        Ok(())
    }

    /// The draw that waits for an answer to `challenge`, and its report.
    fn challenged(provider: &AccountId32, challenge: &Hash) -> Result<(Draw, Report), Error<T>> {
        let draw = Self::open_draw(provider)?;
        let report = draw.report.clone().ok_or(Error::NoChallenge)?;
        let outputs = Self::outputs(report.challenge_blocks()).ok_or(Error::ChallengeNotReady)?;
        ensure!(report.challenge(&outputs) == *challenge, Error::OtherChallenge);
        Ok((draw, report))
    }

    pub(crate) fn do_prove_surprise(
        provider: &AccountId32,
        challenge: &Hash,
        proof: &ShortProof,
    ) -> Result<Pays, DispatchError> {
        let (draw, report) = Self::challenged(provider, challenge)?;
        let holds = v5::verify(&report.seed, &draw.size, &report.work_proof, challenge, proof);
        let (score, pays) = holds.map_or((MISS, Pays::Yes), |()| (report.score, Pays::No));
        Self::conclude(provider, &draw, score)?;
        Ok(pays)
    }

    pub(crate) fn expire_draw(provider: &AccountId32) -> DispatchResult {
        let Some(draw) = Draws::<T>::get(provider) else { return Ok(()) };
        if !T::Clock::has_passed(window(&draw)) {
            Deadlines::<T>::add(T::Clock::last_block(window(&draw)).saturating_add(1), provider);
        } else if SurpriseRules::<T>::get().enabled {
            Self::conclude(provider, &draw, MISS)?;
        } else {
            Draws::<T>::remove(provider);
        }
        Ok(())
    }

    fn conclude(provider: &AccountId32, draw: &Draw, score: u64) -> DispatchResult {
        Draws::<T>::remove(provider);
        Surprises::<T>::mutate(provider, |runs| {
            runs.get_or_insert_default().push(score, draw.iterations)
        });
        // Only here, or a provider could hold a certificate just for the moments in which it sells.
        let certificate = Self::valid_at(provider, T::Clock::now());
        if certificate.and_then(|it| it.proven_score()).is_none() {
            Self::strike_off(provider);
        }
        Self::release_retired(provider)?;
        let provider = provider.clone();
        Self::deposit_event(match score {
            MISS => Event::SurpriseMissed { provider },
            score => Event::SurpriseProven { provider, score },
        });
        Ok(())
    }

    /// Whether the chain is waiting for `call` from `who`. A draw waits for two calls, once each.
    ///
    /// A proof is too dear for the pool to check, so a wrong one ends its draw.
    pub fn is_duty(who: &AccountId32, call: &Call<T>) -> bool {
        match call {
            Call::report_surprise { salt, work_proof, start, end } => {
                hypothetically!(Self::do_report(who, (salt, *work_proof), start, end)).is_ok()
            }
            Call::prove_surprise { challenge, proof } => {
                proof.length() <= LONGEST_PROOF && Self::challenged(who, challenge).is_ok()
            }
            _ => false,
        }
    }
}
