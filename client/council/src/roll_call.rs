//! Asking the network whether a key is in use by a running node, before the council relies on it.
//!
//! A timekeeper attests only once its key is trusted, and a validator votes only once it serves. So a
//! candidate shows itself by signing a random challenge, with a tag that is good for nothing else.

use codec::{Decode, Encode};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sp_core::{ed25519, sr25519, Pair, H256, H512};
use tenure_attestation::Attestation;
use tenure_client::{Chain, Error, Key};

pub const METHOD: &str = "tenure_rollCall";
/// The keys in one question.
pub const MAX_KEYS: usize = 20;
/// An answer can be lost with a relay that stalls.
const ATTEMPTS: u32 = 2;
/// How `timekeeper_gather` says that it asked, and failed.
const NO_QUORUM: i32 = 9_003;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// By its `time` key.
    Timekeeper,
    /// By its `gran` key.
    Validator,
    /// By its `sent` key, which is its account.
    Sentinel,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Question {
    pub role: Role,
    pub challenge: H256,
    pub keys: Vec<H256>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Answer {
    pub key: H256,
    /// The signer's clock, in Unix milliseconds.
    pub millis: i64,
    pub signature: H512,
}

impl Question {
    fn message(&self, millis: i64) -> [u8; 32] {
        tenure_hash::tagged("tenure/roll-call/1", (self.role, self.challenge, millis))
    }

    /// `key`'s answer, if it is asked for.
    pub fn answer(&self, key: &Key, millis: i64) -> Option<Answer> {
        let public = Some(H256(key.public)).filter(|public| self.keys.contains(public))?;
        Some(Answer {
            key: public,
            millis,
            signature: key.sign(&self.message(millis)).ok()?.into(),
        })
    }

    pub fn is_answered_by(&self, answer: &Answer) -> bool {
        let (message, key, signature) =
            (self.message(answer.millis), answer.key.0, answer.signature.0);
        self.keys.contains(&answer.key)
            && match self.role {
                Role::Sentinel => sr25519::Pair::verify(&signature.into(), message, &key.into()),
                // Anyone can sign for a key of small order.
                _ if !tenure_attestation::is_valid_key(&key) => false,
                _ => ed25519::Pair::verify(&signature.into(), message, &key.into()),
            }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Gathered {
    public_key: H256,
    timestamp: String,
    signature: H512,
}

#[derive(Default)]
pub struct Roll {
    pub present: Vec<Present>,
    /// Why the node would not ask.
    pub refusal: Option<String>,
    /// Why the node could gather no quorum of attestations, if it has tried.
    pub no_quorum: Option<String>,
}

pub struct Present {
    pub key: [u8; 32],
    /// How far its clock is ahead of this machine's, at the least. It is negative if it is behind.
    pub ahead_millis: i64,
    /// How long the answer took, and so how much further off that clock may be.
    pub doubt_millis: u64,
}

pub fn now_millis() -> i64 {
    tenure_attestation::system_time() / 1_000_000
}

impl Roll {
    pub fn has(&self, key: &[u8; 32]) -> bool {
        self.present.iter().any(|one| one.key == *key)
    }

    /// Notes a time that `key` signed between a question and its answer.
    fn note(&mut self, key: [u8; 32], millis: i64, (asked, answered): (i64, i64)) {
        if !self.has(&key) {
            let ahead_millis = millis.saturating_sub(millis.max(asked).min(answered));
            let doubt_millis = answered.abs_diff(asked);
            self.present.push(Present { key, ahead_millis, doubt_millis });
        }
    }

    /// Which of `keys` answer. The node only carries the answers, which are checked here.
    pub async fn call(chain: &Chain, role: Role, keys: &[[u8; 32]]) -> Result<Self, Error> {
        let mut roll = Self::default();
        for _ in 0..ATTEMPTS {
            let silent = Vec::from_iter(keys.iter().filter(|key| !roll.has(key)).map(H256::from));
            for keys in silent.chunks(MAX_KEYS) {
                let question =
                    Question { role, challenge: H256(rand::random()), keys: keys.into() };
                let asked = now_millis();
                let answers = chain.rpc::<Vec<Answer>>(METHOD, json!([question])).await;
                let during = (asked, now_millis());
                match answers {
                    Ok(answers) => (answers.iter().take(MAX_KEYS))
                        .filter(|answer| question.is_answered_by(answer))
                        .for_each(|answer| roll.note(answer.key.0, answer.millis, during)),
                    Err(Error::Refused { message, .. }) => roll.refusal = Some(message),
                    Err(other) => return Err(other),
                }
            }
        }
        Ok(roll)
    }

    /// A trusted timekeeper on an older binary knows no roll call, but it attests.
    pub(crate) async fn add_attesting(&mut self, chain: &Chain) -> Result<(), Error> {
        let (identifier, asked) = (H256(rand::random()), now_millis());
        let all: Vec<Gathered> = match chain.rpc("timekeeper_gather", json!([identifier])).await {
            Err(Error::Refused { code, message }) => {
                self.no_quorum = (code == NO_QUORUM).then_some(message);
                return Ok(());
            }
            all => all?,
        };
        let during = (asked, now_millis());
        for Gathered { public_key: H256(public_key), timestamp, signature: H512(signature) } in all
        {
            let timestamp = timestamp.parse().unwrap_or_default();
            if (Attestation { public_key, timestamp, signature }).verify(&identifier.0) {
                self.note(public_key, timestamp / 1_000_000, during);
            }
        }
        Ok(())
    }

    /// Why the keys that are not present may be missing, for a node that runs with `flag`.
    pub(crate) fn excuse(&self, flag: &str) -> String {
        match &self.refusal {
            Some(cause) => format!(
                "The node would not ask for it ({cause}): it may be older than this program"
            ),
            None => format!(
                "Its node must run with {flag}, be connected, and be as new as this program"
            ),
        }
    }
}
