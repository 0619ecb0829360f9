//! `tenure lease speed`.

use super::{access, home::Home, Target};
use crate::{
    output::{say, waiting},
    usage, Failure, Outcome,
};
use serde_json::json;
use std::{fs, os::unix::fs::DirBuilderExt, path::PathBuf};
use tenure_client::{Chain, Key, Scheme};
use tenure_consumer::speed::Check;
use tenure_speed_check::{Budget, Report, Verdict};

#[derive(Debug, clap::Args)]
pub struct Speed {
    #[command(flatten)]
    target: Target,
    /// A file with the secret of the heartbeat key [default: the one that `lease create` or `deploy` made].
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    #[command(flatten)]
    home: Home,
}

impl Speed {
    async fn measure(&self, check: &Check, key: &Key) -> Result<Report, Failure> {
        let folder = self.home.folder().join(format!(".{:016x}", rand::random::<u64>()));
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        let asked = waiting("Checking", check.ask(key, &folder)).await;
        let _ = fs::remove_dir(&folder);
        Ok(asked.map_or_else(Report::from, |answer| {
            answer.judge(Budget::default().take(answer.pieces(), Default::default()))
        }))
    }

    async fn check(&self, chain: Chain) -> Outcome {
        let (id, lease, best) = self.target.read(&chain).await?;
        access::check_running(&chain, (id, &lease)).await?;
        let key = match &self.key_file {
            Some(file) => Key::from_file(file, Scheme::Ed25519).map_err(usage)?,
            None => self.home.key(&lease.request.heartbeat_key)?,
        };
        if key.public != lease.request.heartbeat_key {
            return Err(usage("--key-file: that is not the lease's heartbeat key"));
        }
        let endpoint = chain.endpoint(&lease.request.provider, best).await?.unwrap_or_default();
        let check = Check::new(id, &lease, &chain.standing(&id, best).await?, &endpoint);
        let unknown = "only a machine or a deployment has a speed check";
        let check = check.ok_or(Failure::Error(unknown.into()))?;
        if !check.job.held {
            say("This lease is held to no speed, so its check is short and cannot be too slow.");
        }
        let report = self.measure(&check, &key).await?;
        let mut record = json!(report);
        record["held"] = check.job.held.into();
        self.target.output.print(record, report.to_string());
        let passed = report.verdict == Verdict::Passed;
        passed.then_some(()).ok_or(Failure::Error("the speed check did not pass".into()))
    }

    pub fn run(&self) -> Outcome {
        self.target.node.with(|chain| self.check(chain))
    }
}
