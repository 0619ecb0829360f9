//! A member's aye or nay, and closing a motion.

use crate::{
    any_call::{Landed, Sender},
    output::{say, Consent},
    usage, Failure, Outcome,
};
use serde_json::json;
use sp_core::H256;
use tenure_client::{
    council::{needed, Motion, Move},
    Call, Chain, Key,
};
use tenure_council::{Decoded, MotionReport};
use tenure_input::PROGRAM;

/// Someone who acts on a motion.
pub struct Ballot<'a> {
    pub chain: &'a Chain,
    pub sender: &'a Sender,
    /// Without it, nothing is asked at a terminal.
    pub consent: Option<&'a Consent>,
    /// What the command has found wrong with the call already.
    pub hazards: Vec<String>,
}

pub async fn open_motion(chain: &Chain, hash: H256) -> Result<Motion, Failure> {
    let unknown = format!("no open motion has this hash: see `{PROGRAM} council list`");
    let found = chain.motion(hash, chain.best().await?).await?;
    found.ok_or_else(|| Failure::Error(unknown).of("motion"))
}

impl Ballot<'_> {
    /// The key of a member. A dry run needs none.
    async fn member(&self) -> Result<Option<Key>, Failure> {
        if self.sender.dry_run {
            return Ok(None);
        }
        let key = self.sender.signer.key(self.chain).await?;
        match self.chain.council(self.chain.best().await?).await?.contains(&key.account()) {
            true => Ok(Some(key)),
            false => Err(Failure::Error(format!("{} is not on the council", key.account()))),
        }
    }

    /// Shows the motion, and refuses to help it pass if it could do harm.
    async fn consider(&self, motion: &Motion, helps: bool, unknown: &[String]) -> Outcome {
        let report = MotionReport::read(self.chain, motion, self.chain.best().await?).await?;
        match self.sender.dry_run {
            true => self.sender.output.print(&report, &report),
            false => say(&report),
        }
        match (report.call, helps) {
            (_, false) => Ok(()),
            (None, true) => {
                Err(Failure::Error("nothing was sent for a call that cannot be read".into()))
            }
            (Some(mut call), true) => {
                call.unknown.extend(
                    unknown.iter().filter(|it| !report.unknown_calls.contains(it)).cloned(),
                );
                self.sender.guard(self.chain, &call, self.hazards.clone()).await
            }
        }
    }

    /// Opens a motion for `call` with an aye, or adds an aye to the one that is open for it.
    pub async fn propose(&self, call: Decoded) -> Outcome {
        let (chain, best) = (self.chain, self.chain.best().await?);
        let call =
            tenure_council::for_council(&*chain.metadata(best).await?, call).map_err(usage)?;
        let new = chain.new_motion(&Call::Encoded(call.bytes), best).await?;
        let motion = chain.motion(new.hash(), best).await?.unwrap_or(new);
        self.cast(motion, true, &call.unknown).await
    }

    pub async fn vote(&self, motion: Motion, aye: bool) -> Outcome {
        self.cast(motion, aye, &[]).await
    }

    async fn cast(&self, mut motion: Motion, aye: bool, unknown: &[String]) -> Outcome {
        let member = self.member().await?;
        self.consider(&motion, aye, unknown).await?;
        let Some(key) = member else { return Ok(()) };
        let members = self.chain.council(self.chain.best().await?).await?.len();
        if aye {
            // Whoever opened it chose its threshold, and to close it below two thirds would waste it.
            motion.needed = motion.needed.max(needed(members as u32));
        }
        let moves = motion.moves(&key.account(), aye, members);
        let side = if aye { &motion.ayes } else { &motion.nays };
        if side.contains(&key.account()) && !moves.contains(&Move::Close) {
            let record = json!({ "motion": motion.hash(), "state": "open" });
            self.sender.output.print(record, "You have voted so already. The motion is open.");
            return Ok(());
        }
        self.send(&key, &motion, &moves, if aye { "Vote for it?" } else { "Vote against it?" })
            .await
    }

    /// Anyone may close a motion that is decided, or whose time is up.
    pub async fn close(mut self, motion: Motion) -> Outcome {
        let (chain, best) = (self.chain, self.chain.best().await?);
        let (members, ayes) = (chain.council(best).await?.len() as u32, motion.ayes.len() as u32);
        let possible = members.saturating_sub(motion.nays.len() as u32);
        let end = chain.motion_end(motion.hash(), best).await?.unwrap_or_default();
        let is_decided = motion.is_decided(members as usize);
        if !is_decided && best.number < end {
            return Err(Failure::Error(format!(
                "the motion has {ayes} of the {} ayes that it needs, and is open until block {end}",
                motion.needed
            )));
        }
        // Once its time is up, those who have not voted count as the prime member did.
        let prime = chain.prime(best).await?.filter(|prime| motion.ayes.contains(prime));
        let ayes = if prime.is_some() && !is_decided { possible } else { ayes };
        let passes = ayes >= motion.needed;
        if passes && ayes < needed(members) {
            self.hazards.push(format!(
                "Its {ayes} ayes are not two thirds of the council, so its call would fail, and the motion be gone."
            ));
        }
        self.consider(&motion, passes, &[]).await?;
        if self.sender.dry_run {
            return Ok(());
        }
        let question = if passes { "Enact it?" } else { "Close it as rejected?" };
        self.send(&self.sender.signer.key(chain).await?, &motion, &[Move::Close], question).await
    }

    async fn send(&self, key: &Key, motion: &Motion, moves: &[Move], question: &str) -> Outcome {
        let call = self.chain.ballot(motion, moves, self.chain.best().await?).await?;
        let call = self.consent.unwrap_or(&Consent::GIVEN).to(self.chain, question, call).await?;
        let (landed, hash) = (Landed::send(self.chain, key, call).await?, motion.hash());
        // An enacted call may itself disapprove of another motion.
        let state = [("Executed", "enacted"), ("Disapproved", "rejected")]
            .into_iter()
            .find_map(|(event, state)| landed.has("Council", event).then_some(state));
        let text = match state {
            Some(state) => format!("The motion is {state}."),
            None => format!(
                "The motion is open. Other members vote with:\n  {PROGRAM} council vote {hash:?}"
            ),
        };
        let record = json!({ "motion": hash, "state": state.unwrap_or("open") });
        landed.print(self.sender.output, record, text);
        Ok(())
    }
}
