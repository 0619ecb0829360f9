//! The native services that the offchain worker certifies with.
//!
//! Wasm would time itself rather than the machine, and cannot allocate the table. Outside an
//! offchain worker of a provider no service is registered, and every function returns nothing.

use crate::{Size, Version};
use alloc::vec::Vec;
#[cfg(feature = "std")]
use sp_externalities::ExternalitiesExt;
use sp_runtime_interface::{
    pass_by::{AllocateAndReturnByCodec, PassFatPointerAndDecode, PassFatPointerAndRead},
    runtime_interface,
};
use tenure_attestation::{Attestation, PublicKey};
use tenure_hash::Hash;

/// One benchmark run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, codec::Encode, codec::Decode)]
pub struct Job {
    pub version: Version,
    pub seed: Hash,
    pub size: Size,
}

/// The proof of a job's own workload, encoded. It has no length or tag before it, so `open` serves
/// runtimes and nodes that know only workload 4, and a runtime needs no host function that they lack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer(pub Vec<u8>);

impl Answer {
    /// The proof, if it is a `T`.
    pub fn read<T: codec::Decode>(&self) -> Option<T> {
        codec::DecodeAll::decode_all(&mut &self.0[..]).ok()
    }
}

impl codec::Encode for Answer {
    fn encode_to<O: codec::Output + ?Sized>(&self, output: &mut O) {
        output.write(&self.0);
    }
}

impl codec::Decode for Answer {
    fn decode<I: codec::Input>(input: &mut I) -> Result<Self, codec::Error> {
        let mut bytes = alloc::vec![0; input.remaining_len()?.ok_or("an answer has no end")?];
        input.read(&mut bytes).map(|()| Self(bytes))
    }
}

/// What a provider's node does for one offchain worker.
#[cfg(feature = "std")]
pub trait Services: Send {
    /// The provider's key and preferred workload, if the worker for `block` may go ahead. It then
    /// excludes every other worker until it is dropped.
    fn begin(&mut self, block: u32) -> Option<(PublicKey, Version)>;
    /// A quorum of attestations.
    fn gather(&mut self, identifier: Hash) -> Option<Vec<Attestation>>;
    /// Runs a benchmark and returns its work proof.
    fn run(&mut self, job: Job) -> Option<Hash>;
    /// Answers a challenge to a run, which is repeated if it has been forgotten.
    fn open(&mut self, job: Job, challenge: Hash) -> Option<Answer>;
    /// Sends an encoded call from the provider's account and waits for its outcome.
    fn submit(&mut self, call: &[u8]);
}

#[cfg(feature = "std")]
sp_externalities::decl_extension! {
    /// Carries [`Services`] to the host functions.
    pub struct ServicesExt(Box<dyn Services>);
}

/// The runtime's side of [`Services`].
#[runtime_interface]
pub trait Certifier {
    /// See [`Services::begin`].
    fn begin(&mut self, block: u32) -> AllocateAndReturnByCodec<Option<(PublicKey, Version)>> {
        self.extension::<ServicesExt>()?.begin(block)
    }

    /// See [`Services::gather`].
    fn gather(
        &mut self,
        identifier: PassFatPointerAndDecode<Hash>,
    ) -> AllocateAndReturnByCodec<Option<Vec<Attestation>>> {
        self.extension::<ServicesExt>()?.gather(identifier)
    }

    /// See [`Services::run`].
    fn run(&mut self, job: PassFatPointerAndDecode<Job>) -> AllocateAndReturnByCodec<Option<Hash>> {
        self.extension::<ServicesExt>()?.run(job)
    }

    /// See [`Services::open`].
    fn open(
        &mut self,
        job: PassFatPointerAndDecode<Job>,
        challenge: PassFatPointerAndDecode<Hash>,
    ) -> AllocateAndReturnByCodec<Option<Answer>> {
        self.extension::<ServicesExt>()?.open(job, challenge)
    }

    /// See [`Services::submit`].
    fn submit(&mut self, call: PassFatPointerAndRead<&[u8]>) {
        if let Some(services) = self.extension::<ServicesExt>() {
            services.submit(call);
        }
    }
}
