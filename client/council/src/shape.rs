//! The metadata's types, as the few shapes that a person writes and reads.
//!
//! Writing, reading and a call's fingerprint all go by these, so the fingerprint covers whatever
//! could change a call's meaning.

use scale_info::{form::PortableForm, Field, TypeDef, TypeDefPrimitive, Variant};
use std::{cell::Cell, collections::BTreeMap};
use subxt_metadata::PalletMetadata;
use tenure_client::Metadata;

/// A dishonest node may describe a type that holds itself, or an endless list of nothing.
const MAX_DEPTH: u32 = 64;
const MAX_STEPS: u32 = 50_000;
const MAX_NAME_BYTES: usize = 64;
const MAX_PARTS: usize = 256;

pub(crate) type Choice = Variant<PortableForm>;

pub(crate) enum Shape<'a> {
    Call,
    Account,
    Bool,
    Text,
    Integer {
        bytes: usize,
        signed: bool,
    },
    Compact {
        bytes: usize,
    },
    /// With their number, if that is fixed.
    Bytes(Option<u32>),
    List(u32, Option<u32>),
    Tuple(Vec<u32>),
    Record(Vec<(String, u32)>),
    Optional(u32),
    OneOf(&'a [Choice]),
}

/// One pass over one value.
pub(crate) struct Walk<'a> {
    pub described: &'a subxt_metadata::Metadata,
    steps_left: Cell<u32>,
    /// Whether each call that was met is known, by its name and its numbers.
    pub met: BTreeMap<(String, [u8; 2], *const Choice), bool>,
}

/// A name as polkadot.js writes it.
pub(crate) fn camel(name: &str) -> Result<String, String> {
    if name.len() > MAX_NAME_BYTES || !name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
    {
        return Err("the metadata has a name that is none".into());
    }
    let words = name.split('_').filter(|word| !word.is_empty()).enumerate();
    let words = words.map(|(place, word)| match place {
        0 => word[..1].to_lowercase() + &word[1..],
        _ => word[..1].to_uppercase() + &word[1..],
    });
    Ok(words.collect())
}

/// Whether two names differ only in case, hyphens and underscores.
pub(crate) fn same(one: &str, other: &str) -> bool {
    let letters = |name: &str| name.trim().replace(['_', '-'], "").to_lowercase();
    letters(one) == letters(other)
}

fn primitive(kind: &TypeDefPrimitive) -> Result<Shape<'static>, String> {
    use TypeDefPrimitive::*;
    let bytes = match kind {
        Bool => return Ok(Shape::Bool),
        Str => return Ok(Shape::Text),
        U8 | I8 => 1,
        U16 | I16 => 2,
        U32 | I32 => 4,
        U64 | I64 => 8,
        U128 | I128 => 16,
        Char | U256 | I256 => return Err(format!("the type {kind:?} is not supported")),
    };
    Ok(Shape::Integer { bytes, signed: matches!(kind, I8 | I16 | I32 | I64 | I128) })
}

impl<'a> Walk<'a> {
    pub fn new(metadata: &'a Metadata) -> Self {
        Self { described: metadata.described(), steps_left: MAX_STEPS.into(), met: BTreeMap::new() }
    }

    /// The call with a name such as `leases.setParams`.
    pub fn find(&self, name: &str) -> Option<(PalletMetadata<'a>, &'a Choice)> {
        let (first, second) = name.split_once('.')?;
        let pallet = self.described.pallets().find(|pallet| same(pallet.name(), first))?;
        Some((pallet, pallet.call_variants()?.iter().find(|call| same(&call.name, second))?))
    }

    pub fn step(&self, depth: u32) -> Result<(), String> {
        let left = self.steps_left.get().checked_sub(1).filter(|_| depth < MAX_DEPTH);
        self.steps_left.set(left.ok_or("it is too deep, or has too many parts")?);
        Ok(())
    }

    pub fn shape(&self, ty: u32, depth: u32) -> Result<Shape<'a>, String> {
        self.step(depth)?;
        if ty == self.described.outer_enums().call_enum_ty() {
            return Ok(Shape::Call);
        }
        let found = self.described.types().resolve(ty).ok_or("the metadata lacks a type")?;
        let list = |item: u32, length| match self.described.types().resolve(item) {
            Some(it) if it.type_def == TypeDef::Primitive(TypeDefPrimitive::U8) => {
                Shape::Bytes(length)
            }
            _ => Shape::List(item, length),
        };
        Ok(match (&found.type_def, found.path.segments.last().map(String::as_str)) {
            (TypeDef::Composite(_), Some("AccountId32")) => Shape::Account,
            (TypeDef::Composite(record), _) => self.fields(&record.fields, depth)?,
            (TypeDef::Variant(all), name) => match (&all.variants[..], name) {
                ([none, some], Some("Option"))
                    if (none.index, none.fields.len(), some.index, some.fields.len())
                        == (0, 0, 1, 1) =>
                {
                    Shape::Optional(some.fields[0].ty.id)
                }
                (choices, _) if choices.len() <= MAX_PARTS => Shape::OneOf(choices),
                _ => return Err("a type has too many variants".into()),
            },
            (TypeDef::Sequence(items), _) => list(items.type_param.id, None),
            (TypeDef::Array(items), _) => list(items.type_param.id, Some(items.len)),
            (TypeDef::Tuple(parts), _) if parts.fields.len() <= MAX_PARTS => {
                Shape::Tuple(parts.fields.iter().map(|part| part.id).collect())
            }
            (TypeDef::Primitive(kind), _) => primitive(kind)?,
            (TypeDef::Compact(of), _) => match self.shape(of.type_param.id, depth + 1)? {
                Shape::Integer { bytes, signed: false } => Shape::Compact { bytes },
                Shape::Tuple(parts) if parts.is_empty() => Shape::Tuple(parts),
                _ => return Err("a compact type is no number".into()),
            },
            _ => return Err("a type is not supported".into()),
        })
    }

    /// A lone field without a name stands for what it wraps.
    pub fn fields(&self, fields: &[Field<PortableForm>], depth: u32) -> Result<Shape<'a>, String> {
        match fields {
            _ if fields.len() > MAX_PARTS => Err("a type has too many fields".into()),
            [only] if only.name.is_none() => self.shape(only.ty.id, depth + 1),
            [first, ..] if first.name.is_some() => named(fields).map(Shape::Record),
            _ => Ok(Shape::Tuple(fields.iter().map(|field| field.ty.id).collect())),
        }
    }
}

pub(crate) fn named(fields: &[Field<PortableForm>]) -> Result<Vec<(String, u32)>, String> {
    let name = |field: &Field<PortableForm>| camel(field.name.as_deref().unwrap_or_default());
    fields.iter().map(|field| Ok((name(field)?, field.ty.id))).collect()
}
