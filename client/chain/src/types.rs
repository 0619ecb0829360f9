//! Walking values by the metadata's types, within bounds.
//!
//! A dishonest node may describe a type that holds itself, or an endless list of nothing.

use crate::{error::undecodable, Error};
use codec::Decode;
use scale_decode::visitor::{decode_with_visitor, IgnoreVisitor};
use scale_info::{form::PortableForm, PortableRegistry, TypeDef, Variant};
use scale_type_resolver::{ResolvedTypeVisitor, TypeResolver};
use std::cell::Cell;

const MAX_DEPTH: u32 = 128;
/// Types that may be looked up for any input, and for each of its bytes.
const BASE_STEPS: usize = 1_024;
const STEPS_PER_BYTE: usize = 16;

/// Good for one input.
pub(crate) struct Types<'a> {
    registry: &'a PortableRegistry,
    steps_left: Cell<usize>,
    depth: Cell<u32>,
}

impl TypeResolver for Types<'_> {
    type TypeId = u32;
    type Error = String;

    fn resolve_type<'this, V: ResolvedTypeVisitor<'this, TypeId = u32>>(
        &'this self,
        ty: u32,
        visitor: V,
    ) -> Result<V::Value, String> {
        let (depth, left) = (self.depth.get(), self.steps_left.get().checked_sub(1));
        let left = left.filter(|_| depth < MAX_DEPTH);
        self.steps_left.set(left.unwrap_or(0));
        left.ok_or("a type is too deep, or too large for its bytes")?;
        self.depth.set(depth + 1);
        let resolved = self.registry.resolve_type(ty, visitor);
        self.depth.set(depth);
        resolved.map_err(|cause| cause.to_string())
    }
}

impl<'a> Types<'a> {
    pub fn new(registry: &'a PortableRegistry, input_bytes: usize) -> Self {
        let steps = input_bytes.saturating_mul(STEPS_PER_BYTE).saturating_add(BASE_STEPS);
        Self { registry, steps_left: steps.into(), depth: 0.into() }
    }

    pub fn definition(&self, ty: u32) -> Option<&'a TypeDef<PortableForm>> {
        self.registry.resolve(ty).map(|found| &found.type_def)
    }

    /// Takes one value of type `ty` off the front of `input`.
    pub fn take<'b>(&self, ty: u32, input: &mut &'b [u8]) -> Result<&'b [u8], Error> {
        let before = *input;
        decode_with_visitor(input, ty, self, IgnoreVisitor::new()).map_err(undecodable)?;
        Ok(&before[..before.len() - input.len()])
    }

    /// Takes the index of one of an enum's variants.
    pub fn take_variant(
        &self,
        ty: u32,
        input: &mut &[u8],
    ) -> Result<&'a Variant<PortableForm>, Error> {
        let index = u8::decode(input).map_err(undecodable)?;
        let found = match self.definition(ty) {
            Some(TypeDef::Variant(all)) => {
                all.variants.iter().find(|variant| variant.index == index)
            }
            _ => None,
        };
        found.ok_or_else(|| undecodable(format!("type {ty} has no variant {index}")))
    }
}
