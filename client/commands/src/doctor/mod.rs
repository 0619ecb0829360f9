//! `tenure doctor`.

pub mod duties;
mod findings;
mod keys;

pub use duties::Held;
pub use findings::{Check, Grade};

use crate::{
    output::{table, waiting},
    signer::Signer,
    Failure, Node, Outcome, Output,
};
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

/// Whether a quorum answers the node, how far this machine's clock is from theirs, and their time.
async fn timekeepers(chain: &Chain, status: &Status) -> Result<([Check; 2], Option<Nanos>), Error> {
    let (identifier, asked) = (tenure_input::to_hex(&rand::random::<[u8; 32]>()), system_time());
    let answers = match chain.rpc::<Vec<Value>>("timekeeper_gather", json!([identifier])).await {
        Err(Error::Refused { code, message }) => Err((code, message)),
        answers => Ok(answers?),
    };
    let answered = system_time();
    let time = |answer: &Value| answer["timestamp"].as_str()?.parse().ok();
    let mut times: Vec<Nanos> = answers.iter().flatten().filter_map(time).collect();
    times.sort_unstable();
    let attested = times.get(times.len() / 2).copied();
    let newest_block = status.best.time.map(|time| time.0);
    let checks = [
        findings::reach(answers.map(|list| list.len()), status.timekeepers.as_ref()),
        findings::clock(asked..answered, attested, newest_block),
    ];
    Ok((checks, attested))
}

impl Command {
    async fn examine(&self, chain: &Chain, checks: &mut Vec<Check>) -> Result<(), Error> {
        let status = Status::read(chain).await?;
        let health: Value = chain.rpc("system_health", json!([])).await?;
        let peers = health["peers"].as_u64().unwrap_or(0);
        let roles: Vec<String> = chain.rpc("system_nodeRoles", json!([])).await?;
        let (time, attested) = timekeepers(chain, &status).await?;
        let syncing = health["isSyncing"] == true;
        // A node that is behind would judge its keys by an old state.
        let keys = match Held::ask(chain).await?.filter(|_| !syncing) {
            Some(held) => duties::examine(chain, &held).await?,
            None => Vec::new(),
        };
        let own_fault = keys.iter().any(|check| check.status == Grade::Fail);
        checks.push(findings::blocks(&status, syncing, attested, own_fault));
        checks.push(findings::peers(peers, status.validators, roles.contains(&"Authority".into())));
        checks.extend(time.into_iter().chain(keys));
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        let mut checks = vec![findings::cpu(tenure_pot::Kernel::best().name(), has_sha())];
        self.node.with_first(async |chain| {
            let examined = waiting("Checking", self.examine(&chain, &mut checks)).await;
            let chain = examined.is_ok().then_some(&chain);
            let mut on_disk = keys::on_disk(&self.signer, chain).await?;
            on_disk.retain(|check| !checks.contains(check));
            checks.extend(on_disk);
            checks.extend(examined.err().map(findings::unexamined));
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
