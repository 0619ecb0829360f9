//! Reaching the speed check's program, with the lease's heartbeat key and no other.

use std::{
    fs,
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process::Stdio,
    time::Duration,
};
use tenure_channel::{Channel, MAX_CHUNK_BYTES};
use tenure_client::{
    dial::{DialError, Endpoint},
    AccountId, Key,
};
use tenure_input::{printable, to_hex};
use tenure_lease::{Lease, LeaseId, Standing};
use tenure_order::Workload;
use tenure_speed_check::{program::COMMAND, Answer, Job, Shape, Unanswered, SET_UP};
use tenure_ssh::Login;
use tokio::{io::AsyncReadExt, process::Command, time::timeout};

/// How long `ssh` has to say why it ended, and in how many bytes.
const LAST_WORDS: (Duration, u64) = (Duration::from_secs(2), 4_096);

/// One check, and where it is to be run.
pub struct Check {
    pub job: Job,
    provider: AccountId,
    endpoint: String,
}

fn not_run(cause: impl ToString) -> Unanswered {
    Unanswered::NotRun(cause.to_string())
}

/// The heartbeat key as `ssh` reads it, for as long as that runs.
struct Identity(PathBuf);

impl Identity {
    fn write(path: PathBuf, key: &Key) -> io::Result<Self> {
        let seed = key.ed25519_seed().ok_or(io::Error::other("it is not in memory"))?;
        let files = tenure_ssh::host_key_files(&seed);
        let (text, _) = files.map_err(|cause| io::Error::other(cause.to_string()))?;
        let mut file = fs::File::options();
        let mut file = file.write(true).create(true).truncate(true).mode(0o600).open(&path)?;
        let identity = Self(path);
        file.write_all(text.as_bytes()).map(|()| identity)
    }
}

impl Drop for Identity {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Check {
    /// There is none for a workload that only its operator's driver can read.
    pub fn new(id: LeaseId, lease: &Lease, standing: &Standing, endpoint: &str) -> Option<Self> {
        let shape = match Workload::parse(&lease.request.workload)? {
            Workload::Machine(_) => Shape::Machine,
            Workload::Deployment(_) => Shape::Deployment,
        };
        let held_to = standing.speed.held_to.map(|score| (score, standing.speed.iterations));
        let job = Job::new(id, shape, lease.request.resources.vcpus, held_to);
        Some(Self { job, provider: lease.request.provider.clone(), endpoint: endpoint.into() })
    }

    /// `folder` is as private as the key, and no other check of this lease is using it.
    pub async fn ask(&self, key: &Key, folder: &Path) -> Result<Answer, Unanswered> {
        let endpoint = Endpoint::new(&self.endpoint).map_err(not_run)?;
        match self.job.shape {
            Shape::Machine => self.ask_machine(&endpoint, key, folder).await,
            Shape::Deployment => self.ask_containers(&endpoint, key).await,
        }
    }

    async fn ask_machine(
        &self,
        endpoint: &Endpoint,
        key: &Key,
        folder: &Path,
    ) -> Result<Answer, Unanswered> {
        let id = &self.job.opening.seed;
        let access = endpoint.access(id, &self.provider).await.map_err(not_run)?;
        let login = Login::new(&access).map_err(not_run)?;
        let identity = Identity::write(folder.join(format!(".login-{}", to_hex(id))), key);
        let identity =
            identity.map_err(|cause| not_run(format!("cannot give ssh the key: {cause}")))?;
        let ssh = login.errand(&identity.0, COMMAND);
        let child = Command::new(&ssh.path)
            .args(&ssh.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .kill_on_drop(true)
            .spawn();
        let mut child = child.map_err(|cause| not_run(format!("cannot run ssh: {cause}")))?;
        let pipes = child.stdout.take().zip(child.stdin.take()).zip(child.stderr.take());
        let ((from, to), complaints) = pipes.ok_or_else(|| not_run("ssh has no pipes"))?;
        match self.job.ask(from, to).await {
            Err(Unanswered::NotRun(cause)) => {
                let (mut said, mut complaints) = (Vec::new(), complaints.take(LAST_WORDS.1));
                let _ = timeout(LAST_WORDS.0, complaints.read_to_end(&mut said)).await;
                let last = said.trim_ascii().rsplit(|byte| *byte == b'\n').next();
                Err(explained(cause, last.filter(|line| !line.is_empty())))
            }
            asked => asked,
        }
    }

    async fn ask_containers(&self, endpoint: &Endpoint, key: &Key) -> Result<Answer, Unanswered> {
        let open = async {
            let channel = Channel::open(endpoint, &self.provider).await?;
            channel.open_check(key, self.job.opening.seed).await
        };
        let opened = timeout(SET_UP, open).await.map_err(|_| Unanswered::stalled())?;
        let mut link = opened.map_err(|refusal| match refusal {
            DialError::Refused { status, .. } if status == 400 => {
                not_run(format!("the provider's program may be too old for it ({refusal})"))
            }
            _ => not_run(refusal),
        })?;
        let (ours, theirs) = tokio::io::duplex(MAX_CHUNK_BYTES);
        let (from, to) = tokio::io::split(ours);
        match tokio::join!(self.job.ask(from, to), link.relay(theirs)) {
            (Err(Unanswered::NotRun(cause)), said) => {
                Err(explained(cause, said.as_ref().map(String::as_bytes)))
            }
            (asked, _) => asked,
        }
    }
}

/// With what the other end has `said` of it.
fn explained(cause: String, said: Option<&[u8]>) -> Unanswered {
    not_run(said.map_or(cause.clone(), |said| format!("{cause} ({})", printable(said))))
}
