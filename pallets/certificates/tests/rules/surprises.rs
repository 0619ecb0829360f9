use crate::mock::*;
use frame_support::dispatch::{DispatchResultWithPostInfo, Pays};
use pallet_certificates::{Call, Draws, Enrolled, Places, Roster, Surprises};
use sp_runtime::traits::Dispatchable;
use tenure_hash::Hash;
use tenure_support::{Clock, Timekeepers};
use tenure_workload::{
    surprise::{Draw, Rules, MISS},
    v5,
};

const CERTIFIED: u64 = 250_000_000;
const REFERENCE: u64 = CERTIFIED / 2;

fn owed() -> Option<Draw> {
    Draws::<Test>::get(PROVIDER.account())
}

fn scores() -> Vec<u64> {
    Surprises::<Test>::get(PROVIDER.account()).unwrap_or_default().scores.into()
}

fn priced() -> Option<u64> {
    Certificates::priced_score(&PROVIDER.account(), &current().unwrap(), REFERENCE)
}

fn send(call: &Call<Test>) -> DispatchResultWithPostInfo {
    RuntimeCall::from(call.clone()).dispatch(PROVIDER.origin())
}

#[track_caller]
fn refused(call: &Call<Test>, error: impl Into<sp_runtime::DispatchError>) {
    assert!(!Certificates::is_duty(&PROVIDER.account(), call));
    frame_support::assert_noop!(send(call), error.into());
}

#[track_caller]
fn done(call: &Call<Test>) -> Pays {
    assert!(Certificates::is_duty(&PROVIDER.account(), call));
    assert!(!Certificates::is_duty(&STRANGER.account(), call));
    send(call).unwrap().pays_fee
}

/// Runs `test` in block 5, which has drawn the provider. Its last block to report in is 10.
fn drawn(test: impl FnOnce()) {
    chain(|| {
        proven(PROVIDER);
        set_surprises(true);
        Test::blocks(1);
        Test::last_event(Event::SurpriseDrawn { provider: PROVIDER.account() });
        test()
    })
}

/// A run for the open draw. A second is the certified speed.
struct Run(v5::Run, Call<Test>);

impl Run {
    fn between(began: Nanos, ended: Nanos) -> Self {
        let (draw, salt) = (owed().unwrap(), [7; 32]);
        let start = attest(&draw.start_identifier(&salt), &[began]);
        let started = FakeTimekeepers::quorum(&draw.start_identifier(&salt), &start, began);
        let run = v5::Run::new(draw.seed(&started.unwrap()), draw.size, &mut |_| ());
        let work_proof = run.roots().work_proof();
        let end = attest(&draw.end_identifier(&work_proof), &[ended]);
        Self(run, Call::report_surprise { salt, work_proof, start, end })
    }

    fn taking(secs: u32) -> Self {
        Self::between(now(), now() + seconds(secs))
    }

    fn challenge() -> Hash {
        let report = owed().unwrap().report.unwrap();
        let blocks = report.challenge_blocks().filter_map(FakeClock::<Test>::block);
        report.challenge(&Vec::from_iter(blocks.map(|block| block.vrf)))
    }

    fn proof(&self) -> Call<Test> {
        let challenge = Self::challenge();
        Call::prove_surprise { challenge, proof: self.0.open(&challenge) }
    }

    /// Reports it, proves it, and begins the next block.
    fn complete(&self) {
        assert_eq!(done(&self.1), Pays::No);
        Test::blocks(3);
        assert_eq!(done(&self.proof()), Pays::No);
        Test::blocks(1);
    }
}

#[test]
fn a_run_counts_once_it_is_proven_and_three_lift_the_price() {
    drawn(|| {
        let run = Run::taking(1);
        assert_eq!(done(&run.1), Pays::No);
        refused(&run.1, Error::AlreadyReported);
        Test::blocks(2);
        refused(&run.proof(), Error::ChallengeNotReady);
        Test::blocks(1);
        assert!(scores().is_empty());
        let proof = run.proof();
        assert_eq!(done(&proof), Pays::No);
        Test::last_event(Event::SurpriseProven { provider: PROVIDER.account(), score: CERTIFIED });
        refused(&proof, Error::NotDrawn);

        Test::blocks(1);
        refused(&proof, Error::NoChallenge);
        refused(&run.1, NO_QUORUM);
        Run::taking(1).complete();
        assert_eq!(priced(), Some(REFERENCE));
        Run::taking(1).complete();
        assert_eq!(priced(), Some(CERTIFIED));
        (0..3).for_each(|_| Run::taking(5).complete());
        assert_eq!(priced(), Some(CERTIFIED / 5));
    })
}

#[test]
fn nobody_is_drawn_while_they_are_off_or_without_a_proven_certificate() {
    chain(|| {
        proven(STRANGER);
        registered(V3);
        Test::blocks(20);
        assert_eq!(Draws::<Test>::iter().count(), 0);
        set_surprises(true);
        Test::blocks(20);
        assert!(Surprises::<Test>::contains_key(STRANGER.account()));
        assert_eq!((owed(), scores(), priced()), (None, vec![], None));
    })
}

#[test]
fn the_draw_follows_the_vrf_of_the_block_before() {
    let mut outcomes = Vec::new();
    for vrf in 0..12 {
        chain(|| {
            [PROVIDER, STRANGER].into_iter().for_each(proven);
            set_surprises(true);
            OtherVrf::set(&(Test::number(), [vrf; 32]));
            Test::blocks(1);
            assert_eq!(Draws::<Test>::iter().count(), 1);
            outcomes.push(owed().map(|draw| draw.nonce));
        })
    }
    let nonces = std::collections::BTreeSet::from_iter(outcomes.iter().flatten());
    assert_eq!(nonces.len(), outcomes.iter().flatten().count());
    assert!((2..=10).contains(&nonces.len()));
}

#[test]
fn the_chain_counts_a_miss_by_itself_with_or_without_a_report() {
    for (reports, last) in [(false, 10), (true, 12)] {
        drawn(|| {
            if reports {
                done(&Run::taking(1).1);
            }
            Test::run_to(last);
            assert!(scores().is_empty());
            Test::blocks(1);
            assert_eq!(scores(), [MISS]);
            Test::emitted(Event::SurpriseMissed { provider: PROVIDER.account() });
            assert_eq!(held(), DEPOSIT);
        })
    }
}

#[test]
fn a_start_must_be_in_time_and_before_its_end() {
    drawn(|| {
        let last = now() + seconds(3);
        Test::blocks(5);
        refused(&Run::between(last + 1, last + SECOND).1, Error::StartedLate);
        refused(&Run::between(last, last).1, Error::EndNotAfterStart);
        Run::between(last, last + SECOND).complete();
    })
}

#[test]
fn a_halt_or_a_backdated_block_costs_nothing() {
    // It ran at once and the chain stood still, or it saw the draw only with the next block.
    for waited in [0, 7_200] {
        chain_with(Params { validity_secs: 86_400, ..params() }, || {
            proven(PROVIDER);
            set_surprises(true);
            Test::blocks(1);
            let (drawn, began) = (now(), now() + seconds(waited));
            Test::jump_to(drawn + seconds(7_200));
            Test::blocks(2);
            Run::between(began, began + SECOND).complete();
            assert_eq!(scores(), [CERTIFIED]);
        })
    }
}

#[test]
fn blocks_that_race_do_not_shorten_the_time_to_report() {
    drawn(|| {
        let run = Run::taking(1);
        Overtime::set(&4);
        Test::run_to(14);
        run.complete();
        assert_eq!(scores(), [CERTIFIED]);
    })
}

#[test]
fn work_that_was_done_before_the_start_is_a_miss_and_pays_its_fee() {
    drawn(|| {
        let slow = Run::taking(4);
        let Call::report_surprise { salt, work_proof, end, .. } = slow.1.clone() else { panic!() };
        let start = attest(&owed().unwrap().start_identifier(&salt), &[now() + seconds(3)]);
        done(&Call::report_surprise { salt, work_proof, start, end });
        Test::blocks(3);
        assert_eq!(done(&slow.proof()), Pays::Yes);
        assert_eq!((scores(), owed()), (vec![MISS], None));
    })
}

#[test]
fn an_end_that_was_attested_before_the_work_is_refused() {
    drawn(|| {
        let Call::report_surprise { salt, work_proof, start, .. } = Run::taking(4).1 else {
            panic!()
        };
        let end = attest(&owed().unwrap().end_identifier(&[0; 32]), &[now() + 1]);
        refused(&Call::report_surprise { salt, work_proof, start, end }, NO_QUORUM);
    })
}

#[test]
fn a_proof_for_another_forks_challenge_is_no_miss_and_an_endless_one_no_duty() {
    drawn(|| {
        let run = Run::taking(1);
        done(&run.1);
        Test::blocks(3);
        refused(
            &Call::prove_surprise { challenge: [9; 32], proof: run.0.open(&[9; 32]) },
            Error::OtherChallenge,
        );
        let nodes = vec![[0; 32]; pallet_certificates::LONGEST_PROOF as usize + 1];
        let proof = v5::ShortProof { nodes, rows: Vec::new() };
        let endless = Call::prove_surprise { challenge: Run::challenge(), proof };
        assert!(!Certificates::is_duty(&PROVIDER.account(), &endless));
        assert_eq!(done(&run.proof()), Pays::No);
    })
}

#[test]
fn retiring_dodges_no_draw_and_sheds_no_run() {
    chain(|| {
        [PROVIDER, STRANGER].into_iter().for_each(proven);
        set_surprises(true);
        assert_ok!(Certificates::retire(PROVIDER.origin()));
        assert_noop!(Certificates::retire(PROVIDER.origin()), Error::NoCertificate);
        assert_eq!((current(), held()), (None, DEPOSIT));
        Test::blocks(40);
        assert_eq!(held(), 0);
        assert_eq!((scores(), Enrolled::<Test>::get()), (vec![MISS], 1));
        assert_eq!(Roster::<Test>::get(0), Some(STRANGER.account()));

        registered(V3);
        Test::blocks(1);
        proven(PROVIDER);
        assert_eq!((scores(), Places::<Test>::get(PROVIDER.account())), (vec![MISS], Some(1)));
        Test::blocks(40);
        assert_eq!(priced(), Some(MISS));
    })
}

#[test]
fn a_draw_and_a_certificates_challenge_each_keep_their_own_deadline() {
    drawn(|| {
        registered(V5);
        Test::run_to(11);
        assert_eq!((scores(), held()), (vec![MISS], 2 * DEPOSIT));
        Test::run_to(13);
        assert_eq!((scores(), held()), (vec![MISS], DEPOSIT));
    })
}

#[test]
fn turning_them_off_restores_the_price_and_forgives_an_open_draw() {
    drawn(|| {
        assert_eq!(priced(), Some(REFERENCE));
        set_surprises(false);
        Test::blocks(10);
        assert_eq!((owed(), scores(), priced()), (None, vec![], Some(CERTIFIED)));
    })
}

#[test]
fn only_governance_sets_the_rules_and_only_within_bounds() {
    chain(|| {
        let (set, good) = (Certificates::set_surprise_rules, Rules::default());
        assert_eq!(set(PROVIDER.origin(), good), Err(sp_runtime::DispatchError::BadOrigin));
        for bad in [
            Rules { every_blocks: 0, ..good },
            Rules { start_secs: 0, ..good },
            Rules { start_secs: 601, ..good },
            Rules { one_in: 0, ..good },
            Rules { one_in: 65, ..good },
            Rules { tolerance_percent: 51, ..good },
        ] {
            assert_eq!(set(RuntimeOrigin::root(), bad), Err(Error::BadSurpriseRules.into()));
        }
    })
}

#[test]
fn while_they_are_off_retiring_frees_the_place_and_every_deposit_at_once() {
    for (retired_while_on, certified_again) in [(false, false), (true, false), (true, true)] {
        chain(|| {
            proven(PROVIDER);
            if retired_while_on {
                set_surprises(true);
                assert_ok!(Certificates::retire(PROVIDER.origin()));
                set_surprises(false);
            }
            if certified_again {
                proven(PROVIDER);
            }
            assert_ok!(Certificates::retire(PROVIDER.origin()));
            assert_eq!((held(), Enrolled::<Test>::get()), (0, 0));
        })
    }
}

#[test]
fn a_provider_that_retires_twice_has_one_deposit_held() {
    drawn(|| {
        assert_ok!(Certificates::retire(PROVIDER.origin()));
        registered(V3);
        assert_ok!(Certificates::retire(PROVIDER.origin()));
        assert_eq!(held(), DEPOSIT);
        Run::taking(1).complete();
        assert_eq!((held(), scores(), owed()), (0, vec![CERTIFIED], None));
    })
}
