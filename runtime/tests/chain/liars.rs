//! Real calls, for every set of timekeepers, with the most liars that are not a quorum by themselves.

use crate::market::*;
use sp_core::{ed25519, Pair};
use tenure_attestation::{payload, AGREEMENT};
use tenure_support::Timekeepers;
use tenure_workload::{end_identifier, Certificate, Version};

/// Runs `test` with each set in turn, and gives it the keys and the threshold.
fn with_every_set(test: impl Fn(&[ed25519::Pair], usize)) {
    let all = Vec::from_iter((0..20).map(|n| ed25519::Pair::from_seed(&[n; 32])));
    market(|| {
        for (count, threshold) in
            (1..=20).flat_map(|count| (count / 2 + 1..=count).map(move |t| (count, t)))
        {
            frame_support::hypothetically!({
                let keys = all[..count].iter().map(|pair| pair.public().0).collect();
                root(pallet_timekeepers::Call::set_timekeepers {
                    keys,
                    threshold: threshold as u32,
                })
                .unwrap();
                test(&all[..count], threshold)
            })
        }
    })
}

/// The first key signs `honest`, and the others `rest`.
fn attest_as(
    keys: &[ed25519::Pair],
    identifier: &[u8; 32],
    (honest, rest): (Nanos, Nanos),
) -> Vec<Attestation> {
    let sign = |(place, key): (usize, &ed25519::Pair)| {
        let timestamp = if place == 0 { honest } else { rest };
        Attestation {
            public_key: key.public().0,
            timestamp,
            signature: key.sign(&payload(identifier, timestamp)).0,
        }
    };
    keys.iter().enumerate().map(sign).collect()
}

/// Registers a run, with times that are counted from ten seconds after the block. Returns its certified length.
fn register(
    keys: &[ed25519::Pair],
    start: (Nanos, Nanos),
    end: (Nanos, Nanos),
) -> Result<Nanos, sp_runtime::DispatchError> {
    let (key, params) = (PROVIDER.public().0, pallet_certificates::Parameters::<Runtime>::get());
    let (began, finished) = (now() + 10 * SECOND, end_identifier(&key, &[1; 32]));
    let start = attest_as(keys, &key, (began + start.0, began + start.1));
    let end = attest_as(keys, &finished, (began + end.0, began + end.1));
    let quorums = (&Sys::quorum(&key, &start, now())?, &Sys::quorum(&finished, &end, now())?);
    let size = (Version::V3, params.benchmark.iterations);
    let certificate =
        Certificate::derive(key, size, [1; 32], quorums, params.validity_secs).unwrap();
    let elapsed = certificate.elapsed();
    frame_support::hypothetically!(Draft { certificate, start, end, run: None }.register())
        .map(|()| elapsed)
}

#[test]
fn no_minority_dates_five_seconds_as_a_millisecond() {
    let (run, lie) = (5 * SECOND, SECOND / 1_000);
    with_every_set(|keys, threshold| {
        for began in [0, run / 2, run - lie] {
            match register(&keys[..threshold], (0, began), (run, began + lie)) {
                // Two cannot outvote one, at either end.
                Ok(elapsed) => assert_eq!((elapsed, threshold <= 2), (run, true)),
                Err(error) => assert_eq!(
                    error,
                    pallet_certificates::Error::<Runtime>::TimekeepersDisagree.into()
                ),
            }
        }
        // One honest clock is as far off as a released provider's gathering lets it be.
        for error in [AGREEMENT, -AGREEMENT] {
            register(&keys[..threshold], (error, 0), (run + error, run)).unwrap();
        }
    })
}

#[test]
fn no_minority_moves_the_start_or_the_end_of_a_lease() {
    with_every_set(|keys, threshold| {
        let (keys, deal) = (&keys[..threshold], Deal::create(request()).unwrap());
        let lying = |by: Nanos| attest_as(keys, &deal.0, (now(), now() + by));
        let accept = |by| {
            send(PROVIDER, LeaseCall::accept { lease: deal.0, attestations: lying(by) }).unwrap()
        };
        let start = now() + seconds(deal.lease().rules.lead_in_secs);
        frame_support::hypothetically!({
            accept(-500 * SECOND);
            assert_eq!(deal.lease().start, start);
        });
        accept(500 * SECOND);
        assert_eq!(deal.lease().start, start);
        let early = LeaseCall::settle { lease: deal.0, attestations: lying(500 * SECOND) };
        assert_eq!(send(PROVIDER, early), Err(Refusal::NotOver.into()));
    })
}
