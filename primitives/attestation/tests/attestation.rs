use serde_json::Value;
use sp_core::{ed25519::Pair, Pair as _};
use tenure_attestation::*;

const ID: [u8; 32] = [9; 32];

fn key(n: u8) -> PublicKey {
    Pair::from_seed(&[n; 32]).public().0
}

fn attest(n: u8, timestamp: Nanos) -> Attestation {
    let signature = Pair::from_seed(&[n; 32]).sign(&payload(&ID, timestamp)).0;
    Attestation { public_key: key(n), timestamp, signature }
}

fn middles(list: &[Attestation]) -> Result<(Nanos, Nanos), QuorumError> {
    let set = TimekeeperSet::new((1..=3).map(key).collect(), 2).unwrap();
    set.quorum(&ID, list, 1_000).map(|quorum| (quorum.lower, quorum.upper))
}

fn bytes<const N: usize>(value: &Value) -> [u8; N] {
    hex::decode(value.as_str().unwrap()).unwrap().try_into().unwrap()
}

#[test]
fn payloads_and_signatures_match_the_vectors() {
    let vectors: Value =
        serde_json::from_str(include_str!("../../../fixtures/attestations.json")).unwrap();
    let pair = Pair::from_seed(&bytes(&vectors["secret_seed"]));
    assert_eq!(pair.public().0, bytes(&vectors["public_key"]));
    for case in vectors["attestations"].as_array().unwrap() {
        let identifier = bytes(&case["identifier"]);
        let timestamp = case["timestamp"].as_str().unwrap().parse().unwrap();
        let signature = pair.sign(&payload(&identifier, timestamp)).0;
        assert_eq!(payload(&identifier, timestamp), bytes(&case["payload"]));
        assert_eq!(signature, bytes(&case["signature"]));
        let attestation = Attestation { public_key: pair.public().0, timestamp, signature };
        assert!(attestation.verify(&identifier));
        assert!(!attestation.verify(&ID));
    }
}

#[test]
fn a_key_counts_once_and_a_bad_entry_does_not_use_it_up() {
    assert_eq!(middles(&[attest(1, 5), attest(1, 6)]), Err(QuorumError::NotEnough));
    let forged = Attestation { timestamp: 0, ..attest(1, 5) };
    assert_eq!(middles(&[forged, attest(2, 7)]), Err(QuorumError::NotEnough));
    assert_eq!(middles(&[forged, attest(1, 5), attest(1, 9), attest(2, 7)]), Ok((5, 7)));
}

#[test]
fn untrusted_and_skewed_entries_are_skipped_without_overflow() {
    let (early, late) = (1_000 - MAX_SKEW, 1_000 + MAX_SKEW);
    assert_eq!(middles(&[attest(1, early), attest(2, late)]), Ok((early, late)));
    for timestamp in [early - 1, late + 1, Nanos::MIN, Nanos::MAX] {
        assert_eq!(middles(&[attest(1, 5), attest(2, timestamp)]), Err(QuorumError::NotEnough));
    }
    assert_eq!(middles(&[attest(1, 5), attest(4, 5)]), Err(QuorumError::NotEnough));
}

#[test]
fn the_witnesses_are_the_keys_that_counted_each_once() {
    let set = TimekeeperSet::new((1..=3).map(key).collect(), 2).unwrap();
    let forged = Attestation { timestamp: 0, ..attest(3, 5) };
    let list = [attest(2, 7), attest(4, 5), forged, attest(1, 5), attest(1, 6)];
    assert_eq!(set.witnessed(&ID, &list, 1_000).unwrap().1, [key(1), key(2)]);
}

#[test]
fn one_liar_of_three_moves_neither_middle() {
    assert_eq!(
        middles(&[attest(3, 1_600), attest(1, 1_000), attest(2, 1_001)]),
        Ok((1_001, 1_001))
    );
    assert_eq!(middles(&[attest(3, 1), attest(1, 1_000), attest(2, 1_001)]), Ok((1_000, 1_000)));
}

#[test]
fn a_list_holds_at_most_twenty() {
    let mut list = vec![attest(1, 5); 19];
    list.push(attest(2, 5));
    assert_eq!(middles(&list), Ok((5, 5)));
    list.push(attest(3, 5));
    assert_eq!(middles(&list), Err(QuorumError::TooManyAttestations));
}
