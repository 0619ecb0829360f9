//! `tenure lease address` and `tenure lease ssh`.

use super::{unknown, Target};
use crate::commands::{output::fields, usage, Failure, Outcome};
use serde_json::json;
use std::{ffi::OsString, os::unix::process::CommandExt, path::PathBuf, process::Command};
use tenure_client::{dial::Endpoint, Chain};
use tenure_input::printable;
use tenure_lease::{LeaseId, Status};
use tenure_ssh::{show_host_key, Login};
use tenure_uptime::access::Access;

#[derive(Debug, clap::Args)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Ssh {
    #[command(flatten)]
    target: Target,
    /// The private key to log in with [default: your agent's, and the usual files in ~/.ssh].
    #[arg(long, short, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// Run this instead of a shell.
    #[arg(last = true)]
    command: Vec<OsString>,
}

async fn fetch(chain: &Chain, id: LeaseId) -> Result<Access, Failure> {
    let best = chain.best().await?;
    let lease = chain.lease(&id, best).await?.ok_or_else(unknown)?;
    match lease.status {
        Status::Active => {}
        Status::Requested => {
            return Err(Failure::Error("the provider has not accepted yet".into()))
        }
        _ => return Err(Failure::Error("the lease is over, and its machine is gone".into())),
    }
    let url = chain.endpoint(&lease.request.provider, best).await?.unwrap_or_default();
    let endpoint = Endpoint::new(&url).map_err(Failure::Error)?;
    endpoint.access(&id, &lease).await.map_err(Failure::Error)
}

pub async fn login(chain: &Chain, id: LeaseId) -> Result<Login, Failure> {
    Login::new(&fetch(chain, id).await?).map_err(Failure::Error)
}

pub fn address(target: &Target) -> Outcome {
    let Access { address, ssh } =
        target.node.with(async |chain| fetch(&chain, target.id(&chain).await?).await)?;
    let (user, host_key) = ssh.map(|ssh| (ssh.user, show_host_key(&ssh.host_key))).unzip();
    let rows =
        [("Address", Some(&address)), ("User", user.as_ref()), ("Host key", host_key.as_ref())];
    let text = fields(
        rows.into_iter().filter_map(|(name, value)| Some((name, printable(value?.as_bytes())))),
    );
    target.output.print(json!({ "address": address, "user": user, "host_key": host_key }), text);
    Ok(())
}

impl Ssh {
    pub fn run(&self) -> Outcome {
        if let Some(missing) = self.identity.as_ref().filter(|file| !file.is_file()) {
            return Err(usage(format!("--identity: there is no file {}", missing.display())));
        }
        let login = self
            .target
            .node
            .with(async |chain| login(&chain, self.target.id(&chain).await?).await)?;
        let program = login.session(self.identity.as_deref(), &self.command);
        let cause = Command::new(program.path).args(program.arguments).exec();
        Err(Failure::Error(format!("cannot run ssh, OpenSSH's client: {cause}")))
    }
}
