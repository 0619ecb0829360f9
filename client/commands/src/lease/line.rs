//! Finding the next provider whose endpoint answers.

use super::{
    plan::{Load, Plan},
    search::Candidate,
};
use crate::{output::say, page};
use futures::future::join_all;
use std::time::Duration;
use tenure_channel::Channel;
use tenure_client::dial::{DialError, Endpoint};

/// How long an endpoint has to show that it is there.
const KNOCK_LIMIT: Duration = Duration::from_secs(3);
const KNOCKS_AT_ONCE: usize = 32;

async fn refuses_permits(channel: &Channel) -> bool {
    tokio::time::timeout(KNOCK_LIMIT, channel.refuses_permits()).await.unwrap_or(false)
}

/// A provider's endpoint, if it is good enough for the plan.
async fn knock(candidate: &Candidate, plan: &Plan) -> Result<Endpoint, String> {
    let endpoint = Endpoint::new(&candidate.endpoint).map_err(|cause| cause.to_string())?;
    let opened =
        tokio::time::timeout(KNOCK_LIMIT, Channel::open(&endpoint, &candidate.provider)).await;
    let has_wallet = page::current().is_some_and(|page| page.key.wallet().is_some());
    let silence = || DialError::Silent(format!("{} does not answer", endpoint.authority()));
    match opened.unwrap_or_else(|_| Err(silence())) {
        // Whoever names a provider for a workload of their own may reach that in another way.
        Err(silence @ DialError::Silent(_))
            if plan.wanted.provider.is_some() && matches!(plan.workload, Load::Text(_)) =>
        {
            say(format!("Warning: {silence}."))
        }
        Err(silence @ DialError::Silent(_)) => return Err(silence.to_string()),
        // An older provider has no channel, which matters only if something must go through it.
        Err(refusal) if plan.private.is_some() => return Err(refusal.to_string()),
        Ok(channel) if plan.private.is_some() && has_wallet && refuses_permits(&channel).await => {
            return Err("its program is too old to take private data from a wallet's account".into())
        }
        _ => {}
    }
    Ok(endpoint)
}

/// Goes through the candidates whose endpoints answer, in their order.
pub struct Line<'a> {
    waiting: &'a [Candidate],
    /// In reverse order.
    answering: Vec<(&'a Candidate, Endpoint)>,
    pub skipped: Vec<String>,
}

impl<'a> Line<'a> {
    pub fn new(waiting: &'a [Candidate]) -> Self {
        Self { waiting, answering: Vec::new(), skipped: Vec::new() }
    }

    pub async fn next(&mut self, plan: &Plan) -> Option<(&'a Candidate, Endpoint)> {
        while self.answering.is_empty() && !self.waiting.is_empty() {
            // More at once as more prove dead, so that a crowd of dead offers costs little time.
            let count = (self.skipped.len() + 1).min(KNOCKS_AT_ONCE).min(self.waiting.len());
            let (batch, rest) = self.waiting.split_at(count);
            let knocks = join_all(batch.iter().map(|candidate| knock(candidate, plan))).await;
            for (candidate, knock) in batch.iter().zip(knocks) {
                match knock {
                    Ok(endpoint) => self.answering.insert(0, (candidate, endpoint)),
                    Err(cause) => {
                        say(format!("Skipping {}: {cause}.", candidate.provider));
                        self.skipped.push(format!("the provider's endpoint failed: {cause}"));
                    }
                }
            }
            self.waiting = rest;
        }
        self.answering.pop()
    }
}
