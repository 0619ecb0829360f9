//! `tenure timekeepers`: the set, and the council's motions to change it.

use crate::{
    output::say,
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use sp_core::H256;
use tenure_attestation::TimekeeperSet;
use tenure_client::{calls::sys, council::Motion, AccountId, Chain, Error, Head, Key};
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
    /// As a council member, move to replace the set, and vote for that.
    Propose {
        /// The whole new set: ed25519 keys in hex or SS58, with commas or spaces between them.
        #[arg(value_name = "KEY", required = true, value_delimiter = ',', value_parser = tenure_input::account)]
        keys: Vec<AccountId>,
        /// How many make a quorum [default: a majority].
        #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
        threshold: Option<u32>,
        #[command(flatten)]
        member: Member,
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
        member: Member,
    },
}

#[derive(Debug, clap::Args)]
pub struct Member {
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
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

impl Member {
    async fn key(&self, chain: &Chain, at: Head) -> Result<(Key, usize), Failure> {
        let (key, members) = (self.signer.key(chain).await?, chain.council(at).await?);
        match members.contains(&key.account()) {
            true => Ok((key, members.len())),
            false => Err(Failure::Error(format!("{} is not on the council", key.account()))),
        }
    }

    async fn propose(&self, chain: Chain, set: TimekeeperSet) -> Outcome {
        let best = chain.best().await?;
        let member = self.key(&chain, best).await?;
        let motion =
            chain.new_motion(&sys::set_timekeepers(&set.keys, set.threshold), best).await?;
        self.cast(&chain, member, &motion, true).await
    }

    async fn vote(&self, chain: Chain, hash: H256, aye: bool) -> Outcome {
        let best = chain.best().await?;
        let member = self.key(&chain, best).await?;
        let (set, motion) = proposed(&chain, hash, best).await?.ok_or(Failure::Error(format!(
            "no open motion about the timekeepers has this hash: see `{PROGRAM} timekeepers show`"
        )))?;
        say(format!("The motion proposes {}", describe(&set)));
        self.cast(&chain, member, &motion, aye).await
    }

    async fn cast(
        &self,
        chain: &Chain,
        (key, members): (Key, usize),
        motion: &Motion,
        aye: bool,
    ) -> Outcome {
        let moves = motion.moves(&key.account(), aye, members);
        let receipt =
            send(chain, &key, chain.ballot(motion, &moves, chain.best().await?).await?).await?;
        let (hash, mut state) = (motion.hash(), "open");
        for event in receipt.events {
            if event.is("Council", "Executed") {
                chain.explained::<()>(event.field("result")?, receipt.block).await?;
                state = "enacted";
            } else if event.is("Council", "Disapproved") {
                state = "rejected";
            }
        }
        let text = match state {
            "open" => format!(
                "The motion is open. Other members vote with:\n  {PROGRAM} timekeepers vote {hash:?}"
            ),
            _ => format!("The motion is {state}."),
        };
        self.output.print(json!({ "motion": hash, "state": state }), text);
        Ok(())
    }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Show { node, output } => node.with(|chain| show(chain, *output)),
            Self::Propose { keys, threshold, member } => {
                let threshold = threshold.unwrap_or(keys.len() as u32 / 2 + 1);
                let set =
                    TimekeeperSet::new(keys.iter().cloned().map(Into::into).collect(), threshold);
                let set = set.map_err(usage)?;
                member.node.with(|chain| member.propose(chain, set))
            }
            Self::Vote { motion, no, member } => {
                member.node.with(|chain| member.vote(chain, motion.into(), !no))
            }
        }
    }
}
