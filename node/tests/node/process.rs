//! A real node, as another process on loopback.

use crate::BINARY;
use std::{
    fs::File,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    path::{Path, PathBuf},
    process::{Child, Command},
    time::{Duration, Instant},
};

pub const SERVER_KEY: &str = "0000000000000000000000000000000000000000000000000000000000000001";
pub const SERVER_ID: &str = "12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp";

pub struct Node {
    process: Child,
    log: PathBuf,
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Node {
    pub fn start(spec: &Path, folder: &Path, port: u16, arguments: &str) -> Self {
        let log = folder.join("log");
        let mut command = Command::new(BINARY);
        command
            .arg("--chain")
            .arg(spec)
            .arg("--base-path")
            .arg(folder)
            .stderr(File::create(&log).unwrap());
        let common =
            format!("--no-mdns --no-telemetry --listen-addr /ip4/127.0.0.1/tcp/{port} {arguments}");
        Self { process: command.args(common.split(' ')).spawn().unwrap(), log }
    }

    /// Asks it to stop, as systemd does, and gives its log.
    pub fn stop(mut self) -> String {
        assert!(Command::new("sh")
            .arg("-c")
            .arg(format!("kill {}", self.process.id()))
            .status()
            .unwrap()
            .success());
        assert!(self.process.wait().unwrap().success());
        std::fs::read_to_string(&self.log).unwrap()
    }

    pub fn wait_for(&mut self, line: &str) {
        self.repeat_until(line, || std::thread::sleep(Duration::from_millis(200)))
    }

    /// Does `step` until the log has `line`.
    pub fn repeat_until(&mut self, line: &str, mut step: impl FnMut()) {
        self.until(|log| {
            log.contains(line) || {
                step();
                false
            }
        })
    }

    /// Tries `holds` on the log until it does.
    pub fn until(&mut self, mut holds: impl FnMut(&str) -> bool) {
        let began = Instant::now();
        loop {
            let log = std::fs::read_to_string(&self.log).unwrap();
            if holds(&log) {
                return;
            }
            assert!(
                began.elapsed() < Duration::from_secs(900)
                    && self.process.try_wait().unwrap().is_none(),
                "{log}"
            );
        }
    }
}

/// The result of an RPC method that takes no arguments.
pub fn call(port: u16, method: &str) -> serde_json::Value {
    let page = http(port, "POST /", &format!(r#"{{"jsonrpc":"2.0","id":1,"method":"{method}"}}"#));
    serde_json::from_str::<serde_json::Value>(page.split_once("\r\n\r\n").unwrap().1).unwrap()
        ["result"]
        .take()
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub fn http(port: u16, line: &str, json: &str) -> String {
    let (mut stream, mut page) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
    let headers = format!(
        "host: localhost:{port}\r\ncontent-type: application/json\r\ncontent-length: {}",
        json.len()
    );
    write!(stream, "{line} HTTP/1.0\r\n{headers}\r\n\r\n{json}").unwrap();
    stream.read_to_string(&mut page).unwrap();
    page
}

pub fn metric(port: u16, name: &str, label: &str) -> u32 {
    let page = http(port, "GET /metrics", "");
    let line = page.lines().find(|line| line.starts_with(name) && line.contains(label)).unwrap();
    line.rsplit(' ').next().unwrap().parse().unwrap()
}
