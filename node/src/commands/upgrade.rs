//! `tenure try-upgrade`.

use serde_json::json;
use sp_state_machine::BasicExternalities;
use std::{panic::AssertUnwindSafe, path::PathBuf};
use tenure_cli::{output::fields, usage, Failure, Outcome, Output};
use tenure_runtime::{rehearse, Rehearsal, VERSION};

#[derive(Debug, clap::Args)]
pub struct Command {
    /// What `tenure export-state` wrote. It is only read.
    #[arg(value_name = "FILE")]
    state: PathBuf,
    #[command(flatten)]
    output: Output,
}

impl Command {
    pub fn run(&self) -> Outcome {
        let storage = crate::chain_spec::from_file(&self.state, None)
            .and_then(|spec| spec.as_storage_builder().build_storage())
            .map_err(usage)?;
        // A check names the entries that it finds fault with in the log.
        sc_cli::LoggerBuilder::new("warn").init()?;
        let mut state = BasicExternalities::new(storage);
        let outcome = std::panic::catch_unwind(AssertUnwindSafe(|| state.execute_with(rehearse)));
        let Rehearsal { from, block, weight, steps } = outcome
            .map_err(|_| "a migration or a check panicked")
            .and_then(|outcome| outcome.map_err(<&str>::from))
            .map_err(|cause| Failure::Error(format!("the upgrade would fail: {cause}")))?;

        let (to, micros) = (VERSION.spec_version, weight.ref_time().div_ceil(1_000_000));
        let report = json!({ "block": block, "from": from, "to": to, "weight_micros": micros, "paused_blocks": steps });
        let text = fields([
            ("State", format!("block {block}")),
            ("Version", format!("{from} to {to}")),
            ("Migrations", format!("{micros} µs, then {steps} blocks without transactions")),
            ("Checks", "all hold".into()),
        ]);
        self.output.print(report, text);
        Ok(())
    }
}
