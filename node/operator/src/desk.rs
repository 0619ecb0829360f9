//! The node's side: carrying out what the operator asks.

use crate::{
    backup,
    door::Door,
    text,
    wire::{self, Reply, Request, MAX_REQUEST_BYTES},
    LOG,
};
use serde_json::{json, Value};
use std::{io, path::PathBuf, sync::Arc, time::Duration};
use tenure_certifier::Certifier;
use tenure_provider::Operator;
use tenure_provider_file::Source;
use tenure_report::{CertificateReport, Presence, ProviderStatus};
use tokio::{
    net::UnixStream,
    signal::unix::Signal,
    sync::{mpsc, Mutex},
    task::JoinSet,
    time::{sleep, timeout},
};

const CALLS_AT_ONCE: usize = 16;
/// How long a command may take to send its request, or to read one reply.
const COMMAND_LIMIT: Duration = Duration::from_secs(60);
/// How long an order's effect on the chain is waited for.
const CHAIN_LIMIT: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(200);
const QUEUED_REPLIES: usize = 4;
const NOT_PUBLISHED: &str =
    "The chain does not show this yet. The node keeps trying: `tenure provider status` says more.";

type Answer = Result<(Value, String), Box<dyn std::error::Error + Send + Sync>>;

pub struct Desk {
    pub operator: Operator,
    pub source: Arc<Source>,
    pub certifier: Arc<Certifier>,
    /// The provider's folder.
    pub folder: PathBuf,
    pub keystore: Option<PathBuf>,
    /// Held while the file is read again.
    pub reloading: Mutex<()>,
}

impl Desk {
    /// Answers at the door, and reloads at each hangup.
    pub async fn serve(self, door: Door, hangups: Option<Signal>) {
        let desk = Arc::new(self);
        let reloading = async {
            let Some(mut hangups) = hangups else { return };
            while hangups.recv().await.is_some() {
                // It has logged the outcome.
                let _ = desk.reload().await;
            }
        };
        let answering = async {
            let mut calls = JoinSet::new();
            loop {
                while calls.try_join_next().is_some() {}
                match door.accept().await {
                    Ok(stream) if calls.len() < CALLS_AT_ONCE => {
                        calls.spawn(desk.clone().attend(stream));
                    }
                    Ok(_) => {
                        log::warn!(target: LOG, "{CALLS_AT_ONCE} commands are running already")
                    }
                    Err(cause) => {
                        log::warn!(target: LOG, "Cannot take the operator's call: {cause}");
                        sleep(5 * POLL).await;
                    }
                }
            }
        };
        tokio::join!(reloading, answering);
    }

    /// What has been begun is finished, even if the command goes away.
    async fn attend(self: Arc<Self>, mut stream: UnixStream) {
        let request = timeout(COMMAND_LIMIT, wire::receive(&mut stream, MAX_REQUEST_BYTES)).await;
        let (replies, mut queue) = mpsc::channel(QUEUED_REPLIES);
        let working = async move {
            let answer = match request {
                Ok(Ok(request)) => self.answer(request, &replies).await,
                Ok(Err(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                    Err("the node is older than this command: restart it".into())
                }
                _ => return,
            };
            let last = match answer {
                Ok((value, text)) => Reply::Done { json: value.to_string(), text },
                Err(cause) => Reply::Failed(cause.to_string()),
            };
            let _ = replies.send(last).await;
        };
        let sending = async move {
            while let Some(reply) = queue.recv().await {
                let sent = timeout(COMMAND_LIMIT, wire::send(&mut stream, &reply)).await;
                if !matches!(sent, Ok(Ok(()))) {
                    break;
                }
            }
        };
        tokio::join!(working, sending);
    }

    async fn answer(&self, request: Request, replies: &mpsc::Sender<Reply>) -> Answer {
        let tell = |stage: &str| drop(replies.try_send(Reply::Stage(stage.into())));
        let unsaved = |cause| format!("cannot write in {}: {cause}", self.folder.display());
        match request {
            Request::Status => {
                let status = self.status().await?;
                Ok((json!(status), text::status(&status)))
            }
            Request::Drain { secs } => {
                self.operator.drain(secs).map_err(unsaved)?;
                self.outcome_of_drain().await
            }
            Request::Resume => {
                self.operator.resume().map_err(unsaved)?;
                self.outcome_of_drain().await
            }
            Request::Reload => {
                let changed =
                    self.reload().await.map_err(|it| format!("{it}. Nothing has changed"))?;
                let published = self.await_chain().await;
                let text = with_caveat(text::reloaded(&changed), published);
                Ok((json!({ "changed": changed, "published": published }), text))
            }
            Request::Benchmark => {
                let (chain, key) = (self.operator.chain(), self.operator.key());
                let old = chain.certificate_of(&key.account(), chain.best().await?).await?;
                let new = self.certifier.benchmark_again(key, tell).await?;
                let (old, new) = (old.as_ref().map(CertificateReport::from), (&new).into());
                let text = text::certified(old.as_ref(), &new);
                Ok((json!({ "certificate": new, "previous": old }), text))
            }
            Request::Backup { with_key } => {
                let original = backup::Original {
                    operator: self.operator.clone(),
                    folder: self.folder.clone(),
                    file: self.source.file().map(|_| self.source.text()),
                    key: with_key.then(|| self.key_file()).transpose()?,
                };
                let replies = replies.clone();
                let rows = tokio::task::spawn_blocking(move || original.send(&replies)).await??;
                log::info!(target: LOG, "Handed out a backup of {rows} rows");
                let provider = self.operator.key().account();
                let text = text::backed_up(rows, with_key);
                Ok((json!({ "provider": provider, "rows": rows, "with_key": with_key }), text))
            }
        }
    }

    fn key_file(&self) -> Result<PathBuf, &'static str> {
        let key = self.operator.key();
        let name = tenure_input::to_hex(&[&key.key_type.0[..], &key.public].concat());
        let file = self.keystore.as_ref().map(|folder| folder.join(&name[2..]));
        file.filter(|file| file.is_file()).ok_or("the provider's key is in no file of the keystore")
    }

    async fn status(&self) -> Result<ProviderStatus, tenure_client::Error> {
        let mut daemon = self.operator.report();
        daemon.certificate_fault = self.certifier.last_failure();
        let (chain, account) = (self.operator.chain(), self.operator.key().account());
        ProviderStatus::read(chain, account, Presence::Running(daemon.into())).await
    }

    /// Whether the offer on chain has followed the operator's word in time.
    async fn await_chain(&self) -> bool {
        let published = async {
            while !self.operator.is_published() {
                sleep(POLL).await;
            }
        };
        timeout(CHAIN_LIMIT, published).await.is_ok()
    }

    async fn outcome_of_drain(&self) -> Answer {
        let published = self.await_chain().await;
        let (status, draining) = (self.status().await?, self.operator.report().draining);
        let value = json!({
            "draining": draining,
            "published": published,
            "offer_open": status.offer.as_ref().is_some_and(|offer| offer.open),
            "counts": status.counts,
            "last_lease_ends": status.last_lease_ends,
        });
        Ok((value, with_caveat(text::drained(&status, draining), published)))
    }

    /// Gives the keys that have changed.
    async fn reload(&self) -> Result<Vec<String>, String> {
        let _turn = self.reloading.lock().await;
        let outcome = async {
            let reading = self.source.read_again().await?;
            self.operator.try_endpoint(&reading.settings).await?;
            self.source.adopt(&reading)?;
            self.operator.adopt(reading.settings);
            Ok::<_, String>(reading.changed)
        };
        let outcome = outcome.await;
        match &outcome {
            Ok(changed) => log::info!(target: LOG, "{}", text::reloaded(changed)),
            Err(cause) => {
                log::error!(target: LOG, "Not reloaded, and the old settings hold: {cause}");
                self.operator.note_refusal(cause.clone());
            }
        }
        outcome
    }
}

fn with_caveat(text: String, published: bool) -> String {
    match published {
        true => text,
        false => format!("{text}\n{NOT_PUBLISHED}"),
    }
}
