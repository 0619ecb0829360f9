//! `tenure council`.

mod ballot;

pub use ballot::{open_motion, Ballot};

use crate::{
    any_call::{argument, Asked, Named},
    output::table,
    usage, Failure, Node, Outcome, Output,
};
use serde_json::{json, Map};
use tenure_client::{council::needed, Chain};
use tenure_council::{parameters, MotionReport};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Show the members, and each open motion with what it would change.
    List {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Show when each member last signed, how many may be absent, and each motion's hazards.
    Status {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Show one motion.
    Show {
        #[command(flatten)]
        motion: Hash,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// List what `set` can change, with the values in force.
    Parameters {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Move to change some parameters and keep the rest, and vote for that.
    Set {
        /// Such as leases.rules.hardened=true.
        #[arg(value_name = "NAME=VALUE", required = true)]
        values: Vec<String>,
        #[command(flatten)]
        asked: Asked,
    },
    /// Move for any call, as root if it needs that, and vote for it. If it is open, only vote.
    Propose {
        #[command(flatten)]
        call: Named,
        #[command(flatten)]
        asked: Asked,
    },
    /// Vote on a motion. The deciding vote closes it.
    Vote {
        #[command(flatten)]
        motion: Hash,
        /// Vote against it.
        #[arg(long)]
        no: bool,
        #[command(flatten)]
        asked: Asked,
    },
    /// Close a motion that is decided, or whose time is up. Any account may.
    Close {
        #[command(flatten)]
        motion: Hash,
        #[command(flatten)]
        asked: Asked,
    },
}

#[derive(Debug, clap::Args)]
pub struct Hash {
    /// The motion's hash, as `list` prints it.
    #[arg(value_parser = tenure_input::hex::<32>)]
    motion: [u8; 32],
}

impl Asked {
    pub fn ballot<'a>(&'a self, chain: &'a Chain) -> Ballot<'a> {
        Ballot { chain, sender: &self.sender, consent: Some(&self.consent), hazards: Vec::new() }
    }
}

async fn list(chain: Chain, output: Output) -> Outcome {
    let best = chain.best().await?;
    let (members, motions) = (chain.council(best).await?, MotionReport::all(&chain, best).await?);
    let needed = needed(members.len() as u32);
    let mut text = format!("A motion needs {needed} of these {} members:", members.len());
    members.iter().for_each(|member| text += &format!("\n  {member}"));
    motions.iter().for_each(|motion| text += &format!("\n\n{motion}"));
    if motions.is_empty() {
        text += "\n\nNo motion is open.";
    }
    output.print(json!({ "members": members, "needed": needed, "motions": motions }), text);
    Ok(())
}

async fn show_parameters(chain: Chain, output: Output) -> Outcome {
    let all = parameters::all(&chain, chain.best().await?).await?;
    // Nested, so that a parameter's name is its path for --field.
    let mut record = Map::new().into();
    for (name, value) in &all {
        let place = name.split('.').fold(&mut record, |record: &mut serde_json::Value, part| {
            if !record.is_object() {
                *record = Map::new().into();
            }
            &mut record[part]
        });
        *place = json!(value);
    }
    output.print(record, table(all.into_iter().map(|(name, value)| [name, value.to_string()])));
    Ok(())
}

async fn set(chain: Chain, values: &[String], asked: &Asked) -> Outcome {
    let pair = |given: &String| {
        let (name, value) =
            given.split_once('=').ok_or(usage("write each change as NAME=VALUE"))?;
        Ok((name.into(), argument(value)?))
    };
    let wanted = values.iter().map(pair).collect::<Result<Vec<_>, Failure>>()?;
    let best = chain.best().await?;
    let call = parameters::set(&chain, &wanted, best).await?.map_err(usage)?;
    // A member who comes after the deciding vote would open a motion for nothing.
    if parameters::changes(&chain, &call, best).await?.is_empty() {
        asked.sender.output.print(json!({ "state": "unchanged" }), "That is in force already.");
        return Ok(());
    }
    asked.ballot(&chain).propose(call).await
}

impl Command {
    pub fn run(&self) -> Outcome {
        let open = async |chain: &Chain, hash: &Hash| open_motion(chain, hash.motion.into()).await;
        match self {
            Self::List { node, output } => node.with(|chain| list(chain, *output)),
            Self::Status { node, output } => {
                node.with(|chain| crate::attendance::council(chain, *output))
            }
            Self::Show { motion, node, output } => node.with(async |chain| {
                let motion = open(&chain, motion).await?;
                let report = MotionReport::read(&chain, &motion, chain.best().await?).await?;
                output.print(&report, &report);
                Ok(())
            }),
            Self::Parameters { node, output } => node.with(|chain| show_parameters(chain, *output)),
            Self::Set { values, asked } => {
                asked.sender.node.with(|chain| set(chain, values, asked)).map_err(|failure| {
                    match failure {
                        wrong @ Failure::Usage(_) => wrong.of("values"),
                        other => other,
                    }
                })
            }
            Self::Propose { call, asked } => asked
                .sender
                .node
                .with(async |chain| asked.ballot(&chain).propose(call.encode(&chain).await?).await),
            Self::Vote { motion, no, asked } => asked.sender.node.with(async |chain| {
                asked.ballot(&chain).vote(open(&chain, motion).await?, !no).await
            }),
            Self::Close { motion, asked } => asked
                .sender
                .node
                .with(async |chain| asked.ballot(&chain).close(open(&chain, motion).await?).await),
        }
    }
}
