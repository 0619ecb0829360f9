//! Workload 3 at full size: the node's, against the same work in plain `sha2` code.

use crate::node::memory_mib;
use anyhow::{ensure, Result};
use std::{
    path::Path,
    process::{Command, Stdio},
    time::{Duration, Instant},
};
use tenure_input::to_hex;
use tenure_workload::{kernel::portable_hash_chain, seed_v3, v3, Size};

pub fn run(binary: &Path) -> Result<()> {
    let (provider, began, mut mib) = ([1; 32], Instant::now(), 0.0);
    let mut node = Command::new(binary)
        .args("workload run --json --workload-version 3 --start-median 1 --provider".split(' '))
        .arg(to_hex(&provider))
        .stdout(Stdio::piped())
        .spawn()?;
    while let Ok(peak) = memory_mib(node.id(), "VmHWM") {
        mib = peak;
        std::thread::sleep(Duration::from_millis(5));
    }
    node.wait()?;
    let fast = began.elapsed().as_secs_f64();
    let printed: serde_json::Value = serde_json::from_slice(&node.wait_with_output()?.stdout)?;

    // The phases after the chain are plain `sha2` code in both.
    let began = Instant::now();
    let cpu_hash = portable_hash_chain(seed_v3(1, &provider), Size::FULL.iterations);
    let outcome = v3::run(cpu_hash, Size { iterations: 0, ..Size::FULL }, &mut |_| ());
    let plain = began.elapsed().as_secs_f64();
    ensure!(printed["work_proof"] == to_hex(&outcome.work_proof)[2..], "the results differ");
    println!(
        "{fast:.1} s and {mib:.0} MiB, against {plain:.1} s in plain sha2: {:.2} times faster",
        plain / fast
    );
    Ok(())
}
