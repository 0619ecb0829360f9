//! Which blocks a syncing node checks the proof of time of.

/// How many of the `distance` blocks below the sync target are checked, on average.
pub fn sample_size(distance: u64) -> u64 {
    match distance {
        0..=6_234 => 1_581,
        6_235..=63_240 => (3_162u64.saturating_mul(distance.saturating_sub(3_162)))
            .checked_div(distance.saturating_sub(1))
            .unwrap_or(u64::MAX),
        63_241..=3_162_000 => 3_162,
        _ => distance / 1_000,
    }
}

/// Whether to check block `number` while syncing to `target`.
///
/// `draw(max)` returns a uniform number in `0..=max` that peers cannot predict.
pub fn should_verify_pot(number: u64, target: u64, draw: impl FnOnce(u64) -> u64) -> bool {
    let distance = target.saturating_sub(number);
    distance <= 1_581 || draw(distance) < sample_size(distance)
}
