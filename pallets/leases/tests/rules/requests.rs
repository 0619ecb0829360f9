use crate::mock::*;
use codec::{Encode, MaxEncodedLen};
use pallet_leases::{ByProvider, AGENDA_PERCENT};

#[track_caller]
fn assert_refunded(id: LeaseId, reason: Ending) {
    let ledger = Ledger { refunded: 256_000, ..Ledger::default() };
    Test::last_event(Event::Closed { lease: id, reason, ledger });
    assert_eq!((lease(id).status, Xusd::free_balance(CONSUMER.account())), (Status::Closed, RICH));
}

#[test]
fn a_request_holds_its_cost_and_takes_no_capacity_yet() {
    market(|| {
        let id = create(Request { duration_secs: 15 * 60 + 1, ..request() }).unwrap();
        let (consumer, seller) = (CONSUMER.account(), PROVIDER.account());
        Test::last_event(Event::Created { lease: id, consumer, provider: seller, cost: 256_000 });
        assert_eq!((lease(id).status, lease(id).intervals), (Status::Requested, 16));
        assert_eq!(held(HoldReason::Payment, CONSUMER), 256_000);
        assert_eq!(provider().used, Resources::default());
    })
}

#[test]
fn equal_requests_make_different_leases() {
    market(|| assert_ne!(create(request()).unwrap(), create(request()).unwrap()))
}

#[test]
fn the_deposit_grows_with_the_workload() {
    market(|| {
        let bare = lease(create(request()).unwrap()).deposit;
        let workload = vec![0; 50].try_into().unwrap();
        let laden = lease(create(Request { workload, ..request() }).unwrap()).deposit;
        assert_eq!((laden - bare, deposit(CONSUMER)), (50 * BYTE_DEPOSIT, bare + laden));
    })
}

#[test]
fn the_deposit_covers_all_that_the_record_and_its_standing_can_grow_to() {
    market(|| {
        let rest = Lease::max_encoded_len() - Request::max_encoded_len();
        let bytes = request().encoded_size() + rest + Standing::max_encoded_len();
        assert_eq!(lease(create(request()).unwrap()).deposit, bytes as Balance * BYTE_DEPOSIT);
    })
}

#[test]
fn the_consumer_or_governance_can_harden_a_lease() {
    market(|| {
        let hardened =
            |hardened| lease(create(Request { hardened, ..request() }).unwrap()).rules.hardened;
        assert_eq!((hardened(false), hardened(true)), (false, true));
        assert_ok!(set_params(|it| it.rules.hardened = true));
        assert!(hardened(false));
    })
}

#[test]
fn each_fault_of_a_request_has_its_error() {
    type Fault = fn(&mut Request);
    let faults: [(Fault, Error); 7] = [
        (|it| it.heartbeat_key = [0; 32], Error::BadHeartbeatKey),
        (|it| it.resources.disk_gib = 0, Error::BadResources),
        (|it| it.provider = STRANGER.account(), Error::NoOffer),
        (|it| it.duration_secs = 59, Error::BadDuration),
        (|it| it.duration_secs = 3_601, Error::BadDuration),
        (|it| it.resources.memory_gib = 61, Error::NoCapacity),
        (|it| it.max_cost = 255_999, Error::CostAboveCeiling),
    ];
    market(|| {
        for (spoil, error) in faults {
            let mut request = request();
            spoil(&mut request);
            assert_noop!(create(request), error);
        }
        assert_ok!(create(Request { max_cost: 256_000, ..request() }));
        certify(3, 100);
        let choosy = Request { proven_certificate: true, ..request() };
        assert_noop!(create(choosy), Error::CertificateNotProven);
    })
}

#[test]
fn the_providers_least_duration_and_the_chains_greatest_bind_too() {
    market(|| {
        assert_ok!(publish(Offer { min_duration_secs: 960, ..offer() }));
        assert_ok!(set_params(|it| it.max_duration_secs = 960));
        assert_noop!(create(Request { duration_secs: 959, ..request() }), Error::BadDuration);
        assert_noop!(create(Request { duration_secs: 961, ..request() }), Error::BadDuration);
        assert_ok!(create(request()));
    })
}

#[test]
fn a_request_needs_both_currencies_room_under_the_cap_and_a_certificate() {
    market(|| {
        assert_noop!(Leases::create(PAUPER.origin(), Box::new(request())), Error::CannotPayDeposit);
        leave_xusd(CONSUMER, 255_999);
        assert_noop!(create(request()), Error::CannotPayCost);
        assert_ok!(set_params(|it| it.economy.emission_cap = 230_399));
        assert_noop!(create(request()), Error::EmissionAboveCap);
        Test::jump_to(now() + seconds(86_400) + 1);
        assert_noop!(create(request()), Error::NotCertified);
    })
}

#[test]
fn the_consumer_cancels_a_request_and_no_more_than_that() {
    market(|| {
        let id = create(request()).unwrap();
        assert_ok!(Leases::cancel(CONSUMER.origin(), id));
        assert_refunded(id, Ending::Cancelled);
        for id in [id, start(request())] {
            assert_noop!(Leases::cancel(CONSUMER.origin(), id), Error::NotRequested);
        }
        assert_noop!(Leases::cancel(CONSUMER.origin(), UNKNOWN), Error::UnknownLease);
    })
}

#[test]
fn anyone_cancels_a_stale_request() {
    market(|| {
        let id = create(request()).unwrap();
        Test::blocks(params().rules.accept_blocks);
        assert_noop!(Leases::cancel(STRANGER.origin(), id), Error::NotConsumer);
        fall_behind();
        Test::blocks(1);
        assert_ok!(Leases::cancel(STRANGER.origin(), id));
        assert_refunded(id, Ending::Stale);
    })
}

#[test]
fn the_provider_declines_a_request_with_a_reason() {
    market(|| {
        let id = create(request()).unwrap();
        let decline = |who: Key, bytes| Leases::decline(who.origin(), id, vec![b'x'; bytes]);
        assert_noop!(decline(CONSUMER, 1), Error::NotProvider);
        assert_noop!(decline(PROVIDER, 257), Error::ReasonTooLong);
        assert_ok!(decline(PROVIDER, 256));
        Test::emitted(Event::Declined { lease: id, reason: vec![b'x'; 256] });
        assert_refunded(id, Ending::Declined);
        assert_noop!(decline(PROVIDER, 1), Error::NotRequested);
    })
}

#[test]
fn closed_leases_are_forgotten_after_their_retention_within_a_share_of_each_block() {
    market(|| {
        let stored =
            || (Leases::leases_page(None, None, 99).len(), ByProvider::<Test>::iter().count());
        let count = AGENDA_PERCENT as usize + 1;
        for _ in 0..count {
            assert_ok!(Leases::cancel(CONSUMER.origin(), create(request()).unwrap()));
        }
        Test::blocks(params().rules.retention_blocks - 1);
        assert_eq!(stored(), (count, count));
        Test::blocks(1);
        assert_eq!(stored(), (1, 1));
        Test::blocks(1);
        assert_eq!((stored(), Xe::free_balance(CONSUMER.account())), ((0, 0), RICH));
    })
}
