//! Checking another node's block: the cheap checks first, and the AES work last.

use crate::{body, early::Early, warp::Trust, Block, Client, Error, Header, Link, Parent, EARLY};
use rand::Rng;
use rayon::prelude::*;
use sc_consensus::{BlockImportParams, StateAction};
use sp_consensus::BlockOrigin;
use sp_core::{crypto::VrfPublic, sr25519};
use std::sync::{
    atomic::{AtomicU32, Ordering},
    Arc,
};
use std::time::{Duration, Instant};
use tenure_clock::{Claim, Sealed};
use tenure_pot::{should_verify_pot, Checkpoints, SlotInput, Tip, WrongCheckpoint};

/// A block this young is at the tip, whatever height peers claim.
const RECENT_MILLIS: u64 = 30_000;

/// The height that peers claim the chain has.
pub type SyncTarget = Arc<AtomicU32>;

/// The import queue's verifier.
pub struct Verifier<C> {
    link: Arc<Link<C>>,
    target: SyncTarget,
    trust: Arc<Trust>,
    /// The highest block that had a false proof. Nothing is skipped until finality is there, or
    /// its forger could send it again until sampling passed it by.
    forged: AtomicU32,
    early: Early,
}

/// The sync target, but no further from block `number` than the block's age makes possible.
pub fn plausible_target(number: u32, claimed: u32, age_millis: u64, block_millis: u64) -> u64 {
    u64::from(claimed).min(u64::from(number).saturating_add(age_millis / block_millis.max(1)))
}

#[async_trait::async_trait]
impl<C: Client> sc_consensus::Verifier<Block> for Verifier<C> {
    async fn verify(
        &self,
        block: BlockImportParams<Block>,
    ) -> Result<BlockImportParams<Block>, String> {
        self.check(block).await.map_err(|error| error.to_string())
    }
}

impl<C: Client> Verifier<C> {
    pub fn new(link: Arc<Link<C>>, target: SyncTarget, trust: Arc<Trust>) -> Self {
        Self { link, target, trust, forged: AtomicU32::new(0), early: Early::default() }
    }

    async fn check(
        &self,
        mut block: BlockImportParams<Block>,
    ) -> Result<BlockImportParams<Block>, Error> {
        let sealed = Sealed::open(block.header.clone())?;
        self.trust.check_pin(&block.header)?;
        // Anyone can swap a body, so nothing in it counts against the header before this.
        let body = block.body.as_deref().ok_or(Error::NoInherents)?;
        if !body::is_of(&block.header, body) {
            return Err(Error::WrongBody);
        }
        if block.with_state() {
            block.justifications = Some(self.trust.finality_of(&block.header)?);
            return Ok(block);
        }
        let parent = self.link.parent(sealed.header.parent_hash)?;
        self.check_author(&parent, &sealed)?;

        let (client, now) = (&*self.link.client, tenure_steady::now_millis());
        let (stamped, checkpoints) = match body::inherents(client, &sealed.header, body, now) {
            Err(Error::Early(stamped)) => {
                self.link.metrics.blocks_early.inc();
                let lead = Duration::from_millis(stamped.saturating_sub(now));
                if !self.early.excuses(sealed.header.number, lead).await {
                    return Err(Error::Early(stamped));
                }
                // Sync fetches it again with its children.
                block.insert_intermediate(EARLY, ());
                return Ok(block);
            }
            read => read?,
        };
        let config = parent.rules.config;
        if !sealed.claim.is_proven_by(&config, parent.slot, &checkpoints) {
            return Err(Error::WrongCheckpoints);
        }

        let (number, age, chain) =
            (sealed.header.number, now.saturating_sub(stamped), client.info());
        // Sync labels blocks by what peers claim, and the SDK announces none with this label.
        if block.origin == BlockOrigin::NetworkInitialSync && age <= RECENT_MILLIS {
            block.origin = BlockOrigin::NetworkBroadcast;
        }
        let claimed = self.target.load(Ordering::Relaxed);
        let target = plausible_target(number, claimed, age, config.block_millis());
        let draw = |max| rand::thread_rng().gen_range(0..=max);
        if block.origin != BlockOrigin::NetworkInitialSync
            || chain.finalized_number < self.forged.load(Ordering::Relaxed)
            || should_verify_pot(number.into(), target, draw)
        {
            let checked = self.check_proofs(&parent, checkpoints).await;
            checked.inspect_err(|_| _ = self.forged.fetch_max(number, Ordering::Relaxed))?;
            self.link.metrics.blocks_checked.inc();
        } else {
            self.link.metrics.proofs_skipped.inc_by(checkpoints.len() as u64);
            self.link.metrics.blocks_skipped.inc();
        }

        block.post_digests.push(sealed.seal_item());
        // Sync would settle for not running a block, if it saw a reason to.
        (block.header, block.state_action) = (sealed.header, StateAction::Execute);
        Ok(block)
    }

    fn check_author(&self, parent: &Parent, sealed: &Sealed<Header>) -> Result<(), Error> {
        let (rules, claim) = (&parent.rules, &sealed.claim);
        if sealed.header.number != parent.header.number + 1 {
            return Err(Error::BadNumber(sealed.header.number, parent.header.number));
        }
        if !rules.config.may_follow(parent.slot, claim.slot) {
            return Err(Error::BadSlot(claim.slot, parent.slot));
        }
        let genuine = rules.authors.get(claim.author_index as usize).is_some_and(|author| {
            let key: &sr25519::Public = author.as_ref();
            sealed.is_by(author, self.link.genesis_hash)
                && key.vrf_verify(&Claim::vrf_data(claim.slot, claim.output), &claim.vrf)
        });
        if !genuine {
            return Err(Error::BadSeal(claim.author_index));
        }
        let rank = tenure_clock::rank(claim.output, claim.author_index, rules.authors.len() as u32);
        let entitled = claim.rank == 0 || claim.slot == rules.config.last_slot(parent.slot);
        (rank == Some(claim.rank) && entitled).then_some(()).ok_or(Error::NotElected)
    }

    /// Checks each slot against the input that the parent implies, unless it is known already.
    async fn check_proofs(&self, parent: &Parent, proofs: Vec<Checkpoints>) -> Result<(), Error> {
        let (mut tip, mut unknown) = (parent.proven, Vec::new());
        for checkpoints in proofs {
            let input = parent.rules.schedule.next(tip);
            tip = Tip::after(&input, &checkpoints);
            match self.link.verified.get(&input) {
                None => unknown.push((input, checkpoints)),
                Some(truth) => match truth.0.iter().zip(&checkpoints.0).position(|(a, b)| a != b) {
                    Some(index) => return Err(wrong_proof(&input, WrongCheckpoint(index))),
                    None => continue,
                },
            }
        }

        let (verified, counter) =
            (self.link.verified.clone(), self.link.metrics.block_proofs_verified.clone());
        let check = move |(input, checkpoints): (SlotInput, Checkpoints)| {
            counter.inc();
            let outcome = tenure_pot::verify(input.seed, input.iterations, &checkpoints);
            outcome
                .map(|()| verified.insert(&input, checkpoints))
                .map_err(|wrong| (input, wrong))
                .err()
        };
        let ((sender, outcome), began) = (futures::channel::oneshot::channel(), Instant::now());
        rayon::spawn(move || drop(sender.send(unknown.into_par_iter().find_map_first(check))));
        let fault = outcome
            .await
            .map_err(|_| sp_consensus::Error::ClientImport("the verifying thread died".into()))?;
        self.link.metrics.block_verify_seconds.inc_by(began.elapsed().as_secs_f64());
        fault.map_or(Ok(()), |(input, wrong)| Err(wrong_proof(&input, wrong)))
    }
}

fn wrong_proof(input: &SlotInput, wrong: WrongCheckpoint) -> Error {
    match (input.slot, &wrong) {
        (1, WrongCheckpoint(0)) => Error::WrongGenesisSeed,
        _ => Error::WrongProof(input.slot, wrong),
    }
}
