//! The table of providers.

use crate::node::Node;
use serde_json::{json, Value};
use tenure_lease::{Description, Multiplier, Name, Offer, Record, Resources};
use tenure_runtime::{
    stage::{self, Actor, Stage},
    Leases, Runtime,
};
use tenure_uptime::timing::Timings;
use tenure_workload::surprise;

/// The higher its number, the cheaper it is.
fn provider(stage: &Stage, number: u32) -> Actor {
    let (provider, multiplier) = (stage.provider(number), Multiplier(2_000 - 10 * number));
    let capacity = Resources { vcpus: 4 + number, memory_gib: 64, disk_gib: 1_000 };
    let offer = Offer { multiplier, capacity, ..stage::offer() };
    provider.send(pallet_leases::Call::offer { offer });
    provider
}

fn column(table: &Value, name: &str) -> Vec<Value> {
    table["providers"].as_array().unwrap().iter().map(|row| row[name].clone()).collect()
}

fn accounts<'a>(actors: impl IntoIterator<Item = &'a Actor>) -> Vec<Value> {
    actors.into_iter().map(|actor| json!(actor.account())).collect()
}

#[tokio::test]
async fn all_providers_are_priced_and_sorted_before_a_page_is_cut() {
    let (node, console) = Node::start();
    let all = node.block(|stage| Vec::from_iter((0..53).map(|number| provider(stage, number))));
    let path = "/v1/offers?vcpus=6&memory=1.5G&disk=20GiB&duration=1h30m";
    let (first, second) = (console.get(path).await, console.get(&format!("{path}&page=9")).await);
    assert_eq!(first["size"], json!({ "vcpus": 6, "memory_gib": 2, "disk_gib": 20 }));
    assert_eq!([&second["page"], &second["pages"], &second["matching"]], [2, 2, 53]);
    assert_eq!(column(&first, "provider"), accounts(all[3..].iter().rev()));

    let size = Resources { vcpus: 6, memory_gib: 2, disk_gib: 20 };
    let quote =
        |actor: &Actor| json!(Leases::quote(&actor.account(), size, 5_400).unwrap().to_string());
    assert_eq!(
        column(&first, "cost"),
        node.read(|| Vec::from_iter(all[3..].iter().rev().map(quote)))
    );
    // The two that are too small come last, with the chain's reason, whichever way it is sorted.
    let reversed = console.get(&format!("{path}&reverse=true&page=2")).await;
    for (page, priced) in [(second, &all[2]), (reversed, &all[52])] {
        assert_eq!(column(&page, "cost"), [node.read(|| quote(priced)), json!(null), json!(null)]);
        assert!(page["providers"][2]["refusal"].as_str().unwrap().contains("NoCapacity"));
    }
}

#[tokio::test]
async fn the_table_filters_and_sorts_by_room_and_record() {
    let (node, console) = Node::start();
    let [slashed, clean, unlucky, withdrawn] = node.block(|stage| {
        let all = [0, 1, 2, 3].map(|number| provider(stage, number));
        for (actor, (served, missed, slashed)) in
            all.iter().zip([(20, 0, 1), (2, 0, 0), (20, 1, 0), (1, 0, 0)])
        {
            let record = Record { served, missed, slashed };
            pallet_leases::Providers::<Runtime>::mutate_extant(actor.account(), |it| {
                it.record = record
            });
        }
        let name = |text: &str| Name::truncate_from(text.into());
        let kinds = vec![name("machine")].try_into().unwrap();
        let description = Description { kinds, region: name("eu-west"), ..Description::default() };
        all[1].send(pallet_leases::Call::describe { description: Some(description) });
        all[3].send(pallet_leases::Call::withdraw_offer {});
        all
    });
    for (query, wanted) in [
        ("vcpus=&region=+", vec![unlucky, clean, slashed]),
        ("unquoted=true&limit=2", vec![unlucky, clean]),
        ("sort=record", vec![clean, unlucky, slashed]),
        ("sort=free&reverse=true", vec![slashed, clean, unlucky]),
        ("all=true", vec![unlucky, clean, slashed, withdrawn]),
        ("region=EU&kind=machine", vec![clean]),
        ("region=eu&egress=true", vec![]),
    ] {
        let table = console.get(&format!("/v1/offers?{query}")).await;
        assert_eq!(column(&table, "provider"), accounts(&wanted), "{query}");
    }
    let proven = console.get("/v1/offers?proven=true").await;
    assert!(proven["providers"][0]["refusal"].as_str().unwrap().contains("CertificateNotProven"));
}

#[tokio::test]
async fn each_wrong_field_has_its_own_cause() {
    let (node, console) = Node::start();
    node.empty_blocks(1);
    let path = "/v1/offers?vcpus=0&memory=4&disk=20GiB&duration=9y&sort=name&colour=red";
    let (status, body) = console.ask(path).await;
    let fields = json!({
        "colour": "there is no such parameter",
        "duration": "a lease lasts from 1m to 365d",
        "memory": "\"4\" needs a unit, as in 4GiB or 512MiB",
        "sort": "the table sorts by price, score, speed, unit, free, record or bond",
        "vcpus": "vCPUs must be from 1 to 65,536",
    });
    assert_eq!((status, &body["fields"]), (400, &fields));
}

/// Makes a provider's certificate a proven one of this speed, and has sentinels find `joint` of it.
fn measure(provider: Actor, percent: u64, joint: Option<u64>) {
    let (account, economy) = (provider.account(), tenure_lease::Economy::default());
    let score = |percent: u64| (economy.reference_score * percent).div_ceil(100);
    let hash = pallet_certificates::Current::<Runtime>::get(&account).unwrap();
    pallet_certificates::Certificates::<Runtime>::mutate_extant(hash, |stored| {
        let certificate = &mut stored.signed.certificate;
        (certificate.workload_version, certificate.score) = (5, score(percent));
    });
    let timings = joint.map(|joint| Timings {
        alone: score(percent),
        joint: score(joint),
        flagged: joint < percent,
        untimed: false,
    });
    pallet_speed::Timings::<Runtime>::set(account, timings);
}

#[tokio::test]
async fn the_table_shows_both_speeds_and_the_prices_that_the_chain_asks() {
    let (node, console) = Node::start();
    let [honest, shared, boosted, new, emulated] = node.block(|stage| {
        let all @ [honest, shared, boosted, new, emulated] =
            [0, 1, 2, 3, 4].map(|number| stage.provider(number));
        measure(honest, 150, Some(150));
        measure(shared, 100, Some(50));
        measure(boosted, 200, None);
        measure(new, 200, None);
        measure(emulated, 200, Some(200));
        let rules = surprise::Rules { enabled: true, ..Default::default() };
        pallet_certificates::SurpriseRules::<Runtime>::put(rules);
        let iterations = pallet_certificates::Parameters::<Runtime>::get().benchmark.iterations;
        for (provider, score) in [(honest, 25_000_000), (boosted, 12_500_000)] {
            let runs = surprise::Runs { scores: vec![score; 3].try_into().unwrap(), iterations };
            pallet_certificates::Surprises::<Runtime>::insert(provider.account(), runs);
        }
        let kinds = vec![Name::truncate_from("machine".into())].try_into().unwrap();
        let description = Some(Description { kinds, emulated: true, ..Description::default() });
        emulated.send(pallet_leases::Call::describe { description });
        all
    });
    let table = console.get("/v1/offers?disk=1GiB").await;
    for (provider, wanted) in [
        (honest, json!([1.5, 1.5, false, "46500", "31000"])),
        (shared, json!([1.0, 0.5, true, "31000", "62000"])),
        (boosted, json!([2.0, 0.75, false, "23250", "31000"])),
        (new, json!([2.0, null, false, "31000", "31000"])),
        (emulated, json!([2.0, null, false, "15500", null])),
    ] {
        let rows = table["providers"].as_array().unwrap();
        let row = rows.iter().find(|row| row["provider"] == json!(provider.account())).unwrap();
        let [certified, measured, flagged] =
            ["certified", "measured", "flagged"].map(|name| &row["speed"][name]);
        assert_eq!(json!([certified, measured, flagged, row["cost"], row["unit_cost"]]), wanted);
        assert_eq!([&row["hourly_price"], &row["unit_price"]], [&row["cost"], &row["unit_cost"]]);
    }
    let listed =
        async |query| column(&console.get(&format!("/v1/offers?{query}")).await, "provider");
    assert_eq!(listed("min-speed=0.751").await, accounts(&[new, honest]));
    assert_eq!(listed("sort=speed").await[..3], accounts(&[honest, boosted, shared]));
    assert_eq!(listed("sort=unit").await[3..], accounts(&[shared, emulated]));
}
