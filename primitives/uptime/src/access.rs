//! How a consumer reaches its machine, as the provider signs it.

use crate::LeaseId;
use alloc::string::String;
use codec::{Decode, Encode};
use tenure_attestation::{PublicKey, Signature};
use tenure_hash::{tagged, Hash};

/// Where a provider gives the [`SignedAccess`] for a lease, below its endpoint.
pub const ROUTE: &str = "/v1/access";

/// A machine's SSH server.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Ssh {
    pub user: String,
    /// Its ed25519 host key.
    pub host_key: PublicKey,
}

/// Where a workload listens.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Access {
    /// `host:port`.
    pub address: String,
    pub ssh: Option<Ssh>,
}

impl Access {
    /// What the provider signs.
    pub fn hash(&self, lease: &LeaseId) -> Hash {
        tagged("tenure/access/1", (lease, self))
    }
}

/// With the provider's signature.
pub type SignedAccess = (Access, Signature);
