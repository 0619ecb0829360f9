//! A fresh node's sync of a chain at `live` iterations.

use crate::{
    genesis,
    node::{Node, AUTHOR},
};
use anyhow::Result;
use serde_json::{json, Value};
use std::{
    path::Path,
    time::{Duration, Instant},
};
use tenure_runtime::ClockConfig;

pub async fn run(binary: &Path, blocks: u32) -> Result<()> {
    let (old, new) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let storage = genesis::storage(Some(ClockConfig::default().iterations))?;
    let spec = genesis::write_spec(old.path(), storage)?;
    eprintln!("Making {blocks} blocks.");
    let mut author = Node::start(binary, old.path(), &spec, AUTHOR).await?;
    author.reach(blocks).await?;
    // The database writes in the background.
    tokio::time::sleep(Duration::from_secs(2)).await;
    drop(author);

    let server = Node::start(binary, old.path(), &spec, "").await?;
    let (port, height) = (server.p2p_port, server.chain.best().await?.number);
    let id: String = server.chain.rpc("system_localPeerId", json!([])).await?;
    let flags = format!("--reserved-nodes /ip4/127.0.0.1/tcp/{port}/p2p/{id}");
    let mut fresh = Node::start(binary, new.path(), &spec, &flags).await?;
    while fresh.chain.rpc::<Value>("system_health", json!([])).await?["peers"] == 0 {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    let began = Instant::now();
    fresh.reach(height).await?;
    let total = began.elapsed().as_secs_f64();
    let kernel = fresh.metric("tenure_pot_verify_seconds_total").await?;
    let share = 100.0 * kernel / total;
    println!("{height} blocks in {total:.2} s from the first peer, {kernel:.2} s of them in the AES kernel: {share:.0}%");
    Ok(())
}
