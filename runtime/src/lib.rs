//! The Tenure runtime: its types, and its pallets in their fixed order.

#![cfg_attr(not(feature = "std"), no_std)]
#![recursion_limit = "256"]

#[cfg(feature = "std")]
include!(concat!(env!("OUT_DIR"), "/wasm_binary.rs"));

extern crate alloc;

mod apis;
#[cfg(any(feature = "runtime-benchmarks", test))]
mod benchmarks;
mod config;
mod delegation;
mod fees;
pub mod hunger;
mod migrations;
pub mod presets;
mod priority;
pub mod shared;
#[cfg(any(feature = "runtime-benchmarks", feature = "std"))]
pub mod stage;
mod weights;

pub use apis::RuntimeApi;
pub use config::{TargetFullness, Xusd};
pub use delegation::ProxyType;
#[cfg(feature = "try-runtime")]
pub use migrations::{rehearse, Rehearsal};
pub use tenure_lease::{Balance, XUSD};

use alloc::{borrow::Cow, vec::Vec};
use sp_runtime::{generic, traits::BlakeTwo256, MultiAddress, MultiSignature};
use sp_version::RuntimeVersion;

pub type AccountId = sp_runtime::AccountId32;
pub type Nonce = u32;
pub type Header = generic::Header<u32, BlakeTwo256>;
pub type Block = generic::Block<Header, UncheckedExtrinsic>;
/// A block as the node sees it, whatever the runtime's version.
pub type OpaqueBlock = generic::Block<Header, sp_runtime::OpaqueExtrinsic>;
pub type UncheckedExtrinsic = generic::UncheckedExtrinsic<
    MultiAddress<AccountId, ()>,
    RuntimeCall,
    MultiSignature,
    TxExtension,
>;

/// Stock extensions only, since polkadot.js can sign no others.
pub type TxExtension = (
    frame_system::AuthorizeCall<Runtime>,
    frame_system::CheckNonZeroSender<Runtime>,
    frame_system::CheckSpecVersion<Runtime>,
    frame_system::CheckTxVersion<Runtime>,
    frame_system::CheckGenesis<Runtime>,
    frame_system::CheckEra<Runtime>,
    frame_system::CheckNonce<Runtime>,
    frame_system::CheckWeight<Runtime>,
    pallet_transaction_payment::ChargeTransactionPayment<Runtime>,
    frame_metadata_hash_extension::CheckMetadataHash<Runtime>,
);

/// The extensions of a transaction with no tip, and no metadata hash.
pub fn extensions(era: generic::Era, nonce: Nonce) -> TxExtension {
    (
        frame_system::AuthorizeCall::new(),
        frame_system::CheckNonZeroSender::new(),
        frame_system::CheckSpecVersion::new(),
        frame_system::CheckTxVersion::new(),
        frame_system::CheckGenesis::new(),
        frame_system::CheckEra::from(era),
        frame_system::CheckNonce::from(nonce),
        frame_system::CheckWeight::new(),
        pallet_transaction_payment::ChargeTransactionPayment::from(0),
        frame_metadata_hash_extension::CheckMetadataHash::new(false),
    )
}

pub type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

sp_runtime::impl_opaque_keys! {
    pub struct SessionKeys {
        pub author: Clock,
        pub grandpa: Grandpa,
    }
}

#[sp_version::runtime_version]
pub const VERSION: RuntimeVersion = RuntimeVersion {
    spec_name: Cow::Borrowed("tenure"),
    impl_name: Cow::Borrowed("tenure"),
    authoring_version: 1,
    spec_version: 3,
    impl_version: 1,
    apis: apis::RUNTIME_API_VERSIONS,
    transaction_version: 1,
    system_version: 1,
};

// Genesis is built in this order: the clock before those that look back through its history, and
// the validators before the session that asks for them. Hooks run in it too: a block's author is
// looked up for its earnings before the session can change.
frame_support::construct_runtime! {
    pub enum Runtime {
        System: frame_system = 0,
        Timestamp: pallet_timestamp = 1,
        Clock: pallet_clock = 2,
        Migrations: pallet_migrations = 3,

        Balances: pallet_balances = 10,
        TransactionPayment: pallet_transaction_payment = 11,
        Assets: pallet_assets = 12,
        AssetsHolder: pallet_assets_holder = 13,
        Earnings: pallet_earnings = 14,
        Bonds: pallet_bonds = 15,

        Validators: pallet_validators = 20,
        Session: pallet_session = 21,
        Grandpa: pallet_grandpa = 22,

        Council: pallet_collective = 30,
        Governance: pallet_governance = 31,
        Sudo: pallet_sudo = 32,
        Utility: pallet_utility = 33,
        Multisig: pallet_multisig = 34,
        Proxy: pallet_proxy = 35,

        Sys: pallet_timekeepers = 40,
        Certificates: pallet_certificates = 41,
        Leases: pallet_leases = 42,
        UptimeClaims: pallet_uptime_claims = 43,
        Speed: pallet_speed = 44,
    }
}
