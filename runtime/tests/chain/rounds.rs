//! The rounds of timed probes, as each preset has them.

use tenure_runtime::presets;
use tenure_uptime::round::RoundParams;

#[test]
fn timed_probes_take_under_half_a_percent_of_a_vcpu_in_every_preset() {
    for name in presets::NAMES {
        let params = presets::patch(name).unwrap()["speed"]["params"].take();
        let params: RoundParams = serde_json::from_value(params).unwrap();
        assert!(params.is_valid(), "{name}");
        assert!(2 * params.chain_millis * 200 < params.round_secs * 1_000, "{name}");
    }
}
