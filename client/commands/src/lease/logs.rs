//! `tenure lease logs`.

use super::{
    containers::{self, Named},
    deployment,
    private::Tenancy,
    Target,
};
use crate::{signer::Signer, text::Text, usage, Outcome};
use serde_json::json;
use std::time::Duration;
use tenure_channel::{Ask, Console, Purpose};
use tenure_client::Chain;

const PAUSE: Duration = Duration::from_secs(1);
/// Without `--follow`, a guest that never stops writing must not keep the command running.
pub const MAX_PIECES: usize = 64;

#[derive(Debug, clap::Args)]
pub struct Logs {
    /// Go on printing until the lease is over, or the containers have ended.
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    named: Named,
    /// Begin with each container's last N lines.
    #[arg(long, value_name = "N")]
    tail: Option<u32>,
    #[command(flatten)]
    signer: Signer,
}

impl Logs {
    async fn console(&self, chain: &Chain, tenancy: &Tenancy) -> Outcome {
        if tenancy.is_over(chain).await? {
            return Err(tenancy.over(chain).await);
        }
        let (mut plain, mut from) = (Text::default(), 0);
        for _ in 0..if self.follow { usize::MAX } else { MAX_PIECES } {
            let piece = tenancy.contact(chain).await?.ask(Ask::Logs { from }).await;
            let Console { next, bytes } = match piece {
                Err(_) if self.follow && tenancy.is_over(chain).await? => break,
                piece => piece?,
            };
            let text = plain.of(&bytes);
            from = next;
            let reader_left =
                !text.is_empty() && !self.target.output.piece(json!({ "text": text }), &text);
            if reader_left || bytes.is_empty() && !self.follow {
                break;
            } else if bytes.is_empty() {
                tokio::time::sleep(PAUSE).await;
            }
        }
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        let choice = self.named.choice();
        self.target.node.with(async |chain| {
            let tenancy = Tenancy::open(&chain, &self.target.lease, &self.signer).await?;
            if deployment(&tenancy.lease).is_some() {
                let purpose = Purpose::Logs { follow: self.follow, tail: self.tail };
                return containers::logs((&chain, &tenancy), &choice, purpose, self.target.output)
                    .await;
            } else if self.tail.is_some() {
                return Err(usage("--tail is for containers, and that lease runs none"));
            }
            choice.refuse()?;
            self.console(&chain, &tenancy).await
        })
    }
}
