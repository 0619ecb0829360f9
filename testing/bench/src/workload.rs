//! The workloads at full size: their runs, and the checking of their proofs in Wasm.

use crate::{node::memory_mib, weights::Bencher};
use anyhow::{ensure, Context, Result};
use serde_json::Value;
use std::{
    path::Path,
    process::{Command, Stdio},
    time::{Duration, Instant},
};
use tenure_input::to_hex;
use tenure_workload::{kernel::portable_hash_chain, seed_v3, v3, v5, Size};

const PROVIDER: [u8; 32] = [1; 32];

/// The node's run of one workload: what it printed, its seconds, and its peak of memory in MiB.
fn timed(binary: &Path, version: u32) -> Result<(Value, f64, f64)> {
    let (began, mut mib) = (Instant::now(), 0.0);
    let mut command = Command::new(binary);
    command.args("workload run --json --start-median 1 --provider".split(' '));
    command.args([to_hex(&PROVIDER), "--workload-version".into(), version.to_string()]);
    if version > 3 {
        command.args(["--start-root", &to_hex(&[0; 32])]);
    }
    let node = command.stdout(Stdio::piped()).spawn()?;
    while let Ok(peak) = memory_mib(node.id(), "VmHWM") {
        mib = peak;
        std::thread::sleep(Duration::from_millis(5));
    }
    let printed = serde_json::from_slice(&node.wait_with_output()?.stdout)?;
    Ok((printed, began.elapsed().as_secs_f64(), mib))
}

pub fn run(binary: &Path, runtime: &Path) -> Result<()> {
    let (printed, secs, mib) = timed(binary, 3)?;
    // The phases after the chain are plain `sha2` code in both.
    let began = Instant::now();
    let cpu_hash = portable_hash_chain(seed_v3(1, &PROVIDER), Size::FULL.iterations);
    let outcome = v3::run(cpu_hash, Size { iterations: 0, ..Size::FULL }, &mut |_| ());
    let faster = began.elapsed().as_secs_f64() / secs;
    ensure!(printed["work_proof"] == to_hex(&outcome.work_proof)[2..], "the results differ");
    println!("Workload 3: {secs:.1} s and {mib:.0} MiB, {faster:.2} times as fast as plain sha2");

    let (_, secs, mib) = timed(binary, 4)?;
    println!("Workload 4: {secs:.1} s and {mib:.0} MiB");

    let (printed, secs, mib) = timed(binary, 5)?;
    let bytes = printed["proof_bytes"].as_u64().context("the node printed no `proof_bytes`")?;
    println!("Workload 5: {secs:.1} s and {mib:.0} MiB, with a proof of {bytes} bytes");

    // Rows cost the most for their bytes, so no proof of that size is longer than this.
    let rows =
        vec![Default::default(); usize::try_from(bytes)? / size_of::<tenure_workload::v4::Row>()];
    let length = v5::ShortProof { nodes: Vec::new(), rows }.length();
    let took = Bencher::new(runtime)?.time("pallet_certificates", "check_short", length)?;
    println!("  checking a proof of that size in Wasm: {} ms", took.as_millis());
    Ok(())
}
