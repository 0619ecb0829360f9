//! The forms of the calls that this program was built with.
//!
//! A line of `calls.txt` has a call's name, its two numbers, and a fingerprint of its arguments'
//! names and types. Lines are only ever added.

use crate::shape::{camel, named, Choice, Shape, Walk};
use subxt_metadata::PalletMetadata;
use tenure_client::Metadata;

const KNOWN: &str = include_str!("calls.txt");

pub(crate) fn name_of(pallet: &PalletMetadata, call: &Choice) -> Result<String, String> {
    Ok(format!("{}.{}", camel(pallet.name())?, camel(&call.name)?))
}

impl Walk<'_> {
    /// A nested call is a leaf here, since it has a form of its own.
    fn outline(&self, shape: Shape, depth: u32) -> Result<String, String> {
        let of = |ty| self.outline(self.shape(ty, depth + 1)?, depth + 1);
        let joined = |parts: Result<Vec<String>, String>| parts.map(|parts| parts.join(","));
        let count = |length: Option<u32>| length.map(|n| format!(";{n}")).unwrap_or_default();
        Ok(match shape {
            Shape::Call => "call".into(),
            Shape::Account => "account".into(),
            Shape::Bool => "bool".into(),
            Shape::Text => "text".into(),
            Shape::Integer { bytes, signed } => {
                format!("{}{bytes}", if signed { 'i' } else { 'u' })
            }
            Shape::Compact { bytes } => format!("c{bytes}"),
            Shape::Bytes(length) => format!("[byte{}]", count(length)),
            Shape::List(item, length) => format!("[{}{}]", of(item)?, count(length)),
            Shape::Optional(inner) => format!("?{}", of(inner)?),
            Shape::Tuple(parts) => format!("({})", joined(parts.into_iter().map(of).collect())?),
            Shape::Record(fields) => {
                let field = |(name, ty): (String, u32)| Ok(format!("{name}:{}", of(ty)?));
                format!("{{{}}}", joined(fields.into_iter().map(field).collect())?)
            }
            Shape::OneOf(choices) => {
                let choice = |it: &Choice| {
                    self.step(depth)?;
                    let fields = self.outline(self.fields(&it.fields, depth + 1)?, depth + 1)?;
                    Ok(format!("{}={}:{fields}", it.index, camel(&it.name)?))
                };
                format!("<{}>", joined(choices.iter().map(choice).collect())?)
            }
        })
    }

    fn form(&self, pallet: &PalletMetadata, call: &Choice) -> Result<String, String> {
        let outline = self.outline(Shape::Record(named(&call.fields)?), 0)?;
        let fingerprint = tenure_input::to_hex(&tenure_hash::sha256(&[outline.as_bytes()])[..16]);
        let name = name_of(pallet, call)?;
        Ok(format!("{name} {} {} {fingerprint}", pallet.call_index(), call.index))
    }

    /// Notes whether the metadata describes a call as this program knows it, and gives its name.
    pub fn meet(&mut self, pallet: &PalletMetadata, call: &Choice) -> Result<String, String> {
        let name = name_of(pallet, call)?;
        let key = (name.clone(), [pallet.call_index(), call.index], call as *const Choice);
        if !self.met.contains_key(&key) {
            let known = is_known(&self.form(pallet, call)?);
            self.met.insert(key, known);
        }
        Ok(name)
    }

    /// The names of those that it does not.
    pub fn unknown(&self) -> Vec<String> {
        let unknown = self.met.iter().filter(|(_, known)| !**known);
        unknown.map(|((name, ..), _)| name.clone()).collect()
    }
}

pub fn is_known(form: &str) -> bool {
    KNOWN.lines().any(|line| line == form)
}

/// The form of each of a runtime's calls.
pub fn forms(metadata: &Metadata) -> Result<Vec<String>, String> {
    let of_pallet = |pallet: PalletMetadata| {
        let calls = pallet.call_variants().unwrap_or_default().iter();
        Vec::from_iter(calls.map(|call| Walk::new(metadata).form(&pallet, call)))
    };
    metadata.described().pallets().flat_map(of_pallet).collect()
}
