use crate::mock::*;
use pallet_earnings::{Work, MAX_WORKERS};

fn points(role: Role) -> Vec<(AccountId32, u128)> {
    Work::<Test>::get(role).into_inner()
}

#[test]
fn the_pools_get_five_percent_or_what_the_provider_leaves_of_the_collusion_bound() {
    for (minted, one) in [(0, 10_000), (900_000, 10_000), (930_000, 4_000), (950_000, 0)] {
        chain(|| {
            pay_out(minted);
            assert_eq!(Role::ALL.map(pool), [2 * one, one, 2 * one].map(at_par));
            assert_eq!(Xe::total_issuance(), 4 * RICH);
        })
    }
}

#[test]
fn a_pool_gets_its_share_in_xe_at_todays_price() {
    chain(|| {
        set_price(2_000_000);
        pay_out(450_000);
        assert_eq!(pool(Role::Timekeeper), Earned { xe: 5_000, credit: 10_000 });
    })
}

#[test]
fn validators_get_half_of_a_fee_without_credit() {
    chain(|| {
        Earnings::note_fee(101);
        assert_eq!(Role::ALL.map(pool), [Earned { xe: 50, credit: 0 }, at_par(0), at_par(0)]);
    })
}

#[test]
fn validators_share_by_the_blocks_that_they_authored_and_the_remainder_stays() {
    chain(|| {
        pay_out(900_000);
        for (author, blocks) in [(ANN, 6), (BEN, 3)] {
            Author::set(&Some(author.account()));
            Test::blocks(blocks);
        }
        assert_eq!([ANN, BEN].map(owed), [13_333, 6_666].map(at_par));
        assert_eq!(pool(Role::Validator), at_par(1));
    })
}

#[test]
fn each_pool_has_a_block_of_its_own_which_is_weighed_for_it() {
    chain(|| {
        Test::run_to(8);
        pay_out(900_000);
        Role::ALL.into_iter().for_each(|role| work(role, ANN, 1));
        for (sum, percent) in [(0, 1), (20_000, 2), (30_000, 2), (50_000, 2), (50_000, 1)] {
            assert_eq!(Test::jump_to(now() + SECOND), ONE_PERCENT * percent);
            assert_eq!(owed(ANN), at_par(sum));
        }
    })
}

#[test]
fn points_halve_at_each_sharing_until_they_are_gone() {
    chain(|| {
        work(Role::Sentinel, ANN, 2);
        pay_out(900_000);
        Test::run_to(2);
        work(Role::Sentinel, BEN, 3);
        pay_out(900_000);
        Test::run_to(12);
        assert_eq!([ANN, BEN].map(owed), [25_000, 15_000].map(at_par));
        assert_eq!(points(Role::Sentinel), [(BEN.account(), 1)]);
    })
}

#[test]
fn a_pool_waits_for_workers_and_their_points_wait_for_a_pool() {
    chain(|| {
        pay_out(900_000);
        Test::run_to(2);
        assert_eq!(pool(Role::Sentinel), at_par(20_000));
        work(Role::Sentinel, ANN, 8);
        Test::run_to(22);
        assert_eq!((owed(ANN), points(Role::Sentinel)), (at_par(20_000), vec![(ANN.account(), 4)]));
    })
}

#[test]
fn a_newcomer_to_a_full_list_replaces_whoever_has_least_if_it_has_earned_anything() {
    chain(|| {
        let others =
            Vec::from_iter((1..MAX_WORKERS).map(|seed| AccountId32::new([seed as u8; 32])));
        Earnings::note_work(Role::Sentinel, &others[..5], 1);
        work(Role::Sentinel, ANN, 2);
        Earnings::note_work(Role::Sentinel, &others, 3);
        let listed = |who: Key| points(Role::Sentinel).iter().any(|(one, _)| *one == who.account());
        work(Role::Sentinel, BEN, 0);
        assert_eq!([ANN, BEN].map(listed), [true, false]);
        work(Role::Sentinel, BEN, 1);
        assert_eq!([ANN, BEN].map(listed), [false, true]);
        assert_eq!(points(Role::Sentinel).len(), MAX_WORKERS as usize);
    })
}
