//! The driver that test chains use. Its workload is a process that greets whoever connects to it on
//! loopback. It supplies no resources, and ends when its state folder goes.

use serde_json::{json, Value};
use std::{
    fs,
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

const GREETING: &str = "tenure placeholder workload\n";

/// What the daemon asks of a driver.
pub enum Verb {
    Start,
    Health,
    Stop,
}

/// Carries out one verb of the driver contract. `serve` makes the command that runs [`serve`].
pub fn drive(verb: Verb, input: impl Read, serve: impl FnOnce(&Path) -> Command) -> io::Result<()> {
    let lease: Value = serde_json::from_reader(input.take(1 << 20))?;
    let folder =
        lease["state_dir"].as_str().ok_or(io::Error::other("the lease has no state_dir"))?;
    let file = PathBuf::from(folder).join("address");
    match verb {
        Verb::Health => greeting_address(&file).map(drop),
        Verb::Stop if file.exists() => fs::remove_file(file),
        Verb::Stop => Ok(()),
        Verb::Start => {
            if greeting_address(&file).is_err() {
                let mut command = serve(&file);
                let child = command
                    .stdin(Stdio::null())
                    .stdout(Stdio::piped())
                    .stderr(Stdio::null())
                    .process_group(0)
                    .spawn()?;
                // Its first line says that it is listening.
                child
                    .stdout
                    .map(|output| BufReader::new(output).read_line(&mut String::new()))
                    .transpose()?;
            }
            writeln!(io::stdout(), "{}", json!({ "address": greeting_address(&file)? }))
        }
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
