use crate::mock::*;
use pallet_certificates::AGENDA_PERCENT;
use tenure_hash::Hash;
use tenure_workload::v4;

fn drawn() -> Option<Hash> {
    Certificates::drawn(&Unproven::<Test>::get(PROVIDER.account())?)
}

fn prove(benchmark: &Benchmark, challenge: Hash) -> DispatchResult {
    Certificates::prove(PROVIDER.origin(), benchmark.run.open(&challenge).read().unwrap())
}

#[test]
fn a_workload_4_certificate_counts_once_it_is_proven() {
    chain(|| {
        let benchmark = registered(V4);
        let (provider, hash) = (PROVIDER.account(), benchmark.certificate.hash());
        Test::last_event(Event::ChallengeIssued { provider, hash, from: 4, until: 8 });
        assert_eq!((current(), held()), (None, DEPOSIT));
        Test::run_to(8);
        assert_ok!(prove(&benchmark, drawn().unwrap()));
        let (provider, score) = (PROVIDER.account(), 250_000_000);
        Test::last_event(Event::Certified { provider, hash, workload_version: 4, score });
        Test::run_to(10);
        assert_eq!((current(), held()), (Some(benchmark.certificate), DEPOSIT));
    })
}

#[test]
fn a_workload_5_certificate_counts_once_its_own_short_proof_holds() {
    let prove_short = |benchmark: &Benchmark| {
        let proof = benchmark.run.open(&drawn().unwrap()).read().unwrap();
        Certificates::prove_short(PROVIDER.origin(), proof)
    };
    chain(|| {
        let benchmark = registered(V5);
        Test::run_to(4);
        assert_noop!(prove_short(&Benchmark::new(V5)), Error::BadProof);
        assert_noop!(prove(&Benchmark::new(V4), drawn().unwrap()), Error::OtherWorkload);
        assert_eq!((current(), held()), (None, DEPOSIT));
        assert_ok!(prove_short(&benchmark));
        assert_eq!(current().and_then(|it| it.proven_score()), Some(250_000_000));
    });
    chain(|| {
        registered(V4);
        Test::run_to(4);
        assert_noop!(prove_short(&Benchmark::new(V5)), Error::OtherWorkload);
    })
}

#[test]
fn the_challenge_is_drawn_from_the_blocks_after_the_registration() {
    chain(|| {
        let benchmark = registered(V4);
        Test::run_to(3);
        assert_noop!(prove(&benchmark, [0; 32]), Error::ChallengeNotReady);
        Test::run_to(4);
        let outputs = [2, 3].map(|number| FakeClock::<Test>::block(number).unwrap().vrf);
        assert_eq!(drawn(), Some(v4::challenge(&benchmark.certificate.hash(), &outputs)));
    })
}

#[test]
fn a_wrong_proof_can_be_followed_by_a_right_one() {
    chain(|| {
        let benchmark = registered(V4);
        Test::run_to(4);
        assert_noop!(prove(&benchmark, [0; 32]), Error::BadProof);
        assert_noop!(prove(&Benchmark::new(V4), drawn().unwrap()), Error::BadProof);
        let proof: Box<v4::Proof> = benchmark.run.open(&drawn().unwrap()).read().unwrap();
        assert_noop!(Certificates::prove(RuntimeOrigin::root(), proof.clone()), BadOrigin);
        assert_noop!(Certificates::prove(STRANGER.origin(), proof.clone()), Error::NoChallenge);
        assert_ok!(Certificates::prove(PROVIDER.origin(), proof));
    })
}

#[test]
fn an_open_challenge_keeps_its_parameters_and_bars_another_certificate() {
    chain(|| {
        let benchmark = registered(V4);
        Test::run_to(4);
        assert_noop!(Benchmark::new(V3).register(), Error::ChallengeOpen);
        assert_ok!(set_params(|it| (it.benchmark.reads, it.deposit) = (8, 5)));
        assert_ok!(prove(&benchmark, drawn().unwrap()));
        assert_eq!(held(), DEPOSIT);
    })
}

#[test]
fn an_unanswered_challenge_burns_its_deposit_and_leaves_the_older_certificate() {
    chain(|| {
        let older = registered(V3).certificate;
        Test::run_to(2);
        registered(V4);
        Test::run_to(9);
        assert_eq!(held(), 2 * DEPOSIT);
        Test::run_to(10);
        Test::last_event(Event::ChallengeMissed { provider: PROVIDER.account(), deposit: DEPOSIT });
        assert_eq!((current(), Xe::total_issuance()), (Some(older), 4 * RICH - DEPOSIT));
    })
}

#[test]
fn racing_blocks_put_the_deadline_off() {
    chain(|| {
        let benchmark = registered(V4);
        Overtime::set(&3);
        Test::run_to(11);
        assert_ok!(hypothetically!(prove(&benchmark, drawn().unwrap())));
        Test::run_to(12);
        assert_eq!(held(), 0);
    })
}

#[test]
fn a_challenge_that_waits_for_room_in_a_block_can_no_longer_be_answered() {
    chain(|| {
        for seed in 10..=10 + AGENDA_PERCENT as u8 {
            assert_ok!(Xe::force_set_balance(RuntimeOrigin::root(), Key(seed).account(), RICH));
            assert_ok!(Benchmark::by(Key(seed), V4, &[now() - SECOND], &[now()]).register());
        }
        Test::run_to(9);
        let [late]: [_; 1] = Unproven::<Test>::iter_keys().collect::<Vec<_>>().try_into().unwrap();
        let proof = Benchmark::new(V4).run.open(&[0; 32]).read().unwrap();
        assert_noop!(Certificates::prove(RuntimeOrigin::signed(late), proof), Error::NoChallenge);
        Test::run_to(10);
        assert_eq!(Unproven::<Test>::iter().count(), 0);
    })
}
