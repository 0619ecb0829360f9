//! Runs a runtime's FRAME benchmarks in Wasm, and writes the weights.
//!
//! This is the part of `frame-omni-bencher` that Tenure needs, without its half hour of building.

mod formula;

use anyhow::{anyhow, Result};
use codec::{Decode, Encode};
use formula::Formula;
use frame_benchmarking::{
    BenchmarkBatch, BenchmarkConfig, BenchmarkList, BenchmarkMetadata, BenchmarkParameter,
    BenchmarkResult,
};
use sp_core::traits::{CallContext, RuntimeCode, WrappedRuntimeCode};
use sp_keystore::{testing::MemoryKeystore, KeystoreExt};
use sp_runtime::traits::BlakeTwo256;
use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

/// How many values a component takes, and how often each is run unless that takes too long.
const STEPS: u32 = 6;
const REPEATS: usize = 31;
const MIN_REPEATS: usize = 5;
const PATIENCE: Duration = Duration::from_secs(1);

type HostFunctions = (
    sp_io::SubstrateHostFunctions,
    frame_benchmarking::benchmarking::HostFunctions,
    tenure_workload::host::certifier::HostFunctions,
);

pub struct Bencher {
    code: Vec<u8>,
    executor: sc_executor::WasmExecutor<HostFunctions>,
    /// Counts reads and writes, which slows them.
    counting: State,
    timing: State,
}

type State = sc_client_db::BenchmarkingState<BlakeTwo256>;

impl Bencher {
    /// Takes a Wasm runtime that was built with its benchmarks.
    pub fn new(runtime: &Path) -> Result<Self> {
        let state = |counting| {
            let genesis = tenure_runtime::presets::storage("dev", serde_json::json!({}))?;
            State::new(genesis, None, false, counting)
        };
        Ok(Self {
            code: fs::read(runtime)?,
            executor: sc_executor::WasmExecutor::builder().build(),
            counting: state(true).map_err(anyhow::Error::msg)?,
            timing: state(false).map_err(anyhow::Error::msg)?,
        })
    }

    /// The median time of one benchmark, with its component at `value`.
    pub fn time(&self, pallet: &str, name: &str, value: u32) -> Result<Duration> {
        let list = choose(self.lists()?, &[pallet.into()])?.remove(0);
        let one = list.benchmarks.iter().find(|one| one.name == name.as_bytes());
        let one = one.ok_or(anyhow!("{pallet} has no benchmark {name}"))?;
        let components = one.components.iter().map(|(name, ..)| (*name, value)).collect();
        Ok(Duration::from_nanos(self.measure(&list, one, components)?.extrinsic_time.try_into()?))
    }

    fn lists(&self) -> Result<Vec<BenchmarkList>> {
        self.call(&self.timing, "Benchmark_benchmark_metadata", false)
    }

    fn call<T: Decode>(&self, state: &State, method: &str, arguments: impl Encode) -> Result<T> {
        let (code, arguments) = (WrappedRuntimeCode(self.code[..].into()), arguments.encode());
        let code = RuntimeCode { code_fetcher: &code, heap_pages: None, hash: vec![0] };
        let mut extensions = sp_externalities::Extensions::new();
        extensions.register(KeystoreExt::new(MemoryKeystore::new()));
        let result = sp_state_machine::StateMachine::new(
            state,
            &mut Default::default(),
            &self.executor,
            method,
            &arguments,
            &mut extensions,
            &code,
            CallContext::Offchain,
        )
        .execute();
        Ok(T::decode(&mut &result.map_err(|cause| anyhow!("{cause}"))?[..])?)
    }

    fn run(&self, state: &State, config: &BenchmarkConfig) -> Result<BenchmarkResult> {
        let batches: Result<Vec<BenchmarkBatch>, String> =
            self.call(state, "Benchmark_dispatch_benchmark", config)?;
        let batch = batches.map_err(anyhow::Error::msg)?.pop();
        batch.and_then(|mut batch| batch.results.pop()).ok_or(anyhow!("it gave no result"))
    }

    /// One result for each step: its storage access, with its median time.
    fn sample(
        &self,
        list: &BenchmarkList,
        one: &BenchmarkMetadata,
    ) -> Result<Vec<BenchmarkResult>> {
        let steps = match one.components[..] {
            [] => vec![Vec::new()],
            [(name, low, high)] => (0..STEPS)
                .map(|step| vec![(name, low + (high - low) * step / (STEPS - 1))])
                .collect(),
            _ => return Err(anyhow!("only one component is supported")),
        };
        steps.into_iter().map(|components| self.measure(list, one, components)).collect()
    }

    fn measure(
        &self,
        list: &BenchmarkList,
        one: &BenchmarkMetadata,
        selected_components: Vec<(BenchmarkParameter, u32)>,
    ) -> Result<BenchmarkResult> {
        let config = BenchmarkConfig {
            pallet: list.pallet.clone(),
            instance: list.instance.clone(),
            benchmark: one.name.clone(),
            selected_components,
            verify: true,
            internal_repeats: 1,
        };
        let counted = self.run(&self.counting, &config)?;
        let (began, mut times) = (Instant::now(), Vec::new());
        while times.len() < MIN_REPEATS || (times.len() < REPEATS && began.elapsed() < PATIENCE) {
            times.push(self.run(&self.timing, &config)?.extrinsic_time);
        }
        times.sort();
        Ok(BenchmarkResult { extrinsic_time: times[times.len() / 2], ..counted })
    }
}

/// Those of `lists` that are `wanted`, or all if none is.
fn choose(mut lists: Vec<BenchmarkList>, wanted: &[String]) -> Result<Vec<BenchmarkList>> {
    let name = |list: &BenchmarkList| String::from_utf8_lossy(&list.pallet).into_owned();
    let known = Vec::from_iter(lists.iter().map(name));
    if let Some(unknown) = wanted.iter().find(|pallet| !known.contains(pallet)) {
        return Err(anyhow!("{unknown} has no benchmarks: choose from {}", known.join(", ")));
    }
    lists.retain(|list| wanted.is_empty() || wanted.contains(&name(list)));
    Ok(lists)
}

pub fn run(runtime: &Path, folder: &Path, pallets: &[String]) -> Result<()> {
    let bencher = Bencher::new(runtime)?;
    let lists = choose(bencher.lists()?, pallets)?;
    let cpus = fs::read_to_string("/proc/cpuinfo")?;
    let cpu = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));

    // Nothing is written until everything has run.
    let mut files = Vec::new();
    for list in &lists {
        let pallet = str::from_utf8(&list.pallet)?;
        let mut text = format!(
            "//! Written by `scripts/weights`, on {}.\n\n\
             use super::weight;\nuse frame_support::weights::Weight;\n\n\
             pub struct Measured;\n\nimpl {pallet}::WeightInfo for Measured {{\n",
            cpu.unwrap_or("an unknown CPU"),
        );
        for one in &list.benchmarks {
            let name = str::from_utf8(&one.name)?;
            let samples =
                bencher.sample(list, one).map_err(|cause| cause.context(name.to_owned()))?;
            let formula = Formula::fit(samples)?;
            println!("{pallet}::{name}{formula}");
            text += &format!("fn {name}{formula}\n\n");
        }
        files.push((folder.join(pallet).with_extension("rs"), text + "}\n"));
    }
    Ok(files.into_iter().try_for_each(|(path, text)| fs::write(path, text))?)
}
