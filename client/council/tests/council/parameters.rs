//! Reading, comparing and setting the council's parameters.

use crate::node::{call, who, Network, METADATA};
use serde_json::json;
use tenure_council::{parameters, Decoded, Entry};
use tenure_lease::Params;

async fn set(wanted: &[(&str, &str)]) -> Result<(Decoded, Vec<String>), String> {
    let (chain, at) = Network::default().chain();
    let wanted =
        Vec::from_iter(wanted.iter().map(|(name, value)| (name.to_string(), json!(value))));
    let call = parameters::set(&chain, &wanted, at).await.unwrap()?;
    let changes = parameters::changes(&chain, &call, at).await.unwrap();
    Ok((call, changes.iter().map(ToString::to_string).collect()))
}

#[tokio::test]
async fn one_parameter_changes_and_the_rest_stay() {
    let (chain, at) = Network::default().chain();
    let mut expected = chain.lease_params(at).await.unwrap();
    expected.rules.cadence.interval_secs = 3;
    let (call, changes) = set(&[("leases.rules.cadence.interval_secs", "3")]).await.unwrap();
    assert_eq!((&*call.name, call.read::<Params>()), ("leases.setParams", Some(expected)));
    assert_eq!(changes, ["leases.rules.cadence.intervalSecs: 2 -> 3"]);
}

#[tokio::test]
async fn every_listed_parameter_can_be_set_to_what_it_is() {
    let (chain, at) = Network::default().chain();
    let all = parameters::all(&chain, at).await.unwrap();
    let wanted = Vec::from_iter(all.iter().map(|(name, value)| (name.clone(), json!(value))));
    let call = parameters::set(&chain, &wanted, at).await.unwrap().unwrap();
    assert_eq!(call.calls().len(), 11, "a batch, and a call for each group");
    assert_eq!(parameters::changes(&chain, &call, at).await.unwrap(), []);
}

#[tokio::test]
async fn changes_in_several_groups_make_one_motion_that_shows_each() {
    let (alice, eve) = (who("Alice"), who("Eve").to_string());
    let wanted =
        [("xusd.issuer", &*eve), ("clock.iterations", "32_000"), ("sentinels.quorum", "3")];
    let (call, changes) = set(&wanted).await.unwrap();
    assert_eq!(call.name, "utility.batchAll");
    let minter = format!("xusd.issuer: {alice} -> {eve}");
    assert_eq!(changes, ["clock.iterations: 16000 -> 32000", "sentinels.quorum: 2 -> 3", &minter]);
}

#[tokio::test]
async fn a_list_is_shown_by_who_leaves_and_who_joins() {
    let (chain, at) = Network::default().chain();
    let one = |name: &str, of| json!({ "call": name, "arguments": [who(of)] });
    let swap = [one("validators.addValidator", "Eve"), one("validators.removeValidator", "Bob")];
    let changes = parameters::changes(&chain, &call("utility.batch", json!([swap])), at).await;
    assert_eq!(
        Vec::from_iter(changes.unwrap().iter().map(ToString::to_string)),
        [format!("validators: 4 -> 4 in all\n    - {}\n    + {}", who("Bob"), who("Eve"))]
    );
}

#[tokio::test]
async fn a_name_that_is_no_parameter_or_a_value_that_does_not_fit_is_refused() {
    for (wanted, cause) in [
        (&[("leases.rules.hardend", "true")][..], "leases.rules.hardend is no parameter"),
        (&[("xusd.id", "2")], "is no parameter"),
        (&[("bonds.unbondSecs", "1"), ("bonds.unbondSecs", "2")], "given twice"),
        (&[("leases.rules.hardened", "maybe")], "hardened: expected true or false"),
    ] {
        let error = set(wanted).await.unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn any_stored_value_is_read_by_its_name() {
    let (chain, at) = Network::default().chain();
    let read = async |name, keys: &[_]| {
        let entry = Entry::new(&METADATA, name, keys)?;
        Ok::<_, String>(json!(entry.read(&chain, at).await.unwrap().value))
    };
    let (bob, nobody) = ([json!(who("Bob"))], [json!(who("Nobody"))]);
    assert_eq!(read("system.account", &bob).await.unwrap()["data"]["free"], "1000000000000");
    assert_eq!(read("system.account", &nobody).await.unwrap()["data"]["free"], "0");
    assert_eq!(read("session.nextKeys", &nobody).await, Ok(json!(null)));
    assert!(read("session.nextKeys", &[]).await.unwrap_err().contains("must number 1"));
    assert!(read("session.keys", &[]).await.unwrap_err().contains("queuedKeys"));
}
