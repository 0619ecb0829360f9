//! Makes blocks on a real client, as honestly or dishonestly as a test likes.

use clap::Parser;
use codec::Decode;
use sc_block_builder::BlockBuilderBuilder;
use sc_cli::SubstrateCli;
use sc_consensus::{
    BlockCheckParams, BlockImport, BlockImportParams, ImportResult, StateAction, StorageChanges,
    Verifier as _,
};
use serde_json::{json, Map, Value};
use sp_consensus::BlockOrigin;
use sp_core::{sr25519, Pair, H256};
use sp_keyring::Sr25519Keyring;
use sp_keystore::KeystorePtr;
use sp_runtime::Digest;
use std::{
    path::Path,
    sync::{atomic::AtomicU32, Arc, LazyLock},
};
use tenure::{cli::Cli, parts::Parts};
use tenure_client::{Call, Head, Key, Metadata, Scheme, Setting};
use tenure_consensus::{author::Bid, verifier::Verifier, Block, Header, Parent};
use tenure_input::to_hex;
use tenure_pot::{Checkpoints, Tip};
use tenure_runtime::{stage, VERSION};

pub const AUTHORS: [&str; 4] = ["//Alice", "//Bob", "//Charlie", "//Dave"];

pub static METADATA: LazyLock<Metadata> =
    LazyLock::new(|| Metadata::new(&stage::metadata(), VERSION.spec_version).unwrap());

pub fn now_millis() -> u64 {
    tenure_attestation::system_time() as u64 / 1_000_000
}

pub fn keystore(names: &[&str]) -> KeystorePtr {
    let keystore: KeystorePtr = Arc::new(sc_keystore::LocalKeystore::in_memory());
    for name in names {
        // Given a name, the keystore would stretch the development phrase for every signature.
        let seed = sr25519::Pair::from_string_with_seed(name, None).unwrap().1.unwrap();
        let secret = format!("0x{}", hex::encode(seed));
        Key::derive(keystore.clone(), tenure_clock::KEY_TYPE, Scheme::Sr25519, &secret).unwrap();
    }
    keystore
}

/// The honest proofs of `count` slots after `parent`.
pub fn proofs(parent: &Parent, count: u64) -> Vec<Checkpoints> {
    let mut tip = parent.proven;
    let next = |_| {
        let input = parent.rules.schedule.next(tip);
        let checkpoints = tenure_pot::prove(input.seed, input.iterations);
        tip = Tip::after(&input, &checkpoints);
        checkpoints
    };
    (0..count).map(next).collect()
}

/// The `local` chain with tiny slots, frequent injections and a sudo key. It is raw, since building
/// genesis would compile the runtime once more.
pub fn spec() -> Value {
    let clock = json!({ "iterations": 160, "config": { "injectionInterval": 3 } });
    let changes =
        json!({ "clock": clock, "sudo": { "key": Sr25519Keyring::Alice.to_account_id() } });
    let mut storage = tenure_runtime::presets::storage("local", changes).unwrap().top;
    storage.insert(b":code".into(), tenure_runtime::WASM_BINARY.unwrap().into());
    let top =
        Map::from_iter(storage.iter().map(|(key, value)| (to_hex(key), to_hex(value).into())));
    let genesis = json!({ "raw": { "top": top, "childrenDefault": {} } });
    json!({ "name": "Forge", "id": "local", "chainType": "Local", "bootNodes": [], "genesis": genesis })
}

/// A block, and the state that it leaves.
pub struct Made(pub Block, StorageChanges<Block>);

/// A block as the initial sync hands it over.
pub fn synced(block: Block) -> BlockImportParams<Block> {
    let mut params = BlockImportParams::new(BlockOrigin::NetworkInitialSync, block.header);
    params.body = Some(block.extrinsics);
    params
}

#[track_caller]
pub fn refused<T: std::fmt::Debug>(outcome: Result<T, String>, cause: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(cause), "{message}");
}

pub fn account(secret: &str) -> Key {
    Key::from_secret(secret, Scheme::Sr25519).unwrap()
}

pub struct Forge {
    pub parts: Parts,
    pub config: sc_service::Configuration,
    pub keystore: KeystorePtr,
    pub tokio: tokio::runtime::Runtime,
}

impl Forge {
    /// A client in `folder`, on the chain of [`spec`]. That is `spec.json` there.
    pub fn new(folder: &Path, flags: &str) -> Self {
        Self::on(spec(), folder, flags)
    }

    pub fn on(spec: Value, folder: &Path, flags: &str) -> Self {
        let path = folder.join("spec.json");
        std::fs::write(&path, spec.to_string()).unwrap();

        let cli = Cli::parse_from(
            [
                "tenure",
                "--no-prometheus",
                "--chain",
                path.to_str().unwrap(),
                "--base-path",
                folder.to_str().unwrap(),
            ]
            .into_iter()
            .chain(flags.split_whitespace()),
        );
        let tokio = tokio::runtime::Runtime::new().unwrap();
        let config = cli.create_configuration(&cli.run, tokio.handle().clone()).unwrap();
        Self {
            parts: tokio.block_on(async { Parts::new(&config, &cli.roles).unwrap() }),
            config,
            keystore: keystore(&AUTHORS),
            tokio,
        }
    }

    pub fn best(&self) -> Parent {
        self.parts.link.parent(self.parts.client.chain_info().best_hash).unwrap()
    }

    pub fn genesis(&self) -> H256 {
        self.parts.client.chain_info().genesis_hash
    }

    /// The elected author's bid for the slot this many after `parent`'s.
    pub fn bid(&self, parent: &Parent, slots: u64) -> Bid {
        Bid::new(&self.keystore, parent, parent.slot + slots, &proofs(parent, slots + 4)).unwrap()
    }

    /// A transaction that a child of the best block can hold.
    pub fn sign(
        &self,
        key: &Key,
        nonce: u32,
        call: impl Into<tenure_runtime::RuntimeCall>,
    ) -> Vec<u8> {
        let info = self.parts.client.chain_info();
        let (genesis, birth) =
            (info.genesis_hash, Head { hash: info.best_hash, number: info.best_number });
        Setting { nonce, genesis, birth }.sign(&METADATA, key, &Call::encoded(call.into())).unwrap()
    }

    /// The verifier of a sync in which the only peer claims ten million blocks.
    pub fn verifier(&self) -> Verifier<tenure::parts::Client> {
        Verifier::new(
            self.parts.link.clone(),
            Arc::new(AtomicU32::new(10_000_000)),
            self.parts.trust.clone(),
        )
    }

    /// Verifies and imports a block of such a sync.
    pub fn receive(&self, block: Block) -> Result<(), String> {
        self.receive_with(&self.verifier(), synced(block))
    }

    pub fn receive_with(
        &self,
        verifier: &Verifier<tenure::parts::Client>,
        block: BlockImportParams<Block>,
    ) -> Result<(), String> {
        let (hash, Header { number, parent_hash, .. }) =
            (block.header.hash(), block.header.clone());
        let check = BlockCheckParams {
            hash,
            number,
            parent_hash,
            allow_missing_state: true,
            allow_missing_parent: block.with_state(),
            import_existing: false,
        };
        self.tokio.block_on(async {
            // The import queue asks this first.
            let wanted = self.parts.import.check_block(check).await.unwrap();
            if !matches!(wanted, ImportResult::Imported(_)) {
                return Err(format!("{wanted:?}"));
            }
            let outcome = self.parts.import.import_block(verifier.verify(block).await?).await;
            match outcome.map_err(|error| error.to_string())? {
                ImportResult::Imported(_) => Ok(()),
                other => Err(format!("{other:?}")),
            }
        })
    }

    pub fn make(&self, parent: &Parent, bid: Bid, time: u64, transactions: &[Vec<u8>]) -> Made {
        let builder =
            BlockBuilderBuilder::new(&*self.parts.client).on_parent_block(parent.header.hash());
        let digest = Digest { logs: vec![bid.claim.to_item()] };
        let mut builder = builder
            .with_parent_block_number(parent.header.number)
            .with_inherent_digests(digest)
            .build()
            .unwrap();
        let inherents = builder.create_inherents(bid.inherent_data(time, 0).unwrap()).unwrap();
        let transactions =
            transactions.iter().map(|bytes| Decode::decode(&mut &bytes[..]).unwrap());
        inherents
            .into_iter()
            .chain(transactions)
            .for_each(|extrinsic| builder.push(extrinsic).unwrap());
        let built = builder.build().unwrap();
        Made(self.seal(bid, built.block), StorageChanges::Changes(built.storage_changes))
    }

    pub fn seal(&self, bid: Bid, Block { header, extrinsics }: Block) -> Block {
        let sealed = bid.seal(&self.keystore, self.genesis(), header).unwrap();
        let mut header = sealed.header.clone();
        header.digest.push(sealed.seal_item());
        Block { header, extrinsics }
    }

    /// Imports a block as its author would: unverified.
    pub fn keep(&self, made: Made) -> ImportResult {
        self.keep_as(BlockOrigin::Own, made)
    }

    pub fn keep_as(&self, origin: BlockOrigin, made: Made) -> ImportResult {
        self.try_keep_as(origin, made).unwrap()
    }

    pub fn try_keep_as(&self, origin: BlockOrigin, made: Made) -> Result<ImportResult, String> {
        let Made(mut block, changes) = made;
        let seal = block.header.digest.pop().unwrap();
        let mut params = BlockImportParams::new(origin, block.header);
        (params.post_digests, params.body) = (vec![seal], Some(block.extrinsics));
        params.state_action = StateAction::ApplyChanges(changes);
        let outcome = self.tokio.block_on(self.parts.import.import_block(params));
        outcome.map_err(|error| error.to_string())
    }
}
