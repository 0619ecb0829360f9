//! Acting for another account: multisigs and proxies.

use crate::*;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use frame_support::traits::{ConstU128, ConstU32, InstanceFilter};
use scale_info::TypeInfo;
use tenure_lease::MICRO;

/// The deposit for an entry in storage, and for each account or hash that it lists.
type EntryDeposit = ConstU128<{ MICRO / 10 }>;
type ItemDeposit = ConstU128<{ MICRO / 100 }>;

/// What a proxy may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum ProxyType {
    /// Whatever the account itself may do.
    #[default]
    #[codec(index = 0)]
    Any,
    /// Manage the account's leases and its offer, as a renter or as a provider.
    #[codec(index = 1)]
    Leases,
}

/// Each call is named, so that one that is added later is not handed to existing proxies.
///
/// A batch passes this filter on to its calls. A multisig or another proxy would not.
fn manages_leases(call: &RuntimeCall) -> bool {
    use pallet_utility::Call as Batch;
    use {pallet_leases::Call as Lease, pallet_uptime_claims::Call as Uptime};
    matches!(
        call,
        RuntimeCall::Leases(
            Lease::create { .. }
                | Lease::create_demanding { .. }
                | Lease::cancel { .. }
                | Lease::renew { .. }
                | Lease::set_renewal { .. }
                | Lease::stay { .. }
                | Lease::end_early { .. }
                | Lease::force_settle { .. }
                | Lease::offer { .. }
                | Lease::withdraw_offer { .. }
                | Lease::describe { .. }
                | Lease::limit_renewals { .. }
                | Lease::accept { .. }
                | Lease::accept_many { .. }
                | Lease::decline { .. }
                | Lease::leave { .. }
                | Lease::settle { .. }
                | Lease::settle_many { .. }
        )
        // Not `challenge` or `delegate`: half of a lost bond goes to any provider that the proxy picks.
        | RuntimeCall::UptimeClaims(
            Uptime::claim { .. } | Uptime::answer { .. } | Uptime::contest { .. } | Uptime::open_epoch { .. }
                | Uptime::claim_many { .. } | Uptime::answer_many { .. }
        )
        | RuntimeCall::Utility(Batch::batch { .. } | Batch::batch_all { .. } | Batch::force_batch { .. })
    )
}

impl InstanceFilter<RuntimeCall> for ProxyType {
    fn filter(&self, call: &RuntimeCall) -> bool {
        match self {
            Self::Any => true,
            Self::Leases => manages_leases(call),
        }
    }

    fn is_superset(&self, other: &Self) -> bool {
        *self == Self::Any || self == other
    }
}

impl pallet_proxy::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type ProxyType = ProxyType;
    type ProxyDepositBase = EntryDeposit;
    type ProxyDepositFactor = ItemDeposit;
    type MaxProxies = ConstU32<32>;
    type MaxPending = ConstU32<32>;
    type CallHasher = BlakeTwo256;
    type AnnouncementDepositBase = EntryDeposit;
    type AnnouncementDepositFactor = ItemDeposit;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_proxy::weights::SubstrateWeight<Self>;
}

impl pallet_multisig::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type DepositBase = EntryDeposit;
    type DepositFactor = ItemDeposit;
    type MaxSignatories = ConstU32<100>;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_multisig::weights::SubstrateWeight<Self>;
}
