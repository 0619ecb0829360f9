//! The votes that could break the chain's service, each beside a like one that could not.

use crate::node::{call, ed, sr, who, Network, METADATA};
use serde_json::{json, Value};
use tenure_council::{for_council, hazards, parameters};

/// `expected` has a piece of each hazard, in order.
async fn check(network: Network, name: &str, arguments: Value, expected: &[&str]) {
    let (chain, at) = network.chain();
    let motion = for_council(&METADATA, call(name, arguments)).unwrap();
    let found = hazards::of(&chain, &motion, at).await.unwrap();
    let fit = found.iter().zip(expected).all(|(hazard, piece)| hazard.contains(piece));
    assert!(fit && found.len() == expected.len(), "{motion}\n{found:#?}");
}

fn running(names: &[&str]) -> Network {
    let keys = names.iter().flat_map(|name| [(ed(name), 0), (sr(name), 0)]);
    Network { running: keys.collect(), ..Network::default() }
}

fn batch(calls: &[(&str, Value)]) -> Value {
    let calls =
        calls.iter().map(|(name, arguments)| json!({ "call": name, "arguments": arguments }));
    json!([Vec::from_iter(calls)])
}

#[tokio::test]
async fn timekeepers_must_answer_and_agree() {
    let (name, all) = ("sys.setTimekeepers", ["Alice", "Bob", "Dave"]);
    let keys = all.map(|name| ed(name).account());
    let (silent, quorum) = ("does not answer", "a quorum is 2");
    check(running(&all), name, json!([keys, 2]), &[]).await;
    check(running(&all[..2]), name, json!([keys, 2]), &[silent]).await;
    check(running(&all[..1]), name, json!([keys[..2], 2]), &[silent, quorum]).await;
    check(running(&all), name, json!([keys, 1]), &["would refuse"]).await;
    check(running(&all[..2]), "utility.batch", batch(&[(name, json!([keys, 2]))]), &[silent]).await;

    let mut late = running(&all[..2]);
    late.running.push((ed("Dave"), -600_000));
    check(late, name, json!([keys, 2]), &["from the others'"]).await;
}

#[tokio::test]
async fn a_node_that_forges_answers_or_cannot_ask_vouches_for_nobody() {
    let (name, set) = ("sys.setTimekeepers", json!([[ed("Dave").account()], 1]));
    let forging = Network { forges: true, ..Network::default() };
    check(forging, name, set.clone(), &["does not answer", "0 of the keys"]).await;
    let old = Network { is_old: true, ..running(&["Dave"]) };
    check(old, name, set, &["may be older than this program", "0 of the keys"]).await;
}

#[tokio::test]
async fn sentinels_must_answer_and_have_a_fee() {
    let (name, all) = ("uptimeClaims.setSentinels", ["Eve", "Nobody"]);
    check(running(&all), name, json!([[who("Eve")], 1]), &[]).await;
    check(running(&[]), name, json!([[who("Eve")], 1]), &["does not answer"]).await;
    check(running(&all), name, json!([[who("Nobody")], 1]), &["has no XE"]).await;
    check(running(&all), name, json!([[who("Eve")], 2]), &["would refuse"]).await;
    check(running(&all), name, json!([[], 0]), &["With no sentinels"]).await;
}

#[tokio::test]
async fn a_new_council_must_be_able_to_pass_a_motion() {
    let (name, quiet) = ("council.setMembers", Network::default);
    let of = |names: &[&str]| json!([Vec::from_iter(names.iter().map(|it| who(it))), null, 3]);
    check(quiet(), name, of(&["Alice", "Bob", "Nobody"]), &[]).await;
    check(quiet(), name, of(&["Alice", "Nobody"]), &["has no XE"]).await;
    check(quiet(), name, of(&["Alice", "Eve"]), &["has never signed"]).await;
    check(Network { senders: vec![who("Eve")], ..quiet() }, name, of(&["Alice", "Eve"]), &[]).await;
    check(quiet(), name, of(&[]), &["could never pass"]).await;
    check(quiet(), name, of(&["Alice", "Alice"]), &["listed twice", "would need 2 ayes"]).await;
    check(quiet(), name, json!([[who("Bob")], who("Bob"), 3]), &["prime"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_new_validator_must_run_with_its_keys() {
    let name = "validators.addValidator";
    check(running(&["Eve"]), name, json!([who("Eve")]), &[]).await;
    check(running(&[]), name, json!([who("Eve")]), &["No node answers"]).await;
    check(running(&["Ferdie"]), name, json!([who("Ferdie")]), &["no session keys"]).await;
    check(running(&[]), name, json!([who("Bob")]), &["would stay as they are"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_removal_must_leave_enough_that_vote_or_take_one_that_does_not() {
    let name = "validators.removeValidator";
    let without = |silent: &[&'static str]| Network { silent: silent.into(), ..Network::default() };
    check(without(&[]), name, json!([who("Bob")]), &[]).await;
    check(without(&["Dave"]), name, json!([who("Bob")]), &["leaves 2 running of 3"]).await;
    check(without(&["Charlie", "Dave"]), name, json!([who("Dave")]), &[]).await;
    let remove =
        |names: &[&str]| batch(&Vec::from_iter(names.iter().map(|it| (name, json!([who(it)])))));
    check(without(&["Dave"]), "utility.batchAll", remove(&["Bob", "Dave"]), &[]).await;
    check(
        without(&[]),
        "utility.batchAll",
        remove(&["Alice", "Bob", "Charlie", "Dave"]),
        &["last"],
    )
    .await;
}

#[tokio::test]
async fn a_forced_change_needs_a_stall_and_the_final_block() {
    let (name, lagging) = ("grandpa.noteStalled", |lag| Network { lag, ..Network::default() });
    check(lagging(50), name, json!([2, 0]), &[]).await;
    check(lagging(50), name, json!([2, 7]), &["names block 7"]).await;
    check(lagging(2), name, json!([2, 0]), &["is not stalled"]).await;
}

#[tokio::test]
async fn parameters_and_calls_that_stop_the_market_are_named() {
    for (parameter, value, expected) in [
        ("clock.iterations", "32000", &[][..]),
        ("clock.iterations", "32016", &["more than doubles"]),
        ("leases.rules.hardened", "true", &[]),
        ("leases.economy.xePrice", "0", &["would refuse"]),
        ("certificates.acceptedWorkloads", "4", &["loses a version"]),
        ("xusd.isFrozen", "true", &["stops every payment"]),
    ] {
        let (chain, at) = Network::default().chain();
        let wanted = [(parameter.into(), json!(value))];
        let set = parameters::set(&chain, &wanted, at).await.unwrap().unwrap();
        check(Network::default(), &set.name, json!(set)["arguments"].take(), expected).await;
    }
    check(Network::default(), "system.remark", json!(["hi"]), &[]).await;
    check(Network::default(), "system.setCode", json!(["0x00"]), &["unchecked"]).await;
    check(Network::default(), "system.killPrefix", json!(["0x00", 1]), &["past every rule"]).await;
    check(Network::default(), "assets.freezeAsset", json!([1]), &["stops XUSD"]).await;
}

#[tokio::test]
async fn a_call_that_has_gained_a_field_is_a_hazard_that_can_be_forced() {
    let (chain, at) = Network::default().chain();
    let mut grown = call("grandpa.noteStalled", json!([2, 0]));
    grown.bytes.0.push(1);
    let found = hazards::of(&chain, &grown, at).await.unwrap();
    assert_eq!(found, ["This program is too old to check grandpa.noteStalled."]);
}
