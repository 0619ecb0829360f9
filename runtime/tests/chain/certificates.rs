use crate::market::*;
use pallet_certificates::{Call, Certificates as Stored, Parameters};
use tenure_workload::{end_identifier, Certificate, Version::*};

type Error = pallet_certificates::Error<Runtime>;
const NO_QUORUM: pallet_timekeepers::Error<Runtime> =
    pallet_timekeepers::Error::NotEnoughAttestations;

fn newest() -> Option<Certificate> {
    Certificates::newest(&PROVIDER.into()).map(|signed| signed.certificate)
}

#[test]
fn every_field_is_derived_again() {
    dev(|| {
        type Forgery = fn(&mut Certificate);
        let forgeries: [(Forgery, Error); 7] = [
            (|c| c.seed = [1; 32], Error::WrongSeed),
            (|c| c.score += 1, Error::WrongScore),
            (|c| c.expires_at += 1, Error::WrongTimes),
            (|c| c.start_median += 1, Error::WrongTimes),
            (|c| c.end_attestation_root = [1; 32], Error::WrongTimes),
            (|c| c.iterations -= 1, Error::WrongIterations),
            (|c| c.workload_version = 2, Error::WorkloadNotAccepted),
        ];
        for (forge, error) in forgeries {
            let mut draft = Draft::new(V3, 59 * SECOND);
            forge(&mut draft.certificate);
            refused(error, || draft.register());
        }
        let draft = Draft::new(V3, 59 * SECOND);
        refused(Error::WrongProvider, || send(Ed::Dave, draft.call()));
        let Call::register { mut signed, start, end } = draft.call() else { unreachable!() };
        signed.signature[0] ^= 1;
        refused(Error::BadSignature, || send(PROVIDER, Call::register { signed, start, end }));

        draft.register().unwrap();
        let certificate = newest().unwrap();
        assert_eq!(
            (certificate.score, certificate.expires_at),
            (16_949_152, now() - 59 * SECOND + seconds(7 * 86_400))
        );
        refused(Error::NotNewer, || draft.register());
    })
}

#[test]
fn a_liar_cannot_bring_the_end_forward_or_push_the_start_back() {
    dev(|| {
        let mut draft = Draft::new(V3, 60 * SECOND);
        let (key, honest) = (draft.certificate.provider, draft.certificate.clone());
        let finished = end_identifier(&key, &honest.work_proof);
        draft.start[1] = attest(Ed::Bob, &key, now() - SECOND);
        draft.end[1] = attest(Ed::Bob, &finished, now() - 59 * SECOND);
        let root = |id, list: &[Attestation]| {
            <Sys as tenure_support::Timekeepers>::quorum(&id, list, now()).unwrap().root
        };
        draft.certificate.start_attestation_root = root(key, &draft.start);
        draft.certificate.end_attestation_root = root(finished, &draft.end);
        draft.register().unwrap();
        assert_eq!(newest().unwrap().score, 16_666_666);
    })
}

#[test]
fn impossible_times_are_refused_without_overflow() {
    dev(|| {
        let mut draft = Draft::new(V3, SECOND);
        let (finished, began) =
            (end_identifier(&PROVIDER.public().0, &draft.certificate.work_proof), now() - SECOND);
        for time in [began, began - 1] {
            draft.end = quorum(&finished, time);
            refused(Error::EndNotAfterStart, || draft.register());
        }
        for time in [Nanos::MIN, Nanos::MAX] {
            draft.end = quorum(&finished, time);
            refused(NO_QUORUM, || draft.register());
        }
        draft.end = vec![draft.end[0]; 21];
        refused(pallet_timekeepers::Error::<Runtime>::TooManyAttestations, || draft.register());
    })
}

#[test]
fn an_end_attestation_taken_before_the_work_is_refused() {
    dev(|| {
        let (mut draft, key) = (Draft::new(V4, 60 * SECOND), PROVIDER.public().0);
        for known_in_advance in [key, end_identifier(&key, &draft.certificate.seed)] {
            draft.end = quorum(&known_in_advance, now() - 59 * SECOND);
            refused(NO_QUORUM, || draft.register());
        }
    })
}

#[test]
fn workload_four_counts_only_once_its_challenge_is_answered() {
    dev(|| {
        let draft = Draft::new(V4, SECOND);
        draft.register().unwrap();
        refused(Error::ChallengeOpen, || Draft::new(V3, SECOND / 2).register());
        blocks(2);
        refused(Error::ChallengeNotReady, || send(PROVIDER, draft.proof()));
        let guessed = draft.proof();
        blocks(1);
        refused(Error::BadProof, || send(PROVIDER, guessed));
        assert_eq!(newest(), None);
        let proof = draft.proof();
        send(PROVIDER, proof.clone()).unwrap();
        assert_eq!(newest(), Some(draft.certificate.clone()));
        refused(Error::NoChallenge, || send(PROVIDER, proof));
    })
}

#[test]
fn replayed_work_is_refused_and_costs_the_deposit() {
    dev(|| {
        let old = Draft::new(V4, 60 * SECOND);
        // Fresh attestations, a second apart, around the old work.
        let (mut replay, key) = (Draft::new(V4, SECOND), PROVIDER.public().0);
        let finished = end_identifier(&key, &old.certificate.work_proof);
        (replay.certificate.work_proof, replay.run, replay.end) =
            (old.certificate.work_proof, old.run, quorum(&finished, now()));
        replay.certificate.end_attestation_root =
            <Sys as tenure_support::Timekeepers>::quorum(&finished, &replay.end, now())
                .unwrap()
                .root;
        replay.register().unwrap();
        blocks(3);
        refused(Error::BadProof, || send(PROVIDER, replay.proof()));
        blocks(119);
        assert_eq!(xe_gain(PROVIDER), 0);
        blocks(1);
        assert_eq!((xe_gain(PROVIDER), newest()), (-10_000_000, None));
    })
}

#[test]
fn a_replaced_certificate_stays_while_a_lease_names_it() {
    market(|| {
        set_params(|params| params.rules.retention_blocks = 3).unwrap();
        let (first, deal) = (newest().unwrap().hash(), Deal::start(request()));
        let second = certify(V3, SECOND / 2);
        let third = certify(V3, SECOND / 2);
        let kept = || [first, second, third].map(Stored::<Runtime>::contains_key);
        assert_eq!((deal.lease().certificate, kept()), (Some(first), [true, false, true]));
        deal.finish(&["SSSSSSSS", "SSSSSSSS"]);
        blocks(3);
        send(PROVIDER, Call::retire {}).unwrap();
        assert_eq!(kept(), [false; 3]);
    })
}

#[test]
fn governance_can_stop_accepting_a_workload() {
    market(|| {
        let with = |versions: Vec<u32>| {
            let params = pallet_certificates::Params {
                accepted_workloads: versions.try_into().unwrap(),
                ..Parameters::<Runtime>::get()
            };
            root(Call::set_params { params })
        };
        refused(Error::BadParams, || with(vec![]));
        refused(Error::BadParams, || with(vec![6]));
        with(vec![4]).unwrap();
        refused(Refusal::NotCertified, || Deal::create(request()).map(drop));
    })
}
