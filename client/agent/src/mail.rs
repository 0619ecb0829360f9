//! Delivering notices. Each waits in the database until its sink has taken it.

use crate::{notice::Notice, Error};
use reqwest::{header::CONTENT_TYPE, Client, Url};
use std::{sync::Arc, time::Duration};
use tenure_evidence::{Store, Table, Writer};
use tenure_input::shown_url;
use tenure_program::Program;
use tokio::{sync::watch, time::sleep};

/// The JSON of each notice, in order, under its sink's queue.
pub(crate) const WAITING: Table<String> = Table::new(42);
/// How many may wait for one sink. Beyond that the oldest are dropped.
pub const MAX_WAITING: u32 = 10_000;
const ATTEMPT: Duration = Duration::from_secs(10);
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Somewhere to send notices. It has no `Debug`, since a URL may hold a secret.
pub enum Sink {
    Webhook(Client, Url),
    Command(Program),
}

pub type Queue = [u8; 32];

impl Sink {
    /// An error quotes nothing.
    pub fn webhook(url: &str) -> Result<Self, String> {
        let url = Url::parse(url.trim()).ok().filter(|it| matches!(it.scheme(), "http" | "https"));
        let url = url.ok_or("expected a URL that begins with http:// or https://")?;
        Ok(Self::Webhook(tenure_client::web_client(&url)?, url))
    }

    /// What waits is sent to the URL or the command of the day.
    pub fn queue(&self) -> Queue {
        match self {
            Self::Webhook(..) => [1; 32],
            Self::Command(_) => [2; 32],
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Webhook(_, url) => format!("the webhook at {}", shown_url(url.as_str())),
            Self::Command(program) => format!("the command {}", program.path.display()),
        }
    }

    async fn send(&self, json: String) -> Result<(), String> {
        let request = match self {
            Self::Command(program) => {
                return program.run(None, &(json + "\n"), ATTEMPT).await.map(drop)
            }
            Self::Webhook(client, url) => client.post(url.clone()).timeout(ATTEMPT),
        };
        // The body of an answer is never read: it may be endless, or repeat the URL.
        match request.header(CONTENT_TYPE, "application/json").body(json).send().await {
            Ok(answer) if answer.status().is_success() => Ok(()),
            Ok(answer) => Err(format!("it answered {}", answer.status())),
            Err(cause) => Err(tenure_client::root_cause(&cause.without_url())),
        }
    }
}

pub(crate) fn append(rows: &mut Writer, queue: &Queue, json: &String) -> Result<bool, Error> {
    let number = rows.last(&WAITING, queue)?.map_or(0, |(last, _)| last.saturating_add(1));
    rows.put(&WAITING, queue, number, json)?;
    let Some(oldest) = number.checked_sub(MAX_WAITING) else { return Ok(false) };
    let is_full = rows.get(&WAITING, queue, oldest)?.is_some();
    rows.remove(&WAITING, queue, oldest..oldest + 1)?;
    Ok(is_full)
}

/// Adds a notice to a queue, and tells whether that has pushed the oldest out.
pub fn enqueue(rows: &mut Writer, queue: &Queue, notice: &Notice) -> Result<bool, Error> {
    append(rows, queue, &serde_json::json!(notice).to_string())
}

/// Delivers a queue in order, and reports each attempt. It looks again when `bell` rings, and ends
/// when that is dropped, but never within an attempt, which the next start would have to repeat.
pub async fn deliver(
    store: Arc<Store>,
    sink: Sink,
    mut bell: watch::Receiver<()>,
    report: impl Fn(Result<(), String>),
) -> Result<(), Error> {
    let (queue, mut pause) = (sink.queue(), FIRST_PAUSE);
    while bell.has_changed().is_ok() {
        let oldest = store.read()?.range(&WAITING, &queue, 0..u32::MAX, 1)?.pop();
        let Some((number, json)) = oldest else {
            let _ = bell.changed().await;
            continue;
        };
        match sink.send(json).await {
            Ok(()) => {
                store.write(|rows| rows.remove(&WAITING, &queue, number..number + 1))?;
                pause = FIRST_PAUSE;
                report(Ok(()));
            }
            Err(cause) => {
                report(Err(format!(
                    "{} did not take a notice, which will be sent again: {cause}",
                    sink.name()
                )));
                let ended = async { while bell.changed().await.is_ok() {} };
                tokio::select! { () = sleep(pause) => {}, () = ended => {} }
                pause = LONGEST_PAUSE.min(2 * pause);
            }
        }
    }
    Ok(())
}
