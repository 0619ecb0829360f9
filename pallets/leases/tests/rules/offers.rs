use crate::mock::*;
use codec::MaxEncodedLen;
use pallet_leases::Providers;

#[test]
fn an_offer_holds_one_deposit_however_often_it_changes() {
    market(|| {
        Test::last_event(Event::Offered { provider: PROVIDER.account() });
        let due = Provider::max_encoded_len() as Balance * BYTE_DEPOSIT;
        assert_eq!((deposit(PROVIDER), provider().open), (due, true));
        start(request());
        let dearer = Offer { multiplier: Multiplier(2_000), ..offer() };
        assert_ok!(publish(dearer.clone()));
        assert_eq!((deposit(PROVIDER), provider().offer, provider().used), (due, dearer, MACHINE));
    })
}

#[test]
fn each_fault_of_an_offer_has_its_error() {
    chain(|| {
        let capacity = Resources { vcpus: 0, ..MACHINE };
        assert_noop!(publish(Offer { capacity, ..offer() }), Error::BadResources);
        let multiplier = Multiplier(19);
        assert_noop!(publish(Offer { multiplier, ..offer() }), Error::BadMultiplier);
        assert_noop!(publish(Offer { min_duration_secs: 3_601, ..offer() }), Error::BadDuration);
        let endpoint = b"ftp://provider.example".to_vec().try_into().unwrap();
        assert_noop!(publish(Offer { endpoint, ..offer() }), Error::BadEndpoint);
        assert_noop!(Leases::offer(PAUPER.origin(), offer()), Error::CannotPayDeposit);
    })
}

#[test]
fn withdrawing_an_offer_that_was_never_used_returns_its_deposit() {
    market(|| {
        assert_noop!(Leases::withdraw_offer(STRANGER.origin()), Error::NoOffer);
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        Test::last_event(Event::OfferWithdrawn { provider: PROVIDER.account() });
        assert_eq!((deposit(PROVIDER), Providers::<Test>::iter().count()), (0, 0));
    })
}

#[test]
fn a_stored_request_keeps_the_deposit_until_it_is_forgotten() {
    market(|| {
        assert_ok!(Leases::cancel(CONSUMER.origin(), create(request()).unwrap()));
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        assert!(!provider().open);
        assert_noop!(create(request()), Error::NoOffer);
        Test::blocks(params().rules.retention_blocks);
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        assert_eq!(deposit(PROVIDER), 0);
    })
}

#[test]
fn a_provider_cannot_shed_its_record() {
    market(|| {
        finish(start(request()), &[0, 0]);
        Test::blocks(params().rules.retention_blocks);
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        assert_ok!(publish(offer()));
        assert_eq!((provider().open, provider().record.missed), (true, 1));
    })
}

#[test]
fn a_quote_follows_the_multiplier_and_the_score_of_which_an_unproven_one_is_the_least() {
    market(|| {
        let quote = |secs| Leases::quote(&PROVIDER.account(), MACHINE, secs).unwrap();
        assert_eq!((quote(60), quote(61)), (16_000, 32_000));
        assert_ok!(publish(Offer { multiplier: Multiplier(3_000), ..offer() }));
        assert_eq!(quote(60), 48_000);
        certify(3, 150);
        assert_eq!(quote(60), 24_000);
        certify(4, 150);
        assert_eq!(quote(60), 72_000);
    })
}

#[test]
fn pages_list_every_offer_once() {
    market(|| {
        assert_ok!(Leases::offer(CONSUMER.origin(), offer()));
        assert_ok!(Leases::offer(STRANGER.origin(), offer()));
        let (all, first) = (Leases::offers_page(None, 9), Leases::offers_page(None, 2));
        let rest = Leases::offers_page(Some(first[1].0.clone()), 2);
        assert_eq!((all.len(), [first, rest].concat()), (3, all));
    })
}

#[test]
fn pages_list_every_lease_once_or_those_of_one_provider() {
    market(|| {
        let mut ids = [(); 3].map(|()| create(request()).unwrap());
        ids.sort();
        let page = |provider: Option<Key>, after| -> Vec<LeaseId> {
            let page = Leases::leases_page(provider.map(Key::account), after, 2);
            page.into_iter().map(|(id, _)| id).collect()
        };
        for provider in [None, Some(PROVIDER)] {
            assert_eq!(page(provider, None), ids[..2]);
            assert_eq!(page(provider, Some(ids[1])), ids[2..]);
            assert!(page(provider, Some(ids[2])).is_empty());
        }
        assert!(page(Some(STRANGER), None).is_empty());
    })
}
