//! `tenure doctor`.

mod findings;
mod keys;

use crate::{
    output::{table, waiting},
    signer::Signer,
    Failure, Node, Outcome, Output,
};
use findings::{Check, Grade};
use serde_json::{json, Value};
use tenure_attestation::{system_time, Nanos};
use tenure_client::{Chain, Error};
use tenure_report::Status;

#[derive(Debug, clap::Args)]
pub struct Command {
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

/// Whether a quorum answers the node, and how far this machine's clock is from theirs.
async fn timekeepers(chain: &Chain, status: &Status) -> Result<[Check; 2], Error> {
    let (identifier, asked) = (tenure_input::to_hex(&rand::random::<[u8; 32]>()), system_time());
    let answers = match chain.rpc::<Vec<Value>>("timekeeper_gather", json!([identifier])).await {
        Err(Error::Refused { message, .. }) => Err(message),
        answers => Ok(answers?),
    };
    let answered = system_time();
    let time = |answer: &Value| answer["timestamp"].as_str()?.parse().ok();
    let mut times: Vec<Nanos> = answers.iter().flatten().filter_map(time).collect();
    times.sort_unstable();
    let attested = times.get(times.len() / 2).copied();
    let newest_block = status.best.time.map(|time| time.0);
    Ok([
        findings::reach(answers.map(|list| list.len()), status.timekeepers.as_ref()),
        findings::clock(asked..answered, attested, newest_block),
    ])
}

impl Command {
    async fn examine(&self, chain: &Chain, checks: &mut Vec<Check>) -> Result<(), Error> {
        let status = Status::read(chain).await?;
        let health: Value = chain.rpc("system_health", json!([])).await?;
        let peers = health["peers"].as_u64().unwrap_or(0);
        checks.push(findings::blocks(&status, health["isSyncing"] == true, system_time()));
        checks.push(findings::peers(peers, status.validators));
        checks.extend(timekeepers(chain, &status).await?);
        checks.extend(keys::on_node(chain).await?);
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        let mut checks = vec![findings::cpu(tenure_pot::Kernel::best().name(), has_sha())];
        self.node.with(async |chain| {
            let examined = waiting("Checking", self.examine(&chain, &mut checks)).await;
            let chain = examined.is_ok().then_some(&chain);
            checks.extend(keys::on_disk(&self.signer, chain).await?);
            let fix = "Start a node (`tenure --dev` will do), or name a running one with --rpc.";
            checks.extend(examined.err().map(|cause| Check::fail("node", cause, fix)));
            Ok(())
        })?;

        let rows = checks.iter().flat_map(|check| {
            let grade = format!("{:?}", check.status).to_lowercase();
            let fix =
                check.fix.as_ref().map(|fix| [String::new(), String::new(), format!("Fix: {fix}")]);
            [[grade, check.name.into(), check.detail.clone()]].into_iter().chain(fix)
        });
        let ok = checks.iter().all(|check| check.status != Grade::Fail);
        self.output.print(json!({ "ok": ok, "checks": checks }), table(rows));
        ok.then_some(()).ok_or(Failure::Check)
    }
}

fn has_sha() -> bool {
    tenure_workload::kernel::floor(std::num::NonZeroU64::MIN).is_some()
}
