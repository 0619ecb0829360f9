//! A provider keeps its claims back, and with them all that was raised about them.

use super::*;
use pallet_uptime_claims::{Disputes, Probes, Reporters, Verdict};

/// Returns the gains, and the most disputes that were stored at once.
fn probed(regime: Regime, withholds: bool) -> (Gains, usize) {
    regime.market(|| {
        let (deal, mut most) = (Deal::start(long_request()), 0);
        for index in 0..10 {
            blocks_until(|| now() >= deal.lease().timeline().begin_of(8 * index + 8));
            for sentinel in [Sr::Alice, Sr::Bob] {
                let _ = deal.probe(sentinel, 2 * index + 1, Verdict::Up);
            }
            assert_eq!(Probes::<Runtime>::iter().count(), 0, "a verdict drops the probes");
            most = most.max(Disputes::<Runtime>::iter().count());
            (!withholds).then(|| deal.claim("SSSSSSSS"));
        }
        if deal.lease().status == Status::Active {
            serve_out(deal);
        }
        let left = (Disputes::<Runtime>::iter().count(), Reporters::<Runtime>::iter().count());
        assert_eq!((deal.lease().status, left), (Status::Closed, (0, 0)));
        (Gains::now(), most)
    })
}

#[test]
fn withholding_claims_stores_one_grace_period_of_disputes_and_costs_the_stake() {
    let honest = Gains { provider: 80 * 540, consumer: -80 * 600 };
    assert_eq!(probed(Strict, false), (honest, 1));
    let wound_up = Gains { provider: -9_600, consumer: 9_600 };
    assert_eq!(BOTH.map(|regime| probed(regime, true)), [(honest, 10), (wound_up, 4)]);
}
