//! What one step of a lease's life costs a block.

use super::author::{Author, Made};
use anyhow::{ensure, Context, Result};
use codec::Encode;
use sp_runtime::OpaqueExtrinsic;
use std::collections::VecDeque;
use tenure_attestation::Nanos;

/// No step has to wait for as many blocks.
const PATIENCE_BLOCKS: u32 = 100;
const PICOS_A_MICRO: f64 = 1e6;

/// For one lease, above what an empty block takes.
#[derive(Clone, Copy)]
pub struct Cost {
    pub weight_micros: f64,
    pub real_micros: f64,
    /// None for a step that a hook takes.
    pub bytes: Option<f64>,
    /// The most leases in one block, and whether that left others waiting.
    pub in_a_block: (usize, bool),
}

/// A transaction, and how many leases it is for.
pub type Sending = (OpaqueExtrinsic, usize);

pub struct Meter<'a> {
    pub author: Author<'a>,
    runs: u8,
    /// An empty block's weight and time, in microseconds.
    pub empty: (f64, f64),
}

fn micros(made: &Made) -> f64 {
    made.weight.ref_time() as f64 / PICOS_A_MICRO
}

impl<'a> Meter<'a> {
    /// Makes empty blocks up to `number`, and measures the last.
    pub fn new(mut author: Author<'a>, number: u32, runs: u8) -> Result<Self> {
        let made = (0..number).map(|_| author.make(&mut VecDeque::new()));
        let last = made.collect::<Result<Vec<_>>>()?.pop().context("no block was made")?;
        let empty = (micros(&last), author.time(&last.block, runs)?.as_secs_f64() * 1e6);
        Ok(Self { author, runs, empty })
    }

    /// Makes blocks until all of these are in one.
    pub fn send(&mut self, step: &str, transactions: Vec<Sending>) -> Result<Cost> {
        let (mut waiting, mut leases): (VecDeque<_>, Vec<_>) = transactions.into_iter().unzip();
        let bytes: usize = waiting.iter().map(Encode::encoded_size).sum();
        let all: usize = leases.iter().sum();
        let cost = self.measure(step, all, |author| {
            let made = author.make(&mut waiting)?;
            let count = leases.drain(..made.taken).sum();
            Ok((made, count))
        })?;
        Ok(Cost { bytes: Some(bytes as f64 / all as f64), ..cost })
    }

    /// Makes a block for each of `rounds`, after its time. Each transaction counts as one.
    pub fn send_at(
        &mut self,
        step: &str,
        rounds: Vec<(Nanos, VecDeque<OpaqueExtrinsic>)>,
    ) -> Result<Cost> {
        let all = rounds.iter().map(|(_, waiting)| waiting.len()).sum();
        let bytes: usize = rounds.iter().flat_map(|(_, all)| all).map(Encode::encoded_size).sum();
        let mut rounds = rounds.into_iter();
        let cost = self.measure(step, all, |author| {
            let (time, mut waiting) = rounds.next().context("a round did not fit in a block")?;
            author.time = time;
            let made = author.make(&mut waiting)?;
            let count = made.taken;
            Ok((made, count))
        })?;
        Ok(Cost { bytes: Some(bytes as f64 / all as f64), ..cost })
    }

    /// Makes blocks until the hooks have removed these entries, one for each lease.
    pub fn wait(&mut self, step: &str, mut keys: Vec<Vec<u8>>) -> Result<Cost> {
        let empty = self.empty.0;
        self.measure(step, keys.len(), |author| {
            let (made, before) = (author.make(&mut VecDeque::new())?, keys.len());
            if micros(&made) > empty {
                for key in std::mem::take(&mut keys) {
                    keys.extend(author.read::<()>(&key)?.map(|()| key));
                }
            }
            Ok((made, before - keys.len()))
        })
    }

    /// The weight is that of all of the step's blocks, and the time that of its fullest.
    fn measure(
        &mut self,
        step: &str,
        all: usize,
        mut next: impl FnMut(&mut Author) -> Result<(Made, usize)>,
    ) -> Result<Cost> {
        let (mut blocks, mut left) = (Vec::new(), all);
        let last = self.author.head.number + PATIENCE_BLOCKS;
        while left > 0 {
            ensure!(self.author.head.number < last, "{left} leases never got through: {step}");
            let (made, count) = next(&mut self.author)?;
            left -= count;
            blocks.push((made, count));
        }
        let weight: f64 = blocks.iter().map(|(made, _)| micros(made) - self.empty.0).sum();
        let (fullest, count) = blocks.iter().max_by_key(|(_, count)| *count).context("no lease")?;
        let time = self.author.time(&fullest.block, self.runs)?.as_secs_f64() * 1e6;
        let (weight_micros, real_micros) =
            (weight / all as f64, (time - self.empty.1) / *count as f64);
        println!(
            "  {step:<12} {count:>5} in a block of {:>4.0} ms weight, run in {:>4.0} ms. \
             Each: {weight_micros:>4.0} µs weight, {real_micros:>4.0} µs run",
            micros(fullest) / 1e3,
            time / 1e3,
        );
        Ok(Cost { weight_micros, real_micros, bytes: None, in_a_block: (*count, *count < all) })
    }
}
