//! How many day-long leases a chain can carry, by what one costs.

use super::{author::BLOCK_SECS, lives::Life, meter::Cost};
use crate::genesis::{DAY, SESSION_BLOCKS};
use frame_support::{dispatch::DispatchClass::Normal, traits::Get, weights::Weight};
use std::fmt;
use tenure_runtime::{Runtime, TargetFullness};

type Weights = <Runtime as frame_system::Config>::BlockWeights;
type Length = <Runtime as frame_system::Config>::BlockLength;

pub struct Capacity {
    /// Whole lives in a block.
    lives: f64,
    limit: &'static str,
    /// As many as keep blocks at the fullness above which fees rise.
    at_low_fees: f64,
    weight_micros: f64,
    real_micros: f64,
}

fn micros(weight: Weight) -> f64 {
    weight.ref_time() as f64 / 1e6
}

impl Capacity {
    /// The hooks take what the transactions leave, so their shares are no limit.
    pub fn of(life: &Life, look: Cost, empty_micros: f64) -> Self {
        let steps = || life.steps.iter().chain(std::iter::repeat_n(&look, life.looks as usize));
        let sum = |part: fn(&Cost) -> Option<f64>| steps().filter_map(part).sum::<f64>();
        let weight_micros = sum(|step| Some(step.weight_micros));
        let weights: frame_system::limits::BlockWeights = Weights::get();
        let length: frame_system::limits::BlockLength = Length::get();
        let for_transactions = weights.get(Normal).max_total.unwrap_or(weights.max_block);
        let sent_micros = sum(|step| step.bytes.map(|_| step.weight_micros));
        let at_low_fees = micros(TargetFullness::get() * for_transactions) / sent_micros;
        let limits = [
            ((micros(weights.max_block) - empty_micros) / weight_micros, "a block's weight"),
            (micros(for_transactions) / sent_micros, "the transactions' share of a block's weight"),
            (f64::from(*length.max.get(Normal)) / sum(|step| step.bytes), "a block's length"),
        ];
        let least = |one: (f64, _), other: (f64, _)| if other.0 < one.0 { other } else { one };
        let (lives, limit) = limits.into_iter().fold(limits[0], least);
        Self {
            lives,
            limit,
            at_low_fees,
            weight_micros,
            real_micros: sum(|step| Some(step.real_micros)),
        }
    }
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // A block that begins a session has room for nothing else.
        let blocks = DAY / BLOCK_SECS - DAY / BLOCK_SECS / SESSION_BLOCKS;
        let Self { lives, limit, at_low_fees, weight_micros, real_micros } = self;
        write!(
            f,
            "{:.1} million. Each weighs {weight_micros:.0} µs, and a block's {lives:.0} run in {:.0} ms. \
             The limit is {limit}, and fees rise above {:.1} million.",
            lives * f64::from(blocks) / 1e6,
            lives * real_micros / 1e3,
            at_low_fees * f64::from(blocks) / 1e6,
        )
    }
}
