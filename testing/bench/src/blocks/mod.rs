//! Whole lives of leases in full blocks, and the chain's capacity by those.

mod author;
mod capacity;
mod lives;
mod market;
mod meter;

use anyhow::Result;
use author::{Author, Executor};
use capacity::Capacity;
use lives::{Cohort, Lives};
use meter::Meter;
use tenure_attestation::system_time;
use tenure_lease::batch::MAX_BATCH;

/// The first two fill a block with each call, and the next two with their answers.
const COHORTS: [Cohort; 5] = [
    Cohort { leases: 5_600, together: MAX_BATCH, audited: false, probed: false },
    Cohort { leases: 2_400, together: 1, audited: false, probed: false },
    Cohort { leases: 1_280, together: MAX_BATCH, audited: true, probed: false },
    Cohort { leases: 1_280, together: 1, audited: true, probed: false },
    Cohort { leases: 100, together: 1, audited: false, probed: true },
];

#[derive(clap::Args)]
pub struct Options {
    /// How many leases each chain carries, beside those that are measured.
    #[arg(long, value_delimiter = ',', default_value = "10000,100000")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    leases: Vec<u32>,
    /// Measure only this many percent of the usual leases, for a quick trial. Blocks are then not full.
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=100))]
    percent: u32,
    /// How often a block is executed for its median time.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
}

fn describe(Cohort { together, audited, probed, .. }: Cohort) -> String {
    let claims = if audited { "every claim audited" } else { "countersigned claims" };
    let sentinels = if probed { market::SENTINELS } else { 0 };
    match together {
        1 => format!("{claims}, one lease in a transaction, {sentinels} sentinels"),
        _ => format!("{claims}, in batches of {together}, {sentinels} sentinels"),
    }
}

/// Returns the rows for a chain that carries `leases`.
fn measure(executor: &Executor, leases: u32, options: &Options) -> Result<Vec<String>> {
    let cohorts = COHORTS.map(|it| Cohort { leases: it.leases * options.percent / 100, ..it });
    let providers = cohorts.iter().map(|cohort| cohort.providers()).sum();
    let parties = (providers, cohorts.iter().map(|cohort| cohort.leases).sum());
    let (folder, time) = (tempfile::tempdir()?, system_time());
    let (state, looks) = market::stage(time, leases, parties)?;
    let author = Author::new(executor, folder.path(), state, time)?;
    let mut lives = Lives::new(Meter::new(author, market::LOOKS_AT - 1, options.runs)?)?;

    println!("{leases} leases that run on:");
    let look = lives.meter.wait("look", looks)?;
    let (mut claims, mut capacities) = (Vec::new(), Vec::new());
    for cohort in cohorts {
        let way = describe(cohort);
        println!("{} more that last a day, with {way}:", cohort.leases);
        let life = lives.live(cohort)?;
        println!("  Each is looked at {} times.", life.looks);
        let (count, was_full) = life.claim.in_a_block;
        if !cohort.audited && !cohort.probed {
            let bound = if was_full { "" } else { "at least " };
            claims.push(format!(
                "Daily claims in a block, at {leases} leases, {way}: {bound}{count}"
            ));
        }
        let capacity = Capacity::of(&life, look, lives.meter.empty.0);
        capacities
            .push(format!("Day-long leases on a chain, at {leases} leases, {way}: {capacity}"));
    }
    Ok([claims, capacities].concat())
}

pub fn run(options: &Options) -> Result<()> {
    let executor = Executor::builder().build();
    let rows = options.leases.iter().map(|leases| measure(&executor, *leases, options));
    let rows = rows.collect::<Result<Vec<_>>>()?;
    println!("With {} attestations for each time:", market::TIMEKEEPERS);
    rows.concat().iter().for_each(|row| println!("{row}"));
    Ok(())
}
