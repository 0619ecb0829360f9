//! `tenure uptime`.

use crate::{usage, Failure, Node, Outcome, Output};
use codec::{DecodeAll, Encode};
use serde_json::{json, Value};
use std::path::{Path, PathBuf};
use tenure_client::{dial::Endpoint, Chain};
use tenure_input::to_hex;
use tenure_lease::LeaseId;
use tenure_uptime::exchange::{Exhibit, EXHIBIT_ROUTE};

const FILE_VERSION: u64 = 1;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Fetch one interval's proof from the provider, check it, and print it as JSON.
    ///
    /// A provider keeps the evidence until the interval's claim is paid.
    Prove {
        /// The lease's hash.
        #[arg(value_parser = tenure_input::hex::<32>)]
        lease: LeaseId,
        /// The interval's sequence number, from 0.
        #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
        interval: u32,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Check a proof's paths, time and signatures, against the chain or a claim root.
    Verify {
        /// What `tenure uptime prove` printed.
        file: PathBuf,
        /// Check against this claim root, with no node. The keys are then the file's own.
        #[arg(long, value_name = "HEX", value_parser = tenure_input::hex::<32>)]
        root: Option<[u8; 32]>,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
}

/// The file. All but `version` and `proof` repeats the proof for readers.
fn to_json(exhibit: &Exhibit) -> Value {
    let Exhibit { parties, claim, opening } = exhibit;
    json!({
        "version": FILE_VERSION,
        "lease": to_hex(&parties.lease),
        "provider": to_hex(&parties.provider),
        "heartbeat_key": to_hex(&parties.heartbeat_key),
        "claim": claim.frame.index,
        "root": to_hex(&claim.root),
        "interval": opening.sequence,
        "tier": opening.interval.tier().map_or("missed".into(), |tier| format!("{tier:?}").to_lowercase()),
        "proof": to_hex(&exhibit.encode()),
    })
}

/// The proof in a file, and whether the rest of the file describes it truly.
fn read(path: &Path) -> Result<(Exhibit, bool), String> {
    let name = tenure_input::shown_path(path);
    let file: Value = tenure_input::read_json(path, tenure_input::MIB)?;
    if file["version"] != FILE_VERSION {
        return Err(format!("{name} is not a version {FILE_VERSION} uptime proof"));
    }
    let bytes = tenure_input::hex_bytes(file["proof"].as_str().unwrap_or_default())
        .map_err(|cause| format!("{name}: proof: {cause}"))?;
    let exhibit = Exhibit::decode_all(&mut &*bytes)
        .map_err(|_| format!("{name}: the proof does not decode"))?;
    let plain = |value: &Value| {
        value
            .as_str()
            .map_or(value.to_string(), |text| text.trim().to_lowercase().replace("0x", ""))
    };
    let described = to_json(&exhibit);
    let truthful = described
        .as_object()
        .into_iter()
        .flatten()
        .all(|(key, value)| key == "proof" || plain(&file[key]) == plain(value));
    Ok((exhibit, truthful))
}

fn against_root(exhibit: &Exhibit, root: &[u8; 32]) -> Result<(), String> {
    let Exhibit { parties, claim, opening } = exhibit;
    if claim.root != *root || claim.frame.lease != parties.lease {
        return Err("the proof is for another claim".into());
    }
    opening
        .verify(parties, &claim.frame, root, claim.counts)
        .map(drop)
        .map_err(|cause| cause.to_string())
}

async fn against_chain(exhibit: &Exhibit, chain: &Chain) -> Result<Result<(), String>, Failure> {
    let (id, index, best) = (exhibit.parties.lease, exhibit.claim.frame.index, chain.best().await?);
    let gone = || {
        Failure::Error(
            "the chain has no such claim in its dispute window: check against its root with --root"
                .into(),
        )
    };
    let lease = chain.lease(&id, best).await?.ok_or_else(gone)?;
    let (_, claim) = chain
        .unpaid_claims(&id, &lease, best)
        .await?
        .into_iter()
        .find(|(unpaid, _)| *unpaid == index)
        .ok_or_else(gone)?;
    let anchor = exhibit.opening.interval.beat().map(|beat| beat.heartbeat.anchor);
    let cited = chain.block_record(anchor.map_or(0, |anchor| anchor.block), best).await?;
    Ok(if (lease.parties(id), claim.counts) != (exhibit.parties, exhibit.claim.counts) {
        Err("the keys, the times or the counts are not the lease's".into())
    } else if anchor.is_some_and(|anchor| {
        anchor.block > best.number || cited.is_some_and(|block| block.output != anchor.output)
    }) {
        Err("the heartbeat cites a block that the chain does not have".into())
    } else {
        against_root(exhibit, &claim.root)
    })
}

async fn fetch(chain: Chain, id: LeaseId, sequence: u32) -> Result<Exhibit, Failure> {
    let best = chain.best().await?;
    let lease = chain
        .lease(&id, best)
        .await?
        .ok_or(Failure::Error("the chain has no such lease".into()))?;
    let url = chain.endpoint(&lease.request.provider, best).await?.unwrap_or_default();
    let exhibit: Exhibit = Endpoint::new(&url)?.call(EXHIBIT_ROUTE, &(id, sequence)).await?;
    if (exhibit.parties.lease, exhibit.opening.sequence) != (id, sequence) {
        return Err(Failure::Error("the provider sent the proof of another interval".into()));
    }
    against_chain(&exhibit, &chain)
        .await?
        .map_err(|cause| Failure::Error(format!("the provider's proof is invalid: {cause}")))?;
    Ok(exhibit)
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Prove { lease, interval, node, output } => {
                let file = to_json(&node.with(|chain| fetch(chain, *lease, *interval))?);
                output.print(file.clone(), format!("{file:#}"));
                Ok(())
            }
            Self::Verify { file, root, node, output } => {
                let (exhibit, truthful) = read(file).map_err(usage)?;
                output.verdict(match root {
                    _ if !truthful => Err("the file's description does not match its proof".into()),
                    Some(root) => against_root(&exhibit, root),
                    None => {
                        node.with(|chain| async move { against_chain(&exhibit, &chain).await })?
                    }
                })
            }
        }
    }
}
