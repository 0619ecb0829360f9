//! Money that a provider or a validator puts behind its good conduct.

use crate::Balance;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_attestation::Nanos;

/// In which role an account posts a bond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Bonder {
    /// In XUSD. It pays those who catch a false claim.
    Provider,
    /// In XE. It is burned for a double block or a double vote.
    Validator,
}

/// One account's bond in one role.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Bond {
    pub active: Balance,
    /// On its way out. It can be lost until it is withdrawn.
    pub leaving: Balance,
    /// When that may be withdrawn.
    pub free_at: Nanos,
}

impl Bond {
    /// All that is held.
    pub fn total(&self) -> Balance {
        self.active.saturating_add(self.leaving)
    }
}

/// What governance sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct BondParams {
    /// How long a bond takes to withdraw.
    pub unbond_secs: u32,
    /// The micro-XE that an account must bond before it can be made a validator.
    pub validator_bond: u64,
}

impl Default for BondParams {
    /// No bond is demanded of validators, since a chain that began without one has programs that
    /// add them without.
    fn default() -> Self {
        Self { unbond_secs: 28 * 86_400, validator_bond: 0 }
    }
}

impl BondParams {
    /// Whether the wait is from a second to a year.
    pub fn is_valid(&self) -> bool {
        (1..=crate::Params::LONGEST_SECS).contains(&self.unbond_secs)
    }
}
