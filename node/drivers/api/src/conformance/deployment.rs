//! The promises of [`Deployments`].

use super::verdict::{demand, plain};
use crate::{Deployments, Driver, Frame, Lease, Link, Purpose, Session, Verb, UPDATE_LIMIT};
use std::time::Duration;
use tenure_input::to_hex;
use tenure_manifest::{Manifest, Mount, Source, State};
use tokio::time::{sleep, timeout, Instant};

const POLL: Duration = Duration::from_millis(250);
const SESSION_LIMIT: Duration = Duration::from_secs(30);
/// How much of a session's output is looked at.
const MAX_OUTPUT_BYTES: usize = 1_024;
/// How long a status may take to show that a service has crashed.
const CRASH_LIMIT: Duration = Duration::from_secs(120);
const VARIABLE: &str = "TENURE_TRIAL";
/// The file that is left in a volume.
const MARK: &str = "tenure-trial";

/// A deployment that has been started.
pub(super) struct Services<'a> {
    pub driver: &'a dyn Deployments,
    pub lease: &'a Lease,
    pub manifest: &'a Manifest,
}

/// The words of `sh -c`, with what the script knows as `$0` and on.
fn sh(script: &[&str]) -> Vec<String> {
    ["sh", "-c"].iter().chain(script).map(|word| word.to_string()).collect()
}

fn shell(script: &[&str]) -> Purpose {
    Purpose::Exec { command: sh(script), terminal: false }
}

impl Services<'_> {
    /// Waits until every service is well, and names the first that runs.
    pub async fn await_running(&self) -> Result<String, String> {
        let deadline = Instant::now() + Verb::Start.limit(self.lease);
        loop {
            let status = plain(self.driver.status(self.lease).await)?;
            let names = status.services.iter().map(|service| &service.name);
            demand(names.eq(self.manifest.services.keys()), "it lists other services")?;
            match status.first_unwell() {
                Some(service) if service.state == State::Failed || Instant::now() >= deadline => {
                    return Err(service.to_string());
                }
                Some(_) => sleep(POLL).await,
                None => {
                    let mut all = status.services.into_iter();
                    let running = all.find(|it| it.state == State::Running && it.ready > 0);
                    return running.map(|service| service.name).ok_or("no service runs".into());
                }
            }
        }
    }

    pub async fn read_log(&self, service: &str) -> Result<(), String> {
        let purpose = Purpose::Logs { follow: false, tail: Some(10) };
        demand(self.attend(service, purpose, Vec::new()).await?.0 == 0, "its exit code is not 0")
    }

    pub async fn exec(&self, service: &str) -> Result<(), String> {
        let script = shell(&[r#"read word; echo "$word$word"; exit 3"#]);
        let input = vec![Frame::Data(b"ab\n".into()), Frame::End];
        let (code, output) = self.attend(service, script, input).await?;
        demand(output == b"abab\n", "the command's input or its output was lost")?;
        demand(code == 3, "the command's exit code was lost")
    }

    /// Sets a variable of `service`, and gives the new manifest once the service has it.
    pub async fn update(&self, service: &str) -> Result<Manifest, String> {
        let (mut updated, value) = (self.manifest.clone(), to_hex(&rand::random::<[u8; 8]>()));
        if let Some(service) = updated.services.get_mut(service) {
            service.environment.insert(VARIABLE.into(), value.clone());
        }
        self.follow(&updated).await?;
        self.await_running().await?;
        let script = shell(&[&format!("echo ${VARIABLE}")]);
        let (_, output) = self.attend(service, script, vec![Frame::End]).await?;
        demand(output.trim_ascii() == value.as_bytes(), "the service runs on as it was")?;
        Ok(updated)
    }

    /// Has `service` crash, and then mends it. `driver` must call it healthy all the while.
    pub async fn crash(&self, service: &str, driver: &dyn Driver) -> Result<(), String> {
        let mut broken = self.manifest.clone();
        if let Some(service) = broken.services.get_mut(service) {
            (service.entrypoint, service.command) = (Some(sh(&["exit 1"])), None);
        }
        self.follow(&broken).await?;
        let outcome = self.await_crash(service, driver).await;
        self.follow(self.manifest).await?;
        self.await_running().await?;
        outcome
    }

    async fn await_crash(&self, service: &str, driver: &dyn Driver) -> Result<(), String> {
        let deadline = Instant::now() + CRASH_LIMIT;
        loop {
            let status = plain(self.driver.status(self.lease).await)?;
            plain(driver.health(&Lease { sequence: Some(0), ..self.lease.clone() }).await)?;
            let found = status.services.iter().find(|it| it.name == service);
            match found.filter(|it| matches!(it.state, State::Restarting | State::Failed)) {
                Some(found) => {
                    return demand(!found.reason.is_empty(), "the status gives no reason")
                }
                None => demand(Instant::now() < deadline, "the status does not show the crash")?,
            }
            sleep(POLL).await;
        }
    }

    /// Leaves a file in a volume of `service`, if it has one to write to, and gives its path.
    pub async fn mark(&self, service: &str) -> Option<Result<String, String>> {
        let is_writable = |it: &Mount| !it.read_only && matches!(it.source, Source::Volume { .. });
        let mut mounts = self.manifest.services.get(service)?.mounts.iter();
        let path = format!("{}/{MARK}", mounts.find(|(_, mount)| is_writable(mount))?.0);
        let written = self.run(service, &[r#"echo > "$0""#, &path], "it cannot be written").await;
        Some(written.map(|()| path))
    }

    pub async fn find_mark(&self, path: &str) -> Result<(), String> {
        let service = self.await_running().await?;
        self.run(&service, &[r#"test -e "$0""#, path], "a file in it is gone").await
    }

    async fn follow(&self, manifest: &Manifest) -> Result<(), String> {
        let outcome = timeout(UPDATE_LIMIT, self.driver.update(self.lease, manifest)).await;
        plain(outcome.map_err(|_| "the update did not return in time")?)
    }

    async fn run(&self, service: &str, script: &[&str], otherwise: &str) -> Result<(), String> {
        let (code, _) = self.attend(service, shell(script), vec![Frame::End]).await?;
        demand(code == 0, otherwise)
    }

    /// A session's exit code, and the start of its output.
    async fn attend(
        &self,
        service: &str,
        purpose: Purpose,
        input: Vec<Frame>,
    ) -> Result<(i32, Vec<u8>), String> {
        let session = Session { service: service.into(), replica: 0, purpose };
        let (mut near, mut far) = Link::pair();
        let serve = async move { self.driver.attend(self.lease, session, &mut far).await };
        let consume = async {
            for frame in input {
                let _ = near.sender.send(frame).await;
            }
            let mut output = Vec::new();
            while let Some(frame) = near.receiver.recv().await {
                if let Frame::Data(bytes) = frame {
                    output.extend(bytes);
                    output.truncate(MAX_OUTPUT_BYTES);
                }
            }
            output
        };
        let both = timeout(SESSION_LIMIT, async { tokio::join!(serve, consume) }).await;
        let (code, output) = both.map_err(|_| "the session did not end")?;
        Ok((plain(code)?, output))
    }
}
