//! A renter that fetches and countersigns, as `tenure lease watch` would.

use anyhow::{ensure, Context, Result};
use codec::{Decode, Encode};
use sp_core::{ed25519, Pair};
use std::time::Duration;
use tenure_attestation::{seconds, system_time, Nanos};
use tenure_uptime::{exchange::*, Endorsement::Countersigned, Parties, Tier};

/// How long after its interval begins a heartbeat is fetched.
pub const DELAY_SECS: u32 = 2;
/// A claim is sealed once a block has passed its end, and is asked for until then.
const CLAIM_POLLS: (u32, Duration) = (8, Duration::from_secs(4));

pub async fn sleep_until(time: Nanos) {
    tokio::time::sleep(Duration::from_nanos((time - system_time()).max(0).unsigned_abs())).await
}

pub struct Consumer {
    pub client: reqwest::Client,
    pub url: String,
    pub parties: Parties,
    pub key: ed25519::Pair,
}

impl Consumer {
    async fn ask(&self, from: u32, signatures: Vec<ConsumerSignature>) -> Result<Reply> {
        let request = Request { lease: self.parties.lease, from, signatures };
        let response = self.client.post(&self.url).body(request.encode()).send().await?;
        Ok(Reply::decode(&mut &response.error_for_status()?.bytes().await?[..])?)
    }

    pub async fn attend(self, sequence: u32) -> Result<()> {
        let Parties { lease, timeline, .. } = self.parties;
        let first = |reply: Reply| reply.intervals.first().copied().context("a heartbeat is late");
        sleep_until(timeline.begin_of(sequence) + seconds(DELAY_SECS)).await;
        let offered = first(self.ask(sequence, Vec::new()).await?)?;
        offered.check(&self.parties, sequence)?;
        let hash = offered.beat().context("no heartbeat")?.endorsement_hash(&lease, Countersigned);
        let signed = ConsumerSignature::Heartbeat(sequence, Countersigned, self.key.sign(&hash).0);
        let taken = first(self.ask(sequence, vec![signed]).await?)?;
        ensure!(taken.tier() == Some(Tier::Strong), "a countersignature was not taken");
        match timeline.cadence.claim_at(sequence - 1) < timeline.cadence.claim_at(sequence) {
            true => self.agree(sequence + 1).await,
            false => Ok(()),
        }
    }

    async fn agree(&self, from: u32) -> Result<()> {
        let (polls, pause) = CLAIM_POLLS;
        for _ in 0..polls {
            if let Some((claim, signature)) = self.ask(from, Vec::new()).await?.claim {
                let agreed = self.key.sign(&claim.countersignature_hash(&signature)).0;
                let agreed = ConsumerSignature::Claim(claim.frame.index, agreed);
                return self.ask(from, vec![agreed]).await.map(drop);
            }
            tokio::time::sleep(pause).await;
        }
        anyhow::bail!("a claim is late")
    }
}
