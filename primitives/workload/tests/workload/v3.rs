use serde_json::Value;
use tenure_workload::{seed_v3, v3, Size};

#[test]
fn runs_match_the_vectors_at_every_size() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../../../fixtures/workload-v3.json")).unwrap();
    assert_eq!(cases.len(), 3);
    for case in cases {
        let text = |name: &str| case[name].as_str().unwrap();
        let number = |name: &str| case[name].as_u64().unwrap();
        let provider = hex::decode(text("provider")).unwrap().try_into().unwrap();
        let seed = seed_v3(text("start_median").parse().unwrap(), &provider);
        let size = Size {
            iterations: number("iterations"),
            table_entries: number("table_entries"),
            reads: number("reads"),
        };
        let outcome = v3::run(seed, size, &mut |_| ());
        assert_eq!(
            [seed, outcome.cpu_hash, outcome.memory_proof, outcome.work_proof].map(hex::encode),
            ["seed", "cpu_hash", "memory_proof", "work_proof"].map(text),
        );
    }
}
