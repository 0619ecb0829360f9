//! How much work a check is, and the watcher's side of the exchange.

use crate::{
    wire::{Challenge, Greeting, Opening, MAX_HASHES, MAX_PIECES, SAMPLES},
    Answer, Unanswered, Vcpus,
};
use std::{io, time::Duration};
use tenure_hash::Hash;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    time::{timeout, Instant},
};

/// A check takes one second at the certified speed. It may take 1.25 times that, and 250 ms more.
/// No measured round trip is added, since the provider could draw that out.
pub const ALLOWED: Duration = Duration::from_millis(1_000 * 5 / 4 + 250);
/// How long the greeting may take. `ssh` gives a connection up sooner.
pub const SET_UP: Duration = Duration::from_secs(45);
/// How long all that follows may take.
const PATIENCE: Duration = Duration::from_secs(30);
/// What a login shell may print before the greeting.
const MAX_NOISE_BYTES: usize = 4_096;
/// For each vCPU.
const PIECES: u32 = 1_024;
/// A piece's hashes where no speed was promised. An emulated processor soon does these.
const UNHELD_HASHES: u32 = 256;
/// A container can be given no priority, so its chains outnumber the tenant's own threads instead.
pub(crate) const CROWD: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One chain for each vCPU, which goes before the guest's other work.
    Machine,
    /// 64 short chains for each vCPU, spread over the containers.
    Deployment,
}

/// One check of one lease.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job {
    pub shape: Shape,
    pub opening: Opening,
    /// In each piece.
    pub hashes: u32,
    /// Whether it can be too slow.
    pub held: bool,
}

impl Job {
    /// `held_to` is a score, and the hashes of the benchmark that it was earned with.
    pub fn new(lease: Hash, shape: Shape, vcpus: u32, held_to: Option<(u64, u64)>) -> Self {
        let vcpus = vcpus.clamp(1, MAX_PIECES / PIECES);
        let (chains, pieces) = match shape {
            Shape::Machine => (vcpus, PIECES),
            Shape::Deployment => (vcpus * CROWD, PIECES / CROWD),
        };
        let hashes = held_to.map_or(UNHELD_HASHES, |(score, iterations)| {
            let each_second = u128::from(score) * u128::from(iterations) / 1_000_000_000;
            (each_second / u128::from(PIECES)).clamp(1, MAX_HASHES.into()) as u32
        });
        let opening = Opening { seed: lease, first: 0, chains, pieces };
        Self { shape, opening, hashes, held: held_to.is_some() }
    }

    /// What so many chains stand for.
    pub fn vcpus(&self, chains: u32) -> Vcpus {
        Vcpus(chains.saturating_mul(self.opening.pieces) / (PIECES / CROWD))
    }

    /// The hashes of each vCPU.
    pub(crate) fn work(&self) -> u64 {
        u64::from(self.hashes) * u64::from(PIECES)
    }

    /// Whether a check with so many chains says anything of the lease.
    pub fn accepts(&self, chains: u32) -> bool {
        let asked = self.opening.chains;
        match self.shape {
            Shape::Machine => chains == asked,
            // Containers usually lack less than one vCPU of their lease, and some may have ended.
            Shape::Deployment => {
                let least = asked.div_ceil(10).max(asked.saturating_sub(CROWD) / 2);
                (least..=asked).contains(&chains)
            }
        }
    }

    /// Has the program at the other end of a stream do it.
    pub async fn ask(
        self,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
    ) -> Result<Answer, Unanswered> {
        let meet = async {
            send(&mut to, &self.opening.to_bytes()).await?;
            read_greeting(&mut from).await
        };
        let greeting = timeout(SET_UP, meet).await.map_err(|_| Unanswered::stalled())?;
        let absent = |_| Unanswered::NotRun("its program did not start".into());
        let greeting = greeting.map_err(absent)?;
        if !self.accepts(greeting.chains) {
            let [offered, leased] = [greeting.chains, self.opening.chains].map(|it| self.vcpus(it));
            let cause = format!("it would cover {offered} of the lease's {leased} vCPUs");
            return Err(Unanswered::NotRun(cause));
        }

        let challenge = Challenge { nonce: rand::random(), hashes: self.hashes };
        let hear = async {
            let (mut digest, began) = (Hash::default(), Instant::now());
            send(&mut to, &challenge.to_bytes()).await?;
            from.read_exact(&mut digest).await?;
            let elapsed = began.elapsed();
            let pieces = (greeting.chains * self.opening.pieces) as usize;
            let mut body = vec![Hash::default(); SAMPLES + pieces];
            from.read_exact(body.as_flattened_mut()).await?;
            io::Result::Ok(Answer { job: self, greeting, challenge, elapsed, digest, body })
        };
        let late = format!("there was no whole answer within {} s", PATIENCE.as_secs());
        let answer = timeout(PATIENCE, hear).await.map_err(|_| Unanswered::Dodged(late))?;
        answer.map_err(|_| Unanswered::Dodged("it was broken off".into()))
    }
}

pub(crate) async fn send(to: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> io::Result<()> {
    to.write_all(bytes).await?;
    to.flush().await
}

pub(crate) async fn read_greeting(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Greeting> {
    let mut window = [0; Greeting::BYTES];
    from.read_exact(&mut window).await?;
    for _ in 0..MAX_NOISE_BYTES {
        if Greeting::from_bytes(&window).is_some() {
            break;
        }
        window.rotate_left(1);
        window[Greeting::BYTES - 1] = from.read_u8().await?;
    }
    Greeting::from_bytes(&window).ok_or(io::ErrorKind::InvalidData.into())
}
