use crate::mock::*;
use pallet_uptime_claims::{Probes, Reporters, SentinelSet, Sentinels};
use tenure_lease::earnings::Role;
use Verdict::{Down, Up};

fn probe(sentinel: usize, epoch: u32, finding: Verdict) -> DispatchResult {
    free(Uptime::report_probe(SENTINELS[sentinel].origin(), ID, epoch, finding))
}

/// Has a quorum find this about the first epoch.
fn agree(finding: Verdict) {
    (0..2).for_each(|sentinel| probe(sentinel, 0, finding).unwrap());
}

fn verdict() -> Option<Verdict> {
    Disputes::<Test>::get(ID, 0).unwrap().reviews[0].verdict
}

fn set(seeds: impl IntoIterator<Item = u8>, quorum: u32) -> DispatchResult {
    let accounts = seeds.into_iter().map(|seed| Key(seed).account()).collect();
    Uptime::set_sentinels(RuntimeOrigin::root(), accounts, quorum)
}

#[test]
fn a_verdict_takes_a_quorum_that_agrees() {
    running(|| {
        assert_ok!(probe(0, 0, Down));
        assert_ok!(probe(1, 0, Up));
        let sentinel = SENTINELS[1].account();
        Test::last_event(Event::Probed { lease: ID, epoch: 0, sentinel, finding: Up });
        assert_noop!(probe(0, 0, Down), Error::AlreadyProbed);
        assert_eq!(verdict(), None);
        assert_ok!(probe(2, 0, Down));
        Test::last_event(Event::VerdictReached { lease: ID, epoch: 0, verdict: Down });
        assert_eq!(verdict(), Some(Down));
    })
}

#[test]
fn the_reports_are_dropped_at_the_verdict_and_each_sentinel_still_reports_once() {
    running(|| {
        let stored = || (Probes::<Test>::iter().count(), Reporters::<Test>::iter().count());
        assert_ok!(probe(0, 0, Up));
        assert_eq!(stored(), (1, 0));
        assert_ok!(probe(1, 0, Up));
        assert_eq!(stored(), (0, 1));
        assert_ok!(probe(2, 0, Down));
        for sentinel in 0..3 {
            assert_noop!(probe(sentinel, 0, Down), Error::AlreadyProbed);
        }
        assert_eq!((stored(), verdict()), ((0, 1), Some(Up)));
        claim("WWWWWWWW");
        assert_eq!((paid_in(13), stored()), (tally(0, 0, 8, 0), (0, 0)));
    })
}

#[test]
fn a_report_earns_its_epochs_price_whatever_it_finds_once_the_claim_is_paid() {
    running(|| {
        agree(Up);
        assert_ok!(probe(2, 0, Down));
        reach(5);
        assert_ok!(probe(2, 1, Down));
        claim("WWWWWWWW");
        assert_ok!(probe(0, 2, Up));
        assert_eq!(NotedWork::get(), []);
        paid_in(14);
        let work = [(0, 64_000), (1, 64_000), (2, 128_000)]
            .map(|(place, points)| (Role::Sentinel, SENTINELS[place].account(), points));
        assert_eq!(NotedWork::get(), work);
    })
}

#[test]
fn a_report_on_what_is_never_claimed_earns_nothing() {
    running(|| {
        agree(Up);
        edit(|it| it.status = Status::Closed);
        Test::blocks(params().rules.dispute_blocks + 1);
        assert_eq!((NotedWork::get(), Reporters::<Test>::iter().count()), (vec![], 0));
    })
}

#[test]
fn a_claim_of_weak_intervals_is_attended_if_an_epoch_was_found_up() {
    let cases = [(Up, "WWWWWWWW", true), (Down, "WWWWWWWW", false), (Up, "--------", false)];
    for (finding, tiers, attended) in cases {
        running(|| {
            agree(finding);
            claim(tiers);
            assert_eq!(Attended::get(), Some(attended));
        })
    }
}

#[test]
fn a_contest_after_a_verdict_does_not_let_the_provider_leave() {
    strict(|| {
        agree(Down);
        assert_ok!(contest(0));
        assert!(!lease().provider_may_end);
    })
}

#[test]
fn down_refunds_the_weak_intervals_whatever_the_consumer_confirms() {
    running(|| {
        assert_ok!(contest(0));
        agree(Down);
        assert_eq!(bonded_and_gained(CONSUMER), (1_001, 0));
        assert_ok!(open_epoch(&claim("SWWWSSSW"), 0, confirmation(HEARTBEAT_KEY, 0)));
        assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (tally(4, 0, 1, 0), (0, 0)));
        assert_eq!((Probes::<Test>::iter().count(), Disputes::<Test>::iter().count()), (0, 0));
    })
}

#[test]
fn only_down_obliges_the_provider_to_open_the_epoch() {
    for (finding, paid) in [(Down, tally(0, 0, 4, 0)), (Up, tally(4, 0, 4, 0))] {
        running(|| {
            agree(finding);
            claim("SWWWSSSW");
            assert_eq!(paid_in(13), paid);
        })
    }
}

#[test]
fn up_makes_weak_intervals_medium_and_burns_their_value_from_the_bond_of_whoever_denied_them() {
    // An interval is worth 16,000.
    let cases = [
        ("SWWWSSSW", tally(4, 3, 1, 0), 100_000, 48_000),
        ("SWWWSSSW", tally(4, 3, 1, 0), 1_001, 1_001),
        ("SSSSSSSW", tally(7, 0, 1, 0), 1_001, 0),
    ];
    for (tiers, paid, bond, lost) in cases {
        running(|| {
            edit(|it| it.rules.bond = bond);
            assert_ok!(contest(0));
            agree(Up);
            assert_ok!(open_epoch(&claim(tiers), 0, None));
            assert_eq!([CONSUMER, PROVIDER].map(bonded_and_gained), [(0, -lost), (0, 0)]);
            assert_eq!((paid_in(13), lease().provider_may_end), (paid, false));
        })
    }
}

#[test]
fn a_contest_after_a_verdict_holds_no_bond_and_changes_nothing() {
    for (finding, paid) in [(Down, tally(0, 0, 4, 0)), (Up, tally(4, 0, 4, 0))] {
        running(|| {
            agree(finding);
            assert_ok!(contest(0));
            assert_eq!(bonded_and_gained(CONSUMER), (0, 0));
            claim("SWWWSSSW");
            assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (paid, (0, 0)));
        })
    }
}

#[test]
fn only_a_sentinel_reports_and_only_on_a_running_lease() {
    running(|| {
        let report = |who: Key, id| free(Uptime::report_probe(who.origin(), id, 0, Up));
        assert_noop!(report(CONSUMER, ID), Error::NotSentinel);
        assert_noop!(report(SENTINELS[0], UNKNOWN), Error::UnknownLease);
        assert_noop!(probe(0, 1, Up), Error::NoSuchEpoch);
        edit(|it| it.status = Status::Settled);
        assert_noop!(probe(0, 0, Up), Error::NotActive);
    })
}

#[test]
fn a_report_comes_within_an_epoch_of_its_own_and_before_the_claim() {
    running(|| {
        let tree = serve("WWWWWWWW");
        assert_ok!(probe(0, 0, Down));
        Test::jump_to(now() + 1);
        assert_noop!(probe(1, 0, Down), Error::ProbeTooLate);
        assert_ok!(probe(0, 1, Down));
        assert_ok!(submit(signed(tree.statement())));
        assert_noop!(probe(1, 1, Down), Error::ProbeTooLate);
        assert_ok!(probe(1, 2, Down));
    })
}

#[test]
fn a_removed_sentinels_report_stops_counting_but_a_verdict_stands() {
    running(|| {
        assert_ok!(probe(0, 0, Down));
        assert_ok!(set([14, 12, 13], 2));
        assert_ok!(probe(1, 0, Down));
        assert_eq!(verdict(), None);
        assert_ok!(probe(2, 0, Down));
        assert_ok!(set([11], 1));
        assert_ok!(probe(0, 0, Up));
        assert_eq!(verdict(), Some(Down));
    })
}

#[test]
fn governance_chooses_up_to_sixteen_sentinels_with_a_majority_for_a_quorum() {
    running(|| {
        assert_noop!(Uptime::set_sentinels(SENTINELS[0].origin(), vec![], 0), BadOrigin);
        assert_noop!(set(1..=17, 9), Error::BadSentinels);
        assert_noop!(set([1, 2, 2], 2), Error::BadSentinels);
        assert_noop!(set(1..=4, 2), Error::BadSentinels);
        assert_noop!(set(1..=4, 5), Error::BadSentinels);
        assert_noop!(set([], 1), Error::BadSentinels);
        assert_ok!(set(1..=16, 9));
        assert_eq!(
            (Sentinels::<Test>::get().accounts.len(), Sentinels::<Test>::get().quorum),
            (16, 9)
        );
        assert_ok!(set([], 0));
        Test::last_event(Event::SentinelsChanged { set: SentinelSet::default() });
        assert_noop!(probe(0, 0, Up), Error::NotSentinel);
    })
}

#[test]
#[should_panic(expected = "the sentinels or their quorum are invalid")]
fn a_chain_does_not_start_with_a_bad_quorum() {
    let mut genesis = genesis();
    genesis.uptime.quorum = 1;
    Test::run(genesis, || ())
}
