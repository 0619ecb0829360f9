//! `pallet-speed`.

use super::*;
use pallet_speed::{Call, Rounds, Samples, SweptUpTo, SWEPT};
use tenure_lease::disputes::{SentinelSet, MAX_SENTINELS};
use tenure_uptime::{
    round::Round,
    timing::{Sample, Timing, Took, KEPT, LIFE_ROUNDS, MAX_BATCH},
};

benchmarked_pallet!();

/// The newest round. Samples of round 0 are just too old for it.
const NEWEST: u32 = LIFE_ROUNDS * MAX_SENTINELS;

/// Names the most sentinels, and has the last of them lead two rounds that are long past.
fn lead() -> AccountId {
    stage();
    let set = SentinelSet::new((0..MAX_SENTINELS).map(worst::worker).collect(), MAX_SENTINELS);
    pallet_uptime_claims::Sentinels::<Runtime>::put(set.expect("all are a quorum"));
    let (leader, params) = (worst::worker(MAX_SENTINELS - 1), Default::default());
    let round = |index| Round { index, block: 1, time: 0, leader: leader.clone(), params };
    Rounds::<Runtime>::put(BoundedVec::truncate_from(vec![round(NEWEST - 1), round(NEWEST)]));
    leader
}

/// A provider with the most samples, one in each round from `first`.
fn sampled(number: u32, first: u32) -> AccountId {
    let provider = Actor::funded("provider", number);
    provider.send(pallet_leases::Call::offer { offer: offer() });
    let samples = (0..KEPT * MAX_SENTINELS).map(|place| Sample {
        sentinel: worst::worker(place % MAX_SENTINELS),
        round: first + place,
        alone: u64::MAX - u64::from(place),
        joint: place.into(),
        untimed: false,
    });
    Samples::<Runtime>::insert(provider.account(), BoundedVec::truncate_from(samples.collect()));
    provider.account()
}

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn report(n: Linear<1, MAX_BATCH>) -> Result<(), BenchmarkError> {
        let (leader, took) = (lead(), Took::Millis(9_000));
        let timing = |provider| Timing { provider, certified: u64::MAX, alone: took, joint: took };
        let timings = (0..n).map(|number| timing(sampled(number, 1)));
        let timings = BoundedVec::truncate_from(timings.collect());
        let call =
            Encoded::new(RuntimeOrigin::signed(leader), Call::report { round: NEWEST, timings });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_params() -> Result<(), BenchmarkError> {
        let call = Encoded::root(Call::set_params { params: Default::default() });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// A block that comes a day after its parent is sure to begin a round.
    #[benchmark]
    fn draw() {
        lead();
        remember(BLOCK - 2);
        set_time(Clock::now() + seconds(86_400));
        remember(BLOCK - 1);
        #[block]
        {
            Speed::on_initialize(BLOCK);
        }
        assert_eq!(Rounds::<Runtime>::get().last().map(|round| round.index), Some(NEWEST + 1));
    }

    /// Each loses one sample, and the rest are judged again.
    #[benchmark]
    fn sweep(n: Linear<0, SWEPT>) {
        lead();
        let providers = Vec::from_iter((0..n).map(|number| sampled(number, 0)));
        SweptUpTo::<Runtime>::kill();
        #[block]
        {
            Speed::on_idle(BLOCK, frame_support::weights::Weight::MAX);
        }
        assert!(providers.iter().all(|provider| !Samples::<Runtime>::get(provider).is_full()));
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
