//! Sending together what is ready together.

use crate::node::Node;
use codec::{Decode, Encode};
use futures::future::join_all;
use parking_lot::Mutex;
use serde_json::{from_value, json, Value};
use sp_core::Bytes;
use std::sync::Arc;
use tenure_attestation::seconds;
use tenure_client::{Cause, Chain, Key, Outbox, Scheme, Transport};
use tenure_lease::Status;
use tenure_meters::Meters;
use tenure_provider::{batch::Batcher, metrics::Metrics, sender::Sender, view::View, Error};
use tenure_runtime::{
    stage::{self, Actor, Deal},
    Runtime, UncheckedExtrinsic,
};
use tenure_uptime::{ClaimStatement, Counts};

/// Has each item join at once, in batches of three in which 13 fails. Returns what each step is
/// told, and the batches.
async fn join(items: &[u8]) -> (Vec<bool>, Vec<Vec<u8>>) {
    let (batcher, sent) = (Batcher::new(3), Mutex::new(Vec::new()));
    let send = async |batch: Vec<u8>| {
        sent.lock().push(batch.clone());
        batch.iter().map(|item| *item != 13).collect()
    };
    let told = join_all(items.iter().map(|item| batcher.join(*item, &send))).await;
    (told, sent.into_inner())
}

#[tokio::test]
async fn a_lone_item_is_left_to_its_step() {
    assert_eq!(join(&[1]).await, (vec![false], vec![]));
    assert_eq!(join(&[1, 1]).await, (vec![false; 2], vec![]));
}

#[tokio::test]
async fn each_step_learns_how_its_own_item_fared() {
    let (told, batches) = join(&[1, 13, 2, 3, 4]).await;
    assert_eq!(told, [true, false, true, true, true]);
    assert_eq!(Vec::from_iter(batches.iter().map(Vec::len)), [3, 2]);
}

#[tokio::test]
async fn equal_items_are_sent_once() {
    let (told, batches) = join(&[1, 2, 1]).await;
    assert_eq!((told, batches.concat().len()), (vec![true; 3], 2));
}

#[tokio::test]
async fn a_batch_that_fails_or_is_given_up_leaves_each_item_to_its_step() {
    let batcher = Batcher::new(3);
    let join = |item| batcher.join(item, async |_| Vec::new());
    assert_eq!(tokio::join!(join(1), join(2)), (false, false));
}

/// A node that notes the name of each call, and can hide the calls for batches.
struct Spy {
    node: Arc<Node>,
    has_batches: bool,
    sent: Mutex<Vec<&'static str>>,
}

#[async_trait::async_trait]
impl Transport for Spy {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, tenure_client::Error> {
        use frame_support::traits::GetCallMetadata;
        match (method, params.first().and_then(Value::as_str)) {
            ("state_call", Some("AccountNonceApi_account_nonce")) => {
                return Ok(json!(Bytes(u32::MAX.encode())))
            }
            ("state_call", Some("Metadata_metadata_at_version")) if !self.has_batches => {
                let mut metadata = stage::metadata();
                while let Some(at) = metadata.windows(5).position(|it| it == b"_many") {
                    metadata[at..at + 5].copy_from_slice(b"_none");
                }
                return Ok(json!(Bytes(Some(metadata).encode())));
            }
            ("author_submitExtrinsic", _) => {
                let bytes: Bytes = from_value(params[0].clone()).unwrap();
                let call = UncheckedExtrinsic::decode(&mut &bytes[..]).unwrap().function;
                self.sent.lock().push(call.get_call_metadata().function_name);
            }
            _ => {}
        }
        self.node.call(method, params).await
    }
}

/// Accepts three leases at once, of which one is cancelled, and claims and settles the others.
/// Returns the calls that were sent.
async fn serve_three(has_batches: bool) -> Vec<&'static str> {
    let node = Arc::new(Node::new());
    let spy = Arc::new(Spy { node: node.clone(), has_batches, sent: Mutex::default() });
    let key = Key::from_secret(&Actor::secret("provider", 0), Scheme::Ed25519).unwrap();
    let (chain, metrics) = (Chain::new(spy.clone()), Arc::new(Metrics::new(Meters(None))));
    let outbox = Arc::new(Outbox::new(chain.clone(), key));
    let sender = Sender::new(outbox, node.clone(), View::new(chain), metrics);
    let [first, cancelled, last] = node.block(|| {
        node.provider.send(pallet_leases::Call::offer { offer: stage::offer() });
        let consumer = Actor::funded("consumer", 0);
        let request = stage::request(node.provider, consumer, 3_600, 0);
        let deals = [(); 3].map(|()| Deal::create(consumer, request.clone()));
        consumer.send(pallet_leases::Call::cancel { lease: deals[1].id });
        deals
    });

    let accepted = join_all([first, cancelled, last].map(|deal| sender.accept(deal.id))).await;
    let [Ok(()), Err(Error::Chain(cause)), Ok(())] = &accepted[..] else { panic!("{accepted:?}") };
    assert!(cause.is(Cause::NotRequested));
    let claims = node.block(|| {
        [first, last].map(|deal| {
            let lease =
                tenure_lease::Lease { start: deal.lease().start - seconds(7_200), ..deal.lease() };
            let (frame, counts) =
                (lease.frame(deal.id, 0).unwrap(), Counts { strong: 60, medium: 0, weak: 0 });
            pallet_leases::Leases::<Runtime>::insert(deal.id, lease);
            let statement = ClaimStatement { frame, previous: [0; 32], root: deal.id, counts };
            (deal.id, deal.signed(statement, true))
        })
    });
    let claimed = join_all(claims.map(|(id, claim)| sender.claim(id, claim))).await;
    let settled = join_all([first, last].map(|deal| sender.settle(deal.id))).await;
    claimed.into_iter().chain(settled).for_each(Result::unwrap);
    assert_eq!(node.read(|| [first, last].map(|deal| deal.lease().status)), [Status::Settled; 2]);
    let sent = spy.sent.lock();
    sent.clone()
}

#[tokio::test]
async fn what_is_ready_together_goes_in_one_call_and_what_is_skipped_goes_again_alone() {
    assert_eq!(serve_three(true).await, ["accept_many", "accept", "claim_many", "settle_many"]);
}

#[tokio::test]
async fn a_runtime_without_batches_gets_each_call_alone() {
    let sent = serve_three(false).await;
    assert_eq!(sent, ["accept", "accept", "accept", "claim", "claim", "settle", "settle"]);
}
