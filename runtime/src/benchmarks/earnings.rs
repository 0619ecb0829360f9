//! `pallet-earnings`.

use super::*;
use pallet_earnings::{Call, Owed, Work, MAX_WORKERS};
use tenure_clock::{Claim, MAX_VALIDATORS};
use tenure_lease::{earnings::Role, MICRO};
use tenure_support::Earnings as _;

benchmarked_pallet!();

/// Fills the pools, and moves to a block by the last of the most validators, `turn` into a period.
fn begin(turn: u32) {
    stage();
    Earnings::note_payout(&worst::worker(0), 1_000 * MICRO, 0).expect("the sums are small");
    validators::appoint(MAX_VALIDATORS);
    System::deposit_log(Claim { author_index: MAX_VALIDATORS - 1, ..zeroes() }.to_item());
    set_block(BLOCK * pallet_validators::SessionBlocks::<Runtime>::get() + turn);
}

#[benchmarks]
mod cases {
    use super::*;

    /// It opens the account's XUSD.
    #[benchmark]
    fn redeem() -> Result<(), BenchmarkError> {
        stage();
        let who = Actor::new("provider", 0);
        <Balances as frame_support::traits::fungible::Mutate<_>>::set_balance(
            &who.account(),
            2 * MICRO,
        );
        Earnings::note_payout(&who.account(), 3 * MICRO, 2 * MICRO)?;
        let call = Encoded::new(who.origin(), Call::redeem { xe: MICRO, min_xusd: 0 });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// It opens an account.
    #[benchmark]
    fn collect() -> Result<(), BenchmarkError> {
        begin(0);
        Earnings::on_initialize(System::block_number());
        let who = worst::worker(MAX_WORKERS - 1);
        let call = Encoded::new(Actor::new("stranger", 0).origin(), Call::collect { who });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn note_block() {
        begin(Role::ALL.len() as u32);
        System::reset_events();
        #[block]
        {
            Earnings::on_initialize(System::block_number());
        }
        assert_ne!(Work::<Runtime>::get(Role::Validator), Work::<Runtime>::get(Role::Sentinel));
    }

    #[benchmark]
    fn share_out() {
        begin(1);
        System::reset_events();
        #[block]
        {
            Earnings::on_initialize(System::block_number());
        }
        assert_eq!(Owed::<Runtime>::iter().count(), MAX_WORKERS as usize);
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
