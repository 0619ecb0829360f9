//! A weight as a line through a benchmark's results.

use anyhow::Result;
use frame_benchmarking::{Analysis, BenchmarkResult, BenchmarkSelector};
use std::fmt;

/// Nanoseconds, reads and writes.
type Cost = [u128; 3];

pub struct Formula {
    base: Cost,
    /// The component's name, and the cost of each unit of it.
    slope: Option<(String, Cost)>,
}

fn units(result: &BenchmarkResult) -> u128 {
    result.components.first().map_or(0, |(_, units)| u128::from(*units))
}

/// The least base that leaves no `cost` above a line of this slope.
fn base(results: &[BenchmarkResult], cost: fn(&BenchmarkResult) -> u128, slope: u128) -> u128 {
    results.iter().map(|it| cost(it).saturating_sub(slope * units(it))).max().unwrap_or(0)
}

/// A little noise in a large step would raise the base by much of a small one's time. So the slope
/// takes it instead, unless that adds over a tenth to the largest step.
fn steepen(results: &[BenchmarkResult], slope: u128) -> u128 {
    let (Some(first), Some(last)) = (results.first(), results.last()) else { return slope };
    let chord = |it: &BenchmarkResult| {
        let run = units(it).checked_sub(units(first)).filter(|run| *run > 0)?;
        Some(it.extrinsic_time.saturating_sub(first.extrinsic_time).div_ceil(run))
    };
    let steep = results.iter().filter_map(chord).fold(slope, u128::max);
    let top = |slope| base(results, |it| it.extrinsic_time, slope) + slope * units(last);
    if 10 * top(steep) <= 11 * top(slope) {
        steep
    } else {
        slope
    }
}

impl Formula {
    /// Takes FRAME's slopes, and the least base that leaves no result above the line.
    pub fn fit(results: Vec<BenchmarkResult>) -> Result<Self> {
        let slope = |selector| {
            let analysis = Analysis::min_squares_iqr(&results, selector)?;
            anyhow::Ok(analysis.slopes.first().copied().unwrap_or(0))
        };
        // FRAME gives times in picoseconds.
        let each = [
            steepen(&results, slope(BenchmarkSelector::ExtrinsicTime)? / 1_000),
            slope(BenchmarkSelector::Reads)?,
            slope(BenchmarkSelector::Writes)?,
        ];
        let base = [
            base(&results, |it| it.extrinsic_time, each[0]),
            base(&results, |it| it.reads.into(), each[1]),
            base(&results, |it| it.writes.into(), each[2]),
        ];
        let name = results.first().and_then(|it| Some(it.components.first()?.0.to_string()));
        Ok(Self { base, slope: name.map(|name| (name, each)) })
    }
}

/// The function after its name.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let weight = |[nanos, reads, writes]: Cost| format!("weight({nanos}, {reads}, {writes})");
        match &self.slope {
            None => write!(f, "() -> Weight {{ {} }}", weight(self.base)),
            Some((name, each)) => write!(
                f,
                "({name}: u32) -> Weight {{ {}.saturating_add({}.saturating_mul({name}.into())) }}",
                weight(self.base),
                weight(*each),
            ),
        }
    }
}
