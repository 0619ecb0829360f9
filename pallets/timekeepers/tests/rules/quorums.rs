use crate::mock::*;
use pallet_timekeepers::MAX_SETS_TRIED;
use tenure_support::Timekeepers;

const ID: [u8; 32] = [7; 32];

fn middles(times: &[Nanos]) -> Result<(Nanos, Nanos), DispatchError> {
    Sys::quorum(&ID, &attest(&ID, times), now()).map(|quorum| (quorum.lower, quorum.upper))
}

fn attested(at: Nanos, from: Nanos, until: Nanos) -> bool {
    Sys::attested_by(&ID, &attest(&ID, &[at, at]), from, until)
}

#[test]
fn a_quorum_is_a_threshold_of_trusted_keys_within_ten_minutes() {
    chain(|| {
        let (early, late) = (now() - seconds(600), now() + seconds(600));
        assert_eq!(middles(&[late, early]), Ok((early, late)));
        assert_noop!(middles(&[now()]), Error::NotEnoughAttestations);
        assert_noop!(middles(&[late + 1, early]), Error::NotEnoughAttestations);
        assert_noop!(middles(&[now(); 21]), Error::TooManyAttestations);
        let other = attest(&[8; 32], &[now(); 2]);
        assert_noop!(Sys::quorum(&ID, &other, now()), Error::NotEnoughAttestations);
    })
}

#[test]
fn there_is_no_quorum_without_timekeepers() {
    chain_with(vec![], 0, || {
        assert_noop!(middles(&[now(); 2]), Error::NoTimekeepers);
        assert!(!attested(now(), now(), now()));
    })
}

#[test]
fn a_removed_key_stops_counting_at_once() {
    chain(|| {
        set_strangers();
        assert_noop!(middles(&[now(); 3]), Error::NotEnoughAttestations);
    })
}

#[test]
fn evidence_must_have_been_attested_by_its_deadline() {
    chain(|| {
        assert!(attested(now(), now() - SECOND, now()));
        assert!(!attested(now() + 1, now() - SECOND, now()));
    })
}

#[test]
fn a_retired_set_counts_for_the_time_until_it_was_replaced() {
    chain(|| {
        set_strangers();
        let replaced = now();
        assert!(attested(replaced, replaced, replaced + SECOND));
        assert!(!attested(replaced, replaced + 1, replaced + SECOND));
    })
}

#[test]
fn a_set_does_not_count_for_the_time_before_it_came() {
    chain_with(vec![Key(1).public()], 1, || {
        assert_ok!(set(keys(3), 2));
        let (installed, before) = (now(), now() - SECOND);
        assert!(attested(before, before, installed));
        assert!(!attested(before, before, installed - 1));
    })
}

#[test]
fn only_the_first_few_sets_of_a_span_are_tried() {
    for (earlier, counts) in [(MAX_SETS_TRIED - 1, true), (MAX_SETS_TRIED, false)] {
        chain_with(vec![], 0, || {
            (0..earlier).for_each(|_| set_strangers());
            assert_ok!(set(keys(3), 2));
            assert_eq!(attested(now(), now(), now()), counts);
        })
    }
}
