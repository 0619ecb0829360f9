use crate::mock::*;
use tenure_workload::{end_identifier, Certificate};

#[test]
fn a_workload_3_certificate_counts_at_once() {
    chain(|| {
        let certificate = registered(V3).certificate;
        let (provider, hash) = (PROVIDER.account(), certificate.hash());
        let (workload_version, score) = (3, 250_000_000);
        Test::last_event(Event::Certified { provider, hash, workload_version, score });
        assert_eq!((current(), held()), (Some(certificate), DEPOSIT));
    })
}

#[test]
fn the_provider_must_send_it_sign_it_and_pay_for_it() {
    chain(|| {
        let benchmark = Benchmark::new(V3);
        assert_noop!(benchmark.send(STRANGER, PROVIDER), Error::WrongProvider);
        assert_noop!(benchmark.send(PROVIDER, STRANGER), Error::BadSignature);
        let unfunded = Benchmark::by(PAUPER, V3, &[now() - SECOND], &[now()]);
        assert_noop!(unfunded.register(), Error::CannotPayDeposit);
    })
}

#[test]
fn no_field_is_taken_on_trust() {
    type Lie = fn(&mut Certificate);
    let lies: [(Lie, Error); 10] = [
        (|it| it.workload_version = 6, Error::WorkloadNotAccepted),
        (|it| it.iterations += 1, Error::WrongIterations),
        (|it| it.seed[0] ^= 1, Error::WrongSeed),
        (|it| it.score += 1, Error::WrongScore),
        (|it| it.start_attestation_root[0] ^= 1, Error::WrongTimes),
        (|it| it.end_attestation_root[0] ^= 1, Error::WrongTimes),
        (|it| it.start_median += 1, Error::WrongTimes),
        (|it| it.end_median -= 1, Error::WrongTimes),
        (|it| it.issued_at += 1, Error::WrongTimes),
        (|it| it.expires_at += 1, Error::WrongTimes),
    ];
    chain(|| {
        for (lie, error) in lies {
            let mut benchmark = Benchmark::new(V3);
            lie(&mut benchmark.certificate);
            assert_noop!(benchmark.register(), error);
        }
    })
}

#[test]
fn the_start_attests_the_key_and_the_end_attests_the_work() {
    chain(|| {
        let start = attest(&STRANGER.public(), &[now() - seconds(4)]);
        assert_noop!(Benchmark { start, ..Benchmark::new(V3) }.register(), NO_QUORUM);
        let mut other_work = Benchmark::new(V3);
        other_work.certificate.work_proof[0] ^= 1;
        assert_noop!(other_work.register(), NO_QUORUM);
    })
}

#[test]
fn the_end_must_come_after_the_start() {
    chain(|| {
        let mut benchmark = Benchmark::new(V3);
        let Certificate { provider, work_proof, start_median, .. } = benchmark.certificate;
        for time in [start_median, start_median - 1] {
            benchmark.end = attest(&end_identifier(&provider, &work_proof), &[time]);
            assert_noop!(benchmark.register(), Error::EndNotAfterStart);
        }
    })
}

#[test]
fn the_timekeepers_must_agree_on_the_length_to_three_seconds() {
    chain(|| {
        let start = now() - seconds(60);
        let with_dissent = |by| Benchmark::by(PROVIDER, V3, &[start - by, start, start], &[now()]);
        assert_noop!(with_dissent(seconds(3) + 1).register(), Error::TimekeepersDisagree);
        assert_ok!(with_dissent(seconds(3)).register());
    })
}

#[test]
fn an_expired_certificate_is_refused() {
    chain(|| {
        assert_ok!(set_params(|it| it.validity_secs = 10));
        let benchmark = Benchmark::new(V3);
        Test::jump_to(benchmark.certificate.expires_at);
        assert_ok!(hypothetically!(benchmark.register()));
        Test::jump_to(now() + 1);
        assert_noop!(benchmark.register(), Error::Expired);
    })
}

#[test]
fn only_a_later_run_replaces_a_certificate() {
    chain(|| {
        let first = registered(V3);
        let issued = first.certificate.issued_at;
        let begun_at = |time| Benchmark::by(PROVIDER, V3, &[time], &[now() - SECOND]);
        assert_noop!(first.register(), Error::NotNewer);
        assert_noop!(begun_at(issued).register(), Error::NotNewer);
        let later = begun_at(issued + 1);
        assert_ok!(later.register());
        assert_eq!((current(), held()), (Some(later.certificate), DEPOSIT));
    })
}
