//! Speeds and ranks. The package is held to the same cases.

use proptest::prelude::*;
use serde_json::{json, Value};
use tenure_lease::{
    ranking::{rank, shortfall},
    speed::{Scores, Speed},
    Balance, Economy, Multiplier, Record, Rules,
};

fn cases() -> Value {
    serde_json::from_str(include_str!("../../../../fixtures/speeds.json")).unwrap()
}

fn list(name: &str) -> Vec<Value> {
    cases()[name].as_array().unwrap().clone()
}

fn amount(text: &Value) -> Balance {
    text.as_str().unwrap().parse().unwrap()
}

fn small(number: &Value) -> u32 {
    number.as_u64().unwrap().try_into().unwrap()
}

fn economy() -> Economy {
    let given = &cases()["economy"];
    Economy {
        reference_score: given["referenceScore"].as_u64().unwrap(),
        min_scale: Multiplier(small(&given["minScale"])),
        max_scale: Multiplier(small(&given["maxScale"])),
        ..Economy::default()
    }
}

fn scores(provider: &Value) -> Scores {
    serde_json::from_value(provider["scores"].clone()).unwrap()
}

#[test]
fn each_providers_scores_come_to_its_speeds() {
    for provider in list("providers") {
        let speeds = economy().speeds(&scores(&provider));
        let [certified, measured, assured] =
            [speeds.certified, speeds.measured, speeds.assured].map(|it| it.map(|speed| speed.0));
        let found = json!({
            "name": provider["name"],
            "scores": provider["scores"],
            "speeds": {
                "certified": certified, "measured": measured, "assured": assured,
                "scale": speeds.scale, "flagged": speeds.flagged,
                "untimed": speeds.untimed, "emulated": speeds.emulated,
            },
            "unitPrice": speeds.unit_price(amount(&cases()["price"])).map(|it| it.to_string()),
            "shortfall": u64::try_from(shortfall(&speeds)).unwrap(),
        });
        assert_eq!(found, provider);
    }
}

#[test]
fn the_bids_rank_in_their_order() {
    let bond = amount(&cases()["challengersBond"]).try_into().unwrap();
    let rules = Rules { bond, ..tenure_lease::Params::default().rules };
    let ranks = Vec::from_iter(list("bidsInOrder").iter().map(|bid| {
        let provider = list("providers").into_iter().find(|it| it["name"] == bid["provider"]);
        let speeds = economy().speeds(&scores(&provider.unwrap()));
        let [served, missed, slashed] =
            ["served", "missed", "slashed"].map(|name| small(&bid["record"][name]));
        let record = Record { served, missed, slashed };
        let rank = rank(amount(&bid["cost"]), record, amount(&bid["bond"]), &rules, &speeds);
        assert_eq!(rank.weighed, amount(&bid["weighed"]), "{}", bid["name"]);
        rank
    }));
    assert!(ranks.is_sorted_by(|one, next| one < next));
}

#[test]
fn a_least_speed_is_the_least_score_that_has_it() {
    for case in list("leastScores") {
        let reference_score = case["referenceScore"].as_u64().unwrap();
        let (economy, speed) = (Economy { reference_score, ..economy() }, small(&case["speed"]));
        let score = economy.score_for(Speed(speed));
        assert_eq!(score, case["score"]);
        assert_eq!([score - 1, score].map(|it| economy.speed(it).0), [speed - 1, speed]);
    }
}

proptest! {
    #[test]
    fn a_slower_finding_never_ranks_better_and_none_ranks_as_the_slowest(
        backed in proptest::option::of(0..5_000_000u64),
        found in 0..5_000_000u64,
        less in 0..5_000_000u64,
        flagged: bool,
    ) {
        let economy = Economy { reference_score: 1_000_000, ..Economy::default() };
        let counted = |alone, flagged| {
            shortfall(&economy.speeds(&Scores { backed, alone, flagged, ..Scores::default() }))
        };
        let slower = counted(Some(found.saturating_sub(less)), flagged);
        prop_assert!(counted(Some(found), false) <= slower && slower <= counted(None, false));
    }
}
