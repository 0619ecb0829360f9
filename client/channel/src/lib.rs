//! The private channel from a consumer to its provider.
//!
//! The provider vouches for a TLS certificate with its key on chain, so no authority is needed. The
//! consumer signs each request for that certificate, so a request is worthless anywhere else.

mod client;
mod session;
mod tls;
mod wire;

pub use client::Channel;
pub use session::{Frame, Link, Purpose, Session, MAX_CHUNK_BYTES};
pub use tls::Identity;
pub use wire::{carry, SESSION_PROTOCOL};

use codec::{Decode, DecodeAll, DecodeWithMemLimit, DecodeWithMemTracking, Encode};
use sp_runtime::{traits::Verify, AccountId32, MultiSignature};
use std::time::Duration;
use tenure_attestation::{seconds, Nanos, Signature};
use tenure_client::Permit;
use tenure_hash::{sha256, tagged, Hash};
use tenure_lease::LeaseId;
use tenure_order::Private;

/// Where a provider answers a nonce with its [`Introduction`], without TLS.
pub const ROUTE: &str = "/v1/channel";
/// Where it takes a [`Request`], within TLS only.
pub const PRIVATE_ROUTE: &str = "/v1/private";
/// The largest request.
pub const MAX_REQUEST_BYTES: usize = tenure_manifest::MAX_BYTES + 1_024;
/// How long a request may take. The longest are a reboot and an update.
pub const LIFETIME: Duration = Duration::from_secs(90);
/// A [`Permit`] that would last longer is refused, so one that is stolen soon ends.
pub const MAX_PERMIT_SECS: u32 = 86_400;

/// A certificate in DER, and the provider's signature on its [`introduction`].
pub type Introduction = (Vec<u8>, Signature);

/// What the provider signs. The nonce keeps a certificate whose key has leaked from being replayed.
pub fn introduction(nonce: &Hash, certificate: &[u8]) -> Hash {
    tagged("tenure/channel/1", (nonce, sha256(&[certificate])))
}

/// What a consumer can ask.
#[derive(Clone, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking)]
pub enum Ask {
    /// Take what the order's hash stands for.
    Deliver(Private),
    /// Send the console from this byte on. The reply is a [`Console`].
    Logs {
        from: u64,
    },
    Reboot,
    /// Wipe the disk as soon as the lease is over.
    Delete,
    /// Say how a deployment is doing. The reply is a [`tenure_manifest::Status`]. The lease's
    /// heartbeat key may ask this too.
    Status,
    /// Make a deployment follow this manifest, in JSON.
    Update(String),
    /// Turn this connection into a session.
    Open(Session),
    /// Turn it into a session with the speed check's program, in all of a deployment's containers.
    /// The lease's heartbeat key may ask this too.
    Check,
}

/// A piece of a workload's console.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Console {
    /// The number of the byte after these.
    pub next: u64,
    pub bytes: Vec<u8>,
}

#[derive(Encode, Decode, DecodeWithMemTracking)]
pub struct Request {
    pub lease: LeaseId,
    pub ask: Ask,
    /// The consumer's, on [`Request::hash`].
    pub signature: MultiSignature,
}

impl Request {
    /// Reads a stranger's request. A list of empty words takes 24 times its size in memory, so that
    /// is bounded too.
    ///
    /// A permit may follow it, if the permit's key has signed in the consumer's place.
    pub fn read(mut bytes: &[u8]) -> Option<(Self, Option<Permit>)> {
        let request = Self::decode_with_mem_limit(&mut bytes, MAX_REQUEST_BYTES).ok()?;
        let permit = (!bytes.is_empty()).then(|| Permit::decode_all(&mut bytes));
        Some((request, permit.transpose().ok()?))
    }

    /// What the consumer signs.
    pub fn hash(certificate: &[u8], lease: &LeaseId, ask: &Ask) -> Hash {
        tagged("tenure/request/1", (sha256(&[certificate]), lease, ask))
    }

    /// Whether `consumer` made this request for the holder of `certificate`.
    pub fn is_from(&self, consumer: &AccountId32, certificate: &[u8]) -> bool {
        self.signature.verify(&Self::hash(certificate, &self.lease, &self.ask)[..], consumer)
    }

    /// Refuses it unless `permit` lets its signer ask this for `consumer`, at the time `now`.
    pub fn check_permit(
        &self,
        permit: &Permit,
        (consumer, certificate): (&AccountId32, &[u8]),
        now: Nanos,
    ) -> Result<(), &'static str> {
        // No more than the permit's text says.
        let is_covered = match &self.ask {
            Ask::Deliver(_) | Ask::Logs { .. } | Ask::Delete | Ask::Status | Ask::Update(_) => true,
            Ask::Open(session) => matches!(session.purpose, Purpose::Logs { .. }),
            Ask::Reboot | Ask::Check => false,
        };
        let left = seconds(permit.until).saturating_sub(now);
        if !permit.is_from(consumer) || !self.is_from(&permit.key.into(), certificate) {
            Err("only the lease's consumer may permit that")
        } else if !(1..=seconds(MAX_PERMIT_SECS)).contains(&left) {
            Err("the permit is over, or lasts for more than a day: check the clock, and sign anew")
        } else {
            is_covered.then_some(()).ok_or("a permit does not cover that")
        }
    }
}
