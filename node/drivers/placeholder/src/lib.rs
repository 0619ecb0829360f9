//! The driver that test chains use. Its workload is a process that greets whoever connects to it on
//! loopback. It supplies no resources, and ends when its state folder goes.

use async_trait::async_trait;
use std::{
    fs,
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};
use tenure_driver::{Delivery, Driver, Lease, Outcome, Started};
use tenure_program::Program;
use tenure_uptime::access::Access;

const GREETING: &str = "tenure placeholder workload\n";

pub struct Placeholder {
    /// Given a file's path, this runs [`serve`].
    pub workload: Program,
}

fn address_file(lease: &Lease) -> PathBuf {
    lease.state_dir.join("address")
}

#[async_trait]
impl Driver for Placeholder {
    async fn start(&self, lease: &Lease, _: Option<&Delivery>) -> Outcome<Started> {
        let file = address_file(lease);
        if greeting_address(&file).is_err() {
            let child = Command::new(&self.workload.path)
                .args(&self.workload.arguments)
                .arg(&file)
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .process_group(0)
                .spawn()?;
            // Its first line says that it is listening.
            let read_line = |output| BufReader::new(output).read_line(&mut String::new());
            child.stdout.map(read_line).transpose()?;
        }
        let access = Access { address: greeting_address(&file)?, ssh: None };
        Ok(Started { access: Some(access), ..Started::default() })
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        Ok(greeting_address(&address_file(lease)).map(drop)?)
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        let file = Some(address_file(lease)).filter(|file| file.exists());
        Ok(file.map_or(Ok(()), fs::remove_file)?)
    }
}

/// The workload's address, if it greets from there.
fn greeting_address(file: &Path) -> io::Result<String> {
    let address = fs::read_to_string(file)?;
    let stream = TcpStream::connect(&address)?;
    stream.set_read_timeout(Some(Duration::from_secs(5)))?;
    let greeting = io::read_to_string(stream.take(GREETING.len() as u64))?;
    (greeting == GREETING)
        .then_some(address)
        .ok_or(io::Error::other("another program has the workload's port"))
}

/// The workload itself. It runs for as long as `file` holds its address.
pub fn serve(file: &Path) -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?.to_string();
    fs::write(file, &address)?;
    writeln!(io::stdout(), "{address}")?;
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let _ = stream.write_all(GREETING.as_bytes());
        }
    });
    while fs::read_to_string(file).is_ok_and(|current| current == address) {
        std::thread::sleep(Duration::from_millis(200));
    }
    Ok(())
}
