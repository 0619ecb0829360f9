use crate::fixture::{
    exchange::{ConsumerSignature, Request},
    *,
};
use std::sync::Arc;
use tenure_evidence::{Store, Table};
use tenure_provider::{book::Record, scribe::Scribe};
use tokio::task::JoinSet;

fn other(number: u8) -> Parties {
    Parties { lease: [number; 32], ..parties() }
}

fn offer(signature: ConsumerSignature) -> Request {
    Request { lease: ID, from: 0, signatures: vec![signature] }
}

fn countersigned(beat: &SignedHeartbeat) -> Request {
    let kind = Endorsement::Countersigned;
    let signature = key("Consumer").sign(&beat.endorsement_hash(&ID, kind)).unwrap();
    offer(ConsumerSignature::Heartbeat(beat.heartbeat.sequence, kind, signature))
}

#[tokio::test(flavor = "multi_thread")]
async fn in_shared_flushes_each_interval_is_signed_once_and_a_damaged_lease_fails_alone() {
    let folder = tempfile::tempdir().unwrap();
    let damaged: Table<u8> = Table::new(0);
    let store = Store::open(&folder.path().join("provider")).unwrap();
    store.write(|rows| rows.put(&damaged, &[7; 32], 0, &9)).unwrap();
    drop(store);
    let book = Arc::new(open(&folder));
    let (scribe, mut beats) = (Scribe::new(book.clone()), JoinSet::new());
    for (number, late) in (0..20).flat_map(|number| [(number, 0), (number, 1)]) {
        let (scribe, book) = (scribe.clone(), book.clone());
        beats.spawn(async move {
            let outcome = scribe.beat(other(number), at(1) + late, ANCHOR).await;
            assert_eq!(outcome.is_err(), number == 7);
            let beat = outcome.ok()??;
            assert_eq!(book.reply(&other(number), 0).unwrap().intervals, [Interval::Weak(beat)]);
            assert_eq!(book.pages()[&[number; 32]].note.last_beat.unwrap().0, 1);
            Some(number)
        });
    }
    let mut signed = Vec::from_iter(beats.join_all().await.into_iter().flatten());
    signed.sort();
    assert_eq!(signed, Vec::from_iter((0..20).filter(|number| *number != 7)));

    let beat = scribe.beat(parties(), at(2), ANCHOR).await.unwrap().unwrap();
    scribe.take(book.news(&parties(), &countersigned(&beat)).unwrap().unwrap()).await.unwrap();
    assert_eq!(book.reply(&parties(), 2).unwrap().intervals[0].tier(), Some(Tier::Strong));
}

#[test]
fn a_signature_that_waited_for_its_flush_is_dropped_if_its_row_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let book = open(&folder);
    let beat = book.beat(&parties(), at(0), ANCHOR).unwrap().unwrap();
    let late = book.news(&parties(), &countersigned(&beat)).unwrap().unwrap();
    assert_eq!(seal(&book), counts(0, 0, 1));

    let first = book.sealed(&ID, 0).unwrap();
    let agreed = key("Consumer").sign(&first.statement.countersignature_hash(&first.signature));
    let stale = book.news(&parties(), &offer(ConsumerSignature::Claim(0, agreed.unwrap())));
    let moved = Lease { last_claim: [1; 32], ..lease() };
    book.seal(&moved, first.statement.frame, Default::default()).unwrap();

    book.record(&[late, stale.unwrap().unwrap()].map(Record::Signatures)).unwrap();
    assert_eq!(book.reply(&parties(), 0).unwrap().intervals, [Interval::Weak(beat)]);
    assert_eq!(book.sealed(&ID, 0).unwrap().countersignature, None);
}
