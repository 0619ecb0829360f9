//! The calls that take the most memory for their size, made from the metadata alone.

use codec::{Compact, Decode, Encode};
use frame_metadata::{RuntimeMetadata, RuntimeMetadataPrefixed};
use scale_info::{
    form::PortableForm, Field, PortableRegistry, TypeDef, TypeDefPrimitive as Primitive,
};
use std::collections::BTreeSet;
use tenure_runtime::{Runtime, RuntimeCall};

/// One list within a call: the call's bytes around it, and its shortest item.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub name: String,
    before: Vec<u8>,
    item: Vec<u8>,
    after: Vec<u8>,
}

impl Site {
    /// The call with this many items there, unless its type has a lower bound.
    pub fn call(&self, items: usize) -> Option<RuntimeCall> {
        let list = [Compact(items as u32).encode(), self.item.repeat(items)].concat();
        RuntimeCall::decode(&mut &[&self.before[..], &list, &self.after].concat()[..]).ok()
    }

    pub fn item_bytes(&self) -> usize {
        self.item.len().max(1)
    }

    fn within(mut self, before: &[u8], after: &[u8]) -> Self {
        self.before.splice(0..0, before.iter().copied());
        self.after.extend(after);
        self
    }
}

struct Types {
    registry: PortableRegistry,
    call: u32,
}

fn ids(fields: &[Field<PortableForm>]) -> Vec<u32> {
    fields.iter().map(|field| field.ty.id).collect()
}

impl Types {
    /// A type's forms, each with its first bytes and the types that follow them.
    fn forms(&self, id: u32) -> Vec<(String, Vec<u8>, Vec<u32>)> {
        let plain = |bytes: usize, parts| vec![(String::new(), vec![0; bytes], parts)];
        match &self.registry.resolve(id).unwrap().type_def {
            TypeDef::Variant(all) => (all.variants.iter())
                .map(|one| (format!("{}.", one.name), vec![one.index], ids(&one.fields)))
                .collect(),
            TypeDef::Composite(all) => plain(0, ids(&all.fields)),
            TypeDef::Tuple(all) => plain(0, all.fields.iter().map(|field| field.id).collect()),
            TypeDef::Array(all) => plain(0, vec![all.type_param.id; all.len as usize]),
            TypeDef::Compact(inner) => plain(
                usize::from(self.shortest(inner.type_param.id) != Some(Vec::new())),
                Vec::new(),
            ),
            TypeDef::Sequence(_) | TypeDef::BitSequence(_) => plain(1, Vec::new()),
            TypeDef::Primitive(kind) => {
                let bytes = match kind {
                    Primitive::Bool | Primitive::Str | Primitive::U8 | Primitive::I8 => 1,
                    Primitive::U16 | Primitive::I16 => 2,
                    Primitive::Char | Primitive::U32 | Primitive::I32 => 4,
                    Primitive::U64 | Primitive::I64 => 8,
                    Primitive::U128 | Primitive::I128 => 16,
                    Primitive::U256 | Primitive::I256 => 32,
                };
                plain(bytes, Vec::new())
            }
        }
    }

    fn joined(&self, parts: &[u32]) -> Option<Vec<u8>> {
        Some(parts.iter().map(|part| self.shortest(*part)).collect::<Option<Vec<_>>>()?.concat())
    }

    /// The shortest value of a type, unless it has none.
    fn shortest(&self, id: u32) -> Option<Vec<u8>> {
        if id == self.call {
            return Some(RuntimeCall::from(pallet_session::Call::purge_keys {}).encode());
        }
        let whole =
            |(_, head, parts): (_, Vec<u8>, Vec<u32>)| Some([head, self.joined(&parts)?].concat());
        self.forms(id).into_iter().filter_map(whole).min_by_key(Vec::len)
    }

    /// Every list that a value of a type can hold, but for those of the calls within it.
    fn sites(&self, id: u32) -> Vec<Site> {
        let inner = |part: u32| if part == self.call { Vec::new() } else { self.sites(part) };
        match &self.registry.resolve(id).unwrap().type_def {
            TypeDef::Sequence(list) => {
                let own =
                    self.shortest(list.type_param.id).map(|item| Site { item, ..Site::default() });
                let one = Compact(1u32).encode();
                own.into_iter()
                    .chain(inner(list.type_param.id).into_iter().map(|site| site.within(&one, &[])))
                    .collect()
            }
            TypeDef::Primitive(Primitive::Str) => vec![Site { item: vec![0], ..Site::default() }],
            _ => {
                let mut sites = Vec::new();
                for (name, head, parts) in self.forms(id) {
                    for (place, part) in parts.iter().enumerate() {
                        for site in inner(*part) {
                            let around =
                                self.joined(&parts[..place]).zip(self.joined(&parts[place + 1..]));
                            let Some((before, after)) = around else { continue };
                            let site = Site { name: format!("{name}{}", site.name), ..site };
                            sites.push(site.within(&[&head[..], &before].concat(), &after));
                        }
                    }
                }
                sites
            }
        }
    }
}

/// Every list in every call, and the shortest form of every call.
pub fn all() -> (BTreeSet<Site>, Vec<RuntimeCall>) {
    let encoded = Runtime::metadata_at_version(15).unwrap();
    let RuntimeMetadata::V15(metadata) =
        RuntimeMetadataPrefixed::decode(&mut &encoded[..]).unwrap().1
    else {
        panic!()
    };
    let types = Types { call: metadata.outer_enums.call_enum_ty.id, registry: metadata.types };
    let mut calls = Vec::new();
    for (_, pallet, parts) in types.forms(types.call) {
        for (name, index, arguments) in types.forms(parts[0]) {
            // GRANDPA's own reports take a proof of a type that has no values.
            let Some(arguments) = types.joined(&arguments) else { continue };
            let bytes = [&pallet[..], &index, &arguments].concat();
            calls.push(
                RuntimeCall::decode(&mut &bytes[..])
                    .unwrap_or_else(|error| panic!("{name} {error}")),
            );
        }
    }
    (types.sites(types.call).into_iter().collect(), calls)
}
