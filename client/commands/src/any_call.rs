//! Sending a call that is made by the chain's metadata: its arguments, its guards, and how it ended.

use crate::{
    output::{say, waiting, Consent},
    page, sending,
    signer::Signer,
    usage, Failure, Node, Outcome, Output,
};
use serde_json::{json, Value};
use std::{fmt::Display, path::Path};
use tenure_client::{Call, Chain, Event, Key, Wait};
use tenure_council::{hazards, Decoded};
use tenure_input::{to_hex, Secret, MIB};

/// More than a block holds, even in hex.
const MAX_FILE_BYTES: u64 = 15 * MIB;

/// A word of the command line. `@FILE` stands for that file's text, or for its bytes if it has none.
/// A page's word stands only for itself.
pub fn argument(word: &str) -> Result<Value, Failure> {
    let file = word.strip_prefix('@').filter(|_| page::current().is_none());
    let Some(file) = file else { return Ok(word.into()) };
    let bytes = tenure_input::read_bytes(Path::new(file), MAX_FILE_BYTES).map_err(usage)?;
    let text = tenure_input::text_of(&bytes, file).ok().filter(|text| !text.contains('\0'));
    // A call is public, and stays so for ever.
    let has_seed = |text: &str| Secret::parse(text).is_some_and(|secret| secret.seed.is_some());
    if text.as_deref().is_some_and(|text| tenure_input::has_phrase(text) || has_seed(text)) {
        let name = tenure_input::shown_path(Path::new(file));
        return Err(usage(format!("{name} holds a secret, which must not go into a call")));
    }
    Ok(text.map_or_else(|| to_hex(&bytes), |text| text.trim().into()).into())
}

pub fn arguments(words: &[String]) -> Result<Vec<Value>, Failure> {
    words.iter().map(|word| argument(word)).collect()
}

/// A call, by its name.
#[derive(Debug, clap::Args)]
pub struct Named {
    /// Such as clock.setIterations. `chain calls` lists them.
    call: String,
    /// In order. A list has commas, a record is JSON, `none` is no value, and @FILE is that file.
    ///
    /// A call inside a call is {"call": NAME, "arguments": [...]}, or its bytes in hex.
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    arguments: Vec<String>,
}

impl Named {
    pub async fn encode(&self, chain: &Chain) -> Result<Decoded, Failure> {
        encode(chain, &self.call, arguments(&self.arguments)?.into()).await.map_err(|failure| {
            let is_unknown = |cause: &String| cause.starts_with(tenure_council::NO_CALL);
            match &failure {
                Failure::Usage(cause) if is_unknown(cause) => failure.of("call"),
                Failure::Usage(_) => failure.of("arguments"),
                _ => failure,
            }
        })
    }
}

pub async fn encode(chain: &Chain, name: &str, arguments: Value) -> Result<Decoded, Failure> {
    let metadata = chain.metadata(chain.best().await?).await?;
    tenure_council::encode(&metadata, name, &arguments).map_err(usage)
}

#[derive(Debug, clap::Args)]
pub struct Sender {
    /// Go on even if it could break the chain's service.
    #[arg(long)]
    force: bool,
    /// Sign a call that is newer than this program, as the node describes it. Only for your own node.
    #[arg(long)]
    trust_node: bool,
    /// Show and check it, and send nothing.
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub node: Node,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub signer: Signer,
}

/// A sender who is asked first, on a terminal.
#[derive(Debug, clap::Args)]
pub struct Asked {
    #[command(flatten)]
    pub consent: Consent,
    #[command(flatten)]
    pub sender: Sender,
}

impl Sender {
    /// Refuses a call that may not mean what it shows, or may do harm. `hazards` are known already.
    pub async fn guard(&self, chain: &Chain, call: &Decoded, mut hazards: Vec<String>) -> Outcome {
        if !call.unknown.is_empty() && !self.trust_node {
            return Err(Failure::Error(format!(
                "this program does not know {} as the node describes it, so a key could sign what it does not mean. Use a program as new as the chain's runtime, or --trust-node with a node of your own",
                call.unknown.join(", ")
            )));
        }
        let found = hazards::of(chain, call, chain.best().await?);
        hazards.extend(waiting("Checking what it would do", found).await?);
        if !hazards.is_empty() && !self.force {
            return Err(Failure::Error(format!(
                "nothing was sent:\n  {}\nIf it is harmless nonetheless, --force sends it",
                hazards.join("\n  ")
            )));
        }
        hazards.iter().for_each(|hazard| say(format!("Forced: {hazard}")));
        Ok(())
    }
}

/// A transaction that is in a block.
pub struct Landed {
    pub events: Vec<Event>,
    block: u32,
    is_final: bool,
}

impl Landed {
    /// The council must be able to act while finality is stalled, so this does not wait that out.
    pub async fn send(chain: &Chain, key: &Key, call: Call) -> Result<Self, Failure> {
        let receipt = sending::pay((chain, key), (call, Wait::Settled), &|_| Ok(())).await??;
        let (block, is_final) = (receipt.block, chain.is_final(receipt.block).await?);
        if !is_final {
            say(format!(
                "Finality is stalled, so block {} is not final, and a reorg could still undo this. Look again once it is.",
                block.number
            ));
        }
        if let Err(cause) = chain.check_inner_calls(&receipt).await {
            let number = block.number;
            return Err(Failure::Error(format!("the call failed in block {number}: {cause}")));
        }
        Ok(Self { events: receipt.events, block: block.number, is_final })
    }

    pub fn has(&self, pallet: &str, event: &str) -> bool {
        self.events.iter().any(|one| one.is(pallet, event))
    }

    /// Prints a record, with the block and whether it is final.
    pub fn print(&self, output: Output, mut record: Value, text: impl Display) {
        record["block"] = self.block.into();
        record["final"] = self.is_final.into();
        output.print(record, text);
    }
}

impl Asked {
    /// Shows `call`, checks it, asks, and sends it from the user's own account.
    pub async fn send(&self, chain: &Chain, call: &Decoded, hazards: Vec<String>) -> Outcome {
        let sender = &self.sender;
        if sender.dry_run {
            let bytes = to_hex(&call.bytes.0);
            sender.output.print(json!({ "call": call, "bytes": bytes }), call);
            return sender.guard(chain, call, hazards).await;
        }
        let key = sender.signer.key(chain).await?;
        say(call);
        sender.guard(chain, call, hazards).await?;
        self.consent.ask(&format!("Send it from {}?", key.account()))?;
        let landed = Landed::send(chain, &key, Call::Encoded(call.bytes.clone())).await?;
        let events = landed.events.iter().map(|event| format!("{}.{}", event.pallet, event.name));
        let record = json!({ "events": Vec::from_iter(events) });
        landed.print(sender.output, record, format!("Done in block {}.", landed.block));
        Ok(())
    }
}
