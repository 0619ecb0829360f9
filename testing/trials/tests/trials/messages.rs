//! The messages that `fixtures/uptime.json` and the chain's metadata do not pin. Each signature is
//! deterministic, so it pins its tag and what it covers too.

use codec::{Decode, Encode};
use serde_json::{json, Value};
use sp_core::{ed25519, Pair};
use sp_runtime::traits::Header as _;
use tenure_attestation::{payload, Attestation, TimekeeperSet};
use tenure_clock::{Claim, Equivocation};
use tenure_consensus::{
    message::{Message, Proof},
    Header,
};
use tenure_pot::{prove, Schedule, Seed, Tip};
use tenure_uptime::{access::*, probe::*};
use tenure_workload::{end_identifier, v4, Certificate, SignedCertificate, Size, Version};

const TIME: i64 = 1_800_000_000_123_456_789;

fn pair(byte: u8) -> ed25519::Pair {
    ed25519::Pair::from_seed(&[byte; 32])
}

fn attest(identifier: &[u8; 32], timestamp: i64) -> Vec<Attestation> {
    let one = |byte: u8| Attestation {
        public_key: pair(byte).public().0,
        timestamp: timestamp + i64::from(byte),
        signature: pair(byte).sign(&payload(identifier, timestamp + i64::from(byte))).0,
    };
    vec![one(1), one(2)]
}

fn fixture() -> Value {
    serde_json::from_str(include_str!("../../../../fixtures/messages.json")).unwrap()
}

fn messages() -> Value {
    let (provider, sign) = (pair(1).public().0, |hash: [u8; 32]| pair(1).sign(&hash).0);
    let input = Schedule::default().next(Tip::genesis(Seed([1; 16])));
    let proof = Proof { input, checkpoints: prove(input.seed, input.iterations) };

    let set = TimekeeperSet::new(vec![provider, pair(2).public().0], 2).unwrap();
    let quorum =
        |identifier, time| set.quorum(&identifier, &attest(&identifier, time), time).unwrap();
    let (start, size) =
        (quorum(provider, TIME), Size { iterations: 2_000, table_entries: 100, reads: 50 });
    let run = v4::Run::new(Version::V4.seed(&provider, &start), size, &mut |_| ());
    let work = run.roots().work_proof();
    let end = quorum(end_identifier(&provider, &work), TIME + 17_000_000_000);
    let certificate =
        Certificate::derive(provider, (Version::V4, 2_000), work, (&start, &end), 86_400).unwrap();
    let challenge = v4::challenge(&certificate.hash(), &[[4; 32], [5; 32]]);

    let probe = Probe { lease: [3; 32], nonce: [4; 32], timestamp: TIME, sentinel: [5; 32] };
    let answer = Answer { chain_end: [6; 32], workload: Some("vm.example:22".into()) };
    let ssh = Some(Ssh { user: "tenure".into(), host_key: pair(2).public().0 });
    let access = Access { address: "vm.example:22".into(), ssh };
    json!({
        "gossip": [hex::encode(Message::ProofV0(proof).encode()), hex::encode(Message::Request(0x0102).encode())],
        "attestation_request": hex::encode(tenure_timestamps::Request { identifier: [3; 32], relays: 2, nonce: 0x0102 }.encode()),
        "attestation_reply": hex::encode(tenure_timestamps::Reply { attestations: attest(&[3; 32], TIME), retry_in_secs: Some(7) }.encode()),
        "certificate": hex::encode(SignedCertificate { signature: sign(certificate.hash()), certificate }.encode()),
        "workload_4_proof_hash": hex::encode(tenure_hash::sha256(&[&run.open(&challenge).encode()])),
        "probe": hex::encode(probe.encode()),
        "probe_hash": hex::encode(probe.hash()),
        "probe_answer": hex::encode((&answer, sign(answer.hash(&probe))).encode()),
        "access": hex::encode((&access, sign(access.hash(&[3; 32]))).encode()),
        "equivocation": fixture()["equivocation"],
    })
}

#[test]
fn every_message_has_its_pinned_encoding() {
    assert_eq!(messages(), fixture());
}

/// Its sr25519 signatures are random, so this one is read rather than made.
#[test]
fn pinned_headers_still_open_and_verify() {
    use sp_core::crypto::VrfPublic;
    let bytes = hex::decode(fixture()["equivocation"].as_str().unwrap()).unwrap();
    let proof = Equivocation::<Header>::decode(&mut &*bytes).unwrap();
    assert_eq!(proof.slot([9; 32].into()), Some(6));
    let claim = Claim::find(proof.first.digest()).unwrap();
    assert_eq!(
        (claim.author_index, claim.rank, claim.output.0, claim.future_output.0),
        (2, 1, [7; 16], [8; 16])
    );
    let author: &sp_core::sr25519::Public = proof.offender.as_ref();
    assert!(author.vrf_verify(&Claim::vrf_data(6, claim.output), &claim.vrf));
}
