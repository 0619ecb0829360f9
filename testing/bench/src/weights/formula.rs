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

impl Formula {
    /// Takes FRAME's slopes, and the least base that leaves no result above the line.
    pub fn fit(results: Vec<BenchmarkResult>) -> Result<Self> {
        let slope = |selector| {
            let analysis = Analysis::min_squares_iqr(&results, selector)?;
            anyhow::Ok(analysis.slopes.first().copied().unwrap_or(0))
        };
        // FRAME gives times in picoseconds.
        let each = [
            slope(BenchmarkSelector::ExtrinsicTime)? / 1_000,
            slope(BenchmarkSelector::Reads)?,
            slope(BenchmarkSelector::Writes)?,
        ];
        let (mut base, mut name) = (Cost::default(), None);
        for result in &results {
            let component = result.components.first();
            let units = component.map_or(0, |(_, units)| u128::from(*units));
            let cost = [result.extrinsic_time, result.reads.into(), result.writes.into()];
            base = std::array::from_fn(|i| base[i].max(cost[i].saturating_sub(each[i] * units)));
            name = component.map(|(name, _)| name.to_string());
        }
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
