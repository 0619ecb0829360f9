//! Sets up providers and leases for benchmarks, through the real calls. No chain runs this.
//!
//! It needs externalities with a keystore, and panics if a call fails.

use crate::*;
use alloc::{boxed::Box, format, string::String, vec};
use codec::{Decode, Encode};
use frame_support::{
    storage::{storage_prefix, unhashed},
    traits::{fungible, fungibles::Mutate},
};
use sp_consensus_grandpa::{AuthorityId, AuthoritySignature};
use sp_core::{crypto::key_types::ACCOUNT, hexdisplay::HexDisplay};
use sp_runtime::{traits::Dispatchable, BoundedVec};
use tenure_attestation::*;
use tenure_hash::{tagged, Hash};
use tenure_lease::{Lease, LeaseId, Multiplier, Offer, Params, Request, Resources, MICRO};
use tenure_support::{Clock as _, Timekeepers};
use tenure_uptime::{Claim, ClaimStatement};
use tenure_workload::{end_identifier, Certificate, SignedCertificate, Version};

/// An ed25519 key that anyone can derive.
#[derive(Clone, Copy)]
pub struct Actor(pub PublicKey);

impl Actor {
    /// The seed of the `number`-th actor in a role.
    pub fn secret(role: &str, number: u32) -> String {
        format!("0x{}", HexDisplay::from(&tagged(role, number)))
    }

    /// That actor, with no account yet.
    pub fn new(role: &str, number: u32) -> Self {
        Self(sp_io::crypto::ed25519_generate(ACCOUNT, Some(Self::secret(role, number).into())).0)
    }

    /// That actor, rich in both currencies.
    pub fn funded(role: &str, number: u32) -> Self {
        let actor = Self::new(role, number);
        <Balances as fungible::Mutate<_>>::set_balance(&actor.account(), MICRO * MICRO);
        Assets::mint_into(XUSD, &actor.account(), MICRO * MICRO).expect("XUSD exists");
        actor
    }

    pub fn account(self) -> AccountId {
        self.0.into()
    }

    pub fn origin(self) -> RuntimeOrigin {
        RuntimeOrigin::signed(self.account())
    }

    pub fn sign(self, message: &Hash) -> Signature {
        sp_io::crypto::ed25519_sign(ACCOUNT, &self.0.into(), message).expect("the key is stored").0
    }

    pub fn send(self, call: impl Into<RuntimeCall>) {
        call.into().dispatch(self.origin()).expect("a staged call succeeds");
    }
}

/// Moves the chain's time.
pub fn set_time(time: Nanos) {
    pallet_timestamp::Now::<Runtime>::put(time.unsigned_abs() / 1_000_000);
}

/// Moves to a block, without running any hook.
pub fn set_block(number: u32) {
    unhashed::put(&storage_prefix(b"System", b"Number"), &number);
}

/// The largest offer.
pub fn offer() -> Offer {
    let mut endpoint = b"http://127.0.0.1:1/".to_vec();
    endpoint.resize(tenure_lease::MAX_ENDPOINT_BYTES as usize, b'x');
    Offer {
        capacity: Resources { vcpus: 1 << 16, memory_gib: 1 << 20, disk_gib: 1 << 24 },
        multiplier: Multiplier::ONE,
        min_duration_secs: 1,
        max_duration_secs: Params::LONGEST_SECS,
        endpoint: BoundedVec::truncate_from(endpoint),
    }
}

/// The chain's timekeepers.
pub struct Stage(Vec<Actor>);

impl Stage {
    /// Puts in the `live` parameters, and a full set of timekeepers of whom any one is a quorum, so
    /// that a list of any length is checked against the most keys.
    pub fn new(time: Nanos) -> Self {
        let stage = Self((0..MAX_TIMEKEEPERS).map(|n| Actor::new("timekeeper", n)).collect());
        pallet_timekeepers::Timekeepers::<Runtime>::put(stage.set(1));
        pallet_leases::Parameters::<Runtime>::put(Params::default());
        pallet_certificates::Parameters::<Runtime>::put(pallet_certificates::Params::default());
        set_time(time);
        stage
    }

    /// The timekeepers' keys, with this threshold.
    pub fn set(&self, threshold: u32) -> TimekeeperSet {
        let keys = BoundedVec::truncate_from(self.0.iter().map(|actor| actor.0).collect());
        TimekeeperSet { keys, threshold }
    }

    /// What `count` timekeepers sign at `timestamp`.
    pub fn attest(&self, count: u32, identifier: &Hash, timestamp: Nanos) -> Vec<Attestation> {
        let sign = |actor: &Actor| Attestation {
            public_key: actor.0,
            timestamp,
            signature: actor.sign(&payload(identifier, timestamp)),
        };
        self.0.iter().rev().take(count as usize).map(sign).collect()
    }

    /// Registers a benchmark that ends now. `work` makes its proof from its seed.
    pub fn registration(
        &self,
        provider: Actor,
        (version, attestations): (Version, u32),
        work: impl FnOnce(Hash) -> Hash,
    ) -> pallet_certificates::Call<Runtime> {
        let (now, params) = (Clock::now(), pallet_certificates::Parameters::<Runtime>::get());
        let attest = |identifier, time| {
            let list = self.attest(attestations, &identifier, time);
            (Sys::quorum(&identifier, &list, now).expect("any one is a quorum"), list)
        };
        let (started, start) = attest(provider.0, now - seconds(60));
        let proof = work(version.seed(&provider.0, &started));
        let (ended, end) = attest(end_identifier(&provider.0, &proof), now);
        let (size, times) = ((version, params.benchmark.iterations), (&started, &ended));
        let certificate = Certificate::derive(provider.0, size, proof, times, params.validity_secs)
            .expect("the end is after the start");
        let signature = provider.sign(&certificate.hash());
        let signed = Box::new(SignedCertificate { certificate, signature });
        pallet_certificates::Call::register { signed, start, end }
    }

    /// A provider with a certificate and an offer.
    pub fn provider(&self, number: u32) -> Actor {
        let provider = Actor::funded("provider", number);
        provider.send(self.registration(provider, (Version::V3, 1), |seed| seed));
        provider.send(pallet_leases::Call::offer { offer: offer() });
        provider
    }

    /// Accepts a lease.
    pub fn acceptance(&self, deal: Deal, attestations: u32) -> pallet_leases::Call<Runtime> {
        let attestations = self.attest(attestations, &deal.id, Clock::now());
        pallet_leases::Call::accept { lease: deal.id, attestations }
    }
}

/// A request for a small machine. The consumer's key is its own heartbeat key.
pub fn request(provider: Actor, consumer: Actor, duration_secs: u32, bytes: u32) -> Request {
    Request {
        provider: provider.account(),
        resources: Resources { vcpus: 1, memory_gib: 2, disk_gib: 20 },
        duration_secs,
        max_cost: Balance::MAX,
        weak_limit: None,
        heartbeat_key: consumer.0,
        proven_certificate: false,
        hardened: false,
        workload: BoundedVec::truncate_from(vec![b'x'; bytes as usize]),
    }
}

/// Two prevotes of `key` for different blocks, in round 1 of a set.
pub fn double_vote(
    key: &AuthorityId,
    set_id: u64,
    sign: impl Fn(Vec<u8>) -> AuthoritySignature,
) -> pallet_validators::DoubleVote<Runtime> {
    let (prevote, round) = (0u8, 1u64);
    let signed = |block: u8| {
        let target = ([block; 32], 1u32);
        (target, sign((prevote, target, round, set_id).encode()))
    };
    let proof = (set_id, prevote, round, key, signed(1), signed(2)).encode();
    Decode::decode(&mut &proof[..]).expect("these are the fields of a proof")
}

/// A lease and its parties.
#[derive(Clone, Copy)]
pub struct Deal {
    pub id: LeaseId,
    pub provider: Actor,
    pub consumer: Actor,
}

impl Deal {
    /// Creates a lease. Block 0 has no events, so this needs a later one.
    pub fn create(consumer: Actor, request: Request) -> Self {
        let provider = Actor(request.provider.clone().into());
        // `reset_events` would scan all of an in-memory state, for each of 100,000 leases.
        unhashed::kill(&storage_prefix(b"System", b"Events"));
        consumer.send(pallet_leases::Call::create { request: Box::new(request) });
        let created = System::read_events_no_consensus().find_map(|record| match record.event {
            RuntimeEvent::Leases(pallet_leases::Event::Created { lease, .. }) => Some(lease),
            _ => None,
        });
        Self { id: created.expect("creating says so"), provider, consumer }
    }

    pub fn lease(self) -> Lease {
        pallet_leases::Leases::<Runtime>::get(self.id).expect("the lease exists")
    }

    /// Makes a claim that both parties have signed, or only the provider.
    pub fn claim(self, of: ClaimStatement, agreed: bool) -> pallet_uptime_claims::Call<Runtime> {
        pallet_uptime_claims::Call::claim { lease: self.id, claim: self.signed(of, agreed) }
    }

    /// That claim itself.
    pub fn signed(self, of: ClaimStatement, agreed: bool) -> Claim {
        let (ClaimStatement { frame, root, counts, .. }, signature) =
            (of, self.provider.sign(&of.hash()));
        let countersignature =
            agreed.then(|| self.consumer.sign(&of.countersignature_hash(&signature)));
        Claim { index: frame.index, root, counts, signature, countersignature }
    }
}

/// This runtime's metadata, as a client asks for it.
#[cfg(feature = "std")]
pub fn metadata() -> Vec<u8> {
    let read = || Runtime::metadata_at_version(15).expect("version 15 is supported").to_vec();
    sp_io::TestExternalities::default().execute_with(read)
}
