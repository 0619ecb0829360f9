//! `--data-dir`: the folder in which a consumer keeps its heartbeat keys and its evidence.

use crate::{page, usage, Failure};
use std::path::PathBuf;
use tenure_client::Key;

#[derive(Debug, clap::Args)]
pub struct Home {
    /// Where to keep heartbeat keys and evidence [default: tenure/consumer in your data folder].
    #[arg(long, value_name = "DIR", env = "TENURE_DATA_DIR")]
    data_dir: Option<PathBuf>,
}

impl Home {
    pub fn folder(&self) -> PathBuf {
        // Beside a node's own data. Without a home folder, that is here.
        let usual = || {
            let folders = directories::ProjectDirs::from("", "", "tenure");
            folders.map_or("tenure".into(), |it| it.data_local_dir().to_owned()).join("consumer")
        };
        let given = page::current().map(|page| page.home.clone());
        given.or(self.data_dir.clone()).unwrap_or_else(usual)
    }

    pub fn open(&self) -> tenure_agent::Home {
        tenure_agent::Home(self.folder())
    }

    /// A heartbeat key that was made here.
    pub fn key(&self, public: &[u8; 32]) -> Result<Key, Failure> {
        self.open().key(public).map_err(usage)
    }
}
