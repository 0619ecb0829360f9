//! A fresh node syncs a long chain from another process.

use crate::{forge::*, BINARY};
use std::{
    fs::File,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    path::{Path, PathBuf},
    process::{Child, Command},
    time::{Duration, Instant},
};

const LENGTH: u32 = 2_050;
const FORGED: u32 = LENGTH - 3;
const SERVER_KEY: &str = "0000000000000000000000000000000000000000000000000000000000000001";
const SERVER_ID: &str = "12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp";

struct Node {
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
    fn start(spec: &Path, folder: &Path, port: u16, arguments: &str) -> Self {
        let log = folder.join("log");
        let mut command = Command::new(BINARY);
        command
            .arg("--chain")
            .arg(spec)
            .arg("--base-path")
            .arg(folder)
            .stderr(File::create(&log).unwrap());
        let common = format!("--no-mdns --no-telemetry --rpc-port 0 --listen-addr /ip4/127.0.0.1/tcp/{port} {arguments}");
        Self { process: command.args(common.split(' ')).spawn().unwrap(), log }
    }

    fn wait_for(&mut self, line: &str) {
        let began = Instant::now();
        loop {
            let log = std::fs::read_to_string(&self.log).unwrap();
            if log.contains(line) {
                return;
            }
            assert!(
                began.elapsed() < Duration::from_secs(900)
                    && self.process.try_wait().unwrap().is_none(),
                "{log}"
            );
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

fn metric(port: u16, name: &str, label: &str) -> u32 {
    let (mut stream, mut page) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
    stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    stream.read_to_string(&mut page).unwrap();
    let line = page.lines().find(|line| line.starts_with(name) && line.contains(label)).unwrap();
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_fresh_node_samples_old_blocks_and_refuses_one_forged_checkpoint_near_the_tip() {
    let [served, fresh] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let forge = Forge::new(served.path());
    let began = now_millis() - 1_000 * u64::from(LENGTH);
    for number in 1..=LENGTH {
        let parent = forge.best();
        let mut bid = forge.bid(&parent, 6);
        bid.checkpoints[2].0[3][0] ^= u8::from(number == FORGED);
        forge.keep(forge.make(&parent, bid, began + 1_000 * u64::from(number), &[]));
    }
    drop(forge);

    let (spec, [port, metrics]) = (served.path().join("spec.json"), [(); 2].map(|()| free_port()));
    let mut server = Node::start(
        &spec,
        served.path(),
        port,
        &format!("--no-prometheus --node-key {SERVER_KEY}"),
    );
    server.wait_for(&format!("Highest known block at #{LENGTH}"));
    let peer = format!("--prometheus-port {metrics} --reserved-only --reserved-nodes /ip4/127.0.0.1/tcp/{port}/p2p/{SERVER_ID}");
    let mut node = Node::start(&spec, fresh.path(), free_port(), &peer);
    node.wait_for(&format!("the proof of slot {} is wrong: checkpoint 3", 6 * FORGED + 1));
    node.wait_for(&format!("best: #{}", FORGED - 1));

    let [checked, skipped] =
        ["checked", "skipped"].map(|outcome| metric(metrics, "tenure_pot_blocks_total", outcome));
    println!("{checked} blocks checked, {skipped} skipped");
    // About 58 are expected, give or take 7.
    assert!(checked + skipped == FORGED - 1 && (20..120).contains(&skipped));
    // Each slot was verified or skipped once. Only the refused block's can have been tried again.
    let proofs = metric(metrics, "tenure_pot_proofs_verified_total", "block")
        + metric(metrics, "tenure_pot_proofs_skipped_total", "");
    assert!((6 * FORGED - 2..6 * FORGED + 100).contains(&proofs), "{proofs}");
    assert_eq!(metric(metrics, "tenure_pot_slot_seconds_count", ""), 0);
}
