//! A runtime that the client has never seen: it has a new pallet with a new event, and a new
//! extension, and it lacks most of the known pallets. It runs each transaction for real.

use codec::{Decode, Encode};
use frame_support::{derive_impl, traits::fungible::Mutate, weights::FixedFee};
use parking_lot::Mutex;
use serde_json::{json, Value};
use sp_core::Bytes;
use sp_io::TestExternalities;
use sp_runtime::{
    generic,
    traits::{AccountIdLookup, BlakeTwo256, Header as _},
    MultiAddress, MultiSignature,
};
use std::sync::Arc;
use tenure_client::{
    calls, AccountId, Call, Chain, Error, Key, Outbox, Receipt, Scheme, Transport, Wait,
};

#[frame_support::pallet(dev_mode)]
pub mod weather {
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::*;

    #[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
    pub enum Sky {
        Rain(#[codec(compact)] u64, Option<String>),
    }

    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<RuntimeEvent: From<Event>> {}

    #[pallet::event]
    pub enum Event {
        Forecast { days: Vec<(u16, Sky)> },
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            let days = vec![(1, Sky::Rain(1 << 40, Some("heavy".into()))), (2, Sky::Rain(0, None))];
            frame_system::Pallet::<T>::deposit_event(Event::Forecast { days });
            Weight::zero()
        }
    }
}

type Header = generic::Header<u32, BlakeTwo256>;
type Extensions = (
    frame_system::CheckSpecVersion<Future>,
    frame_system::CheckTxVersion<Future>,
    frame_system::CheckGenesis<Future>,
    frame_system::CheckEra<Future>,
    frame_system::CheckNonce<Future>,
    frame_system::CheckWeight<Future>,
    pallet_transaction_payment::ChargeTransactionPayment<Future>,
    frame_metadata_hash_extension::CheckMetadataHash<Future>,
    frame_system::WeightReclaim<Future>,
);
type Extrinsic = generic::UncheckedExtrinsic<
    MultiAddress<AccountId, ()>,
    RuntimeCall,
    MultiSignature,
    Extensions,
>;
type Block = generic::Block<Header, Extrinsic>;
type Executive = frame_executive::Executive<
    Future,
    Block,
    frame_system::ChainContext<Future>,
    Future,
    AllPalletsWithSystem,
>;

frame_support::construct_runtime! {
    pub enum Future {
        System: frame_system = 7,
        Balances: pallet_balances = 10,
        TransactionPayment: pallet_transaction_payment = 11,
        Weather: weather = 200,
    }
}

frame_support::parameter_types! {
    pub const Version: sp_version::RuntimeVersion = tenure_runtime::VERSION;
}

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Future {
    type Block = Block;
    type Version = Version;
    type AccountId = AccountId;
    type Lookup = AccountIdLookup<AccountId, ()>;
    type AccountData = pallet_balances::AccountData<u128>;
}

#[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
impl pallet_balances::Config for Future {
    type Balance = u128;
    type ExistentialDeposit = frame_support::traits::ConstU128<10>;
    type AccountStore = System;
}

#[derive_impl(pallet_transaction_payment::config_preludes::TestDefaultConfig)]
impl pallet_transaction_payment::Config for Future {
    type OnChargeTransaction = pallet_transaction_payment::FungibleAdapter<Balances, ()>;
    type WeightToFee = FixedFee<1, u128>;
    type LengthToFee = FixedFee<1, u128>;
}

impl weather::Config for Future {}

type Blocks = Vec<(Header, Vec<Bytes>)>;

/// It makes a final block of each transaction, and reads every state as the newest.
struct Node(Mutex<(TestExternalities, Blocks)>);

fn author(blocks: &mut Blocks, transaction: Bytes) {
    let (parent, _) = blocks.last().unwrap();
    let [root, state] = Default::default();
    Executive::initialize_block(&Header::new(
        parent.number + 1,
        root,
        state,
        parent.hash(),
        <_>::default(),
    ));
    let _outcome =
        Executive::apply_extrinsic(Decode::decode(&mut &transaction[..]).unwrap()).unwrap();
    blocks.push((Executive::finalize_block(), vec![transaction]));
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let ((state, blocks), first) =
            (&mut *self.0.lock(), params.first().cloned().unwrap_or_default());
        let named = blocks.iter().find(|(header, _)| json!(header.hash()) == first);
        let (header, body) = named.or(blocks.last()).cloned().unwrap();
        let bytes = || serde_json::from_value::<Bytes>(first.clone()).unwrap();
        Ok(state.execute_with(|| match method {
            "chain_getHeader" => json!(header),
            "chain_getFinalizedHead" => json!(header.hash()),
            "chain_getBlock" => json!({ "block": { "extrinsics": body } }),
            "chain_getBlockHash" => json!(blocks[first.as_u64().unwrap() as usize].0.hash()),
            "state_getRuntimeVersion" => json!(Version::get()),
            "state_call" => json!(Bytes(Future::metadata_at_version(15).encode())),
            "state_getStorage" => json!(sp_io::storage::get(&bytes()).map(|it| Bytes(it.into()))),
            "system_accountNextIndex" => json!(System::account_nonce(sender().account())),
            "author_submitExtrinsic" => {
                author(blocks, bytes());
                Value::Null
            }
            other => panic!("{other}"),
        }))
    }
}

fn sender() -> Key {
    Key::from_secret("//Ferdie", Scheme::Ed25519).unwrap()
}

async fn send(call: Call) -> (Chain, Result<Receipt, Error>) {
    let [root, state, parent] = Default::default();
    let genesis = Header::new(0, root, state, parent, <_>::default());
    let mut state = TestExternalities::default();
    state.execute_with(|| Balances::set_balance(&sender().account(), 1_000));
    let chain = Chain::new(Arc::new(Node(Mutex::new((state, vec![(genesis, Vec::new())])))));
    (chain.clone(), Outbox::new(chain, sender()).send(call, Wait::Final).await)
}

const PAYEE: AccountId = AccountId::new([9; 32]);

fn transfer(amount: u128) -> Call {
    calls::balances::transfer_keep_alive(PAYEE.into(), amount.into())
}

#[tokio::test(start_paused = true)]
async fn a_payment_is_confirmed_in_a_block_with_an_unknown_event() {
    let (chain, receipt) = send(transfer(250)).await;
    let Receipt { block, events } = receipt.unwrap();
    let paid = events.iter().find(|event| event.is("Balances", "Transfer")).unwrap();
    assert_eq!(paid.field::<u128>("amount").unwrap(), 250);
    assert!(chain.events(block).await.unwrap()[0].is("Weather", "Forecast"));
    assert_eq!(chain.xe(&PAYEE, block).await.unwrap().free, 250);
}

#[tokio::test(start_paused = true)]
async fn so_is_a_failure() {
    let error =
        send(calls::balances::transfer_keep_alive(PAYEE.into(), 9.into())).await.1.unwrap_err();
    assert!(
        matches!(&error, Error::Failed { name, .. } if name.contains("BelowMinimum")),
        "{error}"
    );
}

#[tokio::test(start_paused = true)]
async fn a_call_that_the_runtime_lacks_is_named_and_not_sent() {
    let (chain, outcome) = send(calls::leases::withdraw_offer()).await;
    assert_eq!(
        outcome.unwrap_err().to_string(),
        "the chain's runtime has no call Leases.withdraw_offer of the form that this program knows"
    );
    assert_eq!(chain.best().await.unwrap().number, 0);
}
