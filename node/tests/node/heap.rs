//! What an author seals, a second node imports, however hungry its transactions are.

use crate::{forge::*, hungry};
use codec::{Decode, Encode};
use frame_support::dispatch::GetDispatchInfo;
use rand::{seq::SliceRandom, SeedableRng};
use sc_client_api::{Backend, TrieCacheContext};
use sc_executor::DEFAULT_HEAP_ALLOC_STRATEGY;
use sp_api::ProvideRuntimeApi;
use sp_runtime::{
    transaction_validity::{InvalidTransaction, TransactionSource, TransactionValidity},
    OpaqueExtrinsic,
};
use sp_transaction_pool::runtime_api::TaggedTransactionQueue;
use std::collections::BTreeMap;
use tenure::workarounds::executor::Executor;
use tenure_consensus::Block;
use tenure_runtime::{extensions, hunger::MAX_DEPTH, RuntimeCall, UncheckedExtrinsic};

const MIB: usize = 1 << 20;
const HEAP: usize = 128 * MIB;
/// Three quarters of 5 MiB, less the header and the inherents.
const BLOCK_BYTES: usize = 15 * MIB / 4 - 4_096;
/// Picoseconds: a little under what normal calls may take, and over what each costs beside its call.
const BLOCK_WEIGHT: u64 = 1_400_000_000_000;
const TRANSACTION_WEIGHT: u64 = 600_000_000;
/// A call that needs more than this to be hungry is little more than its bytes.
const SPECIMEN_BYTES: usize = 24 * 1_024;

/// Declares no weight, so that only its length and its hunger limit a transaction. It fails when run.
fn weightless(call: RuntimeCall) -> RuntimeCall {
    pallet_utility::Call::with_weight { call: Box::new(call), weight: Default::default() }.into()
}

fn copies(call: &RuntimeCall, count: usize) -> RuntimeCall {
    weightless(pallet_utility::Call::batch { calls: vec![call.clone(); count] }.into())
}

fn validate(forge: &Forge, transaction: &[u8]) -> TransactionValidity {
    let (best, transaction) = (
        forge.parts.client.chain_info().best_hash,
        OpaqueExtrinsic::decode(&mut &*transaction).unwrap(),
    );
    forge
        .parts
        .client
        .runtime_api()
        .validate_transaction(best, TransactionSource::External, transaction, best)
        .unwrap()
}

/// Whether the Wasm runtime finds no fault with a call but that it has no signer.
fn fits(forge: &Forge, call: &RuntimeCall) -> bool {
    let unsigned = UncheckedExtrinsic::new_transaction(
        call.clone(),
        extensions(sp_runtime::generic::Era::Immortal, 0),
    );
    validate(forge, &unsigned.encode()) == InvalidTransaction::UnknownOrigin.into()
}

/// The largest of the calls that `make` gives which fits, to within an eighth.
fn largest(
    forge: &Forge,
    most: usize,
    make: impl Fn(usize) -> Option<RuntimeCall>,
) -> Option<RuntimeCall> {
    let (mut low, mut high, mut count, mut found) = (0, most + 1, most, None);
    while high - low > (low / 8).max(1) {
        match make(count).filter(|call| fits(forge, call)) {
            Some(call) => (low, found) = (count, Some(call)),
            None => high = count,
        }
        count = low.midpoint(high);
    }
    found
}

/// The allocator never reuses memory across powers of two, so each list comes in many sizes.
fn specimens(forge: &Forge) -> (Vec<RuntimeCall>, Vec<RuntimeCall>) {
    let ((sites, calls), mut small, mut large) = (hungry::all(), Vec::new(), Vec::new());
    for name in [
        "Utility.batch.",
        "Certificates.prove.",
        "Multisig.as_multi.",
        "Validators.report_equivocation.Other.",
    ] {
        assert!(sites.iter().any(|site| site.name == name), "{name}");
    }
    // Lists of the same items in the same call, such as a proof's three phases, are one.
    let sites =
        BTreeMap::from_iter(sites.iter().map(|site| ((&site.name, site.item_bytes()), site)));
    for (place, site) in sites.into_values().enumerate() {
        assert!(site.call(1).is_some(), "{site:?}");
        let most = SPECIMEN_BYTES / site.item_bytes();
        small.extend(largest(forge, most, |items| site.call(items).map(weightless)));
        // As it is, it may be run too.
        small.extend(
            largest(forge, most, |items| site.call(items))
                .filter(|_| site.call(0).is_some_and(|call| fits(forge, &call))),
        );
        let is_hungry = site.call(most).is_some_and(|call| !fits(forge, &weightless(call)));
        let sizes = (0..13)
            .filter(|power| is_hungry || power % 6 == place % 6)
            .map(|power| (1 << power) + 1);
        for call in sizes.filter_map(|items| site.call(items)) {
            small.extend(largest(forge, SPECIMEN_BYTES / call.encoded_size(), |count| {
                Some(copies(&call, count))
            }));
        }
        // One block of lists that are a little over each power of two, from 32 KiB to 1 MiB.
        let bytes = (32 * 1_024) << (large.len() % 6);
        if large.len() < 12 {
            large.extend(
                site.call(bytes / site.item_bytes() + 1)
                    .map(weightless)
                    .filter(|call| fits(forge, call)),
            );
        }
    }
    small.extend(calls.iter().filter_map(|call| {
        largest(forge, 4_096 / call.encoded_size(), |count| Some(copies(call, count)))
    }));
    let deepest = (2..MAX_DEPTH).fold(calls[0].clone(), |call, _| {
        pallet_utility::Call::batch_all { calls: vec![call] }.into()
    });
    small.push(deepest);
    (small, large)
}

/// How much of its heap an importer's runtime takes for `block`.
fn heap_used(forge: &Forge, executor: &Executor, mut block: Block) -> usize {
    block.header.digest.pop();
    let state = forge
        .parts
        .backend
        .state_at(block.header.parent_hash, TrieCacheContext::Untrusted)
        .unwrap();
    let code = sp_state_machine::backend::BackendRuntimeCode::new(
        &state,
        sp_state_machine::backend::TryPendingCode::No,
    );
    let mut changes = Default::default();
    let mut state = sp_state_machine::Ext::new(&mut changes, &state, None);
    let run = executor.0.with_instance(
        &code.runtime_code().unwrap(),
        &mut state,
        DEFAULT_HEAP_ALLOC_STRATEGY,
        |_, mut wasm, _, mut state| {
            sc_executor::with_externalities_safe(&mut **state, move || {
                let (outcome, heap) =
                    wasm.call_with_allocation_stats("Core_execute_block", &block.encode());
                outcome.map(|_| heap.unwrap().address_space_used as usize)
            })
        },
    );
    run.unwrap()
}

#[test]
fn blocks_of_the_hungriest_calls_import_with_a_quarter_of_the_heap_to_spare() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [author, importer] = folders.each_ref().map(|folder| Forge::new(folder.path(), ""));
    let cache = std::env::var_os("TENURE_WASM_CACHE").map(std::path::PathBuf::from);
    let executor = Executor::new(&importer.config.executor, cache.as_deref()).unwrap();
    let (key, mut nonce, mut peak) = (account("//Eve"), 0, 0);
    let mut fill = |calls: &mut dyn Iterator<Item = &RuntimeCall>| {
        // The block that begins a session has no room.
        if author.best().header.number % 10 == 9 {
            let parent = author.best();
            let made = author.make(&parent, author.bid(&parent, 6), now_millis(), &[]);
            importer.receive(made.0.clone()).unwrap();
            author.keep(made);
        }
        let (mut transactions, mut room, mut weight) = (Vec::new(), BLOCK_BYTES, 0);
        for call in calls {
            weight += call.get_dispatch_info().call_weight.ref_time() + TRANSACTION_WEIGHT;
            let Some(left) = room.checked_sub(call.encoded_size() + 128) else { break };
            if weight > BLOCK_WEIGHT && !transactions.is_empty() {
                break;
            }
            transactions.push(author.sign(&key, nonce, call.clone()));
            (nonce, room) = (nonce + 1, left);
        }
        let parent = author.best();
        let made = author.make(&parent, author.bid(&parent, 6), now_millis(), &transactions);
        importer.receive(made.0.clone()).unwrap();
        let used = heap_used(&importer, &executor, made.0.clone());
        println!(
            "{} transactions in {} KiB took {} MiB",
            transactions.len(),
            (BLOCK_BYTES - room) / 1_024,
            used / MIB
        );
        peak = peak.max(used);
        author.keep(made);
        transactions.len()
    };

    let (mut small, large) = specimens(&author);
    println!("{} specimens", small.len() + large.len());
    small.shuffle(&mut rand::rngs::StdRng::seed_from_u64(1));
    // Every specimen is in some block, and the first two blocks have large lists beside them.
    let (mut rest, mut large) = (&small[..], large.chunks(6));
    while !rest.is_empty() {
        let large = large.next().unwrap_or_default();
        rest = &rest[fill(&mut large.iter().chain(rest)) - large.len()..];
    }
    let remark = |bytes| RuntimeCall::from(frame_system::Call::remark { remark: vec![0; bytes] });
    for sizes in [&[2 * MIB + 1, MIB + 1, MIB / 2 + 1][..], &[3 * MIB]] {
        let remarks = Vec::from_iter(sizes.iter().map(|bytes| weightless(remark(*bytes))));
        small.sort_by_key(Encode::encoded_size);
        fill(&mut remarks.iter().chain(&small));
    }
    assert!(peak <= HEAP * 3 / 4, "{} MiB", peak / MIB);

    // Past the bound, and past what the SDK decodes at all, the pool names the fault.
    let purge = RuntimeCall::from(pallet_session::Call::purge_keys {});
    for (count, fault) in
        [(20_000, InvalidTransaction::ExhaustsResources), (500_000, InvalidTransaction::Call)]
    {
        assert_eq!(
            validate(&author, &author.sign(&key, nonce, copies(&purge, count))),
            fault.into()
        );
    }
}
