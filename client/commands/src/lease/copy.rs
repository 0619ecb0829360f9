//! `tenure lease cp`.

use super::{
    containers::{self, Choice, Transfer},
    deployment, find, prefix,
    ssh::{self, Identity},
};
use crate::{signer::Signer, usage, Node, Outcome};
use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStrExt,
    path::Path,
};
use tenure_ssh::Login;

#[derive(Debug, clap::Args)]
pub struct Copy {
    /// The sources and then the destination. A path on the machine or in the container is written
    /// LEASE:PATH. A container's image must have `tar`.
    #[arg(value_name = "PATH", required = true, num_args = 2..)]
    paths: Vec<OsString>,
    /// Copy folders, with all that is in them.
    #[arg(long, short)]
    recursive: bool,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    key: Identity,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    signer: Signer,
}

/// The lease that a path is on, if any, and the path without it.
fn place(path: &OsStr) -> (Option<String>, &Path) {
    let bytes = path.as_bytes();
    let remote = bytes.iter().position(|byte| *byte == b':').and_then(|colon| {
        let lease = prefix(std::str::from_utf8(&bytes[..colon]).ok()?).ok()?;
        Some((Some(lease), Path::new(OsStr::from_bytes(&bytes[colon + 1..]))))
    });
    remote.unwrap_or((None, Path::new(path)))
}

fn for_scp((lease, path): (Option<String>, &Path)) -> OsString {
    match lease {
        Some(_) => [OsStr::new(Login::ALIAS), path.as_os_str()].join(OsStr::new(":")),
        // Or else `scp` would take a name with a colon for another host.
        None => Path::new(".").join(path).into(),
    }
}

impl Copy {
    pub fn run(&self) -> Outcome {
        let (leases, paths): (Vec<_>, Vec<_>) = self.paths.iter().map(|path| place(path)).unzip();
        let (digits, outward) = match &leases[..] {
            [sources @ .., Some(lease)] if sources.iter().all(Option::is_none) => (lease, true),
            [Some(lease), others @ .., None] if others.iter().all(|other| other.as_ref() == Some(lease)) => (lease, false),
            _ => return Err(usage("either the destination or every source is on one machine, written as LEASE:PATH with at least 8 digits of the lease")),
        };
        self.key.check()?;
        self.node.with(async |chain| {
            let (id, lease, _) = find(&chain, digits).await?;
            if deployment(&lease).is_some() {
                self.key.refuse()?;
                let container = self.choice.find(&chain, digits, &self.signer).await?;
                let (sources, last) = paths.split_at(paths.len() - 1);
                let transfer =
                    Transfer { sources, destination: last[0], recursive: self.recursive };
                return match outward {
                    true => containers::upload(&container, transfer).await,
                    false => containers::download(&container, transfer).await,
                };
            }
            self.choice.refuse()?;
            let options = self.recursive.then_some("-r").into_iter().chain(["--"]);
            let paths = self.paths.iter().map(|path| for_scp(place(path)));
            let words = Vec::from_iter(options.map(OsString::from).chain(paths));
            ssh::exec(ssh::login(&chain, id).await?.tool("scp", self.key.file(), &words))
        })
    }
}
