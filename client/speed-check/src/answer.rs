//! What came of asking, and whether it is right and in time.

use crate::{
    wire::{numbered, Challenge, Greeting, Pad, SAMPLES},
    Job, Report, Vcpus, Verdict, ALLOWED, SET_UP,
};
use std::time::Duration;
use tenure_hash::{sha256, Hash};
use tenure_sha::hash_chain;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// It never began, which the renter's own image can cause.
    NotRun(String),
    /// It was stalled, or dropped once it had begun.
    Dodged(String),
}

impl Unanswered {
    pub fn stalled() -> Self {
        Self::Dodged(format!("it was not ready to start within {} s", SET_UP.as_secs()))
    }
}

impl From<Unanswered> for Report {
    fn from(unanswered: Unanswered) -> Self {
        let (verdict, cause) = match unanswered {
            Unanswered::NotRun(cause) => (Verdict::Unchecked, cause),
            Unanswered::Dodged(cause) => (Verdict::Failed, cause),
        };
        Self {
            verdict,
            cause: Some(cause),
            millis: None,
            allowed_millis: ALLOWED.as_millis() as u64,
            vcpus: Vcpus(0),
            hashes_per_sec: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub job: Job,
    pub greeting: Greeting,
    pub challenge: Challenge,
    /// From the challenge to the digest, by the watcher's clock.
    pub elapsed: Duration,
    pub digest: Hash,
    /// The samples, and then the end of each piece.
    pub body: Vec<Hash>,
}

impl Answer {
    pub fn pieces(&self) -> usize {
        self.body.len().saturating_sub(SAMPLES)
    }

    fn has_piece(&self, piece: usize) -> bool {
        let length = self.job.opening.pieces as usize;
        let start = match piece % length {
            0 => numbered(&self.challenge.nonce, (piece / length) as u32),
            _ => self.body[SAMPLES + piece - 1],
        };
        hash_chain(start, self.challenge.hashes.into()) == self.body[SAMPLES + piece]
    }

    fn has_samples(&self, pad: usize) -> bool {
        (2 * pad..2 * pad + 2).all(|sample| {
            let entry = numbered(&self.job.opening.seed, self.challenge.entry(sample));
            self.greeting.pads[pad] == Pad::Absent || self.body.get(sample) == Some(&entry)
        })
    }

    fn flaw(&self, recomputed: usize) -> Option<&'static str> {
        let count = recomputed.min(self.pieces());
        let picks = rand::seq::index::sample(&mut rand::thread_rng(), self.pieces(), count);
        if sha256(&[self.body.as_flattened()]) != self.digest {
            Some("the answer is not the one that was timed")
        } else if !self.has_samples(0) {
            Some("the memory has lost what was written to it")
        } else if !self.has_samples(1) {
            Some("the disk has lost what was written to it")
        } else {
            picks.iter().any(|piece| !self.has_piece(piece)).then_some("the hashes are wrong")
        }
    }

    /// It recomputes so many of the pieces, at random. Each takes about a millisecond.
    pub fn judge(&self, recomputed: usize) -> Report {
        let [millis, allowed_millis] = [self.elapsed, ALLOWED].map(|it| it.as_millis() as u64);
        let flaw = self.flaw(recomputed);
        let slow = (self.job.held && millis > allowed_millis).then(|| {
            format!("a certified second of work took {millis} ms, and {allowed_millis} are allowed")
        });
        let cause = flaw.map(Into::into).or(slow);
        Report {
            verdict: if cause.is_some() { Verdict::Failed } else { Verdict::Passed },
            cause,
            millis: Some(millis),
            allowed_millis,
            vcpus: self.job.vcpus(self.greeting.chains),
            hashes_per_sec: flaw.is_none().then(|| self.job.work() * 1_000 / millis.max(1)),
        }
    }
}
