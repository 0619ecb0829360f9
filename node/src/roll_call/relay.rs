//! Answering a roll call, and passing it on.

use codec::{Decode, Encode};
use futures::{future::BoxFuture, stream::FuturesUnordered, StreamExt};
use parking_lot::Mutex;
use sc_network::PeerId;
use schnellru::{ByLength, LruMap};
use sp_core::H256;
use std::time::{Duration, Instant};
use tenure_client::Key;
use tenure_council::roll_call::{now_millis, Answer, Question, Role, MAX_KEYS};
use tenure_rate::{Limiter, Rate};

const MAX_RELAYS: u8 = 3;
/// How long a node waits, for each step that the question may still go.
const STEP_TIME: Duration = Duration::from_secs(2);
const REMEMBERED: u32 = 1_024;

#[derive(Clone, Debug, Encode, Decode)]
pub struct Request {
    pub question: Question,
    /// How many more times it may be passed on.
    pub relays: u8,
}

/// The network, as the relay sees it.
pub trait Peers: Send + Sync {
    fn connected(&self) -> BoxFuture<'_, Vec<PeerId>>;
    /// A peer that fails, or knows no roll call, has no answers.
    fn ask(&self, peer: PeerId, request: &Request) -> BoxFuture<'_, Vec<Answer>>;
}

/// The keys with which this node answers for a role.
type Own = Box<dyn Fn(Role) -> Vec<Key> + Send + Sync>;

pub struct Relay {
    own: Own,
    peers: Box<dyn Peers>,
    /// The most relays that each question has come with. One that comes by a shorter way goes further.
    seen: Mutex<LruMap<H256, u8>>,
    /// All RPC callers together count as one peer.
    rate: Mutex<Limiter<Option<PeerId>>>,
}

impl Relay {
    pub fn new(own: Own, peers: Box<dyn Peers>) -> Self {
        let rate =
            Limiter::new(Rate { per_second: 1, burst: 20 }, Rate { per_second: 10, burst: 60 });
        Self { own, peers, seen: LruMap::new(ByLength::new(REMEMBERED)).into(), rate: rate.into() }
    }

    /// Asks the network, for an RPC caller.
    pub async fn call(&self, question: Question) -> Result<Vec<Answer>, &'static str> {
        self.answer(None, Request { question, relays: MAX_RELAYS + 1 }).await
    }

    pub async fn answer_peer(&self, peer: PeerId, request: Request) -> Vec<Answer> {
        let relays = request.relays.min(MAX_RELAYS);
        self.answer(Some(peer), Request { relays, ..request }).await.unwrap_or_default()
    }

    fn admit(&self, from: Option<PeerId>, request: &Request) -> Result<(), &'static str> {
        if request.question.keys.len() > MAX_KEYS {
            return Err("too many keys");
        }
        // By all of it, or a peer could use up a challenge with a question of its own.
        let name = tenure_council::hash_of(&request.question.encode());
        let mut seen = self.seen.lock();
        if seen.get(&name).is_some_and(|relays| *relays >= request.relays) {
            return Err("this has been asked already");
        }
        let admitted = self.rate.lock().admit(from, Instant::now());
        admitted.map_err(|_| "too many roll calls: try again in a few seconds")?;
        seen.insert(name, request.relays);
        Ok(())
    }

    async fn answer(
        &self,
        from: Option<PeerId>,
        request: Request,
    ) -> Result<Vec<Answer>, &'static str> {
        self.admit(from, &request)?;
        let Request { question, relays } = request;
        let own = (self.own)(question.role);
        let mut answers =
            Vec::from_iter(own.iter().flat_map(|it| question.answer(it, now_millis())));
        let has = |answers: &[Answer], key: &H256| answers.iter().any(|it| it.key == *key);
        let is_whole = |answers: &[Answer]| question.keys.iter().all(|key| has(answers, key));
        if relays == 0 || is_whole(&answers) {
            return Ok(answers);
        }
        let onward = Request { question: question.clone(), relays: relays - 1 };
        let others = self.peers.connected().await.into_iter().filter(|peer| Some(*peer) != from);
        let mut replies = FuturesUnordered::from_iter(others.map(|it| self.peers.ask(it, &onward)));
        let gather = async {
            while let Some(reply) = replies.next().await {
                for answer in reply.into_iter().take(MAX_KEYS) {
                    if has(&answers, &answer.key) {
                        continue;
                    }
                    // A peer that forges one answer costs one check.
                    if !question.is_answered_by(&answer) {
                        break;
                    }
                    answers.push(answer);
                }
                if is_whole(&answers) {
                    return;
                }
            }
        };
        let _ = tokio::time::timeout(STEP_TIME * relays.into(), gather).await;
        Ok(answers)
    }
}
