//! The chain's interface, against the snapshot of what programs may rely on.

use crate::harness::*;
use codec::Decode;
use frame_metadata::{v15::StorageEntryType, RuntimeMetadata, RuntimeMetadataPrefixed};
use frame_support::storage::{storage_prefix, unhashed};
use frame_support::traits::{
    PalletsInfoAccess, StorageVersion, STORAGE_VERSION_STORAGE_KEY_POSTFIX,
};
use scale_info::{form::PortableForm, Field, PortableRegistry, TypeDef};
use std::collections::BTreeSet;

const SNAPSHOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/metadata.txt");
const METADATA_HASH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/metadata-hash");

fn list(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

/// A type's name, with its parameters.
fn name(types: &PortableRegistry, id: u32) -> String {
    let ty = types.resolve(id).unwrap();
    match &ty.type_def {
        TypeDef::Primitive(primitive) => format!("{primitive:?}").to_lowercase(),
        TypeDef::Compact(inner) => format!("Compact<{}>", name(types, inner.type_param.id)),
        TypeDef::Sequence(inner) => format!("[{}]", name(types, inner.type_param.id)),
        TypeDef::Array(inner) => format!("[{}; {}]", name(types, inner.type_param.id), inner.len),
        TypeDef::Tuple(inner) => {
            format!("({})", list(inner.fields.iter().map(|field| name(types, field.id))))
        }
        _ => {
            let (krate, own) = (&ty.path.segments[0], ty.path.segments.last().unwrap());
            let path = if krate == own { own.clone() } else { format!("{krate}::{own}") };
            let parameters =
                list(ty.type_params.iter().filter_map(|p| Some(name(types, p.ty?.id))));
            if parameters.is_empty() {
                path
            } else {
                format!("{path}<{parameters}>")
            }
        }
    }
}

fn metadata() -> RuntimeMetadata {
    let encoded = Runtime::metadata_at_version(15).unwrap();
    RuntimeMetadataPrefixed::decode(&mut &encoded[..]).unwrap().1
}

/// A line for each call, event, error, storage entry, runtime API and type.
fn interface() -> BTreeSet<String> {
    let RuntimeMetadata::V15(metadata) = metadata() else { panic!() };
    let (name, mut lines) = (|id| name(&metadata.types, id), BTreeSet::new());
    let fields = |fields: &[Field<PortableForm>]| {
        list(fields.iter().map(|field| {
            format!("{}: {}", field.name.as_deref().unwrap_or("_"), name(field.ty.id))
        }))
    };
    // No chain's runtime has the API for rehearsals, nor the types that only it names.
    let is_rehearsal = |name: &str| ["TryRuntime", "UpgradeCheckSelect", "Select"].contains(&name);
    let own_name = |ty: &scale_info::Type<PortableForm>| ty.path.ident().unwrap_or_default();
    for entry in metadata.types.types.iter().filter(|entry| !is_rehearsal(&own_name(&entry.ty))) {
        match &entry.ty.type_def {
            TypeDef::Composite(all) => {
                lines.extend([format!("{} {{{}}}", name(entry.id), fields(&all.fields))])
            }
            TypeDef::Variant(all) if !entry.ty.path.segments.ends_with(&["Era".into()]) => lines
                .extend(all.variants.iter().map(|one| {
                    format!(
                        "{} {:03} {}({})",
                        name(entry.id),
                        one.index,
                        one.name,
                        fields(&one.fields)
                    )
                })),
            _ => {}
        }
    }
    for storage in metadata.pallets.iter().filter_map(|pallet| pallet.storage.as_ref()) {
        lines.extend(storage.entries.iter().map(|entry| match &entry.ty {
            StorageEntryType::Plain(value) => {
                format!("storage {}.{}: {}", storage.prefix, entry.name, name(value.id))
            }
            StorageEntryType::Map { hashers, key, value } => format!(
                "storage {}.{}: {hashers:?} {} => {}",
                storage.prefix,
                entry.name,
                name(key.id),
                name(value.id)
            ),
        }));
    }
    for api in metadata.apis.iter().filter(|api| !is_rehearsal(&api.name)) {
        lines.extend(api.methods.iter().map(|method| {
            let inputs = list(method.inputs.iter().map(|input| name(input.ty.id)));
            format!("api {}_{}({inputs}) -> {}", api.name, method.name, name(method.output.id))
        }));
    }
    let extensions = metadata.extrinsic.signed_extensions.iter().map(|one| one.identifier.clone());
    lines.insert(format!("extensions {}", list(extensions)));
    lines
}

#[test]
fn nothing_in_the_snapshot_is_gone_or_changed() {
    let (now, text) = (interface(), std::fs::read_to_string(SNAPSHOT).unwrap());
    let pinned: BTreeSet<String> = text.lines().map(Into::into).collect();
    let broken = Vec::from_iter(pinned.difference(&now));
    assert!(broken.is_empty(), "programs rely on these: {broken:#?}");
    if std::env::var_os("TENURE_PIN_ADDITIONS").is_some() {
        return std::fs::write(
            SNAPSHOT,
            String::from_iter(now.iter().map(|line| format!("{line}\n"))),
        )
        .unwrap();
    }
    let added = Vec::from_iter(now.difference(&pinned));
    assert!(added.is_empty(), "run again with TENURE_PIN_ADDITIONS=1 to promise these: {added:#?}");
}

#[test]
fn the_pinned_hash_is_that_of_the_metadata() {
    let chain = merkleized_metadata::ExtraInfo {
        spec_version: VERSION.spec_version,
        spec_name: VERSION.spec_name.into(),
        base58_prefix: 42,
        decimals: 6,
        token_symbol: "XE".into(),
    };
    let digest = merkleized_metadata::generate_metadata_digest(&metadata(), chain).unwrap();
    let hash = format!("{:?}\n", sp_core::H256(digest.hash()));
    if std::env::var_os("TENURE_PIN_ADDITIONS").is_some() {
        std::fs::write(METADATA_HASH, &hash).unwrap();
    }
    let pinned = std::fs::read_to_string(METADATA_HASH).unwrap();
    assert_eq!(pinned, hash, "run again with TENURE_PIN_ADDITIONS=1, and build again");
}

#[test]
fn genesis_records_a_storage_version_for_every_pallet_but_those_that_the_sdk_gives_none() {
    dev(|| {
        let unversioned = |name: &&str| {
            let key = storage_prefix(name.as_bytes(), STORAGE_VERSION_STORAGE_KEY_POSTFIX);
            unhashed::get::<StorageVersion>(&key).unwrap() == 0
        };
        let names = AllPalletsWithSystem::infos().into_iter().map(|pallet| pallet.name);
        assert_eq!(
            BTreeSet::from_iter(names.filter(unversioned)),
            [
                "System",
                "Timestamp",
                "TransactionPayment",
                "AssetsHolder",
                "Sudo",
                "Utility",
                "Migrations",
                "Proxy"
            ]
            .into()
        );
    })
}
