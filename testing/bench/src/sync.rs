//! How a fresh node joins: its share of AES work, and a warp sync against a full one.

use crate::{
    genesis,
    node::{Node, AUTHOR},
};
use anyhow::Result;
use serde_json::{json, Value};
use sp_core::storage::Storage;
use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use tempfile::TempDir;
use tenure_runtime::ClockConfig;

/// A finished chain, and the node that serves it.
struct Served<'a> {
    binary: &'a Path,
    spec: PathBuf,
    server: Node,
    height: u32,
    _folder: TempDir,
}

impl<'a> Served<'a> {
    async fn make(binary: &'a Path, genesis: Storage, blocks: u32) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let spec = genesis::write_spec(folder.path(), genesis)?;
        eprintln!("Making {blocks} blocks.");
        let mut author = Node::start(binary, folder.path(), &spec, AUTHOR).await?;
        author.reach(blocks).await?;
        // The database writes in the background.
        tokio::time::sleep(Duration::from_secs(2)).await;
        drop(author);

        let server = Node::start(binary, folder.path(), &spec, "").await?;
        let height = server.chain.best().await?.number;
        Ok(Self { binary, spec, server, height, _folder: folder })
    }

    /// A fresh node at the tip, and the seconds that it took from its first peer.
    async fn join(&self, folder: &Path, mode: &str) -> Result<(Node, f64)> {
        let id: String = self.server.chain.rpc("system_localPeerId", json!([])).await?;
        let peer = format!("/ip4/127.0.0.1/tcp/{}/p2p/{id}", self.server.p2p_port);
        let mut fresh =
            Node::start(self.binary, folder, &self.spec, &format!("--sync {mode}")).await?;
        fresh.chain.rpc::<Value>("system_addReservedPeer", json!([peer])).await?;
        while fresh.chain.rpc::<Value>("system_health", json!([])).await?["peers"] == 0 {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        let began = Instant::now();
        fresh.reach(self.height).await?;
        Ok((fresh, began.elapsed().as_secs_f64()))
    }
}

/// On a chain at `live` iterations.
pub async fn kernel_share(binary: &Path, blocks: u32) -> Result<()> {
    let genesis = genesis::storage(Some(ClockConfig::default().iterations))?;
    let (chain, folder) = (Served::make(binary, genesis, blocks).await?, tempfile::tempdir()?);
    let (fresh, total) = chain.join(folder.path(), "full").await?;
    let kernel = fresh.metric("tenure_pot_verify_seconds_total").await?;
    let (height, share) = (chain.height, 100.0 * kernel / total);
    println!("{height} blocks in {total:.2} s from the first peer, {kernel:.2} s of them in the AES kernel: {share:.0}%");
    Ok(())
}

/// On a chain whose proofs cost nothing, which favours the full sync.
pub async fn warp_against_full(binary: &Path, blocks: u32) -> Result<()> {
    let chain = Served::make(binary, genesis::storage(Some(16))?, blocks).await?;
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    let (warped, warp) = chain.join(folders[0].path(), "warp").await?;
    let began = Instant::now();
    let last_missing = chain.server.chain.finalized().await?.number.saturating_sub(1);
    while warped.chain.head_at(last_missing).await?.is_none() {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    let history = began.elapsed().as_secs_f64();
    drop(warped);
    let (_, full) = chain.join(folders[1].path(), "full").await?;
    let (height, share) = (chain.height, 100.0 * warp / full);
    println!("{height} blocks: a full sync takes {full:.1} s, and a warp sync {warp:.1} s: {share:.1}%. Its history takes {history:.1} s more.");
    Ok(())
}
