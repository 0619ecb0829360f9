//! Both supplies, followed from the events alone.

use crate::market::*;
use frame_support::traits::fungible::Inspect;
use pallet_earnings::Event::{Collected, Redeemed};
use pallet_leases::Event::{ClaimPaid, Closed};

/// The most that a challenge or a contest puts at risk here.
pub const MAX_BOND: Balance = 200_000;

/// The colluding pair, with the consumer's heartbeat key.
fn pair() -> [AccountId; 3] {
    [PROVIDER.into(), CONSUMER.into(), HEARTBEAT_KEY.into()]
}

fn dispute_bonds() -> Balance {
    let disputes = pallet_uptime_claims::Disputes::<Runtime>::iter_values();
    disputes.flat_map(|dispute| dispute.bonds()).map(|(_, bond)| bond).sum()
}

#[derive(Default)]
pub struct Books {
    xe: Balance,
    xusd: Balance,
    xusd_at_first: Balance,
    dispute_bonds: Balance,
    /// What payouts have burned and minted.
    pub burned: Balance,
    pub minted: Balance,
    /// That XE, each part valued at the price of its day, in millionths of a micro-XUSD.
    worth_minted: Balance,
    /// The XE that the pair has burned, and the XUSD that it got for it.
    redeemed: (Balance, Balance),
}

impl Books {
    pub fn open() -> Self {
        let (xe, xusd) = (Balances::total_issuance(), Xusd::total_issuance());
        System::reset_events();
        Self { xe, xusd, xusd_at_first: xusd, ..Self::default() }
    }

    /// Enters what has happened since the last time. Only a move that `decides` a dispute may burn
    /// XUSD without an event, and then no more than a bond.
    pub fn check(&mut self, decides: bool) {
        System::events().into_iter().for_each(|record| self.enter(record.event));
        System::reset_events();
        let bonds = std::mem::replace(&mut self.dispute_bonds, dispute_bonds());
        let most = if decides { bonds + MAX_BOND - self.dispute_bonds } else { 0 };
        let expected = std::mem::replace(&mut self.xusd, Xusd::total_issuance());
        assert!((self.xusd..=self.xusd + most).contains(&expected), "{expected}, {}", self.xusd);
        assert_eq!(self.xe, Balances::total_issuance());
        assert_eq!(self.burned, pallet_earnings::Totals::<Runtime>::get().burned);
        self.assert_no_profit();
    }

    fn enter(&mut self, event: RuntimeEvent) {
        match event {
            RuntimeEvent::Leases(ClaimPaid { burned, minted, .. }) => {
                let price = pallet_leases::Parameters::<Runtime>::get().economy.xe_price;
                (self.xusd, self.xe) = (self.xusd - burned, self.xe + minted);
                (self.burned, self.minted) = (self.burned + burned, self.minted + minted);
                self.worth_minted += minted * Balance::from(price);
            }
            RuntimeEvent::Leases(Closed { ledger, .. }) => self.xusd -= ledger.forfeited,
            RuntimeEvent::Bonds(pallet_bonds::Event::Slashed { amount, paid, .. }) => {
                self.xusd -= amount - paid
            }
            RuntimeEvent::Earnings(Collected { xe, .. }) => self.xe += xe,
            RuntimeEvent::Earnings(Redeemed { who, xe, xusd }) => {
                (self.xe, self.xusd) = (self.xe - xe, self.xusd + xusd);
                if pair().contains(&who) {
                    self.redeemed = (self.redeemed.0 + xe, self.redeemed.1 + xusd);
                }
            }
            _ => {}
        }
    }

    fn assert_no_profit(&self) {
        let gain = |of: fn(AccountId) -> i128| pair().into_iter().map(of).sum::<i128>();
        let (xe, xusd) = (self.redeemed.0 as i128, self.redeemed.1 as i128);
        assert_eq!(gain(xe_gain) + xe, self.minted as i128);
        let (worth, lost) = (self.worth_minted as i128, (xusd - gain(xusd_gain)) * 1_000_000);
        assert!(worth * 100 <= lost * 95, "minted {worth} for {lost}");
        // Nor would it gain with every other role in on it.
        assert!((self.xusd_at_first - self.xusd) * 100 >= self.burned * 5);
    }
}
