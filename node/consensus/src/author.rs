//! Claiming slots and building blocks.

use crate::{
    body::timestamp_data,
    rehearsal::{rehearse, Rehearsed},
    sealed_slots::SealedSlots,
    service::View,
    turns::{is_better_passed, FirstWait, Turns},
    Block, Client, Error, Header, Link, Parent, LOG,
};
use sc_consensus::{BlockImport, BlockImportParams, StateAction, StorageChanges};
use sc_transaction_pool_api::TransactionPool;
use sp_consensus::{BlockOrigin, Environment, ProposeArgs, Proposer, SyncOracle};
use sp_core::{sr25519, ByteArray, H256};
use sp_inherents::InherentData;
use sp_keystore::KeystorePtr;
use sp_runtime::Digest;
use std::{sync::Arc, time::Duration};
use tenure_clock::{seal_message, Claim, ClockInherent, Sealed, INHERENT_IDENTIFIER, KEY_TYPE};
use tenure_pot::{Checkpoints, Slot};
use tokio::{sync::watch, time::Instant};

/// How often to look again when the clock stands still.
const RECHECK: Duration = Duration::from_millis(100);
/// The least time to fill a block in, however short the slots are.
const MIN_PROPOSAL_TIME: Duration = Duration::from_millis(250);

/// A slot that one of this node's keys can claim.
pub struct Bid {
    pub key: sr25519::Public,
    pub claim: Claim,
    /// The proofs that the block must carry.
    pub checkpoints: Vec<Checkpoints>,
}

impl Bid {
    /// This keystore's best claim to `slot`, whatever its rank, given the proofs after `parent`.
    pub fn new(
        keystore: &KeystorePtr,
        parent: &Parent,
        slot: Slot,
        proofs: &[Checkpoints],
    ) -> Option<Self> {
        let rules = &parent.rules;
        let count = |until: Slot| Some(until.checked_sub(parent.proven.slot)? as usize);
        let checkpoints = proofs.get(..count(rules.config.proven_until(slot))?)?.to_vec();
        let output = checkpoints.get(count(slot)?.checked_sub(1)?)?.output();

        let held = keystore.sr25519_public_keys(KEY_TYPE);
        let ours = rules.authors.iter().zip(0..).filter_map(|(author, index)| {
            let key = *held.iter().find(|key| key.as_slice() == author.as_slice())?;
            Some((tenure_clock::rank(output, index, rules.authors.len() as u32)?, index, key))
        });
        let (rank, author_index, key) = ours.min()?;
        let vrf =
            keystore.sr25519_vrf_sign(KEY_TYPE, &key, &Claim::vrf_data(slot, output)).ok()??;
        let future_output = checkpoints.last()?.output();
        Some(Self {
            key,
            claim: Claim { slot, author_index, rank, output, future_output, vrf },
            checkpoints,
        })
    }

    /// The inherent data of a block stamped `time`, in milliseconds.
    pub fn inherent_data(&self, time: u64, finalized: u32) -> Result<InherentData, Error> {
        let mut data = timestamp_data(time)?;
        let clock = ClockInherent { checkpoints: self.checkpoints.clone(), finalized };
        data.put_data(INHERENT_IDENTIFIER, &clock)
            .map_err(|error| Error::Inherents(error.to_string()))?;
        Ok(data)
    }

    /// Seals a header that holds this bid's claim.
    pub fn seal(
        self,
        keystore: &KeystorePtr,
        genesis: H256,
        header: Header,
    ) -> Result<Sealed<Header>, Error> {
        let seal = keystore.sr25519_sign(KEY_TYPE, &self.key, &seal_message(genesis, &header));
        Ok(Sealed {
            header,
            claim: self.claim,
            seal: seal.ok().flatten().ok_or(Error::CannotSign)?,
        })
    }
}

/// A validator's authoring task.
pub struct Author<C, E, I, S, P> {
    pub link: Arc<Link<C>>,
    pub keystore: KeystorePtr,
    pub proposers: E,
    pub pool: Arc<P>,
    pub import: I,
    pub sync: S,
    /// Whether to author without peers.
    pub force: bool,
}

impl<C, E, I, S, P> Author<C, E, I, S, P>
where
    C: Client,
    E: Environment<
        Block,
        Error = sp_blockchain::Error,
        Proposer: Proposer<Block, Error = sp_blockchain::Error>,
    >,
    I: BlockImport<Block, Error = sp_consensus::Error>,
    S: SyncOracle,
    P: TransactionPool<Block = Block>,
{
    /// Runs until the clock stops.
    pub async fn run(mut self, mut views: watch::Receiver<View>) {
        let mut current: Option<(H256, Turns)> = None;
        let mut first_wait = FirstWait::default();
        while tokio::time::timeout(RECHECK, views.changed()).await.unwrap_or(Ok(())).is_ok() {
            let View { best, checkpoints } = views.borrow_and_update().clone();
            let (hash, in_touch) = (best.header.hash(), self.is_in_touch(&best));
            current.take_if(|(parent, _)| *parent != hash || !in_touch);
            if !in_touch || !(self.force || first_wait.is_over(&best.rules.config, Instant::now()))
            {
                continue;
            }
            let (_, turns) =
                current.get_or_insert_with(|| (hash, Turns::new(best.rules.config, best.slot)));
            turns.open(best.proven.slot + checkpoints.len() as Slot, Instant::now());
            let Some((slot, rank)) = turns.next(Instant::now()) else { continue };
            let bid = Bid::new(&self.keystore, &best, slot, &checkpoints);
            let Some(bid) = bid.filter(|bid| bid.claim.rank <= rank) else { continue };
            if let Err(error) = self.author(&best, bid).await {
                self.link.metrics.blocks_failed.inc();
                log::warn!(target: LOG, "Cannot author a block for slot {slot}: {error}");
            }
        }
    }

    fn is_in_touch(&self, best: &Parent) -> bool {
        let current = self.link.client.info().best_hash == best.header.hash();
        current && !self.sync.is_major_syncing() && (self.force || !self.sync.is_offline())
    }

    async fn author(&mut self, parent: &Parent, bid: Bid) -> Result<(), Error> {
        let (client, slot) = (&self.link.client, bid.claim.slot);
        // A second block for a slot is an offence, even on another parent or after a restart.
        let mut sealed_slots = SealedSlots::load(&**client)?;
        if !sealed_slots.insert(slot) {
            return Ok(());
        }
        let now = tenure_steady::now_millis();
        let ahead = tenure_steady::offset().filter(|it| *it > 0 && tenure_steady::is_wrong(*it));
        if let Some(ahead) = ahead {
            let before = (parent.slot, self.link.time_of(parent.header.hash()));
            if is_better_passed(&parent.rules.config, before, (slot, now)) {
                let how = tenure_steady::describe(ahead);
                log::warn!(target: tenure_steady::LOG, "Passing the turn of slot {slot}: this machine's clock is {how} the timekeepers'");
                return Ok(());
            }
        }
        let arguments = ProposeArgs {
            inherent_data: bid.inherent_data(now, client.info().finalized_number)?,
            inherent_digests: Digest { logs: vec![bid.claim.to_item()] },
            max_duration: Duration::from_millis(parent.rules.config.block_millis() / 3)
                .max(MIN_PROPOSAL_TIME),
            ..ProposeArgs::default()
        };
        let proposal = self.proposers.init(&parent.header).await?.propose(arguments).await?;
        let Rehearsed { proposal, evicted } = rehearse(&**client, proposal)?;
        if !evicted.is_empty() {
            let hashes = evicted.iter().map(|extrinsic| (self.pool.hash_of(extrinsic), None));
            self.pool.report_invalid(None, hashes.collect()).await;
        }
        let sealed = bid.seal(&self.keystore, self.link.genesis_hash, proposal.block.header)?;

        let mut block = BlockImportParams::new(BlockOrigin::Own, sealed.header.clone());
        block.post_digests.push(sealed.seal_item());
        block.body = Some(proposal.block.extrinsics);
        block.state_action =
            StateAction::ApplyChanges(StorageChanges::Changes(proposal.storage_changes));
        // Written with the block, so a crash neither forgets the slot nor wastes it.
        block.auxiliary.push(sealed_slots.to_entry());
        let result = self.import.import_block(block).await?;
        self.link.metrics.blocks_sealed.inc();
        log::debug!(target: LOG, "Sealed block {} for slot {slot} at rank {}: {result:?}", sealed.header.number, sealed.claim.rank);
        Ok(())
    }
}
