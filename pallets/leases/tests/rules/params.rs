use crate::mock::*;
use pallet_leases::{Call, Parameters};
use sp_runtime::traits::Dispatchable;

#[test]
fn only_governance_replaces_the_parameters() {
    chain(|| {
        let params = Params { min_duration_secs: 120, ..params() };
        assert_noop!(Leases::set_params(PROVIDER.origin(), params), BadOrigin);
        assert_ok!(Leases::set_params(RuntimeOrigin::root(), params));
        Test::last_event(Event::ParamsChanged { params });
        assert_eq!(Parameters::<Test>::get(), params);
    })
}

#[test]
fn every_other_call_needs_an_account() {
    let lease = UNKNOWN;
    let calls = [
        Call::offer { offer: offer() },
        Call::withdraw_offer {},
        Call::create { request: Box::new(request()) },
        Call::cancel { lease },
        Call::decline { lease, reason: vec![] },
        Call::accept { lease, attestations: vec![] },
        Call::renew { lease, duration_secs: 60, max_cost: 0 },
        Call::end_early { lease },
        Call::leave { lease },
        Call::settle { lease, attestations: vec![] },
        Call::force_settle { lease },
        Call::describe { description: None },
        Call::limit_renewals { ahead_secs: None },
        Call::set_renewal { lease, renewal: None },
        Call::delegate { lease, allowance: None },
        Call::stay { lease },
    ];
    chain(|| {
        for call in calls {
            assert_noop!(RuntimeCall::Leases(call).dispatch(RuntimeOrigin::root()), BadOrigin);
        }
    })
}

#[test]
fn each_fault_of_the_parameters_has_its_error() {
    chain(|| {
        assert_noop!(set_params(|it| it.economy.xe_price = 0), Error::ZeroXePrice);
        assert_ok!(set_params(|it| it.economy.emission_rate = 950_000));
        assert_noop!(set_params(|it| it.economy.emission_rate += 1), Error::CollusionBound);
        assert_noop!(set_params(|it| it.economy.vcpu_hour = 0), Error::BadParams);
        assert_noop!(set_params(|it| it.economy.reference_score = 0), Error::BadParams);
        assert_noop!(set_params(|it| it.rules.bond = 0), Error::BadParams);
    })
}

#[test]
fn the_windows_must_fit_in_half_of_what_the_clock_remembers() {
    chain(|| {
        let others = params().rules.dispute_blocks + params().rules.answer_blocks;
        assert_ok!(set_params(|it| it.rules.grace_blocks = HISTORY_BLOCKS / 2 - others));
        assert_noop!(set_params(|it| it.rules.grace_blocks += 1), Error::BadParams);
    })
}

#[test]
#[should_panic(expected = "leases: the XE price is zero")]
fn a_chain_does_not_start_with_bad_parameters() {
    let mut genesis = genesis();
    genesis.leases.params.economy.xe_price = 0;
    Test::run(genesis, || ())
}

#[test]
fn a_lease_keeps_its_rules_and_its_price() {
    market(|| {
        let id = start(request());
        assert_ok!(set_params(|it| {
            it.rules.cadence.interval_secs = 7;
            it.economy.vcpu_hour *= 2;
        }));
        assert_eq!((finish(id, &[8, 8]).burned, lease(id).rules), (256_000, params().rules));
    })
}
