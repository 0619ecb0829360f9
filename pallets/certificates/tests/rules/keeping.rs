use crate::mock::*;

type Stored = pallet_certificates::Certificates<Test>;

#[test]
fn a_certificate_counts_until_it_expires_and_while_its_workload_is_accepted() {
    chain(|| {
        let (certificate, provider) = (registered(V3).certificate, PROVIDER.account());
        let expiry = now() + seconds(700 - 4);
        assert_eq!(Certificates::valid_at(&provider, expiry), Some(certificate.clone()));
        assert_eq!(Certificates::valid_at(&provider, expiry + 1), None);
        assert_ok!(accept_only(&[4]));
        assert_eq!(current(), None);
        assert_eq!(Certificates::newest(&provider).unwrap().certificate, certificate);
    })
}

#[test]
fn retiring_returns_the_deposit_that_was_paid() {
    chain(|| {
        let hash = registered(V3).certificate.hash();
        assert_ok!(set_params(|it| it.deposit *= 2));
        assert_noop!(Certificates::retire(RuntimeOrigin::root()), BadOrigin);
        assert_noop!(Certificates::retire(STRANGER.origin()), Error::NoCertificate);
        assert_ok!(Certificates::retire(PROVIDER.origin()));
        Test::last_event(Event::Retired { provider: PROVIDER.account(), hash });
        assert_eq!((current(), Xe::free_balance(PROVIDER.account())), (None, RICH));
        assert_noop!(Certificates::retain(&hash), Error::NoCertificate);
        assert_noop!(Certificates::release(&hash), Error::NoCertificate);
    })
}

#[test]
fn a_replaced_certificate_stays_until_its_last_lease_lets_go() {
    chain(|| {
        let hash = registered(V3).certificate.hash();
        (0..2).for_each(|_| Certificates::retain(&hash).unwrap());
        Test::blocks(1);
        registered(V3);
        assert_ok!(Certificates::release(&hash));
        assert_eq!((Stored::contains_key(hash), held()), (true, 2 * DEPOSIT));
        assert_ok!(Certificates::release(&hash));
        assert_eq!((Stored::contains_key(hash), held()), (false, DEPOSIT));
    })
}

#[test]
fn a_retired_certificate_that_a_lease_names_cannot_come_back() {
    chain(|| {
        let benchmark = registered(V3);
        assert_ok!(Certificates::retain(&benchmark.certificate.hash()));
        assert_ok!(Certificates::retire(PROVIDER.origin()));
        assert_noop!(benchmark.register(), Error::NotNewer);
    })
}

#[test]
fn the_check_that_follows_every_test_finds_a_wrong_deposit_and_a_lost_certificate() {
    chain(|| {
        let hash = registered(V3).certificate.hash();
        hypothetically!({
            Stored::mutate_extant(hash, |it| it.deposit += 1);
            assert!(Certificates::do_try_state().is_err());
            Stored::remove(hash);
            let finding = "a provider's newest certificate is gone";
            assert_eq!(Certificates::do_try_state(), Err(finding.into()));
        });
    })
}
