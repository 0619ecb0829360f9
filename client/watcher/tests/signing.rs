//! The journal against the decisions in `fixtures/signing.json`, which the package is tested against too.

use serde_json::{json, Value};
use tenure_attestation::Nanos;
use tenure_client::{Key, Scheme};
use tenure_consumer::{
    journal::{Journal, Moment},
    Error, Event, Policy, Review,
};
use tenure_uptime::{
    exchange::{ConsumerSignature, Reply},
    *,
};

const LEASE: LeaseId = [5; 32];
const START: Nanos = 1_797_825_600_123_456_789;

fn number<T: TryFrom<u64, Error: std::fmt::Debug>>(value: &Value) -> T {
    value.as_u64().unwrap().try_into().unwrap()
}

fn nanos(millis: &Value) -> Nanos {
    number::<Nanos>(millis) * 1_000_000
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// `own`, with what it lacks from `defaults`.
fn over(defaults: &Value, own: &Value) -> Value {
    let fields = [defaults, own].into_iter().flat_map(|it| it.as_object().unwrap().clone());
    Value::from_iter(fields)
}

fn signature_name(signature: &ConsumerSignature) -> String {
    match signature {
        ConsumerSignature::Heartbeat(at, Endorsement::Countersigned, _) => format!("strong {at}"),
        ConsumerSignature::Heartbeat(at, Endorsement::Confirmed, _) => format!("medium {at}"),
        ConsumerSignature::Epoch(epoch, _) => format!("epoch {epoch}"),
        ConsumerSignature::Claim(index, _) => format!("claim {index}"),
    }
}

fn event_name(event: &Event) -> String {
    let event = json!(event);
    let numbers = event.as_object().unwrap().values().filter(|field| field.is_number());
    numbers.fold(event["event"].as_str().unwrap().into(), |name, it| format!("{name} {it}"))
}

struct Lease {
    provider: Key,
    consumer: Key,
    parties: Parties,
    defaults: Value,
}

impl Lease {
    fn new(file: &Value) -> Self {
        let [provider, consumer] = ["11", "22"].map(|byte| {
            Key::from_secret(&format!("0x{}", byte.repeat(32)), Scheme::Ed25519).unwrap()
        });
        let cadence = Cadence {
            interval_secs: number(&file["cadence"]["interval_secs"]),
            epoch_intervals: number(&file["cadence"]["epoch_intervals"]),
            claim_epochs: number(&file["cadence"]["claim_epochs"]),
        };
        let parties = Parties {
            lease: LEASE,
            provider: provider.public,
            heartbeat_key: consumer.public,
            timeline: Timeline { start: START, cadence },
        };
        Self { provider, consumer, parties, defaults: file["defaults"].clone() }
    }

    fn interval(&self, own: &Value) -> Interval {
        let given = over(&self.defaults, own);
        let sequence = number(&given["sequence"]);
        let heartbeat = Heartbeat {
            sequence,
            timestamp: self.parties.timeline.begin_of(sequence) + nanos(&given["offset_millis"]),
            previous: [0; 32],
            anchor: Anchor { block: 1, output: tenure_pot::Output([1; 16]) },
        };
        let sign = |party, key: &Key, hash: [u8; 32]| {
            key.sign(&if given["forged"] == party { [0; 32] } else { hash }).unwrap()
        };
        let signature = sign("provider", &self.provider, heartbeat.hash(&LEASE));
        let beat = SignedHeartbeat { heartbeat, signature };
        let kind = match given["tier"].as_str().unwrap() {
            "missed" => return Interval::Missed,
            "weak" => return Interval::Weak(beat),
            "medium" => Endorsement::Confirmed,
            "strong" => Endorsement::Countersigned,
            other => panic!("{other}"),
        };
        let endorsement = sign("consumer", &self.consumer, beat.endorsement_hash(&LEASE, kind));
        Interval::endorsed(beat, kind, endorsement)
    }

    fn claim(&self, own: &Value) -> (ClaimStatement, [u8; 64]) {
        let epoch_intervals = self.parties.timeline.cadence.epoch_intervals;
        let given = over(&json!({ "index": 0, "epoch_intervals": epoch_intervals }), own);
        let tiers = list(&given["tiers"]);
        let frame = Frame {
            lease: LEASE,
            index: number(&given["index"]),
            span: Span { first: 0, len: tiers.len() as u16 },
            epoch_intervals: number(&given["epoch_intervals"]),
        };
        let interval = |(tier, at)| self.interval(&json!({ "sequence": at, "tier": tier }));
        let intervals = tiers.iter().zip(0u32..).map(interval).collect();
        let statement = ClaimTree::new(frame, [0; 32], intervals).unwrap().statement();
        let signer = if given["forged"] == true { &self.consumer } else { &self.provider };
        (statement, signer.sign(&statement.hash()).unwrap())
    }

    /// `null` if the reply is refused.
    fn decision(&self, journal: &Journal, own: &Value) -> Value {
        let step = over(&self.defaults, own);
        let reply = Reply {
            intervals: list(&step["heartbeats"]).iter().map(|beat| self.interval(beat)).collect(),
            sealed_until: number(&step["sealed_until"]),
            claim: step.get("claim").map(|claim| self.claim(claim)),
        };
        let moment = Moment {
            now: START + nanos(&step["at_millis"]),
            intervals: number(&step["intervals"]),
            probe_passes: step["probe_passes"] == true,
        };
        match journal.receive(&self.parties, &reply, &moment) {
            Ok(outcome) => json!({
                "signs": Vec::from_iter(outcome.signatures.iter().map(signature_name)),
                "events": Vec::from_iter(outcome.events.iter().map(event_name)),
                "next": outcome.next.unwrap_or(0),
            }),
            Err(Error::FalseHeartbeat(..)) => Value::Null,
            Err(other) => panic!("{other}"),
        }
    }
}

/// What the journal says of the first epoch.
fn findings(journal: &Journal) -> Value {
    let those = |holds: &dyn Fn(u32) -> Result<bool, Error>| {
        Vec::from_iter((0..5).filter(|number| holds(*number).unwrap()))
    };
    json!({
        "objects": journal.objections(&LEASE, 0..5, false).unwrap(),
        "objects_if_claimed": journal.objections(&LEASE, 0..5, true).unwrap(),
        "unsigned": journal.unsigned(&LEASE, 0..5).unwrap(),
        "shared": those(&|sequence| journal.is_shared(&LEASE, sequence)),
        "signed_from": those(&|first| journal.has_signed_from(&LEASE, first)),
        "weak_runs": those(&|count| Ok(count > 0 && journal.ends_in_weak_run(&LEASE, 5, count)?)),
    })
}

#[test]
fn the_journal_makes_every_decision_in_the_file() {
    let file: Value = serde_json::from_str(include_str!("../../../fixtures/signing.json")).unwrap();
    let lease = Lease::new(&file);
    for case in list(&file["journal"]) {
        let (name, folder) = (&case["name"], tempfile::tempdir().unwrap());
        let review = match over(&lease.defaults, case)["review"].as_str().unwrap() {
            "confirm" => Review::Confirm,
            "contest" => Review::Contest,
            "ignore" => Review::Ignore,
            other => panic!("{other}"),
        };
        let contest_failures = case["contest_failures"] == true;
        let policy = Policy { review, contest_failures, ..Policy::default() };
        let journal = Journal::open(folder.path(), lease.consumer.clone(), policy).unwrap();
        for step in list(&case["steps"]) {
            match step.get("probe") {
                Some(at) => journal.note_probe(&LEASE, number(at), step["passed"] == true).unwrap(),
                None => {
                    assert_eq!(lease.decision(&journal, step), step["expect"], "{name}: {step}")
                }
            }
        }
        let conflict = journal.conflict(&LEASE).unwrap().map(|[first, _]| first.heartbeat.sequence);
        assert_eq!(json!(conflict), case["conflict"], "{name}");
        if let Some(finds) = case.get("finds") {
            assert_eq!(findings(&journal), *finds, "{name}");
        }
    }
}
