//! Finding a provider's socket, and who may use it.
//!
//! The socket is abstract, and a file in the provider's folder names it. One in the folder itself
//! would stop at paths of 107 bytes, and trip up programs that copy the folder. An abstract socket
//! has no mode, so each end asks the kernel who the other is.

use serde::{Deserialize, Serialize};
use std::{
    fs, io,
    os::{
        linux::net::SocketAddrExt,
        unix::{fs::MetadataExt, net},
    },
    path::{Path, PathBuf},
};
use tenure_client::AccountId;
use tenure_input::{shown_path, KIB};
use tokio::net::{UnixListener, UnixStream};

const FILE: &str = "operator.json";

#[derive(Serialize, Deserialize)]
struct Plate {
    provider: AccountId,
    /// New at each start, so that nobody can take the name first.
    socket: u64,
}

/// A copy of a folder must not lead to the node of its original.
fn address(folder: &Path, plate: &Plate) -> io::Result<net::SocketAddr> {
    let about = folder.metadata()?;
    let name = format!("tenure/{:x}/{:x}/{:x}", about.dev(), about.ino(), plate.socket);
    net::SocketAddr::from_abstract_name(name)
}

/// The node's end.
pub struct Door(UnixListener);

impl Door {
    pub fn open(folder: &Path, provider: AccountId) -> io::Result<Self> {
        let plate = Plate { provider, socket: rand::random() };
        let listener = net::UnixListener::bind_addr(&address(folder, &plate)?)?;
        listener.set_nonblocking(true)?;
        let draft = folder.join(FILE).with_extension("new");
        fs::write(&draft, serde_json::to_vec(&plate)?)?;
        fs::rename(draft, folder.join(FILE))?;
        Ok(Self(UnixListener::from_std(listener)?))
    }

    /// The next call by this user or by root. Any other is dropped unread.
    pub(crate) async fn accept(&self) -> io::Result<UnixStream> {
        let allowed = [nix::unistd::geteuid().as_raw(), 0];
        loop {
            let (stream, _) = self.0.accept().await?;
            if stream.peer_cred().is_ok_and(|peer| allowed.contains(&peer.uid())) {
                return Ok(stream);
            }
        }
    }
}

/// The command's end: the folder of a provider that has run.
pub(crate) struct Home {
    pub folder: PathBuf,
    plate: Plate,
}

fn closed(folder: &Path) -> String {
    format!("cannot look into {}: run this as the node's user, or as root", shown_path(folder))
}

impl Home {
    /// The providers in a base path, or the one in a chain's folder.
    pub fn all_in(base: &Path) -> Result<Vec<Self>, String> {
        let chains = match fs::read_dir(base.join("chains")) {
            Ok(entries) => Vec::from_iter(entries.flatten().map(|entry| entry.path())),
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Err(closed(base))?,
            Err(_) => vec![base.into()],
        };
        let mut homes = Vec::new();
        for folder in chains.into_iter().map(|chain| chain.join("provider")) {
            let file = folder.join(FILE);
            match file.metadata() {
                Ok(_) => homes.push(Self { plate: tenure_input::read_json(&file, KIB)?, folder }),
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                    return Err(closed(&folder))
                }
                Err(_) => {}
            }
        }
        Ok(homes)
    }

    pub fn provider(&self) -> &AccountId {
        &self.plate.provider
    }

    /// There is no answer if the node is not running. Another user may have taken its name since.
    pub fn call(&self) -> io::Result<Option<UnixStream>> {
        let stream = match net::UnixStream::connect_addr(&address(&self.folder, &self.plate)?) {
            Err(cause) if cause.kind() == io::ErrorKind::ConnectionRefused => return Ok(None),
            connected => connected?,
        };
        stream.set_nonblocking(true)?;
        let (stream, owner) = (UnixStream::from_std(stream)?, self.folder.join(FILE).metadata()?);
        Ok((stream.peer_cred()?.uid() == owner.uid()).then_some(stream))
    }
}
