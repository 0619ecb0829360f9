//! The follower, against a scripted node with forks.

use crate::fixture::*;
use codec::Encode;
use frame_system::{EventRecord, Phase};
use pallet_leases::Event;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use std::sync::{Arc, Mutex};
use tenure_client::{Chain, Error, Head, Transport};
use tenure_lease::{Lease, LeaseId, Status, Status::*};
use tenure_provider::follower::Follower;
use tenure_runtime::{stage, Header, Runtime, RuntimeEvent};

#[derive(Clone, Default)]
struct Block {
    head: Head,
    parent: H256,
    leases: Vec<(LeaseId, Lease)>,
    events: Vec<u8>,
}

#[derive(Default)]
struct Script {
    blocks: Mutex<Vec<Block>>,
    lease_reads: Mutex<usize>,
}

impl Script {
    fn block(&self, hash: H256) -> Block {
        let blocks = self.blocks.lock().unwrap();
        blocks.iter().find(|block| block.head.hash == hash).cloned().unwrap_or_default()
    }

    /// A child of `parent` in which these leases take these statuses.
    fn extend(&self, parent: Head, changes: &[(u8, Status)]) -> Head {
        let (mut leases, mut events) = (self.block(parent.hash).leases, Vec::new());
        for &(id, status) in changes {
            let (id, provider) = ([id; 32], lease().request.provider);
            leases.retain(|(other, _)| *other != id);
            leases.push((id, Lease { status, ..lease() }));
            let event = RuntimeEvent::Leases(match status {
                Requested => {
                    Event::Created { lease: id, consumer: provider.clone(), provider, cost: 0 }
                }
                _ => Event::Accepted { lease: id, start: 0, cost: 0, stake: 0 },
            });
            events.push(EventRecord::<_, H256> {
                phase: Phase::Initialization,
                event,
                topics: vec![],
            });
        }
        let mut blocks = self.blocks.lock().unwrap();
        let head = Head { hash: [blocks.len() as u8 + 1; 32].into(), number: parent.number + 1 };
        blocks.push(Block { head, parent: parent.hash, leases, events: events.encode() });
        head
    }
}

#[async_trait::async_trait]
impl Transport for Script {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let block = self.block(serde_json::from_value(params.last().unwrap().clone()).unwrap());
        let key = |key: Vec<u8>| params[0] == json!(Bytes(key));
        let stored =
            |(id, _): &&(LeaseId, Lease)| key(pallet_leases::Leases::<Runtime>::hashed_key_for(id));
        let value = match method {
            "chain_getHeader" => {
                let blank: Header = codec::Decode::decode(&mut &[0; 98][..]).unwrap();
                return Ok(json!(Header { parent_hash: block.parent, ..blank }));
            }
            "state_getRuntimeVersion" => return Ok(json!({ "specVersion": 3 })),
            "state_call" if params[0] == "Metadata_metadata_at_version" => {
                Some(Some(stage::metadata()).encode())
            }
            "state_call" => Some(block.leases.encode()),
            _ if key(frame_support::storage::storage_prefix(b"System", b"Events").into()) => {
                Some(block.events)
            }
            _ if key(pallet_clock::History::<Runtime>::hashed_key_for(block.head.number)) => {
                Some(vec![0; 60])
            }
            _ => block.leases.iter().find(stored).map(|(_, lease)| {
                *self.lease_reads.lock().unwrap() += 1;
                lease.encode()
            }),
        };
        Ok(json!(value.map(Bytes)))
    }
}

fn start() -> (Arc<Script>, Follower) {
    let script = Arc::new(Script::default());
    (script.clone(), Follower::new(Chain::new(script), lease().request.provider))
}

type Seen = Vec<(u8, Option<Status>, Option<Status>)>;

async fn view(follower: &mut Follower, finalized: Head, best: Head) -> Seen {
    let snapshot = follower.update(finalized, best).await.unwrap().unwrap();
    let status = |lease: &Option<Lease>| lease.as_ref().map(|lease| lease.status);
    snapshot
        .leases
        .iter()
        .map(|(id, entry)| (id[0], status(&entry.finalized), status(&entry.best)))
        .collect()
}

#[tokio::test]
async fn a_reorg_undoes_what_it_retracts_even_if_that_came_before_the_start() {
    let (script, mut follower) = start();
    let root = script.extend(Head::default(), &[(1, Requested)]);
    let left = script.extend(root, &[(1, Active), (2, Requested)]);
    let seen = view(&mut follower, root, left).await;
    assert_eq!(seen, [(1, Some(Requested), Some(Active)), (2, None, Some(Requested))]);
    let right = script.extend(script.extend(root, &[]), &[]);
    assert_eq!(view(&mut follower, right, right).await, [(1, Some(Requested), Some(Requested))]);
}

#[tokio::test]
async fn a_lease_is_followed_through_finality_and_dropped_once_closed_for_good() {
    let (script, mut follower) = start();
    let root = script.extend(Head::default(), &[]);
    assert_eq!(view(&mut follower, root, root).await, []);
    let created = script.extend(root, &[(1, Requested)]);
    let accepted = script.extend(created, &[(1, Active)]);
    assert_eq!(view(&mut follower, created, accepted).await, [(1, Some(Requested), Some(Active))]);
    assert_eq!(view(&mut follower, accepted, accepted).await, [(1, Some(Active), Some(Active))]);
    let closed = script.extend(accepted, &[(1, Closed)]);
    assert_eq!(view(&mut follower, accepted, closed).await, [(1, Some(Active), Some(Closed))]);
    assert_eq!(view(&mut follower, closed, closed).await, []);
}

#[tokio::test]
async fn only_the_leases_that_a_block_touches_are_read_again() {
    let (script, mut follower) = start();
    let root = script.extend(Head::default(), &Vec::from_iter((0..50).map(|id| (id, Active))));
    assert_eq!(view(&mut follower, root, root).await.len(), 50);
    *script.lease_reads.lock().unwrap() = 0;
    let next = script.extend(root, &[(7, Settled)]);
    assert_eq!(view(&mut follower, next, next).await[7], (7, Some(Settled), Some(Settled)));
    assert_eq!(*script.lease_reads.lock().unwrap(), 2);
}

#[tokio::test]
async fn unreadable_events_hide_no_change() {
    let (script, mut follower) = start();
    let root = script.extend(Head::default(), &[(1, Requested)]);
    view(&mut follower, root, root).await;
    let next = script.extend(root, &[(1, Active)]);
    script.blocks.lock().unwrap().last_mut().unwrap().events = vec![4, 255];
    assert!(matches!(follower.update(root, next).await, Err(Error::Undecodable(_))));
    assert_eq!(view(&mut follower, root, next).await, [(1, Some(Requested), Some(Active))]);
    assert_eq!(view(&mut follower, next, next).await, [(1, Some(Active), Some(Active))]);
}
