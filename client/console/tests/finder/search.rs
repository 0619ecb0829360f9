//! Search, and an account's report.

use crate::node::{request, Node};
use serde_json::json;
use sp_core::crypto::{Ss58AddressFormat, Ss58Codec};
use tenure_input::to_hex;
use tenure_runtime::{stage::Actor, Runtime};

#[tokio::test]
async fn a_lease_is_found_by_what_the_command_line_takes() {
    let (node, console) = Node::start();
    let deal = node.block(|stage| request(Actor::funded("renter", 0), stage.provider(0)));
    let hash = to_hex(&deal.id);
    let spaced = format!("+{}+{}%0A", &hash[2..6], &hash[6..12]);
    for text in [&hash, &hash[2..], &hash[..10], &hash[2..11], &hash.to_uppercase(), &spaced] {
        let found = console.get(&format!("/v1/search?q={text}")).await;
        assert_eq!(found, json!({ "leases": [hash], "account": null, "doubt": null }), "{text}");
    }

    // Another, which differs in its tenth digit.
    let mut twin = deal.id;
    twin[4] ^= 1;
    node.block(|_| pallet_leases::Leases::<Runtime>::insert(twin, deal.lease()));
    let several = console.get(&format!("/v1/search?q={}", &hash[..11])).await;
    assert_eq!(several["doubt"], "several leases begin like that: give more digits");
    assert_eq!(
        several["leases"],
        json!([deal.id.min(twin), deal.id.max(twin)].map(|id| to_hex(&id)))
    );
    assert_eq!(
        console.get(&format!("/v1/search?q={}", &hash[..12])).await["leases"],
        json!([hash])
    );

    twin[4] ^= 0x10;
    let unknown = console.get(&format!("/v1/search?q={}", &to_hex(&twin)[..11])).await;
    assert_eq!(
        unknown,
        json!({ "leases": [], "account": null, "doubt": "the chain has no such lease" })
    );
}

#[tokio::test]
async fn an_account_is_found_in_any_form() {
    let (node, console) = Node::start();
    let (used, unused) = node.block(|_| (Actor::funded("renter", 0), Actor::new("renter", 1)));
    let polkadot = used.account().to_ss58check_with_version(Ss58AddressFormat::custom(0));
    for (text, actor) in [
        (used.account().to_string(), used),
        (polkadot, used),
        (to_hex(&used.0), used),
        (unused.account().to_string(), unused),
    ] {
        let found = console.get(&format!("/v1/search?q={text}")).await;
        assert_eq!(found, json!({ "leases": [], "account": actor.account(), "doubt": null }));
    }
    let either = console.get(&format!("/v1/search?q={}", to_hex(&unused.0))).await;
    assert_eq!(either["doubt"], "the chain has no such lease, and no account in use with that key");
    assert_eq!(either["account"], json!(unused.account()));
}

#[tokio::test]
async fn bad_text_gets_its_cause_and_is_not_repeated() {
    let (_, console) = Node::start();
    let misspelt = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQZ";
    let phrase = "bottom+drive+obey+lake+curtain+smoke+basket+hold+race+lonely+fit+walk";
    for (text, cause) in [
        ("+", "give a lease's hash"),
        ("0x1234", "not a lease: expected 8 to 64 hex digits, found 4"),
        (&"a".repeat(65), "found 65"),
        ("../status", "neither a lease nor an account: '.' is not a hex digit"),
        (misspelt, "not an account: neither an SS58 address with a good checksum"),
        (phrase, "not an account"),
    ] {
        let refusal = console.refusal(&format!("/v1/search?q={text}")).await;
        assert!(refusal.contains(cause) && !refusal.contains("curtain"), "{text}: {refusal}");
    }
    assert!(console.refusal(&format!("/v1/accounts/{misspelt}")).await.contains("checksum"));
}

#[tokio::test]
async fn an_account_has_its_funds_and_its_offer() {
    let (node, console) = Node::start();
    let deal = node.block(|stage| request(Actor::funded("renter", 0), stage.provider(0)));
    let lease = node.read(|| deal.lease());
    let renter = console.get(&format!("/v1/accounts/{}", to_hex(&deal.consumer.0))).await;
    let funds = |held: u128| json!({ "free": (1_000_000_000_000 - held).to_string(), "held": held.to_string() });
    assert_eq!(renter["account"], json!(deal.consumer.account()));
    assert_eq!(
        [&renter["xusd"], &renter["xe"]],
        [&funds(lease.ledger.held), &funds(lease.deposit)]
    );
    assert_eq!(renter["offer"], json!(null));
    let provider = console.get(&format!("/v1/accounts/{}", deal.provider.account())).await;
    assert_eq!(provider["offer"], console.get("/v1/providers").await["providers"][0]);
}
