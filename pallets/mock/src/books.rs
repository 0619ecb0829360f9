//! Stand-ins for the earnings and bonds pallets, which note what they are told.

use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{earnings::Role, Balance};
use tenure_support::{Bonds, Earnings};

frame_support::parameter_types! {
    /// The provider of each payout, with what was burned and what was minted.
    pub storage NotedPayouts: Vec<(AccountId32, Balance, Balance)> = vec![];
    /// Each grant of points.
    pub storage NotedWork: Vec<(Role, AccountId32, u128)> = vec![];
    /// Whose bond was to pay whom, and how much.
    pub storage Bounties: Vec<(AccountId32, AccountId32, Balance)> = vec![];
    /// Who has bonded too little to be made a validator.
    pub storage Underbonded: Vec<AccountId32> = vec![];
    /// The validators whose bonds were burned.
    pub storage BurnedBonds: Vec<AccountId32> = vec![];
}

pub struct FakeEarnings;

impl Earnings for FakeEarnings {
    fn note_payout(provider: &AccountId32, burned: Balance, minted: Balance) -> DispatchResult {
        let payout = (provider.clone(), burned, minted);
        NotedPayouts::set(&[NotedPayouts::get(), vec![payout]].concat());
        Ok(())
    }

    fn note_work(role: Role, workers: &[AccountId32], points: u128) {
        let work = workers.iter().filter(|_| points > 0).map(|who| (role, who.clone(), points));
        NotedWork::set(&[NotedWork::get(), work.collect()].concat());
    }
}

pub struct FakeBonds;

impl Bonds for FakeBonds {
    fn pay_bounties(provider: &AccountId32, bounties: &[(AccountId32, Balance)]) -> DispatchResult {
        let asked = bounties.iter().map(|(who, amount)| (provider.clone(), who.clone(), *amount));
        Bounties::set(&[Bounties::get(), asked.collect()].concat());
        Ok(())
    }

    fn may_validate(who: &AccountId32) -> bool {
        !Underbonded::get().contains(who)
    }

    fn burn(validator: &AccountId32) -> DispatchResult {
        BurnedBonds::set(&[BurnedBonds::get(), vec![validator.clone()]].concat());
        Ok(())
    }
}
