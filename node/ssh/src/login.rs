//! Running `ssh` against an address that a stranger chose.

use crate::show_host_key;
use std::{ffi::OsString, net::IpAddr, path::Path, time::Duration};
use tenure_program::Program;
use tenure_uptime::access::Access;

/// A checked user, host and port, and the only host key that will do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub user: String,
    pub host: String,
    pub port: u16,
    pub host_key: [u8; 32],
}

/// Such a word cannot be taken for an option, and means nothing to a shell.
fn is_plain(word: &str) -> bool {
    word.len() <= 253
        && word.starts_with(|first: char| first.is_ascii_alphanumeric())
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// Whether `host` is a plain name or an address.
pub fn is_host(host: &str) -> bool {
    is_plain(host) || host.parse::<IpAddr>().is_ok()
}

impl Login {
    pub fn new(access: &Access) -> Result<Self, String> {
        let ssh = access.ssh.as_ref().ok_or("the provider's driver gives this workload no SSH")?;
        let parts = access.address.rsplit_once(':').and_then(|(host, port)| {
            let host = host.trim_start_matches('[').trim_end_matches(']');
            is_host(host).then_some((host, port.parse().ok()?))
        });
        let (host, port) = parts.ok_or("the provider's address is not a host and a port")?;
        let user = Some(ssh.user.clone()).filter(|user| is_plain(user));
        let user = user.ok_or("the provider's user name is not a plain word")?;
        Ok(Self { user, host: host.to_lowercase(), port, host_key: ssh.host_key })
    }

    /// The user's own configuration is left out: it may forward an agent to this stranger.
    fn program(&self, options: &[&str], command: &[OsString]) -> Program {
        let pinned = format!("KnownHostsCommand=/bin/echo lease {}", show_host_key(&self.host_key));
        let strict = [
            &pinned,
            "HostKeyAlias=lease",
            "HostKeyAlgorithms=ssh-ed25519",
            "StrictHostKeyChecking=yes",
            "UserKnownHostsFile=/dev/null",
            "GlobalKnownHostsFile=/dev/null",
            "UpdateHostKeys=no",
        ];
        let port = self.port.to_string();
        let words = (strict.into_iter().flat_map(|option| ["-o", option]))
            .chain(options.iter().copied())
            .chain(["-F", "none", "-p", &port, "-l", &self.user, "--", &self.host]);
        let arguments = words.map(OsString::from).chain(command.iter().cloned()).collect();
        Program { path: "ssh".into(), arguments }
    }

    /// The command that logs in: with a key, never a password that the provider could collect.
    pub fn session(&self, identity: Option<&Path>, command: &[OsString]) -> Program {
        // QEMU's network neither refuses nor resets a connection to a guest that is down.
        let options = [
            ["-o", "PreferredAuthentications=publickey"],
            ["-o", "ConnectTimeout=30"],
            ["-o", "ServerAliveInterval=15"],
        ];
        let mut program = self.program(options.as_flattened(), command);
        if let Some(file) = identity {
            let only = ["-o".into(), "IdentitiesOnly=yes".into(), "-i".into(), file.into()];
            program.arguments.splice(..0, only);
        }
        program
    }

    /// Has the server prove its host key. No credential is offered.
    pub async fn handshake(&self, limit: Duration) -> Result<(), String> {
        let options = [
            ["-o", "BatchMode=yes"],
            ["-o", "PreferredAuthentications=none"],
            ["-o", "IdentityAgent=none"],
            ["-o", "IdentityFile=none"],
        ];
        // The client says this only after the key exchange.
        let turned_away = format!("{}@{}: Permission denied", self.user, self.host);
        match self.program(options.as_flattened(), &["true".into()]).run(None, "", limit).await {
            Err(cause) if !cause.starts_with(&turned_away) => Err(format!("ssh: {cause}")),
            _ => Ok(()),
        }
    }
}
