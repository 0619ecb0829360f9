//! Random calls by a provider and a consumer who collude, under random parameters.

mod books;
mod moves;

pub use moves::Walk;

use crate::plays::*;
use books::Books;
use frame_support::traits::fungible::InspectHold;
use moves::KINDS;
use rand::{rngs::StdRng, SeedableRng};
use sp_runtime::DispatchError;
use std::collections::BTreeMap;

const SEEDS: u64 = 16;
const STEPS: usize = 260;
const GRACE_BLOCKS: u32 = 10;

/// Shortens every wait. The leases of the first `released_blocks` get the released rules.
pub fn hurry(released_blocks: u32) {
    set_params(|params| {
        params.rules = Rules { grace_blocks: GRACE_BLOCKS, answer_blocks: 5, ..params.rules }
    })
    .unwrap();
    let params = bonds::BondParams { unbond_secs: 5, ..Default::default() };
    root(pallet_bonds::Call::set_params { params }).unwrap();
    pallet_leases::StrictFrom::<Runtime>::put(released_blocks);
}

/// Whatever happened, every lease can be closed.
pub fn close_all(deals: &[Deal]) {
    jump_to(now() + seconds(86_400));
    blocks(GRACE_BLOCKS + 1);
    for &deal in deals {
        let _ = send(CONSUMER, LeaseCall::cancel { lease: deal.0 }).or(force_settle(deal));
        let ledger = deal.close();
        assert_eq!((ledger.held, ledger.stake), (0, 0));
    }
    blocks(14);
}

#[test]
fn no_sequence_of_calls_breaks_the_books_or_enriches_a_colluding_pair() {
    let (mut successes, mut minted) = (BTreeMap::<_, u32>::new(), 0);
    for seed in 0..SEEDS {
        println!("seed {seed}");
        market(|| {
            hurry(if seed % 3 == 0 { 60 } else { 0 });
            let mut walk = Walk { rng: StdRng::seed_from_u64(seed), deals: vec![], trees: vec![] };
            let mut books = Books::open();
            for _ in 0..STEPS {
                let (name, outcome) = walk.step();
                let is_broken =
                    matches!(outcome, Err(DispatchError::Arithmetic(_) | DispatchError::Token(_)));
                assert!(!is_broken, "{name}");
                *successes.entry(name).or_default() += u32::from(outcome.is_ok());
                books.check(["answer", "open"].contains(&name));
            }

            close_all(&walk.deals);
            books.check(false);
            assert_eq!(Xusd::total_balance_on_hold(&CONSUMER.into()), 0);
            let bond = pallet_bonds::Bonds::<Runtime>::get(
                bonds::Bonder::Provider,
                PROVIDER.to_account_id(),
            );
            assert_eq!(Xusd::total_balance_on_hold(&PROVIDER.into()), bond.total());
            let ledgers = || walk.deals.iter().map(|deal| deal.lease().ledger);
            assert_eq!(ledgers().map(|ledger| ledger.minted).sum::<Balance>(), books.minted);
            assert_eq!(ledgers().map(|ledger| ledger.burned).sum::<Balance>(), books.burned);
            minted += books.minted;
        });
    }
    assert!(
        minted > 0 && successes.len() == KINDS && successes.values().all(|count| *count > 0),
        "{successes:?}"
    );
}
