use crate::mock::*;

fn delegate(id: LeaseId, allowance: Option<Balance>) -> DispatchResult {
    Leases::delegate(CONSUMER.origin(), id, allowance)
}

#[test]
fn only_the_consumer_gives_a_mandate() {
    market(|| {
        let id = start(request());
        assert_noop!(delegate(UNKNOWN, Some(1)), Error::UnknownLease);
        assert_ok!(delegate(id, Some(1)));
        Test::last_event(Event::Delegated { lease: id, allowance: Some(1) });
        assert_noop!(Leases::delegate(HEARTBEAT_KEY.origin(), id, Some(2)), Error::NotConsumer);
    })
}

#[test]
fn the_heartbeat_key_ends_a_lease_while_it_has_a_mandate_and_never_renews_one() {
    market(|| {
        let id = start(request());
        let end_as = |who: Key| Leases::end_early(who.origin(), id);
        assert_noop!(end_as(HEARTBEAT_KEY), Error::NotConsumer);
        assert_ok!(delegate(id, Some(0)));
        assert_noop!(end_as(STRANGER), Error::NotConsumer);
        assert_noop!(Leases::renew(HEARTBEAT_KEY.origin(), id, 60, RICH), Error::NotConsumer);
        hypothetically!({
            assert_ok!(delegate(id, None));
            assert_noop!(end_as(HEARTBEAT_KEY), Error::NotConsumer);
        });
        assert_ok!(end_as(HEARTBEAT_KEY));
        assert_shortened(id, 2, Ending::EndedEarly);
    })
}

#[test]
fn the_heartbeat_key_alone_uses_up_the_allowance_and_then_challenges_for_itself() {
    market(|| {
        let id = start(request());
        let payer = |who: Key| Leases::challenger_for(&id, &lease(id), who.account());
        assert_eq!(payer(HEARTBEAT_KEY), HEARTBEAT_KEY.account());
        assert_ok!(delegate(id, Some(3 * Balance::from(params().rules.bond) - 1)));
        assert_eq!([STRANGER, CONSUMER].map(payer), [STRANGER, CONSUMER].map(Key::account));
        let payers = [CONSUMER, CONSUMER, HEARTBEAT_KEY].map(Key::account);
        assert_eq!([HEARTBEAT_KEY; 3].map(payer), payers);
    })
}
