//! OpenSSH's tools, with the signed host key pinned: `tenure lease ssh` and `ssh-config`.

use super::{access, id_of, Target};
use crate::{usage, Failure, Node, Outcome};
use std::{
    ffi::OsString,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::Command,
};
use tenure_client::Chain;
use tenure_lease::LeaseId;
use tenure_program::Program;
use tenure_ssh::Login;

#[derive(Debug, clap::Args)]
pub struct Identity {
    /// The private key to log in with [default: your agent's, and the usual files in ~/.ssh].
    #[arg(long, short, value_name = "FILE")]
    identity: Option<PathBuf>,
}

impl Identity {
    pub fn file(&self) -> Option<&Path> {
        self.identity.as_deref()
    }

    pub fn check(&self) -> Outcome {
        let missing = self.file().filter(|file| !file.is_file());
        let wrong = |file: &Path| usage(format!("--identity: there is no file {}", file.display()));
        missing.map_or(Ok(()), |file| Err(wrong(file)))
    }

    /// For a lease that is not reached by SSH.
    pub fn refuse(&self) -> Outcome {
        let wrong = "--identity is for a machine: containers are reached with your account's key";
        self.identity.is_none().then_some(()).ok_or_else(|| usage(wrong))
    }

    fn login(&self, node: &Node, lease: &str) -> Result<(LeaseId, Login), Failure> {
        self.check()?;
        node.with(async |chain| {
            let id = id_of(&chain, lease).await?;
            Ok((id, login(&chain, id).await?))
        })
    }
}

/// Finds a lease's machine, and makes sure that the client is there.
pub async fn login(chain: &Chain, id: LeaseId) -> Result<Login, Failure> {
    let login = access::login(chain, id).await?;
    tenure_ssh::check_client().await.map_err(Failure::Error)?;
    Ok(login)
}

/// Becomes the program, so that its signals and its exit code are this command's.
pub fn exec(program: Program) -> Outcome {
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
