use crate::fixture::*;
use tenure_attestation::{payload, Attestation};
use tenure_provider::book::Wanted;

#[test]
fn an_interval_is_signed_once_across_restarts_and_clock_steps_and_an_outage_loses_only_itself() {
    let folder = tempfile::tempdir().unwrap();
    beat(&open(&folder), 0..3);
    let book = open(&folder);
    for again in [at(0) - 1, at(1), at(2), at(3) - 1] {
        assert_eq!(book.beat(&parties(), again, ANCHOR).unwrap(), None);
    }
    beat(&book, 6..7);
    assert_eq!(seal(&book), counts(0, 0, 4));
    assert_eq!(book.beat(&parties(), at(7), ANCHOR).unwrap(), None, "it is sealed");

    let beats: Vec<_> = ask(&book, 0, vec![])
        .intervals
        .iter()
        .map(|interval| interval.beat().unwrap().heartbeat)
        .collect();
    assert!(beats.windows(2).all(|pair| pair[1].previous == pair[0].hash(&ID)));
    let tree = book.tree(lease().frame(ID, 0).unwrap()).unwrap();
    let ClaimStatement { frame, root, counts, .. } = tree.statement();
    for target in (0..8).map(Target::Interval) {
        assert!(tree
            .open(target)
            .unwrap()
            .verify(&parties(), &frame, &root, counts)
            .unwrap()
            .is(target));
    }
}

#[test]
fn a_hardened_claim_leaves_out_epochs_that_were_not_attested_in_time() {
    for (lateness, weak) in
        [(Some(0), 8), (Some(1), 4), (Some(-600 * SECOND), 8), (Some(-601 * SECOND), 4), (None, 4)]
    {
        let (folder, mut lease) = (tempfile::tempdir().unwrap(), lease());
        lease.rules.hardened = true;
        let book = open(&folder);
        for (epoch, lateness) in [(0, Some(0)), (1, lateness)] {
            let span = lease.rules.cadence.epoch(epoch, 16).unwrap();
            beat(&book, span.range());
            let (identifier, signer) =
                (book.seal_epoch(&ID, epoch, span).unwrap().unwrap(), key("Time"));
            let attest = |timestamp| Attestation {
                public_key: signer.public,
                timestamp,
                signature: signer.sign(&payload(&identifier, timestamp)).unwrap(),
            };
            book.note_attested(
                &ID,
                epoch,
                Vec::from_iter(lateness.map(|late| attest(lease.attest_by(span) + late))),
            )
            .unwrap();
        }
        let seal = book.seal(&lease, lease.frame(ID, 0).unwrap(), Default::default()).unwrap();
        assert_eq!(
            (seal.statement.counts, book.tree(seal.statement.frame).unwrap().statement()),
            (counts(0, 0, weak), seal.statement)
        );
    }
}

#[test]
fn workloads_that_are_starting_count_against_the_capacity() {
    let folder = tempfile::tempdir().unwrap();
    let (book, capacity) = (open(&folder), Resources { vcpus: 5, memory_gib: 9, disk_gib: 9 });
    let wanted = Wanted { capacity: Some(capacity), ..Wanted::default() };
    let reserve = |n| book.reserve(&[n; 32], &lease(), wanted, |_| String::new()).unwrap().is_ok();
    assert_eq!([1, 2, 3, 2].map(reserve), [true, true, false, true]);
    book.note_stopped(&[1; 32], None).unwrap();
    assert!(reserve(3));
}

#[test]
fn pruning_drops_paid_claims_only() {
    let folder = tempfile::tempdir().unwrap();
    let book = open(&folder);
    beat(&book, 0..10);
    seal(&book);
    book.prune(&ID, &lease(), 1).unwrap();
    assert_eq!((ask(&book, 0, vec![]).intervals.len(), book.sealed(&ID, 0).is_err()), (2, true));
    book.reserve(&ID, &lease(), Wanted::default(), |_| String::new()).unwrap().unwrap();
    book.forget(&ID).unwrap();
    assert_eq!(book.pages().len(), 1, "the workload has not been stopped");
    book.note_stopped(&ID, None).unwrap();
    book.forget(&ID).unwrap();
    assert_eq!((ask(&book, 0, vec![]).intervals.len(), book.pages().len()), (0, 0));
}

#[test]
fn heartbeats_for_an_acceptance_that_a_reorg_has_moved_are_neither_shown_nor_claimed() {
    let folder = tempfile::tempdir().unwrap();
    let (book, moved) = (open(&folder), Lease { start: at(2), ..lease() });
    beat(&book, 0..3);
    let parties = moved.parties(ID);
    let signed = (2..10).map(|old| book.beat(&parties, at(old), ANCHOR).unwrap().is_some());
    assert_eq!(Vec::from_iter(signed), [false, false, false, true, true, true, true, true]);
    let request = exchange::Request { lease: ID, from: 0, signatures: vec![] };
    assert_eq!(book.exchange(&parties, &request).unwrap().intervals.len(), 5);
    let frame = moved.frame(ID, 0).unwrap();
    assert!(book.has_misdated(&moved, &frame).unwrap());
    let statement = book.seal(&moved, frame, Default::default()).unwrap().statement;
    assert!(!book.has_misdated(&moved, &frame).unwrap());
    assert_eq!(statement.counts, counts(0, 0, 5));
    for target in (0..8).map(Target::Interval) {
        let opening = book.tree(frame).unwrap().open(target).unwrap();
        assert!(opening.verify(&parties, &frame, &statement.root, statement.counts).is_ok());
    }
}
