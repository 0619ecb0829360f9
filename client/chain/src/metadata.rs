//! What a runtime says of itself: where its storage is, and how its calls, events and errors go.
//!
//! The records that a release has pinned, such as a lease, are decoded by their own types.

use crate::{
    calls::{Call, Encoded, Form},
    error::undecodable,
    events::{self, Record},
    types::Types,
    Cause, Error,
};
use frame_decode::storage::{encode_storage_key, IntoEncodableValues};
use scale_info::{form::PortableForm, Field, Variant};
use sp_runtime::DispatchError;
use tenure_input::printable;

/// The oldest version that describes the runtime APIs.
pub(crate) const VERSION: u32 = 15;

pub struct Metadata {
    pub spec_version: u32,
    pub(crate) described: subxt_metadata::Metadata,
}

fn failure(pallet: &str, error: &Variant<PortableForm>) -> Error {
    Error::Failed {
        pallet: Some(pallet.into()),
        name: printable(error.name.as_bytes()),
        sentence: printable(error.docs.join(" ").as_bytes()),
    }
}

impl Metadata {
    pub fn new(bytes: &[u8], spec_version: u32) -> Result<Self, Error> {
        let described = subxt_metadata::Metadata::decode_from(bytes).map_err(undecodable)?;
        Ok(Self { spec_version, described })
    }

    pub fn described(&self) -> &subxt_metadata::Metadata {
        &self.described
    }

    fn types(&self, input: &[u8]) -> Types<'_> {
        Types::new(self.described.types(), input.len())
    }

    /// Whether `bytes` are exactly one value of type `ty`.
    pub(crate) fn fits(&self, ty: u32, mut bytes: &[u8]) -> bool {
        self.types(bytes).take(ty, &mut bytes).is_ok() && bytes.is_empty()
    }

    fn entry_type(&self, pallet: &str, entry: &str) -> Option<u32> {
        Some(self.described.pallet_by_name(pallet)?.storage()?.entry_by_name(entry)?.value_ty())
    }

    pub fn has_entry(&self, pallet: &str, entry: &str) -> bool {
        self.entry_type(pallet, entry).is_some()
    }

    /// The value of a pallet's constant.
    pub(crate) fn constant<T: codec::Decode>(&self, pallet: &str, name: &str) -> Result<T, Error> {
        let found = self.described.pallet_by_name(pallet).and_then(|it| it.constant_by_name(name));
        let found = found.ok_or_else(|| Error::Unsupported(format!("constant {pallet}.{name}")))?;
        codec::DecodeAll::decode_all(&mut found.value()).map_err(undecodable)
    }

    /// Where an entry is stored. With fewer `keys` than it takes, that is a prefix.
    pub fn storage_key(
        &self,
        (pallet, entry): (&str, &str),
        keys: impl IntoEncodableValues,
    ) -> Result<Vec<u8>, Error> {
        encode_storage_key(pallet, entry, keys, &self.described, &self.types(&[]))
            .map_err(|_| Error::Unsupported(format!("storage entry {pallet}.{entry}")))
    }

    /// The name by which a node calls a runtime API's method, if that takes these arguments.
    pub(crate) fn function(
        &self,
        (api, method): (&str, &str),
        mut arguments: &[u8],
    ) -> Result<String, Error> {
        let (found, types) = (self.described.runtime_api_trait_by_name(api), self.types(arguments));
        let takes_them = found.and_then(|api| api.method_by_name(method)).is_some_and(|method| {
            method.inputs().all(|input| types.take(input.id, &mut arguments).is_ok())
        });
        match takes_them && arguments.is_empty() {
            true => Ok(format!("{api}_{method}")),
            false => Err(Error::Unsupported(format!("runtime API {api}.{method}"))),
        }
    }

    /// Reads the value of `System.Events`.
    pub(crate) fn events(&self, input: &[u8]) -> Result<Vec<Record>, Error> {
        events::decode(&self.types(input), self.entry_type("System", "Events"), input)
    }

    /// The fields of the runtime's call of this form, if it has one.
    pub fn fields(&self, form: &Form) -> Option<&[Field<PortableForm>]> {
        let pallet = self.described.pallet_by_name(form.pallet)?;
        let call = pallet.call_variant_by_name(form.name)?;
        let names = call.fields.iter().map(|field| field.name.as_deref().unwrap_or_default());
        let is_same = [pallet.call_index(), call.index] == form.index
            && names.eq(form.fields.iter().copied());
        is_same.then_some(&call.fields)
    }

    /// A call's bytes, if the runtime would read them as they are meant.
    pub fn encode(&self, call: &Call) -> Result<Encoded, Error> {
        let (form, values) = match call {
            Call::Encoded(call) => return Ok(call.clone()),
            Call::Named(form, values) => (form, values),
        };
        let fit = |fields: &[Field<PortableForm>]| {
            fields.iter().zip(values).all(|(field, value)| self.fits(field.ty.id, value))
        };
        match self.fields(form).is_some_and(fit) {
            true => Ok(Encoded([form.index.to_vec(), values.concat()].concat())),
            false => Err(Error::Unsupported(format!("call {}.{}", form.pallet, form.name))),
        }
    }

    /// A failed call's error, with the sentence that documents it.
    pub fn explain(&self, error: DispatchError) -> Error {
        let documented = || {
            let DispatchError::Module(module) = error else { return None };
            let pallet = self.described.pallet_by_error_index(module.index)?;
            Some(failure(pallet.name(), pallet.error_variant_by_index(module.error[0])?))
        };
        documented().unwrap_or(Error::Failed {
            pallet: None,
            name: format!("{error:?}"),
            sentence: <&str>::from(error).into(),
        })
    }

    /// The error that a call would fail with, for `cause`.
    pub fn refusal(&self, cause: Cause) -> Error {
        let (pallet, name) = cause.names();
        let errors = self.described.pallet_by_name(pallet).and_then(|it| it.error_variants());
        match errors.unwrap_or_default().iter().find(|error| error.name == name) {
            Some(error) => failure(pallet, error),
            None => Error::Unsupported(format!("error {pallet}.{name}")),
        }
    }
}
