//! `tenure timekeepers`: the set, and the council's motions to change it.

use super::{
    output::say,
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use sp_core::H256;
use tenure_attestation::TimekeeperSet;
use tenure_client::{council::Motion, explain, Chain, Head, Key};
use tenure_report::Timekeepers;
use tenure_runtime::{AccountId, RuntimeCall, RuntimeEvent};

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

/// The set that a motion would put in, if that is what it does.
fn proposed(motion: &Motion) -> Option<Timekeepers> {
    let RuntimeCall::Sys(pallet_timekeepers::Call::set_timekeepers { keys, threshold }) =
        &motion.call
    else {
        return None;
    };
    let keys = keys.iter().map(|key| tenure_input::to_hex(key)).collect();
    Some(Timekeepers { keys, threshold: *threshold })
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
        let motion = chain.motion(hash, best).await?;
        let Some((set, motion)) = motion.as_ref().and_then(proposed).zip(motion) else { continue };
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
        let (keys, threshold, best) = (set.keys.into_inner(), set.threshold, chain.best().await?);
        let call = pallet_timekeepers::Call::set_timekeepers { keys, threshold }.into();
        let (key, members) = self.key(&chain, best).await?;
        let (motion, opening) = chain.new_motion(call, best).await?;
        self.cast(&chain, (&key, members), &motion, Some(opening), true).await
    }

    async fn vote(&self, chain: Chain, hash: H256, aye: bool) -> Outcome {
        let best = chain.best().await?;
        let (key, members) = self.key(&chain, best).await?;
        let motion = chain.motion(hash, best).await?;
        let (set, motion) =
            motion.as_ref().and_then(proposed).zip(motion).ok_or(Failure::Error(
                "no open motion about the timekeepers has this hash: see `tenure timekeepers show`"
                    .into(),
            ))?;
        say(format!("The motion proposes {}", describe(&set)));
        self.cast(&chain, (&key, members), &motion, None, aye).await
    }

    async fn cast(
        &self,
        chain: &Chain,
        (key, members): (&Key, usize),
        motion: &Motion,
        opening: Option<RuntimeCall>,
        aye: bool,
    ) -> Outcome {
        let call = motion.ballot(opening, &key.account(), aye, members);
        let receipt = send(chain, key, call).await?;
        let (hash, mut state) = (motion.hash(), "open");
        for event in receipt.events {
            use pallet_collective::Event::{Disapproved, Executed};
            match event {
                RuntimeEvent::Council(Executed { result, .. }) => {
                    state = result.map(|()| "enacted").map_err(explain)?
                }
                RuntimeEvent::Council(Disapproved { .. }) => state = "rejected",
                _ => {}
            }
        }
        let text = match state {
            "open" => format!(
                "The motion is open. Other members vote with:\n  tenure timekeepers vote {hash:?}"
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
