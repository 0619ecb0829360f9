//! Running a new block as its importers will, before it is sealed.
//!
//! An author applies each transaction on a fresh heap, and an importer all of them on one. A block
//! that only its author could run would split the chain.

use crate::{body, Block, Client, Error, Header, LOG};
use codec::Encode;
use sc_block_builder::BlockBuilderBuilder;
use sp_api::{ApiExt, Core};
use sp_consensus::Proposal;
use sp_core::traits::CallContext;
use sp_runtime::{Digest, OpaqueExtrinsic};

/// Claims, answers and transfers are this small, and cannot decode to much.
const SMALL_BYTES: usize = 4_096;
/// A block is stamped ahead of this clock only to follow its parent. To refuse it would halt a chain
/// for as long as its author's clock had once been ahead.
const ANY_TIME: u64 = u64::MAX / 2;

/// A block that importers accept, and the transactions that were to blame if the proposal was not.
pub struct Rehearsed {
    pub proposal: Proposal<Block>,
    pub evicted: Vec<OpaqueExtrinsic>,
}

/// One try at a smaller block, by places among the proposal's transactions. The rest wait in the pool.
#[derive(Debug, PartialEq, Eq)]
pub struct Retreat {
    pub kept: Vec<usize>,
    /// To blame, if this try is the first to succeed.
    pub evicted: Vec<usize>,
}

/// What to try in turn, for transactions of these sizes.
///
/// The small ones and the first large one come first, so that each failure either charges one large
/// transaction its fee or evicts it, and no other is lost.
pub fn retreats(sizes: &[usize]) -> [Retreat; 3] {
    let first = Vec::from_iter(sizes.iter().position(|size| *size > SMALL_BYTES));
    let small = Vec::from_iter((0..sizes.len()).filter(|place| sizes[*place] <= SMALL_BYTES));
    let mut both = [&first[..], &small].concat();
    both.sort();
    [
        Retreat { kept: both.clone(), evicted: Vec::new() },
        Retreat { kept: small, evicted: first },
        Retreat { kept: Vec::new(), evicted: both },
    ]
}

/// Returns `proposal` if it can be imported, or else a part of it that can.
pub fn rehearse(client: &impl Client, proposal: Proposal<Block>) -> Result<Rehearsed, Error> {
    let Err(mut cause) = import(client, &proposal.block) else {
        return Ok(Rehearsed { proposal, evicted: Vec::new() });
    };
    let whole = &proposal.block;
    log::warn!(target: LOG, "Leaving transactions out of block {}, which nobody could import: {cause}", whole.header.number);
    let (inherents, transactions) =
        whole.extrinsics.split_at(body::leading(&whole.extrinsics).len());
    let at = |places: Vec<usize>| places.into_iter().map(|place| transactions[place].clone());
    let sizes = Vec::from_iter(transactions.iter().map(Encode::encoded_size));
    for Retreat { kept, evicted } in retreats(&sizes) {
        let attempt = rebuild(client, &whole.header, inherents.iter().cloned().chain(at(kept)))
            .and_then(|proposal| import(client, &proposal.block).map(|()| proposal));
        match attempt {
            Ok(proposal) => return Ok(Rehearsed { proposal, evicted: at(evicted).collect() }),
            Err(error) => cause = error,
        }
    }
    Err(cause)
}

fn import(client: &impl Client, block: &Block) -> Result<(), Error> {
    body::inherents(client, &block.header, &block.extrinsics, ANY_TIME)?;
    let mut api = client.runtime_api();
    api.set_call_context(CallContext::Onchain { import: true });
    Ok(api.execute_block(block.header.parent_hash, block.clone().into())?)
}

fn rebuild(
    client: &impl Client,
    header: &Header,
    extrinsics: impl Iterator<Item = OpaqueExtrinsic>,
) -> Result<Proposal<Block>, Error> {
    let claims = header.digest.logs.iter().filter(|item| item.as_pre_runtime().is_some());
    let mut builder = BlockBuilderBuilder::new(client)
        .on_parent_block(header.parent_hash)
        .with_parent_block_number(header.number - 1)
        .with_inherent_digests(Digest { logs: claims.cloned().collect() })
        .build()?;
    for extrinsic in extrinsics {
        // One whose nonce follows that of a missing one fails here, and waits in the pool.
        let _ = builder.push(extrinsic);
    }
    let (block, storage_changes) = builder.build()?.into_inner();
    Ok(Proposal { block, storage_changes })
}
