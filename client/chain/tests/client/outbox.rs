//! Transactions, against a chain whose pool and forks the test controls.

use codec::{Decode, Encode};
use frame_system::{Event as SystemEvent, EventRecord, Phase};
use parking_lot::Mutex;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_runtime::{generic::Preamble, traits::Header as _, DispatchError};
use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};
use tenure_client::{calls, Chain, Endpoints, Error, Key, Outbox, Scheme, Step, Transport, Wait};
use tenure_runtime::{stage, Header, RuntimeEvent, UncheckedExtrinsic};

static METADATA: LazyLock<Value> = LazyLock::new(|| json!(Bytes(Some(stage::metadata()).encode())));

const FORK: H256 = H256::repeat_byte(0xf0);

#[derive(Default)]
struct State {
    best_chain: Vec<(Header, Vec<Bytes>)>,
    finalized: usize,
    pool: Vec<Bytes>,
    failure: Option<DispatchError>,
    forks: u8,
    /// What becomes of a submission, instead of the pool taking it.
    refusal: Option<fn() -> Error>,
    /// Like the SDK's pool, it does not look twice at what it has found invalid.
    banned: Vec<Bytes>,
    submitted: Vec<Bytes>,
    final_nonce: u32,
    pruned: bool,
    /// A block whose body the node lacks.
    bodiless: Option<u32>,
    /// It names genesis as its best block, as a second node behind the same URL might.
    lagging: bool,
    /// It names a fork's empty block for this number, likewise.
    forked: Option<u64>,
    is_alone: bool,
    is_gone: bool,
    open_calls: usize,
    most_open_calls: usize,
}

#[derive(Default)]
struct Node(Mutex<State>);

impl State {
    fn block(&self, hash: &Value) -> &(Header, Vec<Bytes>) {
        self.best_chain
            .iter()
            .find(|(header, _)| json!(header.hash()) == *hash)
            .unwrap_or(self.best_chain.last().unwrap())
    }

    fn transactions(&self) -> Vec<Bytes> {
        self.best_chain.iter().flat_map(|(_, body)| body).chain(&self.pool).cloned().collect()
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        self.0.lock().open_calls += 1;
        tokio::task::yield_now().await;
        let (mut state, first) = (self.0.lock(), params.first().cloned().unwrap_or_default());
        state.most_open_calls = state.most_open_calls.max(state.open_calls);
        state.open_calls -= 1;
        if state.is_gone {
            return Err(Error::Unreachable("gone".into()));
        }
        Ok(match method {
            "system_health" => json!({ "peers": u8::from(!state.is_alone) }),
            "system_nodeRoles" => json!(["Full"]),
            "clock_pulse" => Value::Null,
            "state_getStorage" if params.len() == 1 => {
                json!(Bytes((tenure_attestation::system_time() / 1_000_000).encode()))
            }
            "chain_getBlockHash" if state.forked.is_some() && state.forked == first.as_u64() => {
                json!(FORK)
            }
            "chain_getBlock" if first == json!(FORK) => json!({ "block": { "extrinsics": [] } }),
            "chain_getHeader" if state.lagging && first.is_null() => json!(state.best_chain[0].0),
            "chain_getHeader" => json!(state.block(&first).0),
            "chain_getFinalizedHead" => json!(state.best_chain[state.finalized].0.hash()),
            "chain_getBlockHash" => json!(state
                .best_chain
                .get(first.as_u64().unwrap() as usize)
                .map(|(header, _)| header.hash())),
            "chain_getBlock" if state.bodiless == Some(state.block(&first).0.number) => Value::Null,
            "chain_getBlock" => json!({ "block": { "extrinsics": state.block(&first).1 } }),
            "state_getRuntimeVersion" => json!({ "specVersion": 1 }),
            "system_accountNextIndex" => json!(state.transactions().len()),
            "state_call" if first == "Metadata_metadata_at_version" => METADATA.clone(),
            "state_call" => json!(Bytes(state.final_nonce.encode())),
            "state_getStorage" if state.pruned => {
                return Err(Error::Refused { code: 4_003, message: "state discarded".into() })
            }
            "state_getStorage" => {
                let dispatch_info = Default::default();
                let event = match state.failure {
                    None => SystemEvent::ExtrinsicSuccess { dispatch_info },
                    Some(dispatch_error) => {
                        SystemEvent::ExtrinsicFailed { dispatch_error, dispatch_info }
                    }
                };
                let record = |place| EventRecord::<RuntimeEvent, H256> {
                    phase: Phase::ApplyExtrinsic(place as u32),
                    event: event.clone().into(),
                    topics: vec![],
                };
                let body = &state.block(&params[1]).1;
                json!(Bytes(Vec::from_iter((0..body.len()).map(record)).encode()))
            }
            "author_submitExtrinsic" => {
                let transaction: Bytes = serde_json::from_value(first).unwrap();
                state.submitted.push(transaction.clone());
                state.submitted.dedup();
                if state.banned.contains(&transaction) {
                    return Err(banned());
                }
                if let Some(refusal) = state.refusal {
                    if matches!(refusal(), Error::Refused { code: 1_010, .. }) {
                        state.banned.push(transaction);
                    }
                    return Err(refusal());
                }
                if state.transactions().contains(&transaction) {
                    return Err(Error::Refused { code: 1_013, message: "already imported".into() });
                }
                state.pool.push(transaction);
                Value::Null
            }
            other => panic!("{other}"),
        })
    }
}

impl Node {
    async fn start() -> (Arc<Self>, Arc<Outbox>) {
        let node = Arc::new(Self::default());
        node.author().await;
        (node.clone(), outbox(Chain::new(node)))
    }

    /// Two nodes of one chain, of which the first is preferred.
    async fn pair() -> ([Arc<Self>; 2], Arc<Outbox>) {
        let nodes = [Self::start().await.0, Self::start().await.0];
        let named = nodes.iter().map(|node| ("node".into(), node.clone() as Arc<dyn Transport>));
        let chain = Chain::through(Endpoints::new(named.collect(), drop));
        (nodes, outbox(chain))
    }

    /// Makes `count` blocks, each final at once.
    async fn advance(&self, count: usize) {
        for _ in 0..count {
            self.author().await;
            let mut state = self.0.lock();
            state.finalized = state.best_chain.len() - 1;
        }
    }

    /// Makes a block of the pool, and lets the followers see it.
    async fn author(&self) {
        {
            let mut state = self.0.lock();
            let header = Header::new(
                state.best_chain.len() as u32,
                H256::repeat_byte(state.forks),
                H256::zero(),
                state.best_chain.last().map(|(parent, _)| parent.hash()).unwrap_or_default(),
                Default::default(),
            );
            let body = std::mem::take(&mut state.pool);
            state.best_chain.push((header, body));
        }
        idle().await;
    }
}

fn outbox(chain: Chain) -> Arc<Outbox> {
    Arc::new(Outbox::new(chain, Key::from_secret("//Ferdie", Scheme::Ed25519).unwrap()))
}

fn banned() -> Error {
    Error::Refused { code: 1_012, message: "banned".into() }
}

fn unaffordable() -> Error {
    Error::Refused { code: 1_010, message: "cannot pay the fee".into() }
}

fn nonce(bytes: &Bytes) -> u32 {
    match UncheckedExtrinsic::decode(&mut &bytes[..]).unwrap().preamble {
        Preamble::Signed(_, _, extension) => extension.6 .0,
        _ => panic!("unsigned"),
    }
}

async fn idle() {
    tokio::time::sleep(Duration::from_secs(1)).await;
}

async fn send(outbox: &Arc<Outbox>, wait: Wait) -> tokio::task::JoinHandle<Result<u32, Error>> {
    let (outbox, call) = (outbox.clone(), calls::leases::withdraw_offer());
    tokio::spawn(async move { outbox.send(call, wait).await.map(|receipt| receipt.block.number) })
}

#[tokio::test(start_paused = true)]
async fn a_dropped_or_reorged_transaction_is_sent_again_until_it_is_final() {
    let (node, outbox) = Node::start().await;
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    let original = std::mem::take(&mut node.0.lock().pool);
    node.author().await;
    node.author().await;
    assert_eq!(node.0.lock().best_chain[2].1, original);

    node.0.lock().best_chain.pop();
    node.0.lock().forks += 1;
    node.author().await;
    node.author().await;
    node.0.lock().finalized = 2;
    idle().await;
    assert!(!sending.is_finished());
    node.0.lock().finalized = 3;
    assert_eq!(sending.await.unwrap().unwrap(), 3);
    assert_eq!(node.0.lock().transactions(), original);
}

#[tokio::test(start_paused = true)]
async fn a_vote_outlasts_a_reorg_and_does_not_wait_for_finality_that_has_stalled() {
    let (node, outbox) = Node::start().await;
    let sending = send(&outbox, Wait::Settled).await;
    idle().await;
    for _ in 0..4 {
        node.author().await;
    }
    assert!(!sending.is_finished(), "finality is not yet stalled");
    node.0.lock().finalized = 1;
    assert_eq!(sending.await.unwrap().unwrap(), 1);

    for _ in 0..10 {
        node.author().await;
    }
    let sending = send(&outbox, Wait::Settled).await;
    idle().await;
    node.author().await;
    node.author().await;
    node.0.lock().best_chain.truncate(15);
    node.0.lock().forks += 1;
    for _ in 0..3 {
        node.author().await;
        assert!(!sending.is_finished());
    }
    node.author().await;
    assert_eq!(sending.await.unwrap().unwrap(), 16);
    assert_eq!(node.0.lock().transactions().len(), 2);
}

#[tokio::test(start_paused = true)]
async fn an_expired_transaction_is_signed_anew_unless_it_must_be_made_once() {
    for (wait, block) in [(Wait::Included, Some(71)), (Wait::IncludedOnce, None)] {
        let (node, outbox) = Node::start().await;
        let sending = send(&outbox, wait).await;
        for _ in 0..70 {
            node.0.lock().pool.clear();
            node.author().await;
        }
        node.author().await;
        assert_eq!(sending.await.unwrap().ok(), block);
        assert_eq!(node.0.lock().transactions().len(), usize::from(block.is_some()));
    }
}

#[tokio::test(start_paused = true)]
async fn a_payment_is_signed_anew_only_once_the_first_can_never_land() {
    let (node, outbox) = Node::start().await;
    node.0.lock().refusal = Some(|| Error::Unreachable("reset".into()));
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    node.0.lock().refusal = Some(banned);
    for block in 1..=8 {
        node.author().await;
        node.0.lock().finalized = block;
    }
    assert_eq!((node.0.lock().submitted.len(), sending.is_finished()), (1, false));

    node.0.lock().refusal = None;
    node.0.lock().final_nonce = 1;
    node.author().await;
    idle().await;
    node.author().await;
    node.0.lock().finalized = 10;
    assert_eq!(sending.await.unwrap().unwrap(), 10);
    assert_eq!(node.0.lock().submitted.len(), 2);
}

#[tokio::test(start_paused = true)]
async fn an_invalid_transaction_is_reported_by_its_cause_and_not_by_the_ban_that_follows() {
    let (node, outbox) = Node::start().await;
    node.0.lock().refusal = Some(unaffordable);
    let error = send(&outbox, Wait::Final).await.await.unwrap().unwrap_err();
    assert_eq!(error.to_string(), "the node refused: cannot pay the fee");
}

#[tokio::test(start_paused = true)]
async fn a_banned_transaction_is_signed_anew_once_the_chain_has_moved() {
    let (node, outbox) = Node::start().await;
    node.0.lock().refusal = Some(unaffordable);
    let sending = send(&outbox, Wait::Included).await;
    idle().await;
    node.0.lock().refusal = None;
    node.author().await;
    node.0.lock().finalized = 1;
    idle().await;
    node.author().await;
    assert_eq!(sending.await.unwrap().unwrap(), 2);
    assert_eq!(node.0.lock().transactions().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn simultaneous_senders_get_consecutive_nonces() {
    let (node, outbox) = Node::start().await;
    for _ in 0..5 {
        send(&outbox, Wait::Included).await;
    }
    idle().await;
    assert_eq!(node.0.lock().pool.iter().map(nonce).collect::<Vec<_>>(), [0, 1, 2, 3, 4]);
}

#[tokio::test(start_paused = true)]
async fn fifty_transactions_are_followed_with_four_calls_at_once() {
    let (node, outbox) = Node::start().await;
    let mut sendings = Vec::new();
    for _ in 0..50 {
        sendings.push(send(&outbox, Wait::Included).await);
    }
    idle().await;
    node.author().await;
    for sending in sendings {
        assert_eq!(sending.await.unwrap().unwrap(), 1);
    }
    assert_eq!(node.0.lock().most_open_calls, 4);
}

#[tokio::test(start_paused = true)]
async fn a_failed_call_is_explained_by_its_documented_sentence() {
    let (node, outbox) = Node::start().await;
    let error = sp_runtime::ModuleError { index: 42, error: [0; 4], message: None };
    node.0.lock().failure = Some(DispatchError::Module(error));
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    node.author().await;
    assert!(!sending.is_finished(), "a reorg could still make it a success");
    node.0.lock().finalized = 1;
    assert_eq!(
        sending.await.unwrap().unwrap_err().to_string(),
        "The provider has no offer. (NoOffer)"
    );
}

#[tokio::test(start_paused = true)]
async fn a_payment_whose_outcome_cannot_be_read_is_not_called_a_failure() {
    let (node, outbox) = Node::start().await;
    node.0.lock().pruned = true;
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    node.author().await;
    node.0.lock().finalized = 1;
    assert!(matches!(sending.await.unwrap(), Err(Error::Unconfirmed(_))));
    assert_eq!(node.0.lock().submitted.len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_payment_in_a_pruned_block_is_not_made_again() {
    let (node, outbox) = Node::start().await;
    node.0.lock().bodiless = Some(1);
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    node.0.lock().final_nonce = 1;
    let payment = node.0.lock().pool.clone();
    // To the pool, what a block already holds is stale.
    node.0.lock().banned = payment.clone();
    for block in 1..=8 {
        node.author().await;
        node.0.lock().finalized = block;
    }
    assert_eq!(node.0.lock().transactions(), payment);
    assert_eq!(
        sending.await.unwrap().unwrap_err().to_string(),
        "the transaction was sent and may have been carried out, so check before sending it again: \
         the node does not keep block 1"
    );
}

#[tokio::test(start_paused = true)]
async fn a_block_that_cannot_be_read_before_it_is_final_is_read_again() {
    let (node, outbox) = Node::start().await;
    node.0.lock().bodiless = Some(1);
    let sending = send(&outbox, Wait::Included).await;
    idle().await;
    node.author().await;
    assert!(!sending.is_finished());
    node.0.lock().bodiless = None;
    idle().await;
    assert!(sending.is_finished());
    assert_eq!(sending.await.unwrap().unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_final_block_is_read_even_if_the_best_is_said_to_be_older() {
    let (node, outbox) = Node::start().await;
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    node.0.lock().lagging = true;
    node.author().await;
    node.0.lock().finalized = 1;
    idle().await;
    node.0.lock().lagging = false;
    idle().await;
    assert!(sending.is_finished());
    assert_eq!(sending.await.unwrap().unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_call_that_is_due_takes_the_place_of_one_that_is_stuck_before_it() {
    for (wait, overtakes) in [(Wait::Included, false), (Wait::Due, true)] {
        let (node, outbox) = Node::start().await;
        node.0.lock().pool.push(Bytes(b"outbid by tips".into()));
        let sending = send(&outbox, wait).await;
        idle().await;
        for _ in 0..5 {
            let waiting = std::mem::take(&mut node.0.lock().pool);
            node.author().await;
            let mut state = node.0.lock();
            state.pool.retain(|bytes| !waiting.contains(bytes));
            state.pool.splice(..0, waiting);
        }
        let copy = node.0.lock().submitted.iter().find(|bytes| nonce(bytes) == 0).cloned();
        assert_eq!(copy.is_some(), overtakes);
        node.0.lock().pool = Vec::from_iter(copy);
        node.author().await;
        assert_eq!(sending.is_finished(), overtakes);
    }
}

#[tokio::test(start_paused = true)]
async fn a_payment_whose_answer_is_lost_is_found_through_the_next_node_and_made_once() {
    let ([first, second], outbox) = Node::pair().await;
    first.0.lock().refusal = Some(|| Error::Unreachable("reset".into()));
    // The first node has passed it on, so the second calls it stale.
    second.0.lock().refusal = Some(unaffordable);
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    first.0.lock().is_gone = true;
    let payment = first.0.lock().submitted.clone();
    second.0.lock().pool = payment.clone();
    second.advance(4).await;
    assert_eq!(sending.await.unwrap().unwrap(), 1);
    assert_eq!(second.0.lock().transactions(), payment);
    assert!(second.0.lock().submitted.iter().all(|bytes| *bytes == payment[0]));
}

#[tokio::test(start_paused = true)]
async fn a_payment_in_the_pool_of_a_node_that_is_cut_off_goes_to_the_next_unchanged() {
    let ([first, second], outbox) = Node::pair().await;
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    first.0.lock().is_alone = true;
    second.advance(8).await;
    sending.await.unwrap().unwrap();
    assert_eq!(second.0.lock().transactions(), first.0.lock().pool);
    assert_eq!(first.0.lock().pool.len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_payment_is_not_made_again_because_one_answer_came_from_a_fork() {
    let (node, outbox) = Node::start().await;
    node.0.lock().forked = Some(1);
    let sending = send(&outbox, Wait::Final).await;
    idle().await;
    let payment = node.0.lock().pool.clone();
    node.0.lock().banned = payment.clone();
    node.0.lock().final_nonce = 1;
    node.advance(8).await;
    assert_eq!(sending.await.unwrap().unwrap(), 1);
    assert_eq!(node.0.lock().transactions(), payment);
}

#[tokio::test(start_paused = true)]
async fn a_payment_that_could_not_be_recorded_is_not_sent_and_a_later_run_can_send_it() {
    let (node, outbox) = Node::start().await;
    let kept = Mutex::new(None);
    let witness = |step: Step| {
        if let Step::Signed(signed) = step {
            *kept.lock() = Some(signed.clone());
        }
        Err("the disk is full".to_string())
    };
    let withheld = outbox.pay(calls::leases::withdraw_offer(), Wait::Final, &witness).await;
    assert_eq!(withheld.unwrap_err().to_string(), "nothing was sent: the disk is full");
    assert_eq!(node.0.lock().submitted, []);

    let signed = kept.lock().clone().unwrap();
    for _ in 0..2 {
        let (receipt, ()) = tokio::join!(outbox.resume(&signed, &|_| Ok(())), node.advance(3));
        assert_eq!(receipt.unwrap().block.number, 2);
    }
    assert_eq!(node.0.lock().transactions().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_payment_that_a_gateway_may_have_passed_on_is_not_called_refused() {
    let (node, outbox) = Node::start().await;
    node.0.lock().refusal = Some(|| Error::Refused { code: -32_000, message: "timed out".into() });
    assert!(matches!(send(&outbox, Wait::Final).await.await.unwrap(), Err(Error::Unconfirmed(_))));
    assert_eq!(node.0.lock().submitted.len(), 1);
}
