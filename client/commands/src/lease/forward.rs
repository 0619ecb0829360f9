//! `tenure lease forward`.

use super::{
    containers::{self, Choice},
    deployment,
    ssh::{self, Identity},
    Target,
};
use crate::{output::say, signer::Signer, Outcome};
use std::ffi::OsString;
use tenure_order::{Port, Protocol};
use tenure_ssh::Login;

#[derive(Debug, clap::Args)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Forward {
    #[command(flatten)]
    target: Target,
    /// A TCP port of the machine's or the service's, such as 5432, or 15432:5432 to reach it at another one here.
    #[arg(value_name = "[LOCAL:]PORT", required = true, value_parser = tunnel)]
    ports: Vec<(u16, u16)>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    key: Identity,
    #[command(flatten)]
    signer: Signer,
}

fn tunnel(text: &str) -> Result<(u16, u16), String> {
    let number = |text: &str| match text.parse::<Port>()? {
        Port { number, protocol: Protocol::Tcp } => Ok(number),
        _ => Err(String::from(
            "this forwards TCP only: publish a UDP port with `lease create --port`, or in `ports`",
        )),
    };
    let (local, remote) = text.split_once(':').unwrap_or((text, text));
    Ok((number(local)?, number(remote)?))
}

impl Forward {
    fn through_ssh(&self, login: Login) -> Outcome {
        let mut words = Vec::from(["-N", "-o", "ExitOnForwardFailure yes"].map(OsString::from));
        for (local, remote) in &self.ports {
            say(format!(
                "Forwarding 127.0.0.1:{local} to the machine's port {remote}, until you stop this."
            ));
            words.extend(["-L".into(), format!("127.0.0.1:{local}:127.0.0.1:{remote}").into()]);
        }
        words.extend(["--", Login::ALIAS].map(OsString::from));
        ssh::exec(login.tool("ssh", self.key.file(), &words))
    }

    pub fn run(&self) -> Outcome {
        self.key.check()?;
        self.target.node.with(async |chain| {
            let (id, lease, _) = self.target.read(&chain).await?;
            if deployment(&lease).is_none() {
                self.choice.refuse()?;
                return self.through_ssh(ssh::login(&chain, id).await?);
            }
            self.key.refuse()?;
            let container = self.choice.find(&chain, &self.target.lease, &self.signer).await?;
            containers::forward(&chain, &container, &self.ports).await
        })
    }
}
