//! What a consumer asks through the private channel: `tenure lease logs`, `reboot` and `end --delete`.

use super::{access, Target};
use crate::{
    output::{say, waiting},
    signer::Signer,
    Failure, Outcome,
};
use codec::Decode;
use serde_json::json;
use std::{
    io::{stdout, Write},
    time::{Duration, Instant},
};
use tenure_channel::{Ask, Channel, Console};
use tenure_client::AccountId;
use tenure_client::{
    dial::{DialError, Endpoint},
    Chain, Key,
};
use tenure_input::to_hex;
use tenure_input::PROGRAM;
use tenure_lease::{Lease, LeaseId};

const PAUSE: Duration = Duration::from_millis(250);
/// How long a provider has to see a new lease, or to come back from a restart.
const PATIENCE: Duration = Duration::from_secs(20);
/// Without `--follow`, a guest that never stops writing must not keep the command running.
const MAX_PIECES: usize = 64;

/// Asks, and asks again while the failure may pass.
pub async fn ask<Reply: Decode>(
    endpoint: &Endpoint,
    provider: &AccountId,
    key: &Key,
    lease: LeaseId,
    ask: Ask,
) -> Result<Reply, DialError> {
    let began = Instant::now();
    loop {
        let attempt =
            async { Channel::open(endpoint, provider).await?.ask(key, lease, ask.clone()).await };
        match attempt.await {
            // A reboot that was cut off may have happened.
            Err(silence @ DialError::Silent(_)) if ask == Ask::Reboot => return Err(silence),
            Err(error) if error.may_pass() && began.elapsed() < PATIENCE => {
                tokio::time::sleep(PAUSE).await
            }
            outcome => return outcome,
        }
    }
}

/// A lease, in its consumer's hands.
pub struct Tenancy {
    pub id: LeaseId,
    pub lease: Lease,
    pub key: Key,
}

impl Tenancy {
    pub async fn open(chain: &Chain, target: &Target, signer: &Signer) -> Result<Self, Failure> {
        let (key, (id, lease, _)) = (signer.key(chain).await?, target.read(chain).await?);
        let stranger = || {
            Failure::Error(format!("only the lease's consumer, {}, may do that", lease.consumer))
        };
        (key.account() == lease.consumer).then_some(()).ok_or_else(stranger)?;
        Ok(Self { id, lease, key })
    }

    pub async fn ask<Reply: Decode>(&self, chain: &Chain, what: Ask) -> Result<Reply, Failure> {
        let endpoint = access::endpoint(chain, &self.lease).await?;
        Ok(ask(&endpoint, &self.lease.request.provider, &self.key, self.id, what).await?)
    }

    async fn is_over(&self, chain: &Chain) -> Result<bool, Failure> {
        let lease = chain.lease(&self.id, chain.best().await?).await?;
        Ok(lease.is_none_or(|lease| lease.is_over_at(tenure_attestation::system_time())))
    }
}

/// The text of a console. Its control sequences could take over the reader's terminal.
#[derive(Default)]
struct Text(String);

impl vte::Perform for Text {
    fn print(&mut self, character: char) {
        self.0.extend(Some(character).filter(|character| !character.is_control()));
    }

    fn execute(&mut self, byte: u8) {
        self.0.extend(b"\n\t".contains(&byte).then_some(char::from(byte)));
    }
}

#[derive(Debug, clap::Args)]
pub struct Logs {
    /// Go on printing until the lease is over.
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Logs {
    async fn print(&self, chain: Chain) -> Outcome {
        let tenancy = Tenancy::open(&chain, &self.target, &self.signer).await?;
        if tenancy.is_over(&chain).await? {
            return Err(access::over());
        }
        let (mut parser, mut from) = (vte::Parser::<1_024>::default(), 0);
        for _ in 0..if self.follow { usize::MAX } else { MAX_PIECES } {
            let Console { next, bytes } = match tenancy.ask(&chain, Ask::Logs { from }).await {
                Err(_) if self.follow && tenancy.is_over(&chain).await? => break,
                piece => piece?,
            };
            let mut text = Text::default();
            parser.advance(&mut text, &bytes);
            from = next;
            let shown = match self.target.output.is_json() && !text.0.is_empty() {
                true => format!("{}\n", json!({ "text": text.0 })),
                false => text.0,
            };
            let reader_left = stdout().write_all(shown.as_bytes()).and(stdout().flush()).is_err();
            if reader_left || bytes.is_empty() && !self.follow {
                break;
            } else if bytes.is_empty() {
                tokio::time::sleep(4 * PAUSE).await;
            }
        }
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        self.target.node.with(|chain| self.print(chain))
    }
}

#[derive(Debug, clap::Args)]
pub struct Reboot {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Reboot {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let tenancy = Tenancy::open(&chain, &self.target, &self.signer).await?;
            waiting("Waiting for the machine to shut down", tenancy.ask::<()>(&chain, Ask::Reboot))
                .await?;
            self.target
                .output
                .print(json!({ "rebooted": to_hex(&tenancy.id) }), "The machine is booting.");
            say(format!(
                "Watch it with: {PROGRAM} lease logs --follow {}",
                to_hex(&tenancy.id[..6])
            ));
            Ok(())
        })
    }
}
