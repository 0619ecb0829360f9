//! A block's events, by the names that the chain's metadata gives them.

use crate::{error::undecodable, types::Types, Error};
use codec::{Compact, Decode, DecodeAll};
use scale_info::{form::PortableForm, Field, TypeDef};

/// Its fields stay encoded until they are asked for, so one of an unknown type does no harm.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub pallet: String,
    pub name: String,
    fields: Vec<(String, Vec<u8>)>,
}

/// An event, and the place in its block of the extrinsic that caused it.
pub(crate) type Record = (Option<u32>, Event);

impl Event {
    pub fn is(&self, pallet: &str, name: &str) -> bool {
        self.pallet == pallet && self.name == name
    }

    fn bytes(&self, field: &str) -> Option<&[u8]> {
        self.fields.iter().find(|(name, _)| name == field).map(|(_, bytes)| &bytes[..])
    }

    pub fn has(&self, field: &str) -> bool {
        self.bytes(field).is_some()
    }

    pub fn field<T: DecodeAll>(&self, field: &str) -> Result<T, Error> {
        let value = self.bytes(field).and_then(|mut bytes| T::decode_all(&mut bytes).ok());
        value.ok_or_else(|| undecodable(format!("{field} of {}.{}", self.pallet, self.name)))
    }

    /// Takes a value of the runtime's enum of events, which has a variant for each pallet.
    fn take(types: &Types, ty: u32, input: &mut &[u8]) -> Result<Self, Error> {
        let pallet = types.take_variant(ty, input)?;
        let own = pallet.fields.first().ok_or_else(|| undecodable(&pallet.name))?;
        let variant = types.take_variant(own.ty.id, input)?;
        let field = |field: &Field<PortableForm>| {
            Ok((
                name(field.name.as_deref().unwrap_or_default())?,
                types.take(field.ty.id, input)?.to_vec(),
            ))
        };
        let fields = variant.fields.iter().map(field).collect::<Result<_, Error>>()?;
        Ok(Self { pallet: name(&pallet.name)?, name: name(&variant.name)?, fields })
    }
}

/// Each event copies its names.
const MAX_NAME_BYTES: usize = 128;

fn name(name: &str) -> Result<String, Error> {
    (name.len() <= MAX_NAME_BYTES)
        .then(|| name.into())
        .ok_or_else(|| undecodable("too long a name"))
}

/// Reads the value of `System.Events`, which has the type `list`.
pub(crate) fn decode(
    types: &Types,
    list: Option<u32>,
    mut input: &[u8],
) -> Result<Vec<Record>, Error> {
    let record = match list.and_then(|list| types.definition(list)) {
        Some(TypeDef::Sequence(list)) => types.definition(list.type_param.id),
        _ => None,
    };
    let Some(TypeDef::Composite(record)) = record else {
        return Err(Error::Unsupported("list of events".into()));
    };
    let Compact::<u32>(count) = Decode::decode(&mut input).map_err(undecodable)?;
    let take_record = |_| {
        let (mut extrinsic, mut event) = (None, None);
        for field in &record.fields {
            if field.name.as_deref() == Some("event") {
                event = Some(Event::take(types, field.ty.id, &mut input)?);
                continue;
            }
            let mut value = types.take(field.ty.id, &mut input)?;
            if field.name.as_deref() == Some("phase")
                && types.take_variant(field.ty.id, &mut value)?.name == "ApplyExtrinsic"
            {
                extrinsic = Some(u32::decode(&mut value).map_err(undecodable)?);
            }
        }
        Ok((extrinsic, event.ok_or_else(|| undecodable("a record without an event"))?))
    };
    let records = (0..count).map(take_record).collect::<Result<_, Error>>()?;
    input.is_empty().then_some(records).ok_or_else(|| undecodable("bytes after the last event"))
}
