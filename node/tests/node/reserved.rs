//! The SDK's sync strategy on a real client, with peers that the network will not disconnect.

use crate::forge::Forge;
use futures::{channel::oneshot::Canceled, FutureExt};
use sc_network::{PeerId, ProtocolName, RequestFailure};
use sc_network_common::sync::message::{BlockAnnounce, BlockData, BlockRequest};
use sc_network_sync::{
    block_relay_protocol::{BlockDownloader, BlockResponseError},
    service::network::NetworkServiceProvider,
    strategy::{
        chain_sync::{ChainSync, ChainSyncMode, GapSyncBodyPolicy},
        SyncingAction, SyncingStrategy,
    },
};
use sp_core::H256;
use sp_runtime::traits::Header as _;
use std::sync::Arc;
use tenure_consensus::{
    sync::{Retrying, REST},
    Block, Header,
};

type Strategy = Box<dyn SyncingStrategy<Block>>;

static PROTOCOL: ProtocolName = ProtocolName::Static("blocks");

#[derive(Clone, Copy, Debug)]
enum Peers {
    Refuse,
    SendNonsense,
}

#[async_trait::async_trait]
impl BlockDownloader<Block> for Peers {
    fn protocol_name(&self) -> &ProtocolName {
        &PROTOCOL
    }

    async fn download_blocks(
        &self,
        _: PeerId,
        _: BlockRequest<Block>,
    ) -> Result<Result<(Vec<u8>, ProtocolName), RequestFailure>, Canceled> {
        Ok(match self {
            Self::Refuse => Err(RequestFailure::Refused),
            Self::SendNonsense => Ok((Vec::new(), PROTOCOL.clone())),
        })
    }

    fn block_response_into_blocks(
        &self,
        _: &BlockRequest<Block>,
        _: Vec<u8>,
    ) -> Result<Vec<BlockData<Block>>, BlockResponseError> {
        Err(BlockResponseError::DecodeFailed("nonsense".into()))
    }
}

fn plain(forge: &Forge, peers: Peers) -> Strategy {
    let (client, peers) = (forge.parts.client.clone(), Arc::new(peers));
    let (mode, bodies, none) = (ChainSyncMode::Full, GapSyncBodyPolicy::All, std::iter::empty());
    Box::new(
        ChainSync::new(mode, client, 1, 64, "state".into(), peers, bodies, None, none).unwrap(),
    )
}

/// Plays the engine for one turn, and returns who was asked for something.
fn turn(sync: &mut Strategy) -> Vec<PeerId> {
    let mut asked = Vec::new();
    for action in sync.actions(&NetworkServiceProvider::new().handle()).unwrap() {
        let SyncingAction::StartRequest { peer_id, key, request } = action else { continue };
        asked.push(peer_id);
        if let Ok(Ok((response, protocol))) = request.now_or_never().unwrap() {
            sync.on_generic_response(&peer_id, key, protocol, response);
        }
    }
    asked
}

fn announce(sync: &mut Strategy, peer: PeerId, number: u32) {
    let header = Header::new(number, H256::zero(), H256::zero(), H256::random(), <_>::default());
    let best = (header.hash(), number);
    let announcement = BlockAnnounce { header, state: None, data: None };
    assert_eq!(sync.on_validated_block_announce(true, peer, &announcement), Some(best));
}

/// Who is asked for the blocks after the first peer to be asked has let the node down.
fn asked_next(mut sync: Strategy, [first, second]: [PeerId; 2]) -> Vec<PeerId> {
    sync.add_peer(first, H256::random(), 10);
    assert_eq!(turn(&mut sync), [first]);
    sync.add_peer(second, H256::random(), 10);
    [turn(&mut sync), turn(&mut sync)].concat()
}

#[test]
fn a_reserved_peer_that_fails_holds_no_blocks_back_and_is_asked_again_later() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "");
    let forgiving =
        |peers| Box::new(Retrying::new(plain(&forge, peers), Arc::default())) as Strategy;
    let pair @ [peer, other] = [PeerId::random(), PeerId::random()];
    for peers in [Peers::Refuse, Peers::SendNonsense] {
        // Once the SDK asks the other peer by itself, `Retrying` can go.
        assert_eq!(asked_next(plain(&forge, peers), pair), []);
        assert_eq!(asked_next(forgiving(peers), pair), [other]);
    }

    forge.keep(forge.make(&forge.best(), forge.bid(&forge.best(), 6), 1_000, &[]));
    let mut paused = tokio::runtime::Builder::new_current_thread();
    paused.enable_time().start_paused(true).build().unwrap().block_on(async {
        let mut sync = forgiving(Peers::Refuse);
        sync.add_peer(peer, H256::random(), 10);
        assert_eq!([turn(&mut sync), turn(&mut sync)].concat(), [peer]);
        announce(&mut sync, peer, 11);
        assert_eq!((turn(&mut sync), sync.num_peers()), (vec![], 1));
        tokio::time::advance(REST).await;
        announce(&mut sync, peer, 12);
        assert_eq!(turn(&mut sync), [peer]);

        // It leaves before its second failure is noticed.
        sync.remove_peer(&peer);
        assert_eq!((turn(&mut sync), sync.num_peers()), (vec![], 0));
    });
}
