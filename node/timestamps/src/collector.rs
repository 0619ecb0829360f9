//! Sorting out the answers to one gathering.

use crate::{GatherError, RetryIn};
use std::{collections::BTreeMap, time::Duration};
use tenure_attestation::{
    Attestation, PublicKey, TimekeeperSet, AGREEMENT, MAX_TIMEKEEPERS, SECOND,
};
use tenure_hash::Hash;

/// The newest valid answer of each trusted timekeeper.
pub struct Collector {
    set: TimekeeperSet,
    identifier: Hash,
    answers: BTreeMap<PublicKey, Attestation>,
    forged: usize,
    retry: Option<RetryIn>,
}

impl Collector {
    pub fn new(set: TimekeeperSet, identifier: Hash) -> Self {
        Self { set, identifier, answers: BTreeMap::new(), forged: 0, retry: None }
    }

    /// Takes one peer's answers. The newest counts, since anyone can replay an older one.
    pub fn offer(&mut self, attestations: &[Attestation]) {
        for answer in attestations.iter().take(MAX_TIMEKEEPERS as usize) {
            let held = self.answers.get(&answer.public_key);
            if !self.set.keys.contains(&answer.public_key)
                || held.is_some_and(|held| held.timestamp >= answer.timestamp)
            {
                continue;
            }
            match answer.verify(&self.identifier) {
                true => drop(self.answers.insert(answer.public_key, *answer)),
                false => self.forged += 1,
            }
        }
    }

    /// Notes that a timekeeper refused. No honest wait is longer than the cooldown.
    pub fn refused(&mut self, RetryIn(seconds): RetryIn) {
        let RetryIn(longest) = crate::limiter::COOLDOWN.into();
        self.retry = Some(RetryIn(seconds.min(longest).max(self.retry.map_or(0, |wait| wait.0))));
    }

    /// The longest wait that a timekeeper asked for.
    pub fn retry(&self) -> Option<RetryIn> {
        self.retry
    }

    /// Every valid answer, oldest first.
    pub fn answers(&self) -> Vec<Attestation> {
        let mut answers: Vec<_> = self.answers.values().copied().collect();
        answers.sort_by_key(|answer| answer.timestamp);
        answers
    }

    /// Whether every timekeeper has answered.
    pub fn is_complete(&self) -> bool {
        self.answers.len() == self.set.keys.len()
    }

    /// The largest group of answers that agree, if it is a quorum. Between equal groups the
    /// closer one wins, so that a liar on the edge does not displace an honest answer.
    pub fn agreeing(&self) -> Option<Vec<Attestation>> {
        let answers = self.answers();
        let spread =
            |group: &[Attestation]| group[group.len() - 1].timestamp.abs_diff(group[0].timestamp);
        (self.set.threshold.max(1) as usize..=answers.len()).rev().find_map(|size| {
            let closest = answers.windows(size).min_by_key(|group| spread(group))?;
            (spread(closest) <= AGREEMENT.unsigned_abs()).then(|| closest.to_vec())
        })
    }

    /// Says who answered, and why that is not enough.
    pub fn failure(&self, peers: usize) -> GatherError {
        let answers = self.answers();
        let name = |key: &PublicKey| format!("0x{}", hex::encode(&key[..4]));
        let list =
            |names: Vec<String>| if names.is_empty() { "none".into() } else { names.join(", ") };
        let answered = answers.iter().map(|answer| {
            let later = answer.timestamp.abs_diff(answers[0].timestamp) / 1_000_000;
            format!(
                "{} (+{})",
                name(&answer.public_key),
                humantime::format_duration(Duration::from_millis(later))
            )
        });
        let silent = self.set.keys.iter().filter(|key| !self.answers.contains_key(*key)).map(name);
        let (count, needed) = (answers.len(), self.set.threshold as usize);
        let mut account = format!("{count} of {} timekeepers answered, ", self.set.keys.len());
        account += &match count < needed {
            true => format!("and {needed} are needed"),
            false => format!("but no {needed} of them agree to within {} s", AGREEMENT / SECOND),
        };
        account += &format!(
            "; answered: {}; no attestation from: {}; asked {peers} peers",
            list(answered.collect()),
            list(silent.collect())
        );
        if self.forged > 0 {
            account += &format!("; {} answers had bad signatures", self.forged);
        }
        if let Some(retry) = self.retry {
            account += &format!("; {retry}");
        }
        GatherError::NoQuorum { account, retry: self.retry }
    }
}
