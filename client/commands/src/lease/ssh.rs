//! OpenSSH's tools, with the signed host key pinned: `tenure lease ssh`, `cp`, `forward` and
//! `ssh-config`.

use super::{access, id_of, prefix, Target};
use crate::{output::say, usage, Failure, Node, Outcome};
use std::{
    ffi::{OsStr, OsString},
    os::unix::{ffi::OsStrExt, process::CommandExt},
    path::{Path, PathBuf},
    process::Command,
};
use tenure_lease::LeaseId;
use tenure_order::{Port, Protocol};
use tenure_program::Program;
use tenure_ssh::Login;

#[derive(Debug, clap::Args)]
pub struct Identity {
    /// The private key to log in with [default: your agent's, and the usual files in ~/.ssh].
    #[arg(long, short, value_name = "FILE")]
    identity: Option<PathBuf>,
}

impl Identity {
    fn file(&self) -> Option<&Path> {
        self.identity.as_deref()
    }

    /// Finds a lease's machine, once the key and the client are known to be there.
    fn login(&self, node: &Node, lease: &str) -> Result<(LeaseId, Login), Failure> {
        if let Some(missing) = self.file().filter(|file| !file.is_file()) {
            return Err(usage(format!("--identity: there is no file {}", missing.display())));
        }
        node.with(async |chain| {
            let id = id_of(&chain, lease).await?;
            let login = access::login(&chain, id).await?;
            tenure_ssh::check_client().await.map_err(Failure::Error)?;
            Ok((id, login))
        })
    }
}

/// Becomes the program, so that its signals and its exit code are this command's.
fn exec(program: Program) -> Outcome {
    let cause = Command::new(&program.path).args(program.arguments).exec();
    Err(Failure::Error(format!(
        "cannot run {}, of OpenSSH's client: {cause}",
        program.path.display()
    )))
}

#[derive(Debug, clap::Args)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Ssh {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    key: Identity,
    /// Run this instead of a shell.
    #[arg(last = true)]
    command: Vec<OsString>,
}

impl Ssh {
    pub fn run(&self) -> Outcome {
        let (_, login) = self.key.login(&self.target.node, &self.target.lease)?;
        exec(login.session(self.key.file(), &self.command))
    }
}

#[derive(Debug, clap::Args)]
pub struct Copy {
    /// The sources and then the destination. A path on the machine is written LEASE:PATH.
    #[arg(value_name = "PATH", required = true, num_args = 2..)]
    paths: Vec<OsString>,
    /// Copy folders, with all that is in them.
    #[arg(long, short)]
    recursive: bool,
    #[command(flatten)]
    key: Identity,
    #[command(flatten)]
    node: Node,
}

/// The lease that a path is on, if any, and the path as `scp` takes it.
fn place(path: &OsStr) -> (Option<String>, OsString) {
    let bytes = path.as_bytes();
    let remote = bytes.iter().position(|byte| *byte == b':').and_then(|colon| {
        Some((prefix(std::str::from_utf8(&bytes[..colon]).ok()?).ok()?, &bytes[colon..]))
    });
    match remote {
        Some((lease, rest)) => {
            (Some(lease), OsStr::from_bytes(&[Login::ALIAS.as_bytes(), rest].concat()).into())
        }
        // Or else `scp` would take a name with a colon for another host.
        None => (None, Path::new(".").join(path).into()),
    }
}

impl Copy {
    pub fn run(&self) -> Outcome {
        let (leases, paths): (Vec<_>, Vec<_>) = self.paths.iter().map(|path| place(path)).unzip();
        let lease = match &leases[..] {
            [sources @ .., Some(lease)] if sources.iter().all(Option::is_none) => lease,
            [Some(lease), others @ .., None] if others.iter().all(|other| other.as_ref() == Some(lease)) => lease,
            _ => return Err(usage("either the destination or every source is on one machine, written as LEASE:PATH with at least 8 digits of the lease")),
        };
        let (_, login) = self.key.login(&self.node, lease)?;
        let options = self.recursive.then_some("-r").into_iter().chain(["--"]).map(OsString::from);
        exec(login.tool("scp", self.key.file(), &Vec::from_iter(options.chain(paths))))
    }
}

#[derive(Debug, clap::Args)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Forward {
    #[command(flatten)]
    target: Target,
    /// A TCP port of the machine's, such as 5432, or 15432:5432 to reach it at another one here.
    #[arg(value_name = "[LOCAL:]PORT", required = true, value_parser = tunnel)]
    ports: Vec<(u16, u16)>,
    #[command(flatten)]
    key: Identity,
}

fn tunnel(text: &str) -> Result<(u16, u16), String> {
    let number = |text: &str| match text.parse::<Port>()? {
        Port { number, protocol: Protocol::Tcp } => Ok(number),
        _ => Err(String::from(
            "SSH forwards TCP only: publish a UDP port with `lease create --port`",
        )),
    };
    let (local, remote) = text.split_once(':').unwrap_or((text, text));
    Ok((number(local)?, number(remote)?))
}

impl Forward {
    pub fn run(&self) -> Outcome {
        let (_, login) = self.key.login(&self.target.node, &self.target.lease)?;
        let mut words = Vec::from(["-N", "-o", "ExitOnForwardFailure yes"].map(OsString::from));
        for (local, remote) in &self.ports {
            say(format!(
                "Forwarding 127.0.0.1:{local} to the machine's port {remote}, until you stop this."
            ));
            words.extend(["-L".into(), format!("127.0.0.1:{local}:127.0.0.1:{remote}").into()]);
        }
        words.extend(["--", Login::ALIAS].map(OsString::from));
        exec(login.tool("ssh", self.key.file(), &words))
    }
}

#[derive(Debug, clap::Args)]
pub struct Config {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    key: Identity,
    /// What to call the machine [default: lease- and the first 12 digits of its hash].
    #[arg(long, value_name = "ALIAS", value_parser = alias)]
    name: Option<String>,
}

fn alias(text: &str) -> Result<String, String> {
    let wrong = "a name has letters, digits, dots, dashes and underscores only";
    tenure_ssh::is_host(text).then(|| text.into()).ok_or(wrong.into())
}

/// A path as OpenSSH's files take it. They have no way to write some characters.
fn quoted(file: &Path) -> Result<String, Failure> {
    let file = std::path::absolute(file)?;
    let writable = |text: &&str| {
        !text.contains(|c: char| c.is_control() || "\"\\%".contains(c)) && !text.contains("${")
    };
    let text = file.to_str().filter(writable);
    let wrong =
        "--identity: an SSH configuration cannot name a path with a quote, a backslash, % or ${";
    Ok(format!("\"{}\"", text.ok_or(usage(wrong))?))
}

impl Config {
    pub fn run(&self) -> Outcome {
        let (id, login) = self.key.login(&self.target.node, &self.target.lease)?;
        let name = self.name.clone().unwrap_or_else(|| format!("lease-{}", hex::encode(&id[..6])));
        let mut settings = login.settings();
        if let Some(file) = self.key.file() {
            settings
                .extend([format!("IdentityFile {}", quoted(file)?), "IdentitiesOnly yes".into()]);
        }
        let config = format!("Host {name}\n    {}", settings.join("\n    "));
        self.target.output.print(serde_json::json!({ "host": name, "config": config }), &config);
        Ok(())
    }
}
