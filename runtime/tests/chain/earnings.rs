//! What each role is paid, and what that comes to in XUSD.

use crate::{plays::*, transactions::*};
use pallet_earnings::{Call, Credits, Error, Owed, Totals};
use pallet_uptime_claims::Verdict;

/// Every pool is shared out once in a session.
fn share_out() {
    blocks(pallet_validators::SessionBlocks::<Runtime>::get());
}

fn collect(who: impl Into<AccountId>) -> Outcome {
    send(STRANGER, Call::collect { who: who.into() })
}

fn redeem(who: impl Into<AccountId>, xe: Balance) -> Outcome {
    send(who, Call::redeem { xe, min_xusd: xe })
}

#[test]
fn validators_get_half_of_real_fees_and_tips_by_the_blocks_that_they_authored() {
    on("local", || {
        // The pool is shared out in block 10.
        blocks(8);
        let (supply, tip) = (Balances::total_issuance(), 1_000_000);
        let remark = frame_system::Call::remark { remark: vec![0; 100] };
        assert_eq!(apply(tipped(Ed::Dave, remark, tip)), Ok(Ok(())));
        let fee = xe_gain(Ed::Dave).unsigned_abs();
        assert!(fee > tip);
        assert_eq!(Balances::total_issuance(), supply - fee);

        blocks(1);
        let shares = [Sr::Alice, Sr::Bob, Sr::Charlie, Sr::Dave].map(|validator| {
            collect(validator).unwrap();
            // No XUSD was burned for it.
            refused(Error::<Runtime>::NotEnoughCredit, || redeem(validator, 1));
            xe_gain(validator) as Balance
        });
        assert_eq!(shares, [3, 3, 2, 2].map(|authored| fee / 2 * authored / 10));
    })
}

#[test]
fn a_provider_a_validator_timekeepers_and_sentinels_each_redeem_their_share() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 16, ..request() });
        deal.reach(5);
        deal.probe(Sr::Bob, 1, Verdict::Up).unwrap();
        deal.probe(Sr::Charlie, 1, Verdict::Down).unwrap();
        assert_eq!(serve_out(deal).burned, 16_000);
        share_out();
        // This timekeeper's attestations were not used.
        refused(Error::<Runtime>::NothingOwed, || collect(Ed::Charlie));

        let workers: [(AccountId, Balance); 5] = [
            (Sr::Alice.into(), 320),
            (Ed::Alice.into(), 80),
            (Ed::Bob.into(), 80),
            (Sr::Bob.into(), 160),
            (Sr::Charlie.into(), 160),
        ];
        workers.iter().for_each(|(who, _)| collect(who.clone()).unwrap());
        for (who, share) in workers.into_iter().chain([(PROVIDER.into(), 14_400)]) {
            assert_eq!(xe_gain(who.clone()), share as i128);
            refused(Error::<Runtime>::NotEnoughCredit, || redeem(who.clone(), share + 1));
            redeem(who.clone(), share).unwrap();
            assert_eq!((xe_gain(who.clone()), xusd_gain(who)), (0, share as i128));
        }
        assert_eq!(Totals::<Runtime>::get().redeemed, 16_000 * 95 / 100);
    })
}

/// Makes the provider the only validator, timekeeper and sentinel.
fn give_every_role() {
    let me = PROVIDER.to_account_id();
    let keys =
        SessionKeys { author: Sr::Ferdie.public().into(), grandpa: PROVIDER.public().into() };
    pallet_session::NextKeys::<Runtime>::insert(&me, keys);
    root(pallet_validators::Call::add_validator { who: me.clone() }).unwrap();
    root(pallet_validators::Call::remove_validator { who: Sr::Alice.into() }).unwrap();
    blocks_until(|| Session::validators() == [me.clone()]);
    pallet_earnings::Work::<Runtime>::remove(earnings::Role::Validator);
    let keys = vec![PROVIDER.public().0];
    root(pallet_timekeepers::Call::set_timekeepers { keys, threshold: 1 }).unwrap();
    root(UptimeCall::set_sentinels { accounts: vec![me], quorum: 1 }).unwrap();
}

#[test]
fn leasing_to_oneself_in_every_role_at_once_loses_a_twentieth_and_half_of_the_fees() {
    for emission_rate in [900_000, 925_000, 950_000] {
        market(|| {
            set_params(|params| params.economy.emission_rate = emission_rate).unwrap();
            give_every_role();
            let request = Box::new(Request { duration_secs: 16, ..request() });
            transact(PROVIDER, LeaseCall::create { request });
            let lease = pallet_leases::Leases::<Runtime>::iter_keys().next().unwrap();
            let (deal, me) = (Deal(lease), PROVIDER.to_account_id());
            let attested = || vec![attest(PROVIDER, &lease, now())];
            transact(PROVIDER, LeaseCall::accept { lease, attestations: attested() });
            deal.reach(5);
            transact(PROVIDER, UptimeCall::report_probe { lease, epoch: 1, finding: Verdict::Up });
            deal.claim("SSSSSSSS");
            transact(PROVIDER, LeaseCall::settle { lease, attestations: attested() });
            deal.close();
            share_out();
            let fees = deal.lease().ledger.minted as i128 - xe_gain(PROVIDER);

            collect(PROVIDER).unwrap();
            redeem(PROVIDER, Credits::<Runtime>::get(&me)).unwrap();
            assert_eq!((Owed::<Runtime>::iter().count(), xusd_gain(PROVIDER)), (0, -800));
            // Half of each of three fees is rounded down.
            let lost = -xe_gain(PROVIDER);
            assert!(fees > 0 && (fees..=fees + 3).contains(&(2 * lost)), "{lost} of {fees}");
        })
    }
}
