//! The runtime APIs.

use crate::*;
use frame_support::{genesis_builder_helper, view_functions, weights::Weight};
use pallet_transaction_payment::{FeeDetails, RuntimeDispatchInfo};
use sp_consensus_grandpa as grandpa;
use sp_core::{crypto::KeyTypeId, OpaqueMetadata, H256};
use sp_genesis_builder::PresetId;
use sp_runtime::{
    traits::{Block as BlockT, ExtrinsicCall},
    transaction_validity::{TransactionSource, TransactionValidity},
    ApplyExtrinsicResult, DispatchError, ExtrinsicInclusionMode,
};
use tenure_lease::{Lease, LeaseId, Provider, Resources};
use tenure_pot::Checkpoints;

sp_api::impl_runtime_apis! {
    impl sp_api::Core<Block> for Runtime {
        fn version() -> RuntimeVersion {
            VERSION
        }

        fn execute_block(block: <Block as BlockT>::LazyBlock) {
            let modest = block.extrinsics.iter().all(|extrinsic| hunger::check(extrinsic).is_ok());
            assert!(modest, "A transaction does not decode within its bounds.");
            Executive::execute_block(block)
        }

        fn initialize_block(header: &<Block as BlockT>::Header) -> ExtrinsicInclusionMode {
            Executive::initialize_block(header)
        }
    }

    impl sp_api::Metadata<Block> for Runtime {
        fn metadata() -> OpaqueMetadata {
            OpaqueMetadata::new(Runtime::metadata().into())
        }

        fn metadata_at_version(version: u32) -> Option<OpaqueMetadata> {
            Runtime::metadata_at_version(version)
        }

        fn metadata_versions() -> Vec<u32> {
            Runtime::metadata_versions()
        }
    }

    impl sp_block_builder::BlockBuilder<Block> for Runtime {
        fn apply_extrinsic(extrinsic: <Block as BlockT>::Extrinsic) -> ApplyExtrinsicResult {
            hunger::check(&extrinsic)?;
            Executive::apply_extrinsic(extrinsic)
        }

        fn finalize_block() -> <Block as BlockT>::Header {
            Executive::finalize_block()
        }

        fn inherent_extrinsics(data: sp_inherents::InherentData) -> Vec<<Block as BlockT>::Extrinsic> {
            data.create_extrinsics()
        }

        fn check_inherents(
            block: <Block as BlockT>::LazyBlock,
            data: sp_inherents::InherentData,
        ) -> sp_inherents::CheckInherentsResult {
            data.check_extrinsics(&block)
        }
    }

    impl sp_transaction_pool::runtime_api::TaggedTransactionQueue<Block> for Runtime {
        fn validate_transaction(
            source: TransactionSource,
            transaction: <Block as BlockT>::Extrinsic,
            block: <Block as BlockT>::Hash,
        ) -> TransactionValidity {
            hunger::check(&transaction)?;
            priority::validate(source, transaction, block)
        }
    }

    impl sp_offchain::OffchainWorkerApi<Block> for Runtime {
        fn offchain_worker(header: &<Block as BlockT>::Header) {
            Executive::offchain_worker(header)
        }
    }

    impl sp_session::SessionKeys<Block> for Runtime {
        fn generate_session_keys(owner: Vec<u8>, seed: Option<Vec<u8>>) -> sp_session::OpaqueGeneratedSessionKeys {
            SessionKeys::generate(&owner, seed).into()
        }

        fn decode_session_keys(encoded: Vec<u8>) -> Option<Vec<(Vec<u8>, KeyTypeId)>> {
            SessionKeys::decode_into_raw_public_keys(&encoded)
        }
    }

    impl grandpa::GrandpaApi<Block> for Runtime {
        fn grandpa_authorities() -> grandpa::AuthorityList {
            Grandpa::grandpa_authorities()
        }

        fn current_set_id() -> grandpa::SetId {
            Grandpa::current_set_id()
        }

        fn submit_report_equivocation_unsigned_extrinsic(
            proof: grandpa::EquivocationProof<H256, u32>,
            _: grandpa::OpaqueKeyOwnershipProof,
        ) -> Option<()> {
            let report = pallet_validators::Call::report_double_vote { proof: proof.into() };
            Validators::submit_report(report).then_some(())
        }

        // The chain remembers the owners itself, so the proof is empty.
        fn generate_key_ownership_proof(set_id: grandpa::SetId, key: grandpa::AuthorityId) -> Option<grandpa::OpaqueKeyOwnershipProof> {
            pallet_validators::VoterSets::<Runtime>::get(set_id)?.owner(&key)?;
            Some(grandpa::OpaqueKeyOwnershipProof::new(Vec::new()))
        }
    }

    impl view_functions::runtime_api::RuntimeViewFunction<Block> for Runtime {
        fn execute_view_function(
            id: view_functions::ViewFunctionId,
            input: Vec<u8>,
        ) -> Result<Vec<u8>, view_functions::ViewFunctionDispatchError> {
            Runtime::execute_view_function(id, input)
        }
    }

    #[cfg(feature = "try-runtime")]
    impl frame_try_runtime::TryRuntime<Block> for Runtime {
        fn on_runtime_upgrade(checks: frame_try_runtime::UpgradeCheckSelect) -> (Weight, Weight) {
            let weight = Executive::try_runtime_upgrade(checks).expect("the upgrade fails its checks");
            (weight, config::BlockWeights::get().max_block)
        }

        fn execute_block(
            block: <Block as BlockT>::LazyBlock,
            check_state_root: bool,
            check_signatures: bool,
            select: frame_try_runtime::TryStateSelect,
        ) -> Weight {
            Executive::try_execute_block(block, check_state_root, check_signatures, select)
                .expect("the block fails its checks")
        }
    }

    impl frame_system_rpc_runtime_api::AccountNonceApi<Block, AccountId, Nonce> for Runtime {
        fn account_nonce(account: AccountId) -> Nonce {
            System::account_nonce(account)
        }
    }

    impl pallet_transaction_payment_rpc_runtime_api::TransactionPaymentApi<Block, Balance> for Runtime {
        fn query_info(extrinsic: <Block as BlockT>::Extrinsic, len: u32) -> RuntimeDispatchInfo<Balance> {
            TransactionPayment::query_info(extrinsic, len)
        }

        fn query_fee_details(extrinsic: <Block as BlockT>::Extrinsic, len: u32) -> FeeDetails<Balance> {
            TransactionPayment::query_fee_details(extrinsic, len)
        }

        fn query_weight_to_fee(weight: Weight) -> Balance {
            TransactionPayment::weight_to_fee(weight)
        }

        fn query_length_to_fee(length: u32) -> Balance {
            TransactionPayment::length_to_fee(length)
        }
    }

    impl sp_genesis_builder::GenesisBuilder<Block> for Runtime {
        fn build_state(json: Vec<u8>) -> sp_genesis_builder::Result {
            genesis_builder_helper::build_state::<RuntimeGenesisConfig>(json)
        }

        fn get_preset(name: &Option<PresetId>) -> Option<Vec<u8>> {
            genesis_builder_helper::get_preset::<RuntimeGenesisConfig>(name, |name| {
                serde_json::to_vec(&presets::patch(name)?).ok()
            })
        }

        fn preset_names() -> Vec<PresetId> {
            presets::NAMES.map(PresetId::from).to_vec()
        }
    }

    #[cfg(feature = "runtime-benchmarks")]
    impl frame_benchmarking::Benchmark<Block> for Runtime {
        fn benchmark_metadata(extra: bool) -> (Vec<frame_benchmarking::BenchmarkList>, Vec<frame_support::traits::StorageInfo>) {
            benchmarks::list(extra)
        }

        fn dispatch_benchmark(config: frame_benchmarking::BenchmarkConfig) -> Result<Vec<frame_benchmarking::BenchmarkBatch>, alloc::string::String> {
            benchmarks::dispatch(&config)
        }
    }

    impl tenure_clock::ClockApi<Block> for Runtime {
        fn rules() -> tenure_clock::Rules {
            Clock::rules()
        }

        fn current_slot() -> u64 {
            pallet_clock::CurrentSlot::<Runtime>::get()
        }

        fn randomness() -> [u8; 32] {
            pallet_clock::Randomness::<Runtime>::get()
        }

        fn read_inherents(extrinsics: Vec<<Block as BlockT>::Extrinsic>) -> Option<(u64, Vec<Checkpoints>)> {
            let (mut time, mut proofs) = (None, None);
            for extrinsic in extrinsics.iter().take_while(|extrinsic| extrinsic.is_inherent()) {
                match extrinsic.call() {
                    RuntimeCall::Timestamp(pallet_timestamp::Call::set { now }) => time = time.or(Some(*now)),
                    RuntimeCall::Clock(pallet_clock::Call::advance { checkpoints, .. }) => proofs = proofs.or(Some(checkpoints)),
                    _ => {}
                }
            }
            Some((time?, proofs?.clone()))
        }

        fn report_equivocation(proof: tenure_clock::Equivocation<<Block as BlockT>::Header>) -> bool {
            Validators::submit_report(pallet_validators::Call::report_equivocation { proof: proof.into() })
        }
    }

    impl tenure_attestation::TimekeepersApi<Block> for Runtime {
        fn timekeepers() -> Option<tenure_attestation::TimekeeperSet> {
            pallet_timekeepers::Timekeepers::<Runtime>::get()
        }
    }

    impl tenure_workload::CertificatesApi<Block> for Runtime {
        fn certificate(provider: AccountId) -> Option<tenure_workload::SignedCertificate> {
            Certificates::newest(&provider)
        }
    }

    impl tenure_uptime::UptimeApi<Block> for Runtime {
        fn refused_anchors(lease: LeaseId, heartbeats: Vec<tenure_uptime::Heartbeat>) -> Vec<u32> {
            UptimeClaims::refused_anchors(&lease, &heartbeats)
        }
    }

    impl tenure_lease::RenewalsApi<Block> for Runtime {
        fn prospect(lease: LeaseId) -> tenure_lease::Prospect {
            Leases::prospect(&lease)
        }
    }

    impl tenure_lease::LeasesApi<Block> for Runtime {
        fn quote(provider: AccountId, resources: Resources, duration_secs: u32) -> Result<Balance, DispatchError> {
            Leases::quote(&provider, resources, duration_secs)
        }

        fn quote_renewal(lease: LeaseId, duration_secs: u32) -> Result<Balance, DispatchError> {
            Leases::quote_renewal(&lease, duration_secs)
        }

        fn offers(after: Option<AccountId>, limit: u32) -> Vec<(AccountId, Provider)> {
            Leases::offers_page(after, limit)
        }

        fn leases(provider: Option<AccountId>, after: Option<LeaseId>, limit: u32) -> Vec<(LeaseId, Lease)> {
            Leases::leases_page(provider, after, limit)
        }
    }
}
