//! Four voters, of whom Dave cheats, on this chain:
//!
//! ```text
//! GENESIS - BASE - HONEST - NEXT
//!                \ FORK
//! ```

use codec::Encode;
use curve25519_dalek::{scalar::clamp_integer, EdwardsPoint, Scalar};
use finality_grandpa::{Message, Precommit, Prevote, SignedPrecommit, SignedPrevote};
use sc_network::PeerId;
use sha2::{Digest, Sha512};
use sp_consensus_grandpa::{
    check_equivocation_proof, localized_payload, AuthorityPair, CatchUp, CompactCommit,
    EquivocationProof, SignedMessage,
};
use sp_core::{Pair, H256};
use tenure_consensus::{
    votes::{wire::Gossip, Chain, Screen, Target, Voters, MAX_DEPTH},
    Header,
};

const SET: u64 = 5;
const ALICE: u8 = 1;
const BOB: u8 = 2;
const CHARLIE: u8 = 3;
const DAVE: u8 = 4;
const GENESIS: Target = (H256([0; 32]), 0);
const BASE: Target = (H256([1; 32]), 1);
const HONEST: Target = (H256([2; 32]), 2);
const NEXT: Target = (H256([3; 32]), 3);
const FORK: Target = (H256([4; 32]), 2);

#[derive(Default)]
struct Blocks {
    /// Whether `NEXT` is yet to be imported.
    lags: bool,
    finalized: u32,
    /// The block that a warp sync began from.
    oldest: u32,
    lookups: usize,
    reports: Vec<EquivocationProof<H256, u32>>,
}

impl Chain for Blocks {
    fn descends(&mut self, block: Target, ancestor: Target) -> bool {
        self.lookups += 1;
        let main = &[GENESIS, BASE, HONEST, NEXT][..4 - usize::from(self.lags)];
        let has_both = |line: &[Target]| line.contains(&block) && line.contains(&ancestor);
        block.1 >= ancestor.1 && (has_both(main) || has_both(&[GENESIS, BASE, FORK]))
    }

    fn finalized(&self) -> u32 {
        self.finalized
    }

    fn has_history_from(&mut self, number: u32) -> bool {
        number >= self.oldest
    }

    fn report(&mut self, proof: EquivocationProof<H256, u32>) {
        self.reports.push(proof)
    }
}

fn key(voter: u8) -> AuthorityPair {
    AuthorityPair::from_seed(&[voter; 32])
}

fn signed(voter: u8, round: u64, message: Message<H256, u32>) -> SignedMessage<Header> {
    let signature = key(voter).sign(&localized_payload(round, SET, &message));
    SignedMessage::<Header> { message, signature, id: key(voter).public() }
}

fn vote(voter: u8, round: u64, message: Message<H256, u32>) -> Gossip {
    Gossip::Vote { round, set: SET, vote: signed(voter, round, message) }
}

fn prevote(voter: u8, block: Target) -> Gossip {
    vote(voter, 1, Message::Prevote(Prevote::new(block.0, block.1)))
}

fn precommit(voter: u8, block: Target) -> Gossip {
    vote(voter, 1, Message::Precommit(Precommit::new(block.0, block.1)))
}

fn precommits(round: u64, votes: &[(u8, Target)]) -> Vec<SignedMessage<Header>> {
    let one = |&(voter, block): &(u8, Target)| {
        signed(voter, round, Message::Precommit(Precommit::new(block.0, block.1)))
    };
    votes.iter().map(one).collect()
}

fn commit(target: Target, votes: &[(u8, Target)]) -> Gossip {
    let commit = CompactCommit::<Header> {
        target_hash: target.0,
        target_number: target.1,
        precommits: votes.iter().map(|(_, block)| Precommit::new(block.0, block.1)).collect(),
        auth_data: precommits(1, votes).into_iter().map(|vote| (vote.signature, vote.id)).collect(),
    };
    Gossip::Commit { round: 1, set: SET, commit }
}

/// Of round 9, in which the three honest voters prevoted for `NEXT`.
fn catch_up(votes: &[(u8, Target)]) -> Gossip {
    let prevotes = [ALICE, BOB, CHARLIE].map(|voter| {
        let prevote = Prevote::new(NEXT.0, NEXT.1);
        let SignedMessage::<Header> { signature, id, .. } =
            signed(voter, 9, Message::Prevote(prevote.clone()));
        SignedPrevote { prevote, signature, id }
    });
    let precommits = precommits(9, votes).into_iter().map(|vote| SignedPrecommit {
        precommit: Precommit::new(*vote.target().0, vote.target().1),
        signature: vote.signature,
        id: vote.id,
    });
    let votes = CatchUp::<Header> {
        round_number: 9,
        prevotes: prevotes.into(),
        precommits: precommits.collect(),
        base_hash: BASE.0,
        base_number: BASE.1,
    };
    Gossip::CatchUp { set: SET, votes }
}

struct Node {
    screen: Screen,
    blocks: Blocks,
    peer: PeerId,
}

impl Node {
    fn new() -> Self {
        let voters = Voters::new((ALICE..=DAVE).map(|voter| (key(voter).public(), 1))).unwrap();
        Self { screen: Screen::new(SET, voters), blocks: Blocks::default(), peer: PeerId::random() }
    }

    fn admits(&mut self, message: Gossip) -> bool {
        self.screen.admits(self.peer, &message.encode(), &mut self.blocks)
    }

    /// Returns what follows the message.
    fn sends(&mut self, message: Gossip) -> Vec<Vec<u8>> {
        self.screen.sent(&self.peer, &message.encode())
    }

    fn asks_and_holds(&mut self, reply: &Gossip) {
        self.sends(Gossip::CatchUpRequest { round: 8, set: SET });
        assert!(!self.admits(reply.clone()));
    }

    fn imports_next(&mut self) {
        self.blocks.lags = false;
        self.screen.block_imported();
    }

    fn prevoted(block: Target) -> Self {
        let mut node = Self::new();
        assert!([ALICE, BOB, CHARLIE].iter().all(|voter| node.admits(prevote(*voter, block))));
        node
    }

    #[track_caller]
    fn releases(&mut self, expected: &[Gossip]) {
        let released = std::iter::from_fn(|| self.screen.release(&mut self.blocks));
        let expected = expected.iter().map(|message| (self.peer, message.encode()));
        assert_eq!(Vec::from_iter(released), Vec::from_iter(expected));
    }
}

#[test]
fn only_precommits_on_the_prevoted_chain_go_on() {
    for (block, goes_on) in [(BASE, true), (HONEST, true), (NEXT, false), (FORK, false)] {
        let mut node = Node::prevoted(HONEST);
        assert_eq!(node.admits(precommit(DAVE, block)), goes_on);
        node.releases(&[]);
    }
}

#[test]
fn an_early_precommit_waits_for_the_prevotes_of_which_one_is_the_nodes_own() {
    let mut node = Node::new();
    assert!(!node.admits(precommit(BOB, HONEST)) && !node.admits(precommit(BOB, HONEST)));
    assert!(node.admits(prevote(BOB, HONEST)) && node.admits(prevote(CHARLIE, NEXT)));
    node.releases(&[]);
    node.sends(prevote(ALICE, HONEST));
    node.releases(&[precommit(BOB, HONEST)]);
}

#[test]
fn a_precommit_waits_for_the_block_that_shows_its_support() {
    let mut node = Node::prevoted(NEXT);
    node.blocks.lags = true;
    assert!(!node.admits(precommit(BOB, HONEST)));
    node.releases(&[]);
    node.imports_next();
    node.releases(&[precommit(BOB, HONEST)]);
}

#[test]
fn a_double_prevote_supports_every_block_as_it_does_for_an_honest_voter() {
    let mut node = Node::new();
    for vote in [prevote(ALICE, HONEST), prevote(BOB, HONEST), prevote(DAVE, FORK)] {
        assert!(node.admits(vote));
    }
    assert!(!node.admits(precommit(BOB, HONEST)));
    assert!(node.admits(prevote(DAVE, BASE)));
    node.releases(&[precommit(BOB, HONEST)]);
    let [report] = &node.blocks.reports[..] else { panic!("{:?}", node.blocks.reports) };
    assert!(check_equivocation_proof(report.clone()));
}

#[test]
fn more_precommits_than_there_are_cheats_need_no_prevotes() {
    let mut node = Node::new();
    assert!(!node.admits(precommit(BOB, HONEST)) && node.admits(precommit(CHARLIE, HONEST)));
    node.releases(&[precommit(BOB, HONEST)]);
}

#[test]
fn a_forged_or_a_strangers_vote_is_left_to_grandpa_and_supports_nothing() {
    let mut node = Node::new();
    for voter in ALICE..=DAVE {
        let Gossip::Vote { vote, .. } = prevote(voter, FORK) else { unreachable!() };
        assert!(node.admits(Gossip::Vote { round: 2, set: SET, vote }));
        assert!(node.admits(self::vote(
            voter + 4,
            2,
            Message::Prevote(Prevote::new(FORK.0, FORK.1))
        )));
    }
    assert!(!node.admits(vote(DAVE, 2, Message::Precommit(Precommit::new(FORK.0, FORK.1)))));
}

#[test]
fn a_double_precommit_is_reported_once_and_no_more_of_it_is_kept() {
    let mut node = Node::new();
    for block in [FORK, FORK, NEXT, HONEST, NEXT] {
        assert!(!node.admits(precommit(DAVE, block)));
    }
    let [report] = &node.blocks.reports[..] else { panic!("{:?}", node.blocks.reports) };
    assert!(check_equivocation_proof(report.clone()) && *report.offender() == key(DAVE).public());
    assert!([ALICE, BOB, CHARLIE].iter().all(|voter| node.admits(prevote(*voter, NEXT))));
    node.releases(&[precommit(DAVE, NEXT)]);
}

/// Dave's vote under a good signature with another nonce than the usual one.
fn signed_anew(gossip: Gossip) -> Gossip {
    let Gossip::Vote { round, set, mut vote } = gossip else { unreachable!() };
    let secret = clamp_integer(Sha512::digest([DAVE; 32])[..32].try_into().unwrap());
    let point = EdwardsPoint::mul_base(&Scalar::ONE).compress().0;
    let payload = localized_payload(round, set, &vote.message);
    let digest = Sha512::digest([&point[..], &vote.id.encode(), &payload].concat());
    let challenge = Scalar::from_bytes_mod_order_wide(&digest.into());
    let response = Scalar::ONE + challenge * Scalar::from_bytes_mod_order(secret);
    vote.signature = [point, response.to_bytes()].concat().try_into().unwrap();
    assert!(AuthorityPair::verify(&vote.signature, payload, &vote.id));
    Gossip::Vote { round, set, vote }
}

#[test]
fn signing_one_vote_twice_is_no_offence_and_hides_none() {
    let mut node = Node::new();
    assert!(node.admits(prevote(DAVE, HONEST)) && node.admits(signed_anew(prevote(DAVE, HONEST))));
    assert_eq!(node.blocks.reports, []);
    assert!(node.admits(prevote(DAVE, FORK)) && node.admits(prevote(DAVE, NEXT)));
    let [report] = &node.blocks.reports[..] else { panic!("{:?}", node.blocks.reports) };
    assert!(check_equivocation_proof(report.clone()));
}

#[test]
fn nothing_is_kept_of_other_rounds_or_sets() {
    let mut node = Node::new();
    let late = |voter| vote(voter, 9, Message::Precommit(Precommit::new(HONEST.0, HONEST.1)));
    assert!(!node.admits(precommit(BOB, HONEST)) && !node.admits(late(BOB)));
    // These would release the first.
    assert!([ALICE, BOB, CHARLIE].iter().all(|voter| node.admits(prevote(*voter, NEXT))));
    node.sends(Gossip::View { version: 1, round: 9, set: SET, finalized: 0 });
    assert!(!node.admits(precommit(CHARLIE, HONEST)) && !node.admits(late(CHARLIE)));
    assert!(node.admits(late(BOB)));
    node.releases(&[late(CHARLIE)]);
    assert!(!node.admits(commit(BASE, &[(ALICE, HONEST), (BOB, NEXT), (DAVE, BASE)])));

    let Gossip::Vote { round, vote, .. } = late(DAVE) else { unreachable!() };
    assert!(!node.admits(Gossip::Vote { round, set: SET - 1, vote }));
}

#[test]
fn a_commit_cannot_bring_a_false_precommit_in() {
    let mut node = Node::new();
    let spread = commit(BASE, &[(ALICE, HONEST), (BOB, NEXT), (DAVE, BASE)]);
    assert!(node.admits(commit(HONEST, &[(ALICE, HONEST), (BOB, HONEST), (CHARLIE, HONEST)])));
    assert!(!node.admits(spread.clone()));
    assert!(node.admits(commit(BASE, &[(ALICE, HONEST), (BOB, HONEST), (DAVE, BASE)])));
    assert!(!node.admits(commit(BASE, &[(ALICE, BASE), (BOB, BASE), (DAVE, FORK)])));
    // The node's own tally supports what one precommit does not.
    assert!(Node::prevoted(NEXT).admits(spread));
}

#[test]
fn nor_can_a_catch_up() {
    let (mut node, honest) = (Node::new(), [(ALICE, HONEST), (BOB, BASE), (CHARLIE, BASE)]);
    let ask = Gossip::CatchUpRequest { round: 8, set: SET };
    assert!(!node.admits(catch_up(&honest)));
    node.releases(&[]);

    node.sends(ask.clone());
    assert!(!node.admits(catch_up(&[(ALICE, HONEST), (BOB, HONEST), (DAVE, FORK)])));
    node.releases(&[]);

    node.sends(ask);
    node.blocks.lags = true;
    assert!(!node.admits(catch_up(&honest)));
    node.releases(&[]);
    node.imports_next();
    node.releases(&[catch_up(&honest)]);
}

#[test]
fn a_commit_cannot_bring_in_a_precommit_below_its_own_block_or_the_final_one() {
    let (mut node, honest) = (Node::prevoted(HONEST), [ALICE, BOB, CHARLIE].map(|it| (it, HONEST)));
    assert!(!node.admits(commit(HONEST, &[&honest[..], &[(DAVE, BASE)]].concat())));
    node.releases(&[commit(HONEST, &honest)]);
    node.blocks.finalized = HONEST.1;
    assert!(node.admits(commit(HONEST, &honest)));
    node.blocks.finalized = NEXT.1;
    assert!(!node.admits(commit(HONEST, &honest)));
    node.releases(&[]);
}

#[test]
fn a_commit_of_several_blocks_does_not_wait_in_grandpa_for_one_of_them() {
    let votes = [(ALICE, NEXT), (BOB, NEXT), (CHARLIE, HONEST), (DAVE, HONEST)];
    let mut node = Node::new();
    node.blocks.lags = true;
    assert!(!node.admits(commit(HONEST, &votes)));
    node.imports_next();
    assert!(node.admits(commit(HONEST, &votes)));
}

#[test]
fn a_precommit_cannot_reach_deep_into_the_history() {
    let mut node = Node::prevoted(HONEST);
    node.blocks.finalized = BASE.1 + MAX_DEPTH;
    assert!(node.admits(precommit(BOB, BASE)) && !node.admits(precommit(DAVE, GENESIS)));
    node.releases(&[]);
}

#[test]
fn a_catch_up_cannot_bring_in_a_second_precommit_below_its_base() {
    for (second, is_released) in [(BASE, true), (GENESIS, false)] {
        let mut node = Node::new();
        let reply = catch_up(&[(ALICE, NEXT), (BOB, NEXT), (DAVE, NEXT), (DAVE, second)]);
        node.asks_and_holds(&reply);
        node.releases(is_released.then_some(reply).as_slice());
        let [report] = &node.blocks.reports[..] else { panic!("{:?}", node.blocks.reports) };
        assert!(check_equivocation_proof(report.clone()));
    }
}

#[test]
fn a_catch_up_cannot_begin_deep_in_the_history_or_across_a_gap_in_it() {
    let deepest = BASE.1 + MAX_DEPTH;
    for (finalized, oldest, is_released) in
        [(deepest, BASE.1, true), (deepest + 1, 0, false), (HONEST.1, HONEST.1, false)]
    {
        let mut node = Node::new();
        (node.blocks.finalized, node.blocks.oldest) = (finalized, oldest);
        let reply = catch_up(&[(ALICE, NEXT), (BOB, NEXT), (CHARLIE, NEXT)]);
        node.asks_and_holds(&reply);
        node.releases(is_released.then_some(reply).as_slice());
    }
}

#[test]
fn a_catch_up_is_followed_by_the_prevotes_that_it_lacks() {
    let prevote = |(hash, number)| vote(DAVE, 9, Message::Prevote(Prevote::new(hash, number)));
    let mut reply = catch_up(&[(ALICE, HONEST), (BOB, HONEST), (DAVE, NEXT)]);
    let Gossip::CatchUp { votes, .. } = &mut reply else { unreachable!() };
    votes.prevotes.pop();

    let mut sender = Node::new();
    sender.sends(Gossip::View { version: 1, round: 10, set: SET, finalized: 0 });
    assert_eq!(sender.sends(reply.clone()), Vec::<Vec<u8>>::new());
    // GRANDPA counts no vote for a block that does not exist, so no catch-up has the second.
    assert!(sender.admits(prevote(HONEST)) && sender.admits(prevote((H256([9; 32]), 3))));

    let mut node = Node::new();
    node.asks_and_holds(&reply);
    node.releases(&[]);
    for message in sender.sends(reply.clone()) {
        node.screen.admits(node.peer, &message, &mut node.blocks);
    }
    node.releases(&[reply]);
}

#[test]
fn a_catch_up_cannot_give_its_base_a_false_number() {
    for (number, is_released) in [(BASE.1, true), (u32::MAX, false)] {
        let mut node = Node::new();
        let mut reply = catch_up(&[(ALICE, NEXT), (BOB, NEXT), (CHARLIE, NEXT)]);
        let Gossip::CatchUp { votes, .. } = &mut reply else { unreachable!() };
        votes.base_number = number;
        node.asks_and_holds(&reply);
        node.releases(is_released.then_some(reply).as_slice());
    }
}

#[test]
fn a_prevote_with_a_false_number_supports_nothing() {
    let mut node = Node::new();
    for vote in [prevote(ALICE, HONEST), prevote(BOB, HONEST), prevote(DAVE, (HONEST.0, 7))] {
        assert!(node.admits(vote));
    }
    assert!(!node.admits(precommit(DAVE, HONEST)));
}

#[test]
fn a_held_precommit_goes_on_as_it_was_signed_and_from_a_peer_that_is_still_there() {
    let (mut node, stranger) = (Node::new(), PeerId::random());
    let bytes = precommit(BOB, HONEST).encode();
    // GRANDPA refuses the longer one, and its sender pays for that.
    assert!(node.screen.admits(stranger, &[&bytes[..], &[0]].concat(), &mut node.blocks));
    assert!(!node.screen.admits(stranger, &bytes, &mut node.blocks));
    assert!(!node.admits(precommit(BOB, HONEST)));
    node.screen.peer_left(&stranger);
    assert!(node.admits(precommit(CHARLIE, HONEST)));
    node.releases(&[precommit(BOB, HONEST)]);
}

#[test]
fn what_brings_no_news_makes_the_node_look_up_no_block() {
    let mut node = Node::prevoted(HONEST);
    assert!(!node.admits(precommit(DAVE, FORK)));
    node.releases(&[]);
    let before = node.blocks.lookups;
    assert!(node.admits(prevote(ALICE, HONEST)));
    assert!(node.admits(commit(BASE, &[[(ALICE, HONEST), (DAVE, BASE)]; 9].concat())));
    node.releases(&[]);
    assert_eq!(node.blocks.lookups, before);
}
