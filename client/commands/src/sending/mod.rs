//! Sending a command's transactions. Once one is signed, the command waits out a lost node, and
//! if it must give up, it says what may have been carried out.

mod trail;

pub use trail::trail;

use crate::{
    output::{say, span, waiting},
    page, printed, Failure,
};
use std::{
    future::Future,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    time::Duration,
};
use tenure_client::{
    AccountId, Call, Chain, Condition, Error, Key, Outbox, Receipt, Signed, Step, Wait, Witness,
};
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::Balance;
use tokio::time::{sleep, timeout_at, Instant};

const POLL: Duration = Duration::from_secs(1);
/// How long a wait goes on in silence.
const QUIET: Duration = Duration::from_secs(15);
const WAITING: &str = "Waiting for the transaction to be final";

/// `--rpc-wait`, in seconds.
static PATIENCE: AtomicU32 = AtomicU32::new(0);

pub fn set_patience(secs: u32) {
    PATIENCE.store(secs, Relaxed);
}

fn patience() -> Duration {
    Duration::from_secs(PATIENCE.load(Relaxed).into())
}

/// Ends once no block has become final for `limit`.
async fn stall(chain: &Chain, limit: Duration) {
    let (mut newest, mut deadline) = (None, Instant::now() + limit);
    while let Ok(answer) = timeout_at(deadline, chain.finalized()).await {
        let number = answer.ok().map(|head| head.number);
        if number > newest {
            (newest, deadline) = (number, Instant::now() + limit);
        }
        if timeout_at(deadline, sleep(POLL)).await.is_err() {
            break;
        }
    }
}

/// Why nothing becomes final, as far as is known.
fn why(chain: &Chain) -> String {
    let known = chain.endpoints().into_iter().filter_map(|it| Some((it.name, it.condition?)));
    let faults = known.filter(|(_, condition)| *condition != Condition::Current);
    faults.map(|(name, condition)| format!("; the node at {name} {condition}")).collect()
}

/// Does `work` that waits for final blocks, unless they stop coming.
pub async fn bounded<T>(chain: &Chain, work: impl Future<Output = T>) -> Result<T, Failure> {
    let limit = span(PATIENCE.load(Relaxed));
    let hint = async {
        stall(chain, QUIET).await;
        say(format!("No block is becoming final{}. Waiting up to {limit} for one.", why(chain)));
        std::future::pending().await
    };
    tokio::select! {
        biased;
        done = work => Ok(done),
        () = stall(chain, patience()) => Err(Failure::Error(format!(
            "gave up, since no block has become final for {limit}{}",
            why(chain)
        ))),
        never = hint => never,
    }
}

fn note(chain: &Chain, account: &AccountId, signed: &Signed) {
    trail::tell_at_interruption();
    chain.wait_out(patience());
    let open = format!(
        "Transaction {} (nonce {} of {account}) was sent, and may have been carried out, or yet be until block {}.",
        to_hex(signed.hash().as_bytes()),
        signed.nonce,
        signed.blocks().end(),
    );
    trail(|it| it.open = Some(open));
}

/// The chain's last word on a transaction, or a failure that leaves its fate open.
async fn conclude(
    chain: &Chain,
    wait: Wait,
    following: impl Future<Output = Result<Receipt, Error>>,
) -> Result<Result<Receipt, Error>, Failure> {
    let outcome = waiting(WAITING, bounded(chain, following)).await?;
    if let Some(page) = page::current() {
        page.conclude(chain, &outcome, wait == Wait::Final).await;
    }
    match &outcome {
        Err(Error::Unconfirmed(_)) => return Ok(outcome),
        Ok(Receipt { block, .. }) => {
            let done = format!("A transaction was carried out, in block {}.", block.number);
            trail(|it| it.done = Some(done))
        }
        Err(_) => {}
    }
    trail(|it| it.open = None);
    Ok(outcome)
}

/// Tells the page, if there is one. Its action's record is on disk once this has a signing.
fn show(step: Step) -> Result<(), String> {
    page::current().map_or(Ok(()), |page| page.witness(step))
}

/// The XE that an account has for fees, unless that is none.
pub async fn check_fee(chain: &Chain, account: &AccountId) -> Result<Balance, Failure> {
    let xe = chain.xe(account, chain.best().await?).await?.free;
    if xe == 0 {
        let hint = match chain.is_for_testing().await? {
            true => format!(": get some with `{PROGRAM} fund {account}`"),
            false => String::new(),
        };
        return Err(Failure::Error(format!("{account} has no XE to pay the fee with{hint}")));
    }
    Ok(xe)
}

/// Sends `call`, and follows it as far as `wait` says.
pub async fn pay(
    (chain, key): (&Chain, &Key),
    (call, wait): (Call, Wait),
    witness: Witness<'_>,
) -> Result<Result<Receipt, Error>, Failure> {
    let account = key.account();
    check_fee(chain, &account).await?;
    if let Some(page) = page::current() {
        page.allow(chain, &call).await?;
    }
    let noting = |step: Step| {
        witness(step)?;
        show(step)?;
        if let Step::Signed(signed) = step {
            note(chain, &account, signed);
        }
        Ok(())
    };
    conclude(chain, wait, Outbox::new(chain.clone(), key.clone()).pay(call, wait, &noting)).await
}

/// Follows a transaction that an earlier run has signed.
pub async fn resume(
    (chain, key): (&Chain, &Key),
    signed: &Signed,
    witness: Witness<'_>,
) -> Result<Result<Receipt, Error>, Failure> {
    if let Some(page) = page::current() {
        page.prepare(chain).await?;
    }
    show(Step::Signed(signed)).map_err(Failure::Error)?;
    note(chain, &key.account(), signed);
    let (outbox, showing) =
        (Outbox::new(chain.clone(), key.clone()), |step: Step| witness(step).and(show(step)));
    conclude(chain, Wait::Final, outbox.resume(signed, &showing)).await
}

/// The sending is over, in a command that runs on.
pub fn finish(chain: &Chain) {
    trail(|it| (it.done, it.open) = (None, None));
    chain.wait_out(Duration::ZERO);
}

/// Says what was sent if the result could not be printed. The exit code alone would have it sent again.
pub fn tell_if_unprinted() {
    if printed::has_failed() || printed::absent_field().is_some() {
        trail(|it| [&it.done, &it.lease].into_iter().flatten().for_each(say));
    }
}

/// Adds what was sent to a failure that would otherwise hide it.
pub fn explain(failure: Failure, chain: &Chain) -> Failure {
    let is_lost = !chain.endpoints().iter().any(|endpoint| endpoint.in_use);
    let text = trail(|it| it.text().filter(|_| is_lost || it.is_resumable || it.open.is_some()));
    match (failure, text) {
        (Failure::Error(cause), Some(text)) => Failure::Error(format!("{cause}\n{text}")),
        (failure, text) => {
            text.into_iter().for_each(say);
            failure
        }
    }
}
