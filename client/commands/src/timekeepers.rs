//! `tenure timekeepers`: the set, and the council's motions to change it.

use crate::{
    any_call::{encode, Sender},
    council::Ballot,
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use sp_core::H256;
use tenure_attestation::{SetError, TimekeeperSet};
use tenure_client::{council::Motion, AccountId, Chain, Error, Head};
use tenure_input::PROGRAM;
use tenure_report::Timekeepers;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Show the trusted keys, and any open motion to change them.
    Show {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Ask which keys answer, how far each clock is off, and how many more may fail.
    Status {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// As a council member, move to replace the set, and vote for that. Each key must answer.
    Propose {
        /// The whole new set: ed25519 keys in hex or SS58, with commas or spaces between them.
        #[arg(value_name = "KEY", required = true, value_delimiter = ',', value_parser = tenure_input::account)]
        keys: Vec<AccountId>,
        /// How many make a quorum [default: a majority].
        #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
        threshold: Option<u32>,
        #[command(flatten)]
        member: Sender,
    },
    /// As a council member, vote on a motion. The deciding vote closes it.
    Vote {
        /// The motion's hash, as `show` prints it.
        #[arg(value_parser = tenure_input::hex::<32>)]
        motion: [u8; 32],
        /// Vote against it.
        #[arg(long)]
        no: bool,
        #[command(flatten)]
        member: Sender,
    },
}

/// An open motion and the set that it would put in, if that is what it does.
async fn proposed(
    chain: &Chain,
    hash: H256,
    at: Head,
) -> Result<Option<(Timekeepers, Motion)>, Error> {
    let Some(motion) = chain.motion(hash, at).await? else { return Ok(None) };
    let Some((keys, threshold)) = motion.call.as_set_timekeepers() else { return Ok(None) };
    let keys = keys.iter().map(|key| tenure_input::to_hex(key)).collect();
    Ok(Some((Timekeepers { keys, threshold }, motion)))
}

fn describe(set: &Timekeepers) -> String {
    format!("{} of these {} keys:\n  {}", set.threshold, set.keys.len(), set.keys.join("\n  "))
}

async fn show(chain: Chain, output: Output) -> Outcome {
    let best = chain.best().await?;
    let set = chain.timekeepers(best).await?.as_ref().map(Timekeepers::from);
    let mut text = set.as_ref().map_or("The chain has no timekeepers.".into(), |set| {
        format!("A quorum is {}", describe(set))
    });
    let mut motions = Vec::new();
    for hash in chain.open_motions(best).await? {
        let Some((set, motion)) = proposed(&chain, hash, best).await? else { continue };
        let Motion { needed, ayes, nays, .. } = motion;
        let votes = format!("{} for and {} against, and needs {needed}", ayes.len(), nays.len());
        text += &format!("\n\nMotion {hash:?} has {votes}. It proposes {}", describe(&set));
        motions.push(
            json!({ "motion": hash, "set": set, "needed": needed, "ayes": ayes, "nays": nays }),
        );
    }
    let (keys, threshold) = set.map(|set| (set.keys, set.threshold)).unwrap_or_default();
    output.print(json!({ "keys": keys, "threshold": threshold, "motions": motions }), text);
    Ok(())
}

fn field_of(error: SetError) -> &'static str {
    use SetError::*;
    match error {
        NoKeys | TooManyKeys | DuplicateKey | InvalidKey => "keys",
        ThresholdZero | ThresholdAboveKeys | ThresholdNotMajority => "threshold",
    }
}

/// These commands have never asked first.
fn ballot<'a>(chain: &'a Chain, sender: &'a Sender) -> Ballot<'a> {
    Ballot { chain, sender, consent: None, hazards: Vec::new() }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Show { node, output } => node.with(|chain| show(chain, *output)),
            Self::Status { node, output } => {
                node.with(|chain| crate::attendance::timekeepers(chain, *output))
            }
            Self::Propose { keys, threshold, member } => {
                let threshold = threshold.unwrap_or(keys.len() as u32 / 2 + 1);
                TimekeeperSet::new(keys.iter().cloned().map(Into::into).collect(), threshold)
                    .map_err(|cause| usage(&cause).of(field_of(cause)))?;
                member.node.with(async |chain| {
                    let call = encode(&chain, "sys.setTimekeepers", json!([keys, threshold])).await?;
                    ballot(&chain, member).propose(call).await
                })
            }
            Self::Vote { motion, no, member } => member.node.with(async |chain| {
                let found = proposed(&chain, motion.into(), chain.best().await?).await?;
                let (_, motion) = found.ok_or(Failure::Error(format!(
                    "no open motion about the timekeepers has this hash: see `{PROGRAM} timekeepers show`"
                )))?;
                ballot(&chain, member).vote(motion, !no).await
            }),
        }
    }
}
