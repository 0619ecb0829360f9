use crate::mock::*;
use pallet_certificates::Parameters;

#[test]
fn only_governance_replaces_the_parameters() {
    chain(|| {
        let params =
            Params { challenge_blocks: 16, answer_blocks: HISTORY_BLOCKS - 17, ..params() };
        assert_noop!(Certificates::set_params(PROVIDER.origin(), params.clone()), BadOrigin);
        assert_ok!(Certificates::set_params(RuntimeOrigin::root(), params.clone()));
        assert_eq!(Parameters::<Test>::get(), params);
        Test::last_event(Event::ParamsChanged { params });
    })
}

#[test]
fn each_parameter_has_its_bounds() {
    let faults: [fn(&mut Params); 6] = [
        |it| it.benchmark.reads = 0,
        |it| it.validity_secs = 0,
        |it| it.challenge_blocks = 1,
        |it| it.challenge_blocks = 17,
        |it| it.answer_blocks = 0,
        |it| it.answer_blocks = HISTORY_BLOCKS - 16,
    ];
    chain(|| {
        for fault in faults {
            assert_noop!(set_params(fault), Error::BadParams);
        }
        assert_noop!(accept_only(&[]), Error::BadParams);
        assert_noop!(accept_only(&[4, 6]), Error::BadParams);
    })
}

#[test]
fn a_workload_that_is_no_longer_accepted_cannot_be_registered() {
    chain(|| {
        assert_ok!(accept_only(&[4]));
        assert_noop!(Benchmark::new(V3).register(), Error::WorkloadNotAccepted);
    })
}

#[test]
#[should_panic(expected = "certificates: bad params")]
fn a_chain_does_not_start_with_bad_parameters() {
    chain_with(Params { validity_secs: 0, ..params() }, || ())
}
