//! The roll call, among relays that reach each other directly.

use futures::{future::BoxFuture, FutureExt};
use sc_network::PeerId;
use sp_core::H256;
use std::sync::{Arc, OnceLock};
use tenure::roll_call::{Peers, Relay, Request};
use tenure_client::{Key, Scheme};
use tenure_council::roll_call::{Answer, Question, Role};

type Nodes = Arc<OnceLock<Vec<(PeerId, Relay)>>>;

/// A node of a line, in which each knows its neighbours, a peer that never replies, and one that forges.
struct Place {
    nodes: Nodes,
    own: usize,
    mute: PeerId,
}

fn key(place: usize) -> Key {
    Key::from_secret(&format!("//{place}"), Scheme::Ed25519).unwrap()
}

impl Peers for Place {
    fn connected(&self) -> BoxFuture<'_, Vec<PeerId>> {
        let nodes = self.nodes.get().unwrap().iter().enumerate();
        let near = nodes.filter(|(place, _)| place.abs_diff(self.own) == 1).map(|(_, it)| it.0);
        futures::future::ready([self.mute, PeerId::random()].into_iter().chain(near).collect())
            .boxed()
    }

    fn ask(&self, peer: PeerId, request: &Request) -> BoxFuture<'_, Vec<Answer>> {
        let nodes = self.nodes.get().unwrap();
        let forged = |key: &H256| Answer { key: *key, millis: 0, signature: Default::default() };
        match nodes.iter().find(|(id, _)| *id == peer) {
            Some((_, relay)) => relay.answer_peer(nodes[self.own].0, request.clone()).boxed(),
            None if peer == self.mute => futures::future::pending().boxed(),
            None => {
                futures::future::ready(request.question.keys.iter().map(forged).collect()).boxed()
            }
        }
    }
}

fn line(length: usize) -> Nodes {
    let nodes = Nodes::default();
    let node = |own| {
        let keys = move |role| Vec::from_iter((role == Role::Timekeeper).then(|| key(own)));
        let place = Place { nodes: nodes.clone(), own, mute: PeerId::random() };
        (PeerId::random(), Relay::new(Box::new(keys), Box::new(place)))
    };
    nodes.get_or_init(|| (0..length).map(node).collect());
    nodes
}

fn question(role: Role, places: std::ops::Range<usize>) -> Question {
    let keys = places.map(|place| H256(key(place).public)).collect();
    Question { role, challenge: H256(rand::random()), keys }
}

#[tokio::test(start_paused = true)]
async fn keys_within_four_steps_answer_for_their_own_role_past_peers_that_stall_or_forge() {
    let nodes = line(6);
    let (first, asked) = (&nodes.get().unwrap()[0].1, question(Role::Timekeeper, 0..6));
    let answers = first.call(asked.clone()).await.unwrap();
    assert_eq!(Vec::from_iter(answers.iter().map(|it| it.key)), asked.keys[..5]);
    assert!(answers.iter().all(|answer| asked.is_answered_by(answer)));

    let (later, other) =
        (question(Role::Timekeeper, 0..6), Question { role: Role::Validator, ..asked });
    assert!(!later.is_answered_by(&answers[0]) && !other.is_answered_by(&answers[0]));
    assert_eq!(first.call(other).await, Ok(Vec::new()));
}

#[tokio::test(start_paused = true)]
async fn a_peer_that_repeats_or_floods_is_not_answered_and_others_still_are() {
    let nodes = line(1);
    let (node, flooder, one) =
        (&nodes.get().unwrap()[0].1, PeerId::random(), question(Role::Timekeeper, 0..1));
    let fresh = |keys: usize| {
        let question =
            Question { challenge: H256(rand::random()), keys: one.keys.repeat(keys), ..one };
        Request { question, relays: 0 }
    };
    let once = fresh(1);
    assert_eq!(node.answer_peer(flooder, once.clone()).await.len(), 1);
    assert_eq!(node.answer_peer(flooder, once).await, []);
    assert_eq!(node.answer_peer(flooder, fresh(21)).await, []);
    let mut answered = 0;
    for _ in 0..1_000 {
        answered += node.answer_peer(flooder, fresh(1)).await.len();
    }
    assert!((19..100).contains(&answered), "{answered}");
    assert_eq!(node.answer_peer(PeerId::random(), fresh(1)).await.len(), 1);
}
