pub use crate::steps::*;
pub use pallet_leases::{Event, HoldReason};
pub use tenure_lease::*;
pub use tenure_mock::{market::*, *};
pub use tenure_support::Leases as _;

use frame_support::traits::ConstU128;
use frame_system::EnsureRoot;
use tenure_hash::Hash;
use tenure_workload::Certificate;

pub type Error = pallet_leases::Error<Test>;

pub const BYTE_DEPOSIT: Balance = 100;

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Xusd: pallet_balances::<Instance2>,
        Leases: pallet_leases,
    }
}

runtime!(invariants: Leases::do_try_state());
currency!(Instance1);
currency!(Instance2);
weights!(pallet_leases:
    offer(), withdraw_offer(), create(), cancel(), decline(), accept(u32), renew(), end_early(),
    leave(), settle(u32), force_settle(), set_params(), describe(), limit_renewals(),
    set_renewal(), delegate(), stay(), check_overdue(), check_renewal(), check_plain(), look();
    each: accept_plain, settle_plain, forget
);

impl pallet_leases::Config for Test {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Xe;
    type Stable = Xusd;
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Timekeepers = FakeTimekeepers;
    type Certificates = FakeCertificates;
    type Earnings = FakeEarnings;
    type ByteDeposit = ConstU128<BYTE_DEPOSIT>;
    type WeightInfo = Weights;
}

frame_support::parameter_types! {
    pub storage Certified: Option<Certificate> = None;
    /// The most that the surprise runs bear out.
    pub storage BorneOut: Option<u64> = None;
    /// One entry for each `retain` that no `release` has undone.
    pub storage Retained: Vec<Hash> = vec![];
}

pub struct FakeCertificates;

impl tenure_support::Certificates for FakeCertificates {
    fn valid_at(provider: &AccountId32, time: Nanos) -> Option<Certificate> {
        Certified::get().filter(|it| *provider == it.provider.into() && time <= it.expires_at)
    }

    fn priced_score(_: &AccountId32, certificate: &Certificate, _: u64) -> Option<u64> {
        Some(certificate.proven_score()?.min(BorneOut::get().unwrap_or(u64::MAX)))
    }

    fn retain(hash: &Hash) -> DispatchResult {
        Retained::set(&[Retained::get(), vec![*hash]].concat());
        Ok(())
    }

    fn release(hash: &Hash) -> DispatchResult {
        let mut retained = Retained::get();
        retained.remove(retained.iter().position(|one| one == hash).expect("it was retained"));
        Retained::set(&retained);
        Ok(())
    }
}

/// Gives the provider a certificate for a day, with a score in percent of the reference.
pub fn certify(workload_version: u32, percent: u64) -> Certificate {
    let certificate = Certificate {
        provider: PROVIDER.public(),
        seed: [0; 32],
        workload_version,
        iterations: 1,
        work_proof: [0; 32],
        score: (params().economy.reference_score * percent).div_ceil(100),
        start_attestation_root: [0; 32],
        end_attestation_root: [0; 32],
        start_median: now(),
        end_median: now(),
        issued_at: now(),
        expires_at: now() + seconds(86_400),
    };
    Certified::set(&Some(certificate.clone()));
    certificate
}

pub fn genesis() -> RuntimeGenesisConfig {
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.xe.balances, genesis.xusd.balances) = (balances(), balances());
    genesis.leases.params = params();
    genesis
}

pub fn chain(test: impl FnOnce()) {
    Test::run(genesis(), test)
}

/// Runs `test` with a provider that has an offer, and has proved the reference score.
pub fn market(test: impl FnOnce()) {
    chain(|| {
        certify(4, 100);
        assert_ok!(publish(offer()));
        test()
    })
}

/// The same for leases from before `spec_version` 3, which keep their rules.
pub fn older_market(test: impl FnOnce()) {
    market_of(false, test)
}

/// Either of the two.
pub fn market_of(strict: bool, test: impl FnOnce()) {
    market(|| {
        pallet_leases::StrictFrom::<Test>::put(if strict { 0 } else { u32::MAX });
        test()
    })
}
