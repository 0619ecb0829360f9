//! Makes blocks on a real client, as honestly or dishonestly as a test likes.

use clap::Parser;
use codec::Decode;
use sc_block_builder::BlockBuilderBuilder;
use sc_cli::SubstrateCli;
use sc_consensus::{BlockImport, BlockImportParams, ImportResult, StateAction, StorageChanges};
use sp_consensus::BlockOrigin;
use sp_core::{sr25519, Pair, H256};
use sp_keystore::KeystorePtr;
use sp_runtime::Digest;
use std::{path::Path, sync::Arc};
use tenure::{cli::Cli, service::Parts};
use tenure_client::{Key, Scheme};
use tenure_consensus::{author::Bid, Block, Parent};
use tenure_pot::{Checkpoints, Tip};

pub const AUTHORS: [&str; 4] = ["//Alice", "//Bob", "//Charlie", "//Dave"];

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

/// A block, and the state that it leaves.
pub struct Made(pub Block, StorageChanges<Block>);

pub struct Forge {
    pub parts: Parts,
    pub config: sc_service::Configuration,
    pub keystore: KeystorePtr,
    pub tokio: tokio::runtime::Runtime,
}

impl Forge {
    /// A client in `folder`, on the `local` chain with tiny slots, frequent injections and a sudo
    /// key. Its spec is `spec.json` there.
    pub fn new(folder: &Path, flags: &str) -> Self {
        let (_, mut spec, _) = crate::tenure("build-spec --chain local --disable-default-bootnode");
        let patch = &mut spec["genesis"]["runtimeGenesis"]["patch"];
        patch["clock"]["iterations"] = 160.into();
        patch["clock"]["config"]["injectionInterval"] = 3.into();
        patch["sudo"]["key"] = patch["council"]["members"][0].clone();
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
            parts: tokio.block_on(async { Parts::new(&config, Some(&cli.roles)).unwrap() }),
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
        let sealed = bid.seal(&self.keystore, self.genesis(), built.block.header).unwrap();
        let mut header = sealed.header.clone();
        header.digest.push(sealed.seal_item());
        Made(
            Block { header, extrinsics: built.block.extrinsics },
            StorageChanges::Changes(built.storage_changes),
        )
    }

    /// Imports a block as its author would: unverified.
    pub fn keep(&self, made: Made) -> ImportResult {
        self.keep_as(BlockOrigin::Own, made)
    }

    pub fn keep_as(&self, origin: BlockOrigin, Made(mut block, changes): Made) -> ImportResult {
        let seal = block.header.digest.pop().unwrap();
        let mut params = BlockImportParams::new(origin, block.header);
        (params.post_digests, params.body) = (vec![seal], Some(block.extrinsics));
        params.state_action = StateAction::ApplyChanges(changes);
        self.tokio.block_on(self.parts.import.import_block(params)).unwrap()
    }
}
