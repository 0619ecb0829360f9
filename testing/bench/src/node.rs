//! A real node on loopback, and what it uses of the machine.

use anyhow::{bail, Context, Result};
use std::{
    fs,
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Command},
    sync::Arc,
    time::Duration,
};
use tenure_client::{Chain, Remote};

/// The flags of a chain's only validator.
pub const AUTHOR: &str = "--alice --timekeeper --force-authoring";
/// Linux reports CPU time in hundredths of a second.
const TICKS_A_SECOND: f64 = 100.0;

pub fn free_port() -> Result<u16> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.port())
}

/// A process's figure in `/proc/PID/status`, such as `VmRSS`, in MiB.
pub fn memory_mib(pid: u32, figure: &str) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status"))?;
    let line = status.lines().find(|line| line.starts_with(figure)).context("it has ended")?;
    Ok(line.split_whitespace().nth(1).unwrap_or_default().parse::<f64>()? / 1_024.0)
}

pub fn written_mib(pid: u32) -> Result<f64> {
    let figures = fs::read_to_string(format!("/proc/{pid}/io"))?;
    let bytes = figures.lines().find_map(|line| line.strip_prefix("wchar: "));
    Ok(bytes.context("no count of writes")?.parse::<f64>()? / f64::from(1 << 20))
}

/// The processes that `parent` has started, and that still run.
pub fn children(parent: u32) -> Result<Vec<u32>> {
    let line = format!("\nPPid:\t{parent}\n");
    let is_child = |pid: &u32| {
        fs::read_to_string(format!("/proc/{pid}/status")).is_ok_and(|it| it.contains(&line))
    };
    let all = fs::read_dir("/proc")?.filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
    Ok(all.filter(is_child).collect())
}

/// Seconds of CPU time so far: its own, and that of the programs that it has run to their end.
pub fn cpu_seconds(pid: u32) -> Result<(f64, f64)> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat"))?;
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    let ticks: Vec<f64> = fields.skip(11).take(4).map(str::parse).collect::<Result<_, _>>()?;
    Ok(((ticks[0] + ticks[1]) / TICKS_A_SECOND, (ticks[2] + ticks[3]) / TICKS_A_SECOND))
}

pub async fn metric(port: u16, name: &str) -> Result<f64> {
    let url = format!("http://127.0.0.1:{port}/metrics");
    let client = reqwest::Client::builder().no_proxy().build()?;
    let page = client.get(url).send().await?.text().await?;
    let line = page.lines().find(|line| line.starts_with(name)).context("no such metric")?;
    Ok(line.rsplit(' ').next().unwrap_or_default().parse()?)
}

/// It is killed when this is dropped.
pub struct Node {
    pub chain: Chain,
    pub p2p_port: u16,
    pub rpc_port: u16,
    process: Child,
    metrics_port: u16,
    log: PathBuf,
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Node {
    /// Starts a node in `folder`, and waits until it answers.
    pub async fn start(binary: &Path, folder: &Path, spec: &Path, flags: &str) -> Result<Self> {
        let (rpc_port, metrics_port, p2p_port) = (free_port()?, free_port()?, free_port()?);
        let flags = format!(
            "--base-path . --no-mdns --no-telemetry --unsafe-force-node-key-generation \
             --listen-addr /ip4/127.0.0.1/tcp/{p2p_port} --rpc-port {rpc_port} \
             --prometheus-port {metrics_port} {flags}"
        );
        let log = folder.join("log");
        let mut command = Command::new(fs::canonicalize(binary)?);
        command.current_dir(folder).arg("--chain").arg(spec).args(flags.split_whitespace());
        let remote = Remote::new(&format!("127.0.0.1:{rpc_port}")).map_err(anyhow::Error::msg)?;
        let process = command.stderr(fs::File::create(&log)?).spawn()?;
        let chain = Chain::new(Arc::new(remote));
        let mut node = Self { chain, p2p_port, rpc_port, process, metrics_port, log };
        node.reach(0).await?;
        Ok(node)
    }

    /// Waits until the best block is at least `number`.
    pub async fn reach(&mut self, number: u32) -> Result<()> {
        while !self.chain.best().await.is_ok_and(|best| best.number >= number) {
            if let Some(status) = self.process.try_wait()? {
                bail!("the node ended with {status}:\n{}", fs::read_to_string(&self.log)?);
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        Ok(())
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    pub fn log(&self) -> Result<String> {
        Ok(fs::read_to_string(&self.log)?)
    }

    pub fn cpu_seconds(&self) -> Result<(f64, f64)> {
        cpu_seconds(self.process.id())
    }

    pub async fn metric(&self, name: &str) -> Result<f64> {
        metric(self.metrics_port, name).await
    }
}
