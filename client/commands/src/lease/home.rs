//! The folder in which a consumer keeps its heartbeat keys and its evidence.

use crate::{usage, Failure};
use std::{
    fs,
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::PathBuf,
};
use tenure_client::{Key, Scheme};
use tenure_input::to_hex;
use tenure_lease::LeaseId;

#[derive(Debug, clap::Args)]
pub struct Home {
    /// Where to keep heartbeat keys and evidence [default: tenure/consumer in your data folder].
    #[arg(long, value_name = "DIR", env = "TENURE_DATA_DIR")]
    data_dir: Option<PathBuf>,
}

impl Home {
    fn folder(&self) -> PathBuf {
        // Beside a node's own data. Without a home folder, that is here.
        let usual = || {
            let folders = directories::ProjectDirs::from("", "", "tenure");
            folders.map_or("tenure".into(), |it| it.data_local_dir().to_owned()).join("consumer")
        };
        self.data_dir.clone().unwrap_or_else(usual)
    }

    /// A folder for each lease, so that several can be watched at once.
    pub fn evidence(&self, lease: &LeaseId) -> PathBuf {
        self.folder().join(to_hex(lease))
    }

    /// Makes a heartbeat key, which is on disk before any lease can name it.
    pub fn new_key(&self) -> Result<Key, Failure> {
        let (seed, folder) = (to_hex(&rand::random::<[u8; 32]>()), self.folder().join("keys"));
        let key = Key::from_secret(&seed, Scheme::Ed25519).ok_or(usage("cannot make a key"))?;
        let save = || -> io::Result<()> {
            fs::create_dir_all(&folder)?;
            let path = folder.join(to_hex(&key.public));
            let mut file =
                fs::File::options().write(true).create_new(true).mode(0o600).open(path)?;
            writeln!(file, "{seed}")?;
            file.sync_all()?;
            fs::File::open(&folder)?.sync_all()
        };
        let failed =
            |cause| format!("cannot save a heartbeat key in {}: {cause}", folder.display());
        save().map(|()| key).map_err(|cause| Failure::Error(failed(cause)))
    }

    /// A key that [`Self::new_key`] made.
    pub fn key(&self, public: &[u8; 32]) -> Result<Key, Failure> {
        let path = self.folder().join("keys").join(to_hex(public));
        if !path.exists() {
            return Err(usage(format!("this lease's heartbeat key is not in {}: give the --data-dir that created it, or --key-file", self.folder().display())));
        }
        Key::from_file(&path, Scheme::Ed25519).map_err(usage)
    }
}
