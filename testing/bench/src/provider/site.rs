//! A provider's folder, ready to start from.

use super::history::{self, secret, Past};
use crate::{
    genesis,
    node::{free_port, Node, AUTHOR},
};
use anyhow::Result;
use sp_core::Pair;
use std::{
    fs,
    path::{Path, PathBuf},
};
use tenure_attestation::{seconds, system_time};
use tenure_runtime::stage::Actor;
use tenure_uptime::Parties;

const HOME: &str = "chains/bench/provider";
const OFFER: &str = "[offer]\nvcpus = 65536\nmemory = '1024TiB'\ndisk = '16384TiB'\n";

pub struct Site {
    folder: PathBuf,
    spec: PathBuf,
    pub evidence: PathBuf,
    pub leases: Vec<Parties>,
    /// How many are in the database.
    pub heartbeats: u64,
}

impl Site {
    pub fn prepare(folder: &Path, leases: u32, past: Past) -> Result<Self> {
        let (now, home) = (system_time(), folder.join(HOME));
        let market = |stage: &_| history::market(stage, (past, now), leases, &home);
        let (storage, all) = genesis::staged(now - seconds(past.secs()), market)?;
        let (spec, evidence) = (genesis::write_spec(folder, storage)?, home.join("evidence"));
        let heartbeats = match past {
            Past::Blank => 0,
            Past::TwoDays => history::write(&evidence, &all, now)?,
        };

        let name = [&tenure_workload::KEY_TYPE.0[..], &secret("provider")?.public()].concat();
        fs::create_dir(folder.join("keys"))?;
        let file = folder.join("keys").join(&tenure_input::to_hex(&name)[2..]);
        fs::write(file, format!("{:?}", Actor::secret("provider", 0)))?;
        let driver = serde_json::to_string(&std::env::current_exe()?)?;
        let config = format!("driver = {driver}\nresident = true\n{OFFER}");
        fs::write(folder.join("provider.toml"), config)?;
        let leases = all.iter().map(|staged| staged.parties).collect();
        Ok(Self { folder: folder.into(), spec, evidence, leases, heartbeats })
    }

    /// Gives the node and its HTTP port.
    pub async fn start(&self, binary: &Path) -> Result<(Node, u16)> {
        let port = free_port()?;
        let flags = format!(
            "{AUTHOR} --keystore-path keys --provider --provider-config provider.toml \
             --workload-version 3 --http-port {port}"
        );
        let mut node = Node::start(binary, &self.folder, &self.spec, &flags).await?;
        node.reach(4).await?;
        Ok((node, port))
    }
}
