//! Talking to QEMU over QMP. It serves one client at a time, so a connection is kept briefly.

use crate::{config::Config, errors, fail, process, save, POLL};
use serde_json::{json, Value};
use std::{
    fs, io,
    time::{Duration, Instant},
};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::UnixStream,
    time::{sleep, timeout},
};

pub const SOCKET: &str = "qmp.sock";
/// The port that the consumer was last told.
const PORT: &str = "port";
const REPLY_LIMIT: Duration = Duration::from_secs(8);

/// Whether the guest itself stopped the machine. `prelaunch` is a reset that was not resumed yet,
/// and a guest can cause an internal error by running what the hypervisor cannot.
pub fn is_guests_doing(status: &str) -> bool {
    matches!(
        status,
        "shutdown" | "guest-panicked" | "suspended" | "watchdog" | "internal-error" | "prelaunch"
    )
}

pub struct Monitor(BufReader<UnixStream>);

impl Monitor {
    async fn connect() -> io::Result<Self> {
        let stream = UnixStream::connect(SOCKET).await;
        let mut monitor = Self(BufReader::new(
            stream.or_else(|cause| fail(format!("QEMU does not answer: {cause}")))?,
        ));
        monitor.run("qmp_capabilities", json!({})).await?;
        Ok(monitor)
    }

    /// Connects to a QEMU that may be starting or stalled.
    pub async fn wait(limit: Duration) -> io::Result<Self> {
        let began = Instant::now();
        loop {
            match Self::connect().await {
                Err(_) if !process::is_running()? => {
                    return fail(format!("QEMU ended: {}", errors::last()))
                }
                Err(_) if began.elapsed() < limit => sleep(POLL).await,
                outcome => return outcome,
            }
        }
    }

    async fn run(&mut self, command: &str, arguments: Value) -> io::Result<Value> {
        let exchange = async {
            let id = rand::random::<u32>();
            let request = json!({ "execute": command, "arguments": arguments, "id": id });
            self.0.write_all(format!("{request}\n").as_bytes()).await?;
            // The greeting, events and replies to a client that was killed come in between.
            loop {
                let mut line = String::new();
                self.0.read_line(&mut line).await?;
                let mut reply: Value = serde_json::from_str(&line)?;
                if reply["id"] != id {
                    continue;
                } else if let Some(result) = reply.get_mut("return") {
                    return Ok(result.take());
                } else if let Some(cause) = reply["error"]["desc"].as_str() {
                    return fail(format!("QEMU refused {command}: {cause}"));
                }
            }
        };
        timeout(REPLY_LIMIT, exchange).await.unwrap_or_else(|_| fail("QEMU does not answer"))
    }

    async fn human(&mut self, line: &str) -> io::Result<String> {
        let reply = self.run("human-monitor-command", json!({ "command-line": line })).await?;
        Ok(reply.as_str().unwrap_or_default().into())
    }

    pub async fn status(&mut self) -> io::Result<String> {
        Ok(self.run("query-status", json!({})).await?["status"].as_str().unwrap_or_default().into())
    }

    /// Gets the machine running: from where it was paused, or from a reset if the guest has stopped.
    pub async fn resume(&mut self) -> io::Result<()> {
        let status = self.status().await?;
        if is_guests_doing(&status) && status != "prelaunch" {
            self.run("system_reset", json!({})).await?;
            // The reset is carried out after its reply.
            while self.status().await? == status {
                sleep(POLL / 10).await;
            }
        }
        self.run("cont", json!({})).await.map(drop)
    }

    /// The last line on the guest's serial console.
    pub async fn last_words(&mut self) -> io::Result<String> {
        let text = self.run("ringbuf-read", json!({ "device": "console", "size": 65_536 })).await?;
        let last = text.as_str().and_then(|text| text.trim().lines().last());
        Ok(last.map_or("Its console is empty.".into(), |line| format!("Its console ends: {line}")))
    }

    async fn forwarded(&mut self) -> io::Result<Option<u16>> {
        let table = self.human("info usernet").await?;
        let rule = table.lines().find(|line| line.contains("HOST_FORWARD"));
        Ok(rule.and_then(|rule| rule.split_whitespace().nth(3)?.parse().ok()))
    }

    /// The host's port that leads to the guest's SSH server. QEMU binds it, so nobody can race for it.
    pub async fn forward_ssh(&mut self, config: &Config) -> io::Result<u16> {
        let before = fs::read_to_string(PORT).ok().and_then(|port| port.parse().ok());
        let mut candidates = before.into_iter().chain(config.ports.clone());
        loop {
            if let Some(port) = self.forwarded().await? {
                return save(PORT, port.to_string()).map(|()| port);
            }
            let Some(port) = candidates.next() else {
                return fail("the provider has no free port");
            };
            self.human(&format!("hostfwd_add net tcp:{}:{port}-:22", config.listen)).await?;
        }
    }
}
