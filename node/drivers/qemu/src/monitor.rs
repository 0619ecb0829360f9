//! Talking to QEMU over QMP. It serves one client at a time, so a connection is kept briefly.

use crate::{errors, fail, liveness, POLL};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use std::{
    collections::BTreeMap,
    io,
    net::Ipv4Addr,
    time::{Duration, Instant},
};
use tenure_order::{Port, Protocol};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::UnixStream,
    time::{sleep, timeout},
};

pub const SOCKET: &str = "qmp.sock";
/// The longest reply lists every connection of the guest's.
const MAX_LINE_BYTES: u64 = 8 << 20;
const REPLY_LIMIT: Duration = Duration::from_secs(8);

/// The host's port for each of the guest's.
pub type Forwards = BTreeMap<Port, u16>;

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
                Err(_) if !liveness::is_running()? => {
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
                (&mut self.0).take(MAX_LINE_BYTES).read_line(&mut line).await?;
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
            self.reset().await?;
            // The reset is carried out after its reply.
            while self.status().await? == status {
                sleep(POLL / 10).await;
            }
        }
        self.run("cont", json!({})).await.map(drop)
    }

    pub async fn reset(&mut self) -> io::Result<()> {
        self.run("system_reset", json!({})).await.map(drop)
    }

    pub async fn press_power_button(&mut self) -> io::Result<()> {
        self.run("system_powerdown", json!({})).await.map(drop)
    }

    /// Stops the processors, and writes the disk out.
    pub async fn pause(&mut self) -> io::Result<()> {
        self.run("stop", json!({})).await.map(drop)
    }

    /// What the guest has written to its serial console since the last call.
    pub async fn drain_console(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let all = json!({ "device": "console", "size": most, "format": "base64" });
        let text = self.run("ringbuf-read", all).await?;
        BASE64_STANDARD.decode(text.as_str().unwrap_or_default()).map_err(io::Error::other)
    }

    /// The ports that QEMU listens on for the guest.
    pub async fn forwards(&mut self) -> io::Result<Forwards> {
        let rule = |line: &str| {
            let words = Vec::from_iter(line.split_whitespace());
            let [kind, _, _, host, _, guest, ..] = words[..] else { return None };
            let protocol = kind.strip_suffix("[HOST_FORWARD]")?;
            format!("{guest}/{protocol}").parse().ok().zip(host.parse().ok())
        };
        Ok(self.human("info usernet").await?.lines().filter_map(rule).collect())
    }

    /// Has QEMU listen on a port of the host's for one of the guest's, and says whether it could.
    pub async fn forward(&mut self, listen: Ipv4Addr, host: u16, guest: Port) -> io::Result<bool> {
        let protocol = if guest.protocol == Protocol::Udp { "udp" } else { "tcp" };
        let rule = format!("hostfwd_add net {protocol}:{listen}:{host}-:{}", guest.number);
        Ok(self.human(&rule).await?.is_empty())
    }
}
