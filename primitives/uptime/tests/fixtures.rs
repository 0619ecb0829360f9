//! The formats, against the values that the JS package is tested with.

use codec::{DecodeAll, Encode};
use serde_json::Value;
use tenure_attestation::signed_by;
use tenure_uptime::{exchange::*, *};

fn fixture() -> Value {
    serde_json::from_str(include_str!("../../../fixtures/uptime.json")).unwrap()
}

/// Decodes a value, which must encode to the same bytes again.
fn read<T: DecodeAll + Encode>(hex: &Value) -> T {
    let bytes = hex::decode(hex.as_str().unwrap()).unwrap();
    let value = T::decode_all(&mut &*bytes).unwrap();
    assert_eq!(value.encode(), bytes);
    value
}

fn get<T: DecodeAll + Encode>(name: &str) -> T {
    read(&fixture()[name])
}

fn list<T: DecodeAll + Encode>(name: &str) -> Vec<T> {
    fixture()[name].as_array().unwrap().iter().map(read).collect()
}

#[test]
fn each_signature_covers_the_pinned_hash() {
    let Parties { lease, provider, heartbeat_key: consumer, .. } = get("parties");
    let (beat, claim): (SignedHeartbeat, ClaimStatement) =
        (get("signed_heartbeat"), get("claim_statement"));
    let epoch = fixture()["confirmed_epoch"].as_u64().unwrap() as u32;
    assert_eq!((beat.heartbeat, beat.signature), (get("heartbeat"), get("heartbeat_signature")));
    for (key, hash, pinned, signature) in [
        (provider, beat.heartbeat.hash(&lease), "heartbeat_hash", "heartbeat_signature"),
        (
            consumer,
            beat.endorsement_hash(&lease, Endorsement::Countersigned),
            "countersignature_hash",
            "countersignature",
        ),
        (
            consumer,
            beat.endorsement_hash(&lease, Endorsement::Confirmed),
            "confirmation_hash",
            "confirmation",
        ),
        (
            consumer,
            epoch_confirmation(&lease, epoch),
            "epoch_confirmation_hash",
            "epoch_confirmation",
        ),
        (provider, claim.hash(), "claim_hash", "claim_signature"),
        (
            consumer,
            claim.countersignature_hash(&get("claim_signature")),
            "claim_countersignature_hash",
            "claim_countersignature",
        ),
    ] {
        assert_eq!(hash, get::<[u8; 32]>(pinned), "{pinned}");
        assert!(signed_by(&key, &hash, &get(signature)), "{signature}");
    }
}

#[test]
fn the_trees_give_the_pinned_root_and_proofs() {
    let (parties, frame): (Parties, Frame) = (get("parties"), get("frame"));
    let tree = ClaimTree::new(frame, get("previous_claim"), list("intervals")).unwrap();
    let claim = tree.statement();
    assert_eq!((claim, claim.root), (get("claim_statement"), get("claim_root")));
    let identifier =
        |epoch| epoch_identifier(&frame.lease, epoch, &tree.open_epoch(epoch).unwrap().top);
    assert_eq!(
        Vec::from_iter(frame.epoch_numbers().map(identifier)),
        list::<[u8; 32]>("epoch_identifiers")
    );
    let exhibit = |sequence| {
        let opening = tree.open(Target::Interval(sequence)).unwrap();
        opening.verify(&parties, &frame, &claim.root, claim.counts).unwrap();
        Exhibit { parties, claim, opening }
    };
    assert_eq!(Vec::from_iter(frame.span.range().map(exhibit)), list::<Exhibit>("exhibits"));
}

#[test]
fn the_exchange_has_the_pinned_encoding() {
    let (request, reply): (Request, Reply) = (get("request"), get("reply"));
    assert_eq!(request.lease, get::<Frame>("frame").lease);
    let served =
        list::<Interval>("intervals").into_iter().filter(|interval| interval.beat().is_some());
    assert_eq!(reply.intervals, Vec::from_iter(served));
    assert_eq!(reply.claim, Some((get("claim_statement"), get("claim_signature"))));
    assert_eq!(
        get::<Reply>("empty_reply"),
        Reply { intervals: vec![], sealed_until: 0, claim: None }
    );
}
