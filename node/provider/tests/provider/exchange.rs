use crate::fixture::{exchange::ConsumerSignature, *};
use tenure_consumer::{
    journal::{Journal, Moment, Outcome},
    Event, Policy, Review,
};

fn pair(policy: Policy) -> (Book, Journal, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (
        open(&folder),
        Journal::open(&folder.path().join("consumer"), key("Consumer"), policy).unwrap(),
        folder,
    )
}

fn look(book: &Book, journal: &Journal, now: Nanos) -> Outcome {
    journal
        .receive(
            &parties(),
            &ask(book, 0, vec![]),
            &Moment { now, intervals: 16, probe_passes: true },
        )
        .unwrap()
}

/// The consumer looks, and the provider takes its signatures.
pub fn visit(book: &Book, journal: &Journal, now: Nanos) -> Vec<Event> {
    let outcome = look(book, journal, now);
    ask(book, 0, outcome.signatures);
    outcome.events
}

#[test]
fn a_consumer_that_is_there_signs_every_heartbeat_and_the_claim_despite_a_few_seconds_of_skew() {
    let (book, journal, _folder) = pair(Policy::default());
    for (sequence, skew) in (0..8).zip([-4, 0, 64, 3].into_iter().cycle()) {
        beat(&book, sequence..sequence + 1);
        assert_eq!(
            visit(&book, &journal, at(sequence) + skew * SECOND),
            [Event::Countersigned { sequence }]
        );
    }
    assert_eq!(seal(&book), counts(8, 0, 0));
    assert_eq!(visit(&book, &journal, at(8)), [Event::ClaimCountersigned { index: 0 }]);
    assert!(book.sealed(&ID, 0).unwrap().countersignature.is_some());
}

#[test]
fn a_retry_resends_the_same_bytes_and_repeats_in_any_order_are_harmless() {
    let (book, journal, folder) = pair(Policy::default());
    beat(&book, 0..2);
    let lost = look(&book, &journal, at(1)).signatures;
    drop(journal);
    let journal =
        Journal::open(&folder.path().join("consumer"), key("Consumer"), Policy::default()).unwrap();
    let again = look(&book, &journal, at(7));
    assert_eq!((&again.signatures, again.events), (&lost, vec![]));
    let beat = *ask(&book, 0, vec![lost[1], lost[0], lost[1]]).intervals[0].beat().unwrap();
    // A later, weaker signature does not lower the tier.
    let confirmation =
        key("Consumer").sign(&beat.endorsement_hash(&ID, Endorsement::Confirmed)).unwrap();
    ask(
        &book,
        0,
        vec![ConsumerSignature::Heartbeat(0, Endorsement::Confirmed, confirmation), lost[0]],
    );
    assert_eq!(seal(&book), counts(2, 0, 0));
}

#[test]
fn forged_and_oversized_requests_change_nothing() {
    let (book, journal, _folder) = pair(Policy::default());
    beat(&book, 0..2);
    let good = look(&book, &journal, at(1)).signatures[0];
    let ConsumerSignature::Heartbeat(_, kind, signature) = good else { unreachable!() };
    for signatures in [vec![good, ConsumerSignature::Heartbeat(1, kind, signature)], vec![good; 65]]
    {
        assert!(book
            .exchange(&parties(), &exchange::Request { lease: ID, from: 0, signatures })
            .is_err());
    }
    assert_eq!(seal(&book), counts(0, 0, 2));
}

#[test]
fn a_countersignature_of_another_claim_is_dropped_and_holds_up_no_heartbeat() {
    let (book, journal, _folder) = pair(Policy::default());
    beat(&book, 0..9);
    seal(&book);
    let mut signatures = look(&book, &journal, at(8)).signatures;
    signatures.retain(|signature| matches!(signature, ConsumerSignature::Heartbeat(8, ..)));
    signatures.insert(0, ConsumerSignature::Claim(0, key("Consumer").sign(&[7; 32]).unwrap()));
    assert_eq!(ask(&book, 8, signatures).intervals[0].tier(), Some(Tier::Strong));
    assert_eq!(book.sealed(&ID, 0).unwrap().countersignature, None);
}

#[test]
fn a_returning_consumer_confirms_heartbeats_or_whole_epochs_once_they_are_sealed() {
    let (book, journal, _folder) = pair(Policy::default());
    beat(&book, 0..10);
    seal(&book);
    let events = visit(&book, &journal, at(12));
    assert_eq!(events[10..], [0, 1].map(|epoch| Event::EpochConfirmed { epoch }));
    assert_eq!(book.pages()[&ID].confirmed_epochs, [0, 1]);
    let tiers: Vec<_> =
        ask(&book, 7, vec![]).intervals.iter().map(|interval| interval.tier().unwrap()).collect();
    assert_eq!(tiers, [Tier::Weak, Tier::Medium, Tier::Medium]);
}

#[test]
fn an_epoch_is_not_confirmed_before_it_is_over_whatever_the_provider_calls_sealed() {
    let (book, journal, _folder) = pair(Policy::default());
    beat(&book, 0..1);
    let reply = exchange::Reply { sealed_until: 1, ..ask(&book, 0, vec![]) };
    let at_time = |now| {
        journal
            .receive(&parties(), &reply, &Moment { now, intervals: 16, probe_passes: true })
            .unwrap()
            .signatures
    };
    assert_eq!(at_time(at(0)), []);
    journal.note_probe(&ID, 3, false).unwrap();
    assert_eq!(at_time(at(4)), []);
}

#[test]
fn heartbeats_held_back_through_a_failed_probe_are_never_endorsed() {
    let (book, journal, _folder) = pair(Policy { contest_failures: true, ..Policy::default() });
    journal.note_probe(&ID, 1, false).unwrap();
    journal.note_probe(&ID, 1, true).unwrap();
    assert_eq!(
        [true, false].map(|unseen| journal.objections(&ID, 0..8, unseen).unwrap()),
        [vec![1], vec![]]
    );
    beat(&book, 0..8);
    seal(&book);
    visit(&book, &journal, at(9));
    assert_eq!(book.pages()[&ID].confirmed_epochs, [1]);
    assert_eq!(journal.objections(&ID, 0..8, false).unwrap(), [1]);
}

#[test]
fn a_consumer_that_does_not_confirm_signs_only_the_present() {
    for (review, objections) in [(Review::Contest, vec![0, 1]), (Review::Ignore, vec![])] {
        let (book, journal, _folder) = pair(Policy { review, ..Policy::default() });
        beat(&book, 0..3);
        assert_eq!(
            visit(&book, &journal, at(2) + 30 * SECOND),
            [Event::Countersigned { sequence: 2 }]
        );
        assert_eq!(journal.objections(&ID, 0..3, false).unwrap(), objections);
    }
}

#[test]
fn the_consumer_signs_no_early_heartbeat_no_second_one_and_no_claim_unlike_its_own_copy() {
    let ((book, journal, _folder), twins) = (pair(Policy::default()), tempfile::tempdir().unwrap());
    beat(&book, 0..1);
    let early = look(&book, &journal, at(0) - 6 * SECOND);
    assert_eq!((early.signatures, early.next), (vec![], None));
    visit(&book, &journal, at(0));

    let twin = open(&twins);
    twin.beat(&parties(), at(0) + 1, ANCHOR).unwrap();
    let outcome = look(&twin, &journal, at(0));
    assert_eq!(
        (outcome.signatures, outcome.events),
        (vec![], vec![Event::Equivocation { sequence: 0 }])
    );
    journal.prune(&ID, 8).unwrap();
    assert_eq!(
        journal.conflict(&ID).unwrap().unwrap().map(|beat| beat.heartbeat.timestamp),
        [at(0), at(0) + 1]
    );

    seal(&book);
    let mut reply = ask(&book, 9, vec![]);
    let (statement, signature) = reply.claim.as_mut().unwrap();
    statement.counts.strong = 8;
    *signature = book.key.sign(&statement.hash()).unwrap();
    assert_eq!(
        journal
            .receive(&parties(), &reply, &Moment { now: at(8), intervals: 16, probe_passes: true })
            .unwrap()
            .signatures,
        []
    );
}

#[test]
fn signed_minutes_of_a_hardened_lease_need_no_attestation_under_the_newer_rules() {
    for (strict, strong) in [(false, 0), (true, 3)] {
        let (book, journal, _folder) = pair(Policy::default());
        for sequence in 0..8 {
            beat(&book, sequence..sequence + 1);
            (sequence < 3).then(|| visit(&book, &journal, at(sequence)));
        }
        let mut lease = lease();
        lease.rules.hardened = true;
        let frame = lease.frame(ID, 0).unwrap();
        let undefended = tenure_provider::book::Undefended { strict, ..Default::default() };
        let statement = book.seal(&lease, frame, undefended).unwrap().statement;
        assert_eq!(statement.counts, counts(strong, 0, 0));
        assert_eq!(book.tree(frame).unwrap().statement(), statement);
    }
}

#[test]
fn the_journal_knows_what_it_has_not_signed_only_where_it_was_there() {
    let (book, journal, _folder) = pair(Policy::default());
    for sequence in 0..5 {
        journal.note_probe(&ID, sequence, sequence < 2).unwrap();
        beat(&book, sequence..sequence + 1);
        visit(&book, &journal, at(sequence));
    }
    let unsigned = |end| journal.unsigned(&ID, 0..end).unwrap();
    assert_eq!([unsigned(5), unsigned(6)], [Some(vec![2, 3, 4]), None]);
    let run = |count| journal.ends_in_weak_run(&ID, 5, count).unwrap();
    assert_eq!([run(3), run(4)], [true, false]);
    assert_eq!([1, 2].map(|first| journal.has_signed_from(&ID, first).unwrap()), [true, false]);
}
