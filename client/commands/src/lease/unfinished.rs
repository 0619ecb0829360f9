//! Payments whose command has not ended well, so that the same command goes on with them.
//!
//! Each is a file, which is on disk before any node has the transaction. The command that works on
//! one holds its lock, so two that run at once make two payments.

use crate::{output::say, printed, sending::trail, Failure};
use codec::{Decode, DecodeAll, Encode};
use sp_core::H256;
use sp_runtime::traits::{BlakeTwo256, Hash};
use std::{
    fs::{self, File},
    io::{self, Read, Write},
    os::unix::fs::{MetadataExt, OpenOptionsExt},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};
use tenure_attestation::Nanos;
use tenure_client::{AccountId, Chain, Error, Signed};
use tenure_input::{shown_path, to_hex};
use tenure_lease::{LeaseId, Request};

const FOLDER: &str = "unfinished";
/// Ends the name of a file that is not whole yet.
const PART: &str = "part";
const MAX_BYTES: u64 = 64 * 1024;

/// What is paid for. Files outlive a release, so add a variant and change none.
#[derive(Clone, Encode, Decode)]
pub enum Purpose {
    /// `order` stands for the command's arguments. The private text stays in the user's own files.
    Lease {
        order: [u8; 32],
        request: Box<Request>,
        salt: Option<[u8; 32]>,
    },
    Renewal {
        lease: LeaseId,
        secs: u32,
        intervals_before: u32,
        time: Nanos,
    },
}

#[derive(Encode, Decode)]
pub struct Payment {
    pub purpose: Purpose,
    pub signed: Signed,
}

/// Payments, each with its file's path.
pub type Others = Vec<(PathBuf, Payment)>;

/// A payment's file, locked.
struct Held {
    path: PathBuf,
    _lock: File,
}

impl Held {
    fn remove(self) {
        if let Err(cause) = fs::remove_file(&self.path) {
            let path = shown_path(&self.path);
            say(format!("Warning: remove {path}, or the same command will take this payment for its own: {cause}."));
        }
    }
}

/// One account's payments on one chain, and the one that this run works on.
pub struct Unfinished {
    folder: PathBuf,
    /// What the names of their files begin with.
    owner: String,
    /// Block 1, if the node has it. A practice chain that is begun anew has the same genesis, and
    /// what was signed for the last one would be waited for in vain.
    first: Option<H256>,
    own: Mutex<Option<Held>>,
}

/// A payment that no running command holds, unless it is for a chain with another `first` block.
fn take(path: PathBuf, first: Option<H256>) -> io::Result<Option<(Held, Payment)>> {
    let mut file = match File::open(&path) {
        Err(gone) if gone.kind() == io::ErrorKind::NotFound => return Ok(None),
        opened => opened?,
    };
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => return Ok(None),
        locked => locked?,
    }
    // Its command may have ended well since it was opened.
    if file.metadata()?.nlink() == 0 {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    Read::by_ref(&mut file).take(MAX_BYTES).read_to_end(&mut bytes)?;
    let (theirs, payment) =
        <(Option<H256>, Payment)>::decode_all(&mut &bytes[..]).map_err(|_| {
            let name = shown_path(&path);
            io::Error::other(format!("{name} is damaged: check `lease list`, and then remove it"))
        })?;
    let is_ours = first.zip(theirs).is_none_or(|(first, theirs)| first == theirs);
    Ok(is_ours.then_some((Held { path, _lock: file }, payment)))
}

impl Unfinished {
    pub async fn open(home: &Path, chain: &Chain, account: &AccountId) -> Result<Self, Failure> {
        let genesis = chain.head_at(0).await?.ok_or(Error::NoBlock(0))?.hash;
        let owner = to_hex(&BlakeTwo256::hash_of(&(genesis, account))[..16]);
        let first = chain.head_at(1).await?.map(|block| block.hash);
        Ok(Self { folder: home.join(FOLDER), owner, first, own: Mutex::default() })
    }

    fn hold(&self, held: Option<Held>) -> Option<Held> {
        trail(|it| it.is_resumable = held.is_some());
        std::mem::replace(&mut self.own.lock().unwrap_or_else(PoisonError::into_inner), held)
    }

    /// Takes over a payment that `is_ours`, and also gives the others.
    pub fn adopt(
        &self,
        is_ours: impl Fn(&Payment) -> bool,
    ) -> Result<(Option<Payment>, Others), Failure> {
        let scan = || -> io::Result<_> {
            let (mut ours, mut others) = (None, Vec::new());
            if !self.folder.is_dir() {
                return Ok((ours, others));
            }
            // One reader at a time, or it would take another's passing lock for a running command's.
            let turn = File::open(&self.folder)?;
            turn.lock()?;
            for entry in fs::read_dir(&self.folder)? {
                let (name, path) = entry.map(|entry| (entry.file_name(), entry.path()))?;
                if !name.to_string_lossy().starts_with(&self.owner) || path.extension().is_some() {
                    continue;
                }
                match take(path, self.first)? {
                    Some((held, payment)) if ours.is_none() && is_ours(&payment) => {
                        self.hold(Some(held));
                        ours = Some(payment);
                    }
                    other => others.extend(other.map(|(held, payment)| (held.path, payment))),
                }
            }
            Ok((ours, others))
        };
        let unread = |cause| format!("cannot tell whether an earlier run has paid: {cause}");
        scan().map_err(|cause| Failure::Error(unread(cause)))
    }

    /// Records a payment, in place of the one that this run has signed before. Unless that
    /// `is_needed`, a failure is only a warning.
    pub fn save(&self, purpose: &Purpose, signed: &Signed, is_needed: bool) -> Result<(), String> {
        self.forget();
        let path = self.folder.join(format!("{}-{:016x}", self.owner, rand::random::<u64>()));
        let write = || -> io::Result<File> {
            fs::create_dir_all(&self.folder)?;
            let part = path.with_extension(PART);
            let mut file = File::options().write(true).create_new(true).mode(0o600).open(&part)?;
            file.lock()?;
            let payment = Payment { purpose: purpose.clone(), signed: signed.clone() };
            file.write_all(&(self.first, payment).encode())?;
            file.sync_all()?;
            fs::rename(part, &path)?;
            File::open(&self.folder)?.sync_all().map(|()| file)
        };
        let failed = |cause| format!("cannot write in {}: {cause}", shown_path(&self.folder));
        match write().map_err(failed) {
            Ok(file) => drop(self.hold(Some(Held { path, _lock: file }))),
            Err(cause) if is_needed => return Err(cause),
            Err(cause) => {
                say(format!("Warning: {cause}. If this is cut short, a second run pays again."))
            }
        }
        Ok(())
    }

    /// This run's payment has come to nothing.
    pub fn forget(&self) {
        trail(|it| it.lease = None);
        self.hold(None).into_iter().for_each(Held::remove);
    }

    /// The user has had the result, unless it could not be printed.
    pub fn finish(&self) {
        if !printed::has_failed() && printed::absent_field().is_none() {
            self.forget();
        } else if let Some(text) = trail(|it| it.text()) {
            say(text);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_payment_is_not_taken_over_on_a_chain_that_was_begun_anew() {
        let home = tempfile::tempdir().unwrap();
        let on = |first: Option<u8>| Unfinished {
            folder: home.path().into(),
            owner: "me".into(),
            first: first.map(H256::repeat_byte),
            own: Mutex::default(),
        };
        let purpose = Purpose::Renewal { lease: [0; 32], secs: 1, intervals_before: 1, time: 0 };
        let signed = Signed::decode(&mut &[0; 13][..]).unwrap();
        on(Some(1)).save(&purpose, &signed, true).unwrap();
        let is_found = |first| on(first).adopt(|_| true).ok().map(|(ours, _)| ours.is_some());
        assert_eq!([Some(2), Some(1), None].map(is_found), [false, true, true].map(Some));
    }
}
