//! The two header items: a claim before the runtime runs, and a seal after it.

use crate::{AuthorId, ClockConfig, ENGINE_ID};
use codec::DecodeAll;
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use sp_core::sr25519::{
    vrf::{VrfSignData, VrfSignature, VrfTranscript},
    Signature,
};
use sp_runtime::{traits::Header, Digest, DigestItem};
use tenure_hash::{tagged, Hash};
use tenure_pot::{Checkpoints, Output, Slot};

const CLAIM_VERSION: u8 = 0;

/// Why a header is not this engine's.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum HeaderError {
    #[error("the header does not have exactly one well-formed slot claim")]
    BadClaim,
    #[error("the header does not end with a seal")]
    Unsealed,
}

/// An author's claim to a slot.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Claim {
    pub slot: Slot,
    /// The author's place in the parent's validator set.
    pub author_index: u32,
    /// See [`crate::rank`]. Fork choice reads it from the header.
    pub rank: u32,
    /// The output of `slot`.
    pub output: Output,
    /// The output of the slot one authoring delay later.
    pub future_output: Output,
    pub vrf: VrfSignature,
}

impl Claim {
    /// What the author's VRF is evaluated on. The author can choose none of it.
    pub fn vrf_data(slot: Slot, output: Output) -> VrfSignData {
        let fields: [(&'static [u8], &[u8]); 2] =
            [(b"slot", &slot.to_le_bytes()), (b"output", &output.0)];
        VrfTranscript::new(b"tenure/author/1", &fields).into()
    }

    /// Randomness that nobody but the author knew before the block.
    pub fn vrf_output(&self) -> [u8; 32] {
        tenure_pot::hash(&[&self.vrf.pre_output.encode()])
    }

    /// Whether `checkpoints` are as many as a child of a block at `parent` needs for this slot,
    /// and hold both of this claim's outputs. The AES work is not checked.
    pub fn is_proven_by(
        &self,
        config: &ClockConfig,
        parent: Slot,
        checkpoints: &[Checkpoints],
    ) -> bool {
        let slots = config.proven_until(self.slot).checked_sub(config.proven_until(parent));
        let back =
            |slots: u32| checkpoints.iter().rev().nth(slots as usize).map(Checkpoints::output);
        slots == Some(checkpoints.len() as u64)
            && back(0) == Some(self.future_output)
            && back(config.authoring_delay) == Some(self.output)
    }

    /// The header item that holds this claim.
    pub fn to_item(&self) -> DigestItem {
        DigestItem::PreRuntime(ENGINE_ID, (CLAIM_VERSION, self).encode())
    }

    /// The one claim in `digest`.
    pub fn find(digest: &Digest) -> Result<Self, HeaderError> {
        let items = digest.logs().iter().filter_map(DigestItem::as_pre_runtime);
        let mut ours = items.filter(|(engine, _)| *engine == ENGINE_ID).map(|(_, data)| data);
        match (ours.next(), ours.next()) {
            (Some([CLAIM_VERSION, data @ ..]), None) => {
                Self::decode_all(&mut &*data).map_err(|_| HeaderError::BadClaim)
            }
            _ => Err(HeaderError::BadClaim),
        }
    }
}

/// What an author signs. The genesis hash keeps a seal from counting against it on another chain.
pub fn seal_message<H: Header>(genesis: H::Hash, unsealed: &H) -> Hash {
    tagged("tenure/seal/1", (genesis, unsealed.hash()))
}

/// A header taken apart. Nothing about it has been checked.
pub struct Sealed<H> {
    /// The header as the runtime built it.
    pub header: H,
    pub claim: Claim,
    pub seal: Signature,
}

impl<H: Header> Sealed<H> {
    /// Takes the seal off `header` and reads its claim.
    pub fn open(mut header: H) -> Result<Self, HeaderError> {
        let seal = match header.digest_mut().pop() {
            Some(DigestItem::Seal(ENGINE_ID, seal)) => Signature::decode_all(&mut &*seal).ok(),
            _ => None,
        };
        let seal = seal.ok_or(HeaderError::Unsealed)?;
        Ok(Self { claim: Claim::find(header.digest())?, header, seal })
    }

    /// The header item that holds the seal.
    pub fn seal_item(&self) -> DigestItem {
        DigestItem::Seal(ENGINE_ID, self.seal.encode())
    }

    /// Whether `author` made the seal.
    pub fn is_by(&self, author: &AuthorId, genesis: H::Hash) -> bool {
        use sp_runtime::RuntimeAppPublic;
        author.verify(&seal_message(genesis, &self.header), &self.seal.into())
    }
}

/// Two blocks that one author sealed for one slot.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Equivocation<H> {
    pub offender: AuthorId,
    pub first: H,
    pub second: H,
}

impl<H: Header> Equivocation<H> {
    /// The slot, if the proof holds. Sealing one block twice is no offence.
    pub fn slot(&self, genesis: H::Hash) -> Option<Slot> {
        let open = |header: &H| {
            Sealed::open(header.clone()).ok().filter(|sealed| sealed.is_by(&self.offender, genesis))
        };
        let (first, second) = (open(&self.first)?, open(&self.second)?);
        (first.claim.slot == second.claim.slot && first.header != second.header)
            .then_some(first.claim.slot)
    }
}
