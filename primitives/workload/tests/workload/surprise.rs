use tenure_attestation::{Nanos, Quorum, SECOND};
use tenure_hash::tagged;
use tenure_workload::{
    surprise::{Draw, Rules, Runs, MISS},
    v4::Stage,
    v5, Certificate, Size, Version, SCORE_UNIT,
};

const REFERENCE: u64 = 1_000;
const HASHES: u64 = 400;

fn on() -> Rules {
    Rules { enabled: true, ..Rules::default() }
}

fn at(time: Nanos) -> Quorum {
    Quorum { lower: time, upper: time, not_before: time, not_after: time, root: [0; 32] }
}

fn certificate(version: Version, score: u64) -> Certificate {
    let derived = Certificate::derive([0; 32], (version, HASHES), [0; 32], (&at(0), &at(1)), 1);
    Certificate { score, ..derived.unwrap() }
}

fn runs(scores: &[u64]) -> Runs {
    let mut runs = Runs::default();
    scores.iter().for_each(|score| runs.push(*score, HASHES));
    runs
}

fn priced(certified: u64, scores: &[u64]) -> u64 {
    on().priced_score(&runs(scores), &certificate(Version::V5, certified), REFERENCE).unwrap()
}

fn draw() -> Draw {
    let (size, iterations) = (on().size(&Size::FULL), Size::FULL.iterations);
    Draw {
        nonce: [1; 32],
        drawn_at: 1,
        start_secs: 30,
        size,
        iterations,
        deadline: 9,
        report: None,
    }
}

#[test]
fn the_price_follows_the_median_of_the_last_five_up_to_the_certificate() {
    let cases: [(u64, &[u64], u64); 13] = [
        (2_000, &[], 1_000),
        (2_000, &[2_000, 2_000], 1_000),
        (2_000, &[2_000, 2_000, 2_000], 2_000),
        (2_000, &[MISS, MISS], 1_000),
        (2_000, &[MISS, MISS, MISS], MISS),
        (2_000, &[MISS, 2_000, MISS, 2_000, 2_000], 2_000),
        (2_000, &[2_000, 2_000, 2_000, 600, 700, 800], 800),
        (2_000, &[1_500, 1_200, 1_700, 1_300, 1_400], 1_400),
        (2_000, &[9_000; 5], 2_000),
        (2_000, &[1_800; 3], 2_000),
        (2_000, &[1_799; 3], 1_799),
        // The reference is within the tolerance of this one, and is still no run.
        (1_050, &[], 1_000),
        (700, &[], 700),
    ];
    for (certified, scores, expected) in cases {
        assert_eq!(priced(certified, scores), expected, "{certified} with {scores:?}");
    }
}

#[test]
fn runs_change_nothing_while_they_are_off_and_prove_no_certificate() {
    let [unproven, proven] = [Version::V3, Version::V4].map(|it| certificate(it, 2_000));
    assert_eq!(Rules::default().priced_score(&runs(&[MISS; 5]), &proven, REFERENCE), Some(2_000));
    assert_eq!(on().priced_score(&runs(&[2_000; 5]), &unproven, REFERENCE), None);
}

#[test]
fn hardware_that_is_fast_a_tenth_of_the_time_passes_856_times_in_100_000() {
    let chance = |fast: u32| {
        let scores = [0, 1, 2, 3, 4].map(|run| if fast >> run & 1 == 1 { 2_000 } else { 500 });
        u32::from(priced(2_000, &scores) > 500) * 9u32.pow(5 - fast.count_ones())
    };
    assert_eq!((0..32).map(chance).sum::<u32>(), 856);
}

#[test]
fn a_benchmark_of_another_size_leaves_the_speeds_as_they_were() {
    let mut kept = runs(&[2_000, MISS, 1_000]);
    assert_eq!((kept.median(HASHES), runs(&[MISS; 2]).median(HASHES)), (Some(1_000), None));
    assert_eq!(Vec::from_iter(kept.scores_at(HASHES / 2)), [4_000, MISS, 2_000]);
    kept.push(900, HASHES * 2);
    assert_eq!(kept.scores[..], [1_000, MISS, 500, 900]);
    assert_eq!(on().failures(&kept, &certificate(Version::V5, 2_000)), 2);
}

#[test]
fn a_run_scores_what_the_whole_benchmark_would_and_is_sampled_as_closely() {
    let draw = draw();
    assert_eq!(draw.score(&at(0), &at(30 * SECOND)), Some(SCORE_UNIT / 60));
    for stage in [Stage::Chain, Stage::Table, Stage::Reads] {
        assert_eq!(v5::samples(stage, &draw.size), v5::samples(stage, &Size::FULL));
    }
    for (start, end) in [(5, 5), (5, 4), (Nanos::MIN, Nanos::MAX)] {
        assert_eq!(draw.score(&at(start), &at(end)), None);
    }
}

#[test]
fn liars_that_own_the_middles_take_nothing_off_a_run() {
    let start = Quorum { lower: 2 * SECOND, upper: 2 * SECOND, not_after: 2 * SECOND, ..at(0) };
    let end = Quorum { not_after: 30 * SECOND, ..at(29 * SECOND) };
    assert!(start.vouches_until(&end));
    assert_eq!(draw().score(&start, &end), Some(SCORE_UNIT / 60));
}

#[test]
fn each_place_is_drawn_equally_often_and_a_crowd_only_makes_that_rarer() {
    let rules = Rules { every_blocks: 20, ..on() };
    let lots = |enrolled| {
        Vec::from_iter((0..40_000u32).map(|block| rules.place(&tagged("vrf", block), enrolled)))
    };
    assert!(lots(0).iter().all(Option::is_none));
    for (enrolled, expected) in [(3, 2_000), (20, 2_000), (40, 1_000)] {
        let lots = lots(enrolled);
        assert!(lots.iter().flatten().all(|place| *place < enrolled));
        for place in 0..enrolled {
            let count = lots.iter().filter(|lot| **lot == Some(place)).count();
            assert!(count.abs_diff(expected) < expected / 8, "{count} of {enrolled}");
        }
    }
    // A provider that has just been drawn is as likely as ever to be drawn next.
    let again = lots(1).windows(2).filter(|pair| pair.iter().all(Option::is_some)).count();
    assert!((70..130).contains(&again), "{again}");
}

#[test]
fn the_rule_is_the_one_that_the_package_has() {
    let fixture: serde_json::Value =
        serde_json::from_str(include_str!("../../../../fixtures/surprises.json")).unwrap();
    let number = |value: &serde_json::Value| value.as_u64().unwrap();
    let (score, iterations) =
        (number(&fixture["certificate"]["score"]), number(&fixture["certificate"]["iterations"]));
    let certificate = Certificate { iterations, ..certificate(Version::V5, score) };
    let tolerance_percent = number(&fixture["tolerancePercent"]) as u32;
    for case in fixture["cases"].as_array().unwrap() {
        let rules = Rules { enabled: case["enabled"] == true, tolerance_percent, ..on() };
        let mut runs = Runs::default();
        for score in case["scores"].as_array().unwrap() {
            runs.push(number(score), number(&case["iterations"]));
        }
        let priced = rules.priced_score(&runs, &certificate, number(&fixture["referenceScore"]));
        let expected = (case["priced"].as_u64(), case["median"].as_u64());
        assert_eq!((priced, runs.median(iterations)), expected, "{}", case["name"]);
    }
}
