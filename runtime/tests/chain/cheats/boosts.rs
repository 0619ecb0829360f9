//! A provider earns its certificate on fast hardware, which it has only a tenth of the time.

use super::*;
use crate::transactions::*;
use pallet_certificates::{Call, Draws, Parameters, Surprises};
use tenure_support::Timekeepers;
use tenure_workload::{surprise::Rules, v5, Size, Version};

/// What the whole benchmark takes at twice the reference speed, and at half of it.
const FAST: Nanos = SECOND / 10;
const SLOW: Nanos = 4 * FAST;

/// Certifies the provider as fast, and has it drawn whenever it owes no run.
fn boosted(answer_blocks: u32) {
    scale_as_live();
    let benchmark = Size { iterations: 400, table_entries: 32, reads: 8 };
    let params =
        pallet_certificates::Params { benchmark, answer_blocks, ..Parameters::<Runtime>::get() };
    root(Call::set_params { params }).unwrap();
    certify(Version::V4, FAST);
    set_surprises(true);
}

fn set_surprises(enabled: bool) {
    let params = Rules { enabled, every_blocks: 1, ..Rules::default() };
    root(Call::set_surprise_rules { params }).unwrap();
}

fn owed() -> Option<tenure_workload::surprise::Draw> {
    Draws::<Runtime>::get(PROVIDER.to_account_id())
}

/// Answers the next draw on hardware that takes `whole` for the benchmark.
fn run(whole: Nanos, send: impl Fn(Call<Runtime>)) {
    blocks_until(|| owed().is_some());
    let (draw, salt) = (owed().unwrap(), [3; 32]);
    let start = quorum(&draw.start_identifier(&salt), now());
    let started = Sys::quorum(&draw.start_identifier(&salt), &start, now()).unwrap();
    let run = v5::Run::new(draw.seed(&started), draw.size, &mut |_| ());
    let work_proof = run.roots().work_proof();
    let end = quorum(&draw.end_identifier(&work_proof), now() + whole / 2);
    send(Call::report_surprise { salt, work_proof, start, end });
    blocks(3);
    let report = owed().unwrap().report.unwrap();
    let outputs = report.challenge_blocks().map(|number| Clock::block(number).unwrap().vrf);
    let challenge = report.challenge(&Vec::from_iter(outputs));
    send(Call::prove_surprise { challenge, proof: run.open(&challenge) });
}

fn plainly(call: Call<Runtime>) {
    send(PROVIDER, call).unwrap();
}

/// The hours that the cheat has hired, which know nothing of the draws.
fn is_fast_now() -> bool {
    let [a, b, ..] = tenure_hash::tagged("hired", now());
    u16::from_le_bytes([a, b]).is_multiple_of(10)
}

fn quoted() -> Balance {
    Leases::quote(&PROVIDER.into(), MACHINE, 32).unwrap()
}

#[test]
fn hardware_that_is_fast_a_tenth_of_the_time_has_its_price_about_once_in_a_hundred_draws() {
    market(|| {
        boosted(1);
        let (mut found_fast, mut passed) = (Vec::new(), 0);
        for _ in 0..1_500 {
            System::reset_events();
            blocks_until(|| owed().is_some());
            found_fast.push(is_fast_now());
            if is_fast_now() {
                run(FAST, plainly);
            } else {
                // A slow run would count for no more than this miss.
                let missed = owed();
                blocks_until(|| owed() != missed);
            }
            let passes = found_fast.iter().rev().take(5).filter(|fast| **fast).count() >= 3;
            assert_eq!(quoted() == 32_000, passes);
            passed += u32::from(passes);
        }
        // Three in five have a chance of 0.856%. So 13 are expected, and they come in twos and threes.
        let fast = found_fast.iter().filter(|fast| **fast).count();
        assert!((120..180).contains(&fast) && (1..=30).contains(&passed), "{fast}, {passed}");
    })
}

#[test]
fn a_boosted_certificate_earns_what_the_usual_hardware_does() {
    let earned = |enabled: bool, speed: fn() -> Nanos| {
        Strict.gains(|| {
            boosted(10);
            for _ in 0..5 {
                blocks_until(|| owed().is_some());
                run(speed(), plainly);
            }
            set_surprises(enabled);
            serve_out(Deal::start(request()));
        })
    };
    let cheat = || if is_fast_now() { FAST } else { SLOW };
    let honest = earned(true, || FAST);
    assert_eq!(honest, Gains { provider: 28_800, consumer: -32_000 });
    assert_eq!(earned(false, cheat), honest);
    assert_eq!(earned(true, cheat), Gains { provider: 7_200, consumer: -8_000 });
}

#[test]
fn a_run_is_free_and_outranks_any_tip_and_a_second_copy_does_neither() {
    market(|| {
        boosted(10);
        let priority = |transaction| validate(transaction).unwrap().priority;
        run(FAST, |call| {
            let remark = frame_system::Call::remark { remark: vec![] };
            let tipped = priority(tipped(Ed::Dave, remark, 1_000 * MICRO));
            let before = xe_gain(PROVIDER);
            assert!(priority(transaction(PROVIDER, call.clone())) > tipped);
            transact(PROVIDER, call.clone());
            assert_eq!(xe_gain(PROVIDER), before);

            assert!(priority(transaction(PROVIDER, call.clone())) < tipped);
            assert!(apply(transaction(PROVIDER, call)).unwrap().is_err());
            assert!(xe_gain(PROVIDER) < before);
        });
        let runs = Surprises::<Runtime>::get(PROVIDER.to_account_id()).unwrap();
        assert_eq!(runs.scores[..], [10_000_000_000]);
    })
}

#[test]
fn only_a_new_live_chain_begins_with_surprise_runs() {
    use pallet_certificates::SurpriseRules;
    for (preset, enabled) in [("dev", false), ("local", false), ("live", true)] {
        let patch = presets::patch(preset).unwrap();
        assert_eq!(patch["certificates"]["surprises"]["enabled"] == true, enabled, "{preset}");
    }
    dev(|| {
        assert!(!SurpriseRules::<Runtime>::get().enabled);
        // As after an upgrade.
        SurpriseRules::<Runtime>::kill();
        assert!(!SurpriseRules::<Runtime>::get().enabled);
    })
}
