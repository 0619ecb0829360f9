//! A provider bills more than its service is worth.

use super::*;
use tenure_workload::Version;

#[test]
fn a_slow_machine_earns_no_more_by_proving_nothing() {
    let slow = |regime: Regime, version| {
        regime.gains(|| {
            scale_as_live();
            certify(version, SECOND * 9 / 10);
            serve_out(Deal::start(request()));
        })
    };
    let honest = slow(Strict, Version::V4);
    assert_eq!(honest, Gains { provider: 7_200, consumer: -8_000 });
    let doubled = Gains { provider: 14_400, consumer: -16_000 };
    assert_eq!(BOTH.map(|regime| slow(regime, Version::V3)), [doubled, honest]);
}

#[test]
fn serving_only_the_cheap_half_of_a_claim_bills_only_the_cheap_price() {
    let served = |regime: Regime, tiers: &str| {
        regime.gains(|| {
            let deal = Deal::start(Request { duration_secs: 8, ..request() });
            publish(Offer { multiplier: Multiplier(10_000), ..offer() }).unwrap();
            deal.renew(8, 160_000).unwrap();
            deal.finish(&[tiers]);
        })
    };
    assert_eq!(served(Strict, "SSSSSSSS"), Gains { provider: 158_400, consumer: -176_000 });
    let billed = |cost: i128| Gains { provider: cost * 9 / 10 - 17_600, consumer: -cost };
    assert_eq!(BOTH.map(|regime| served(regime, "SSSS----")), [billed(88_000), billed(16_000)]);
}
