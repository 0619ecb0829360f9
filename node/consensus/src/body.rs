//! What can be told about a block's body without running it.

use crate::{Block, Client, Error, Header};
use codec::{Decode, Encode};
use sp_block_builder::BlockBuilder;
use sp_inherents::InherentData;
use sp_runtime::{
    traits::{BlakeTwo256, Hash},
    OpaqueExtrinsic, StateVersion,
};
use tenure_clock::ClockApi;
use tenure_pot::Checkpoints;

/// The inherents are among this many extrinsics at the head of a block.
const LEADING_EXTRINSICS: usize = 8;
/// The bits of an extrinsic's first byte that mark a transaction.
const KIND_BITS: u8 = 0b1100_0000;

/// Whether `header` commits to `body`, in either form of trie that a runtime may use.
pub fn is_of(header: &Header, body: &[OpaqueExtrinsic]) -> bool {
    [StateVersion::V0, StateVersion::V1].into_iter().any(|version| {
        let items = body.iter().map(Encode::encode).collect();
        BlakeTwo256::ordered_trie_root(items, version) == header.extrinsics_root
    })
}

/// The bare extrinsics at the head of a body.
pub(crate) fn leading(body: &[OpaqueExtrinsic]) -> Vec<OpaqueExtrinsic> {
    let is_bare = |extrinsic: &&OpaqueExtrinsic| {
        extrinsic.inner().first().is_some_and(|first| first & KIND_BITS == 0)
    };
    body.iter().take(LEADING_EXTRINSICS).take_while(is_bare).cloned().collect()
}

/// A block's timestamp and checkpoints, if the runtime accepts its inherents at `now`.
///
/// The runtime is shown no transaction: it would decode them all at once, and run out of heap.
pub(crate) fn inherents(
    client: &impl Client,
    header: &Header,
    body: &[OpaqueExtrinsic],
    now: u64,
) -> Result<(u64, Vec<Checkpoints>), Error> {
    let (api, parent, extrinsics) = (client.runtime_api(), header.parent_hash, leading(body));
    let read = api.read_inherents(parent, extrinsics.clone())?.ok_or(Error::NoInherents)?;
    let head = Block { header: header.clone(), extrinsics };
    let result = api.check_inherents(parent, head.into(), timestamp_data(now)?)?;
    let Some((identifier, error)) = result.into_errors().next() else { return Ok(read) };
    let timestamp_error = sp_timestamp::InherentError::decode(&mut &*error).ok();
    Err(match timestamp_error.filter(|_| identifier == sp_timestamp::INHERENT_IDENTIFIER) {
        Some(sp_timestamp::InherentError::TooFarInFuture) => Error::Early(read.0),
        Some(error) => Error::Inherents(error.to_string()),
        None => Error::Inherents(format!("{} does not hold", identifier.escape_ascii())),
    })
}

pub(crate) fn timestamp_data(time: u64) -> Result<InherentData, Error> {
    let mut data = InherentData::new();
    let time = sp_timestamp::Timestamp::new(time);
    data.put_data(sp_timestamp::INHERENT_IDENTIFIER, &time)
        .map_err(|error| Error::Inherents(error.to_string()))?;
    Ok(data)
}
