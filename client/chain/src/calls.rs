//! The calls that this program makes.
//!
//! Their numbers never change, and are written here: taken from the metadata, they would let a
//! dishonest node choose what a key signs. The metadata only confirms that the runtime has a call.

use crate::AccountId;
use codec::{Compact, DecodeAll, Encode, Output};
use sp_core::H256;
use sp_runtime::{MultiAddress, Weight};
use tenure_attestation::{Attestation, PublicKey, Signature};
use tenure_lease::{
    batch::Answer, bonds::Bonder, disputes::Verdict, speed::Demand, Balance, Description, LeaseId,
    Offer, Renewal, Request,
};
use tenure_uptime::{Claim, EpochOpening, Opening, SignedHeartbeat, Target};
use tenure_workload::{v5::ShortProof, SignedCertificate};

/// A call as the chain takes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoded(pub Vec<u8>);

impl Encode for Encoded {
    fn encode_to<T: Output + ?Sized>(&self, output: &mut T) {
        output.write(&self.0)
    }
}

/// What the metadata must say of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub pallet: &'static str,
    pub name: &'static str,
    /// The pallet's number, and the call's.
    pub index: [u8; 2],
    pub fields: &'static [&'static str],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Call {
    /// With each of its fields, encoded.
    Named(Form, Vec<Vec<u8>>),
    /// One that a runtime has made itself.
    Encoded(Encoded),
}

impl Call {
    /// A call that has been numbered already, by a runtime.
    pub fn encoded(call: impl Encode) -> Self {
        Self::Encoded(Encoded(call.encode()))
    }
}

type Address = MultiAddress<AccountId, ()>;

/// Makes a module for each pallet, with a function for each call.
macro_rules! calls {
    ($($module:ident = $pallet:literal $first:literal {
        $($second:literal $name:ident($($field:ident: $type:ty),*);)*
    })*) => {
        pub const FORMS: &[Form] = &[$($(calls!(@form $pallet $name $first $second $($field)*),)*)*];

        $(pub mod $module {
            use super::*;
            $(pub fn $name($($field: $type),*) -> Call {
                Call::Named(calls!(@form $pallet $name $first $second $($field)*), vec![$($field.encode()),*])
            })*
        })*
    };
    (@form $pallet:literal $name:ident $first:literal $second:literal $($field:ident)*) => {
        Form {
            pallet: $pallet,
            name: stringify!($name),
            index: [$first, $second],
            fields: &[$(stringify!($field)),*],
        }
    };
}

calls! {
    assets = "Assets" 12 {
        8 transfer(id: Compact<u32>, target: Address, amount: Compact<Balance>);
        9 transfer_keep_alive(id: Compact<u32>, target: Address, amount: Compact<Balance>);
    }
    balances = "Balances" 10 {
        3 transfer_keep_alive(dest: Address, value: Compact<Balance>);
    }
    bonds = "Bonds" 15 {
        0 bond(role: Bonder, amount: Balance);
        1 unbond(role: Bonder, amount: Balance);
        2 withdraw(role: Bonder);
    }
    certificates = "Certificates" 41 {
        0 register(signed: &SignedCertificate, start: Vec<Attestation>, end: Vec<Attestation>);
        5 report_surprise(salt: [u8; 32], work_proof: [u8; 32], start: Vec<Attestation>, end: Vec<Attestation>);
        6 prove_surprise(challenge: [u8; 32], proof: &ShortProof);
    }
    council = "Council" 30 {
        2 propose(threshold: Compact<u32>, proposal: &Encoded, length_bound: Compact<u32>);
        3 vote(proposal: H256, index: Compact<u32>, approve: bool);
        6 close(proposal_hash: H256, index: Compact<u32>, proposal_weight_bound: Weight, length_bound: Compact<u32>);
    }
    earnings = "Earnings" 14 {
        0 redeem(xe: Balance, min_xusd: Balance);
        1 collect(who: &AccountId);
    }
    leases = "Leases" 42 {
        0 offer(offer: &Offer);
        1 withdraw_offer();
        12 describe(description: Option<Description>);
        2 create(request: &Request);
        3 cancel(lease: LeaseId);
        4 decline(lease: LeaseId, reason: &str);
        5 accept(lease: LeaseId, attestations: Vec<Attestation>);
        6 renew(lease: LeaseId, duration_secs: u32, max_cost: Balance);
        7 end_early(lease: LeaseId);
        8 leave(lease: LeaseId);
        9 settle(lease: LeaseId, attestations: Vec<Attestation>);
        10 force_settle(lease: LeaseId);
        13 limit_renewals(ahead_secs: Option<u32>);
        14 set_renewal(lease: LeaseId, renewal: Option<Renewal>);
        15 delegate(lease: LeaseId, allowance: Option<Balance>);
        16 stay(lease: LeaseId);
        17 renew_by_order(lease: LeaseId);
        18 create_demanding(request: &Request, demands: &[Demand]);
        30 accept_many(leases: &[LeaseId], attestations: Vec<Attestation>);
        31 settle_many(leases: &[LeaseId], attestations: Vec<Attestation>);
    }
    speed = "Speed" 44 {
        0 report(round: u32, timings: &[tenure_uptime::timing::Timing]);
    }
    sys = "Sys" 40 {
        0 set_timekeepers(keys: &[PublicKey], threshold: u32);
    }
    uptime_claims = "UptimeClaims" 43 {
        0 claim(lease: LeaseId, claim: Claim);
        1 challenge(lease: LeaseId, index: u32, target: Target);
        2 answer(lease: LeaseId, index: u32, opening: &Opening, attestations: Vec<Attestation>);
        3 report_equivocation(lease: LeaseId, first: SignedHeartbeat, second: SignedHeartbeat);
        4 contest(lease: LeaseId, epoch: u32);
        5 open_epoch(lease: LeaseId, opening: &EpochOpening, confirmation: Option<Signature>);
        6 report_probe(lease: LeaseId, epoch: u32, finding: Verdict);
        8 claim_many(claims: &[(LeaseId, Claim)]);
        9 answer_many(answers: &[Answer]);
    }
    utility = "Utility" 33 {
        2 batch_all(calls: Vec<Encoded>);
    }
}

impl Encoded {
    /// The keys and the threshold, if this is exactly a [`sys::set_timekeepers`].
    pub fn as_set_timekeepers(&self) -> Option<(Vec<PublicKey>, u32)> {
        let Call::Named(form, _) = sys::set_timekeepers(&[], 0) else { return None };
        DecodeAll::decode_all(&mut self.0.strip_prefix(&form.index)?).ok()
    }
}
