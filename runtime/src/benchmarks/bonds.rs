//! `pallet-bonds`.

use super::*;
use pallet_bonds::Call;
use tenure_lease::{bonds::Bonder, MICRO};

benchmarked_pallet!();

/// An account that has bonded two of its role's currency.
fn bonded(role: Bonder) -> Actor {
    stage();
    let who = Actor::funded("bonder", 0);
    who.send(Call::bond { role, amount: 2 * MICRO });
    who
}

#[benchmarks]
mod cases {
    use super::*;

    /// A hold of XUSD costs more than one of XE.
    #[benchmark]
    fn bond() -> Result<(), BenchmarkError> {
        let role = Bonder::Provider;
        let call = Encoded::new(bonded(role).origin(), Call::bond { role, amount: MICRO });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn unbond() -> Result<(), BenchmarkError> {
        let role = Bonder::Validator;
        validators::appoint(tenure_clock::MAX_VALIDATORS);
        let call = Encoded::new(bonded(role).origin(), Call::unbond { role, amount: MICRO });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn withdraw() -> Result<(), BenchmarkError> {
        let role = Bonder::Provider;
        let who = bonded(role);
        who.send(Call::unbond { role, amount: MICRO });
        outwait(BLOCK);
        let call = Encoded::new(who.origin(), Call::withdraw { role });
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

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
