use serde_json::json;
use tenure_report::{hardware_tier, Amount, Time};

#[test]
fn amounts_and_times_are_exact_for_scripts_and_short_for_people() {
    let (amount, time) = (Amount((1 << 64) + 1), Time(1_800_000_000_000_000_001));
    assert_eq!(json!([amount, time]), json!(["18446744073709551617", "1800000000000000001"]));
    assert_eq!(format!("{amount} {time}"), "18446744073709.551617 2027-01-15T08:00:00Z");
}

#[test]
fn the_reference_machines_fall_in_their_tiers() {
    let tiers = [10, 30, 62, 120, 300].map(|seconds| hardware_tier(seconds * 1_000_000_000));
    assert_eq!(
        tiers,
        [
            "high-end dedicated",
            "fast server",
            "mid-range",
            "slow or shared hosting",
            "extremely slow"
        ]
    );
}
