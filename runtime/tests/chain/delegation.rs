//! Multisigs and proxies.

use crate::market::*;
use frame_support::weights::Weight;
use pallet_utility::Call as Batch;
use sp_runtime::DispatchError;

const DELEGATE: Sr = Sr::Charlie;

fn filtered() -> Outcome {
    Err(frame_system::Error::<Runtime>::CallFiltered.into())
}

fn appoint(owner: impl Into<AccountId>, delegate: Sr, proxy_type: ProxyType) {
    let delegate = delegate.to_account_id().into();
    send(owner, pallet_proxy::Call::add_proxy { delegate, proxy_type, delay: 0 }).unwrap();
}

fn on_behalf(real: impl Into<AccountId>, call: impl Into<RuntimeCall>) -> RuntimeCall {
    let (real, call) = (real.into().into(), Box::new(call.into()));
    pallet_proxy::Call::proxy { real, force_proxy_type: None, call }.into()
}

/// The result of the call within.
fn as_proxy(real: impl Into<AccountId>, call: impl Into<RuntimeCall>) -> Outcome {
    send(DELEGATE, on_behalf(real, call))?;
    match System::events().pop().unwrap().event {
        RuntimeEvent::Proxy(pallet_proxy::Event::ProxyExecuted { result }) => result,
        other => panic!("{other:?}"),
    }
}

fn gift() -> RuntimeCall {
    pallet_balances::Call::transfer_keep_alive {
        dest: STRANGER.to_account_id().into(),
        value: 1_000,
    }
    .into()
}

fn jointly(other: Sr, call: RuntimeCall) -> RuntimeCall {
    pallet_multisig::Call::as_multi_threshold_1 {
        other_signatories: vec![other.into()],
        call: Box::new(call),
    }
    .into()
}

#[test]
fn a_lease_proxy_may_demand_a_speed() {
    market(|| {
        appoint(CONSUMER, DELEGATE, ProxyType::Leases);
        let demands = vec![tenure_lease::speed::Demand::MinScore(1)].try_into().unwrap();
        let call = LeaseCall::create_demanding { request: Box::new(request()), demands };
        assert_eq!(as_proxy(CONSUMER, call), Err(Refusal::TooSlow.into()));
    })
}

#[test]
fn a_lease_proxy_rents_renews_and_ends() {
    market(|| {
        appoint(CONSUMER, DELEGATE, ProxyType::Leases);
        as_proxy(CONSUMER, LeaseCall::create { request: Box::new(request()) }).unwrap();
        let deal = Deal(pallet_leases::Leases::<Runtime>::iter_keys().next().unwrap());
        deal.accept().unwrap();
        let renew = LeaseCall::renew { lease: deal.0, duration_secs: 32, max_cost: Balance::MAX };
        let renewal = Some(Renewal { duration_secs: 32, max_cost: 16_000, budget: 48_000 });
        let order = LeaseCall::set_renewal { lease: deal.0, renewal };
        let stay = as_proxy(CONSUMER, LeaseCall::stay { lease: deal.0 });
        assert_eq!(stay, Err(Refusal::NoNotice.into()));
        let calls = vec![renew.into(), order.into(), LeaseCall::end_early { lease: deal.0 }.into()];
        as_proxy(CONSUMER, Batch::batch_all { calls }).unwrap();
        assert_eq!(pallet_leases::Standings::<Runtime>::get(deal.0).renewal, renewal);
        let lease = deal.lease();
        assert_eq!(
            (lease.consumer, lease.terms.len(), lease.ending),
            (CONSUMER.into(), 2, Some(Ending::EndedEarly))
        );
        assert_eq!(xusd_gain(DELEGATE), 0);
    })
}

#[test]
fn a_providers_lease_proxy_limits_renewals() {
    market(|| {
        appoint(PROVIDER, DELEGATE, ProxyType::Leases);
        as_proxy(PROVIDER, LeaseCall::limit_renewals { ahead_secs: Some(60) }).unwrap();
        let deal = Deal::start(request());
        refused(Refusal::RenewalTooFar, || deal.renew(32, 16_000));
    })
}

#[test]
fn a_lease_proxy_cannot_transfer_by_any_road() {
    market(|| {
        appoint(CONSUMER, DELEGATE, ProxyType::Leases);
        // The owner may itself act for another.
        appoint(Sr::Bob, CONSUMER, ProxyType::Any);
        let stranger = || STRANGER.to_account_id().into();
        let roads: [RuntimeCall; 11] = [
            gift(),
            pallet_assets::Call::transfer { id: XUSD.into(), target: stranger(), amount: 1_000 }
                .into(),
            pallet_proxy::Call::add_proxy {
                delegate: stranger(),
                proxy_type: ProxyType::Any,
                delay: 0,
            }
            .into(),
            Batch::batch_all { calls: vec![gift()] }.into(),
            Batch::as_derivative { index: 0, call: Box::new(gift()) }.into(),
            UptimeCall::challenge { lease: [0; 32], index: 0, target: Target::Interval(0) }.into(),
            LeaseCall::delegate { lease: [0; 32], allowance: Some(MICRO) }.into(),
            pallet_bonds::Call::bond { role: bonds::Bonder::Provider, amount: MICRO }.into(),
            pallet_earnings::Call::redeem { xe: 1_000, min_xusd: 0 }.into(),
            jointly(DELEGATE, gift()),
            on_behalf(Sr::Bob, gift()),
        ];
        for road in roads {
            assert_eq!(as_proxy(CONSUMER, road.clone()), filtered(), "{road:?}");
            as_proxy(CONSUMER, Batch::force_batch { calls: vec![road] }).unwrap();
        }
        assert_eq!((xe_gain(STRANGER), xusd_gain(STRANGER)), (0, 0));

        appoint(Sr::Alice, DELEGATE, ProxyType::Any);
        as_proxy(Sr::Alice, gift()).unwrap();
        assert_eq!(xe_gain(STRANGER), 1_000);
    })
}

fn joint_account() -> (AccountId, Vec<AccountId>) {
    let mut members = [Sr::Alice, Sr::Bob, Sr::Charlie].map(Sr::to_account_id).to_vec();
    members.sort();
    (Multisig::multi_account_id(&members, 2), members)
}

/// Two of three approve, and the result is that of the call within.
fn as_two(call: RuntimeCall) -> Outcome {
    let (_, members) = joint_account();
    for (signer, maybe_timepoint) in members.iter().zip([None, Some(Multisig::timepoint())]) {
        let other_signatories = members.iter().filter(|other| *other != signer).cloned().collect();
        let (call, max_weight) = (Box::new(call.clone()), Weight::MAX);
        let approval = pallet_multisig::Call::as_multi {
            threshold: 2,
            other_signatories,
            maybe_timepoint,
            call,
            max_weight,
        };
        send(signer.clone(), approval)?;
    }
    match System::events().pop().unwrap().event {
        RuntimeEvent::Multisig(pallet_multisig::Event::MultisigExecuted { result, .. }) => result,
        other => panic!("{other:?}"),
    }
}

#[test]
fn two_of_three_spend_and_get_their_deposit_back() {
    dev(|| {
        let (dest, value) = (joint_account().0.into(), 1_000_000);
        send(Sr::Dave, pallet_balances::Call::transfer_keep_alive { dest, value }).unwrap();
        let reserved =
            || Vec::from_iter(joint_account().1.into_iter().map(Balances::reserved_balance));
        let before = reserved();
        as_two(gift()).unwrap();
        assert_eq!((xe_gain(STRANGER), reserved()), (1_000, before));
    })
}

#[test]
fn neither_gets_the_minter_past_its_filter_or_anyone_to_root() {
    dev(|| {
        let freeze = || RuntimeCall::from(pallet_assets::Call::freeze_asset { id: XUSD.into() });
        appoint(Sr::Alice, DELEGATE, ProxyType::Any);
        assert_eq!(as_proxy(Sr::Alice, freeze()), filtered());
        assert_eq!(as_two(freeze()), filtered());
        assert_eq!(send(Sr::Alice, jointly(Sr::Bob, freeze())), filtered());
        let govern =
            || RuntimeCall::from(pallet_clock::Call::set_iterations { iterations: 16_000 });
        assert_eq!(
            [as_proxy(Sr::Alice, govern()), as_two(govern())],
            [Err(DispatchError::BadOrigin); 2]
        );
    })
}
