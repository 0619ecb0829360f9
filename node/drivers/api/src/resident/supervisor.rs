//! Running the program, and running it again when it has ended or hangs.

use super::ledger::{Ledger, Request, PATIENCE};
use std::time::Duration;
use tenure_program::{Process, Program};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    sync::{mpsc::UnboundedReceiver, oneshot},
    time::{interval, sleep, timeout, Instant, MissedTickBehavior},
};

/// The program's last argument.
const SERVE: &str = "serve";
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// It leaves a `health` that has waited half of its time.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// After a run of this length, the pause is the first again.
const STEADY: Duration = Duration::from_secs(60);
const BETWEEN_SWEEPS: Duration = Duration::from_millis(500);
/// How long a program that is ending is given for its last answers, and for its exit status.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub enum Message {
    Ask(Request),
    /// Is told whether the program ended by itself.
    HangUp(oneshot::Sender<bool>),
}

/// Returns when no more messages can come.
pub async fn run(program: Program, mut inbox: UnboundedReceiver<Message>) {
    let mut pause = FIRST_PAUSE;
    while let Some(message) = inbox.recv().await {
        let (mut ledger, began) = (Ledger::default(), Instant::now());
        match message {
            Message::Ask(request) => admit(&mut ledger, request),
            Message::HangUp(ended) => drop(ended.send(true)),
        }
        if ledger.is_idle() {
            continue;
        }
        let outcome = attend(&program, &mut ledger, &mut inbox).await;
        ledger.close(outcome.as_ref().err().map_or("the driver was stopped", String::as_str));
        if let Err(cause) = outcome {
            if began.elapsed() >= STEADY {
                pause = FIRST_PAUSE;
            }
            log::warn!(target: "provider", "Pausing the workload driver for {pause:?}: {cause}");
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }
}

fn admit(ledger: &mut Ledger, request: Request) {
    if !request.answer.is_closed() {
        ledger.ask(request, Instant::now());
    }
}

/// One run. The program has been killed by the time that this returns.
async fn attend(
    program: &Program,
    ledger: &mut Ledger,
    inbox: &mut UnboundedReceiver<Message>,
) -> Result<(), String> {
    let (mut process, mut input, mut output) = Process::start(program, SERVE)
        .map_err(|cause| format!("cannot run the program: {cause}"))?;
    let (mut sweeps, mut chunk) = (interval(BETWEEN_SWEEPS), vec![0; 16 * 1024]);
    sweeps.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut swept = Instant::now();
    loop {
        let (unwritten, is_idle) = (ledger.unwritten.as_slices().0, ledger.is_idle());
        tokio::select! {
            message = inbox.recv() => match message {
                Some(Message::Ask(request)) => admit(ledger, request),
                Some(Message::HangUp(ended)) => {
                    drop(input);
                    let _ = ended.send(timeout(PATIENCE, process.wait()).await.is_ok());
                    return Ok(());
                }
                None => return Ok(()),
            },
            written = input.write(unwritten), if !unwritten.is_empty() => match written {
                Ok(count @ 1..) => drop(ledger.unwritten.drain(..count)),
                _ => break,
            },
            read = output.read(&mut chunk) => match read {
                Ok(count @ 1..) => ledger.hear(&chunk[..count]),
                _ => break,
            },
            _ = process.wait() => break,
            // It lags by one, so that a node that was frozen reads the answers before it judges.
            _ = sweeps.tick(), if !is_idle => {
                let now = Instant::now();
                ledger.sweep(std::mem::replace(&mut swept, now), now)?
            }
        }
    }
    let last_answers = async {
        while let Ok(count @ 1..) = output.read(&mut chunk).await {
            ledger.hear(&chunk[..count]);
        }
    };
    let _ = timeout(LAST_WORDS, last_answers).await;
    Err(match timeout(LAST_WORDS, process.wait()).await {
        Ok(Ok(status)) => format!("the driver did not stay running ({status})"),
        _ => "the driver was killed, since it had closed its input or output".into(),
    })
}
