//! From bytes to values.

use crate::{
    shape::{camel, named, Shape, Walk},
    value::{Decoded, Value},
};
use codec::{Compact, Decode};
use tenure_client::{calls::Encoded, AccountId, Metadata};

/// Each call keeps a copy of its bytes, and so of every call inside it.
const MAX_CALL_DEPTH: u32 = 32;

fn take<T: Decode>(input: &mut &[u8]) -> Result<T, String> {
    T::decode(input).map_err(|_| "its bytes do not fit its type".into())
}

fn bytes<'a>(input: &mut &'a [u8], count: usize) -> Result<&'a [u8], String> {
    input.split_off(..count).ok_or_else(|| "its bytes end too soon".into())
}

fn length(fixed: Option<u32>, input: &mut &[u8]) -> Result<u32, String> {
    fixed.map_or_else(|| take::<Compact<u32>>(input).map(|count| count.0), Ok)
}

fn number(bits: u128, bytes: usize, signed: bool) -> Value {
    let spare = 128 - 8 * bytes as u32;
    let extended = (bits << spare) as i128 >> spare;
    match (bytes, signed) {
        (..=4, true) => Value::Number(extended as i64),
        (..=4, false) => Value::Number(bits as i64),
        (_, true) => Value::Large(extended.to_string()),
        (_, false) => Value::Large(bits.to_string()),
    }
}

impl Walk<'_> {
    pub fn read(&mut self, ty: u32, input: &mut &[u8], depth: u32) -> Result<Value, String> {
        let shape = self.shape(ty, depth)?;
        self.read_shape(shape, input, depth + 1)
    }

    fn read_shape(&mut self, shape: Shape, input: &mut &[u8], depth: u32) -> Result<Value, String> {
        Ok(match shape {
            Shape::Call => Value::Call(self.read_call(input, depth)?.into()),
            Shape::Account => Value::Account(take::<AccountId>(input)?),
            Shape::Bool => Value::Bool(take(input)?),
            Shape::Text => Value::Text(take(input)?),
            Shape::Integer { bytes: count, signed } => {
                let mut wide = [0; 16];
                wide[..count].copy_from_slice(bytes(input, count)?);
                number(u128::from_le_bytes(wide), count, signed)
            }
            Shape::Compact { bytes } => match take::<Compact<u128>>(input)?.0 {
                bits if bytes < 16 && bits >> (8 * bytes) > 0 => {
                    return Err("a number is too large for its type".into())
                }
                bits => number(bits, bytes, false),
            },
            Shape::Bytes(fixed) => {
                let count = length(fixed, input)?;
                Value::Bytes(bytes(input, count as usize)?.into())
            }
            Shape::List(item, fixed) => {
                let items = (0..length(fixed, input)?).map(|_| self.read(item, input, depth));
                Value::List(items.collect::<Result<_, _>>()?)
            }
            Shape::Tuple(parts) => {
                let parts = parts.into_iter().map(|part| self.read(part, input, depth));
                Value::List(parts.collect::<Result<_, _>>()?)
            }
            Shape::Record(fields) => Value::Record(self.read_fields(fields, input, depth)?),
            Shape::Optional(inner) => match take(input)? {
                true => self.read(inner, input, depth)?,
                false => Value::Nothing,
            },
            Shape::OneOf(choices) => {
                let index: u8 = take(input)?;
                let choice = choices.iter().find(|choice| choice.index == index);
                let choice = choice.ok_or(format!("a type has no variant {index}"))?;
                let (name, fields) = (camel(&choice.name)?, self.fields(&choice.fields, depth)?);
                match self.read_shape(fields, input, depth + 1)? {
                    _ if choice.fields.is_empty() => Value::Text(name),
                    // An address that is plainly an account.
                    account @ Value::Account(_) if name == "id" => account,
                    fields => Value::Record(vec![(name, fields)]),
                }
            }
        })
    }

    fn read_fields(
        &mut self,
        fields: Vec<(String, u32)>,
        input: &mut &[u8],
        depth: u32,
    ) -> Result<Vec<(String, Value)>, String> {
        fields.into_iter().map(|(name, ty)| Ok((name, self.read(ty, input, depth)?))).collect()
    }

    pub fn read_call(&mut self, input: &mut &[u8], depth: u32) -> Result<Decoded, String> {
        if depth > MAX_CALL_DEPTH {
            return Err("its calls are nested too deeply".into());
        }
        let (whole, [first, second]) = (*input, take::<[u8; 2]>(input)?);
        let missing = || format!("the runtime has no call with the numbers {first} and {second}");
        let pallet = self.described.pallet_by_call_index(first).ok_or_else(missing)?;
        let calls = pallet.call_variants().unwrap_or_default();
        let call = calls.iter().find(|call| call.index == second).ok_or_else(missing)?;
        let name = self.meet(&pallet, call)?;
        let arguments = self.read_fields(named(&call.fields)?, input, depth)?;
        let bytes = Encoded(whole[..whole.len() - input.len()].into());
        Ok(Decoded { name, arguments, bytes, unknown: Vec::new() })
    }

    /// Exactly one call, with all that this walk has not known.
    pub fn whole_call(&mut self, mut input: &[u8]) -> Result<Decoded, String> {
        let call = self.read_call(&mut input, 0)?;
        match input.len() {
            0 => Ok(Decoded { unknown: self.unknown(), ..call }),
            count => Err(format!("{count} bytes follow the call")),
        }
    }
}

/// What a call's bytes mean.
pub fn decode(metadata: &Metadata, call: &[u8]) -> Result<Decoded, String> {
    Walk::new(metadata).whole_call(call)
}
