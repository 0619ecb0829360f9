//! A provider, a consumer, and honest evidence for their leases.

pub use crate::{evidence::keep_evidence, harness::*};
pub use pallet_leases::{Call as LeaseCall, Error as LeaseError};
pub use pallet_uptime_claims::{Call as UptimeCall, Error as UptimeError};
pub use tenure_lease::*;
pub use tenure_uptime::*;

use pallet_uptime_claims::Verdict;
use sp_runtime::DispatchError;
use tenure_workload::{end_identifier, v4, Certificate, SignedCertificate, Version};

pub type Refusal = LeaseError<Runtime>;
pub type Objection = UptimeError<Runtime>;
pub type Outcome = Result<(), DispatchError>;

pub const PROVIDER: Ed = Ed::Ferdie;
pub const HEARTBEAT_KEY: Ed = Ed::Eve;
pub const CONSUMER: Sr = Sr::Dave;
pub const STRANGER: Sr = Sr::Eve;
/// 960,000 an hour, so 16,000 for a minute or any part of one.
pub const MACHINE: Resources = Resources { vcpus: 30, memory_gib: 30, disk_gib: 60 };

/// A certificate and its attestations, before it is signed.
pub struct Draft {
    pub certificate: Certificate,
    pub start: Vec<Attestation>,
    pub end: Vec<Attestation>,
    pub run: Option<v4::Run>,
}

impl Draft {
    /// An honest run that has just ended, after `elapsed`.
    pub fn new(version: Version, elapsed: Nanos) -> Self {
        let (key, params) =
            (PROVIDER.public().0, pallet_certificates::Parameters::<Runtime>::get());
        let judge = |identifier, list: &[Attestation]| {
            <Sys as tenure_support::Timekeepers>::quorum(&identifier, list, now()).unwrap()
        };
        let start = quorum(&key, now() - elapsed);
        let seed = version.seed(&key, &judge(key, &start));
        let run =
            (version == Version::V4).then(|| v4::Run::new(seed, params.benchmark, &mut |_| ()));
        let work = run.as_ref().map_or(seed, |run| run.roots().work_proof());
        let end = quorum(&end_identifier(&key, &work), now());
        let quorums = (&judge(key, &start), &judge(end_identifier(&key, &work), &end));
        let certificate = Certificate::derive(
            key,
            (version, params.benchmark.iterations),
            work,
            quorums,
            params.validity_secs,
        )
        .unwrap();
        Self { certificate, start, end, run }
    }

    pub fn call(&self) -> pallet_certificates::Call<Runtime> {
        let signature = sign(PROVIDER, &self.certificate.hash());
        let signed =
            Box::new(SignedCertificate { certificate: self.certificate.clone(), signature });
        pallet_certificates::Call::register {
            signed,
            start: self.start.clone(),
            end: self.end.clone(),
        }
    }

    pub fn register(&self) -> Outcome {
        send(PROVIDER, self.call())
    }

    pub fn proof(&self) -> pallet_certificates::Call<Runtime> {
        let pending =
            pallet_certificates::Unproven::<Runtime>::get(PROVIDER.to_account_id()).unwrap();
        let challenge = Certificates::drawn(&pending).unwrap_or_default();
        pallet_certificates::Call::prove {
            proof: Box::new(self.run.as_ref().unwrap().open(&challenge)),
        }
    }
}

pub fn certify(version: Version, elapsed: Nanos) -> [u8; 32] {
    blocks(1);
    let draft = Draft::new(version, elapsed);
    draft.register().unwrap();
    if version == Version::V4 {
        blocks(3);
        send(PROVIDER, draft.proof()).unwrap();
    }
    draft.certificate.hash()
}

pub fn offer() -> Offer {
    Offer {
        capacity: Resources { vcpus: 100, memory_gib: 100, disk_gib: 1_000 },
        multiplier: Multiplier::ONE,
        min_duration_secs: 1,
        max_duration_secs: Params::LONGEST_SECS,
        endpoint: b"http://provider.example".to_vec().try_into().unwrap(),
    }
}

pub fn publish(offer: Offer) -> Outcome {
    send(PROVIDER, LeaseCall::offer { offer })
}

/// Runs `test` with a certified provider that has an offer. Its unproven score lowers no price.
pub fn market(test: impl FnOnce()) {
    dev(|| {
        set_params(|params| params.economy.min_scale = Multiplier::ONE).unwrap();
        certify(Version::V3, SECOND / 2);
        publish(offer()).unwrap();
        test()
    })
}

pub fn set_params(change: impl FnOnce(&mut Params)) -> Outcome {
    let mut params = pallet_leases::Parameters::<Runtime>::get();
    change(&mut params);
    root(LeaseCall::set_params { params })
}

/// Sixteen intervals in two claims, for 16,000 with a stake of 3,200.
pub fn request() -> Request {
    Request {
        provider: PROVIDER.into(),
        resources: MACHINE,
        duration_secs: 32,
        max_cost: Balance::MAX,
        weak_limit: None,
        heartbeat_key: HEARTBEAT_KEY.public().0,
        proven_certificate: false,
        hardened: false,
        workload: Default::default(),
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Deal(pub LeaseId);

impl Deal {
    pub fn create(request: Request) -> Result<Self, DispatchError> {
        send(CONSUMER, LeaseCall::create { request: Box::new(request) })?;
        match System::events().pop().unwrap().event {
            RuntimeEvent::Leases(pallet_leases::Event::Created { lease, .. }) => Ok(Self(lease)),
            other => panic!("{other:?}"),
        }
    }

    pub fn start(request: Request) -> Self {
        let deal = Self::create(request).unwrap();
        deal.accept().unwrap();
        deal
    }

    pub fn lease(self) -> Lease {
        pallet_leases::Leases::<Runtime>::get(self.0).unwrap()
    }

    pub fn accept(self) -> Outcome {
        send(PROVIDER, LeaseCall::accept { lease: self.0, attestations: quorum(&self.0, now()) })
    }

    pub fn settle(self) -> Outcome {
        send(PROVIDER, LeaseCall::settle { lease: self.0, attestations: quorum(&self.0, now()) })
    }

    pub fn renew(self, duration_secs: u32, max_cost: Balance) -> Outcome {
        send(CONSUMER, LeaseCall::renew { lease: self.0, duration_secs, max_cost })
    }

    /// Moves to the moment at which interval `sequence` begins.
    pub fn reach(self, sequence: u32) {
        jump_to(self.lease().timeline().begin_of(sequence));
    }

    /// A heartbeat that cites `block`.
    pub fn beat(self, sequence: u32, block: u32) -> SignedHeartbeat {
        let anchor = Anchor {
            block,
            output: Clock::block(block).map(|record| record.output).unwrap_or_default(),
        };
        let heartbeat = Heartbeat {
            sequence,
            timestamp: self.lease().timeline().begin_of(sequence),
            previous: [0; 32],
            anchor,
        };
        self.sign(heartbeat)
    }

    pub fn sign(self, heartbeat: Heartbeat) -> SignedHeartbeat {
        SignedHeartbeat { heartbeat, signature: sign(PROVIDER, &heartbeat.hash(&self.0)) }
    }

    /// `S`trong, `M`edium, `W`eak, or `-` for missed.
    pub fn interval(self, tier: char, beat: SignedHeartbeat) -> Interval {
        let endorsed = |kind| {
            Interval::endorsed(
                beat,
                kind,
                sign(HEARTBEAT_KEY, &beat.endorsement_hash(&self.0, kind)),
            )
        };
        match tier {
            'S' => endorsed(Endorsement::Countersigned),
            'M' => endorsed(Endorsement::Confirmed),
            'W' => Interval::Weak(beat),
            _ => Interval::Missed,
        }
    }

    /// The next claim, over these intervals.
    pub fn tree_of(self, intervals: Vec<Interval>) -> ClaimTree {
        let lease = self.lease();
        ClaimTree::new(lease.frame(self.0, lease.claims).unwrap(), lease.last_claim, intervals)
            .unwrap()
    }

    /// Moves to the end of the next claim, and builds it with a letter for each interval.
    pub fn serve(self, tiers: &str) -> ClaimTree {
        let lease = self.lease();
        self.reach(lease.claimed + tiers.len() as u32);
        let numbered = tiers.chars().zip(lease.claimed..);
        self.tree_of(
            numbered
                .map(|(tier, sequence)| self.interval(tier, self.beat(sequence, lease.created_at)))
                .collect(),
        )
    }

    pub fn submit(self, statement: ClaimStatement) -> Outcome {
        send(PROVIDER, UptimeCall::claim { lease: self.0, claim: signed(statement) })
    }

    /// Serves and claims as an honest provider, which goes on to answer the claim's audit.
    pub fn claim(self, tiers: &str) -> ClaimTree {
        let tree = self.serve(tiers);
        keep_evidence(&tree);
        self.submit(tree.statement()).unwrap();
        tree
    }

    pub fn challenge(self, index: u32, target: Target) -> Outcome {
        send(STRANGER, UptimeCall::challenge { lease: self.0, index, target })
    }

    pub fn answer(self, index: u32, opening: Opening, attestations: Vec<Attestation>) -> Outcome {
        send(
            PROVIDER,
            UptimeCall::answer { lease: self.0, index, opening: Box::new(opening), attestations },
        )
    }

    pub fn contest(self, epoch: u32) -> Outcome {
        send(CONSUMER, UptimeCall::contest { lease: self.0, epoch })
    }

    pub fn probe(self, sentinel: Sr, epoch: u32, finding: Verdict) -> Outcome {
        send(sentinel, UptimeCall::report_probe { lease: self.0, epoch, finding })
    }

    /// Has a quorum of the sentinels report this.
    pub fn verdict(self, epoch: u32, finding: Verdict) {
        for sentinel in [Sr::Alice, Sr::Bob] {
            self.probe(sentinel, epoch, finding).unwrap();
        }
    }

    pub fn open_epoch(
        self,
        who: impl Into<AccountId>,
        tree: &ClaimTree,
        epoch: u32,
        confirmed_by: Option<Ed>,
    ) -> Outcome {
        let confirmation = confirmed_by.map(|key| sign(key, &epoch_confirmation(&self.0, epoch)));
        let opening = tree.open_epoch(epoch).unwrap();
        send(who, UptimeCall::open_epoch { lease: self.0, opening, confirmation })
    }

    /// Makes blocks until the lease closes, and returns its ledger.
    pub fn close(self) -> Ledger {
        for _ in 0..100 {
            if self.lease().status == Status::Closed {
                return self.lease().ledger;
            }
            blocks(1);
        }
        panic!("the lease does not close: {:?}", self.lease());
    }

    /// Makes these claims, settles, and closes.
    pub fn finish(self, claims: &[&str]) -> Ledger {
        claims.iter().for_each(|tiers| drop(self.claim(tiers)));
        self.settle().unwrap();
        self.close()
    }
}

pub fn signed(statement: ClaimStatement) -> Claim {
    let ClaimStatement { frame, root, counts, .. } = statement;
    Claim {
        index: frame.index,
        root,
        counts,
        signature: sign(PROVIDER, &statement.hash()),
        countersignature: None,
    }
}

/// A closed lease's ledger, without a bounty.
pub fn ledger(burned: Balance, refunded: Balance, minted: Balance, forfeited: Balance) -> Ledger {
    Ledger { burned, refunded, minted, forfeited, ..Ledger::default() }
}
