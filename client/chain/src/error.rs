//! Why a read or a transaction failed.

use crate::AccountId;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot reach the node: {0}")]
    Unreachable(String),
    #[error("the node refused: {message}")]
    Refused { code: i32, message: String },
    #[error("cannot read the node's answer ({0}): is this program as new as the chain's runtime?")]
    Undecodable(String),
    #[error("the chain's runtime has no {0} of the form that this program knows")]
    Unsupported(String),
    #[error("the node does not keep block {0}")]
    NoBlock(u32),
    #[error("the node lists more than {0} entries, which is too many to read")]
    TooMany(usize),
    #[error("the keystore cannot sign with the key of {0}")]
    CannotSign(AccountId),
    #[error("the transaction was dropped before it reached a block")]
    Dropped,
    #[error("the transaction was sent and may have been carried out, so check before sending it again: {0}")]
    Unconfirmed(Box<Error>),
    #[error("nothing was sent: {0}")]
    Withheld(String),
    /// A call failed in a block. `name` is the error's, such as `NoCapacity`.
    #[error("{sentence} ({name})")]
    Failed { pallet: Option<String>, name: String, sentence: String },
}

pub(crate) fn undecodable(cause: impl std::fmt::Display) -> Error {
    Error::Undecodable(tenure_input::printable(cause.to_string().as_bytes()))
}

/// The last of an error's sources, which says most.
pub fn root_cause(error: &dyn std::error::Error) -> String {
    let last = std::iter::successors(Some(error), |error| error.source()).last();
    tenure_input::printable(last.unwrap_or(error).to_string().as_bytes())
}

impl Error {
    /// Whether a call failed in a block with this error.
    pub fn is(&self, cause: Cause) -> bool {
        matches!(self, Self::Failed { pallet: Some(pallet), name, .. } if (&**pallet, &**name) == cause.names())
    }
}

macro_rules! causes {
    ($($pallet:literal: $($name:ident),*;)*) => {
        /// The pallets' errors that this program acts on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Cause {
            $($($name,)*)*
        }

        impl Cause {
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];

            /// The pallet's name, and the error's.
            pub(crate) fn names(self) -> (&'static str, &'static str) {
                match self {
                    $($(Self::$name => ($pallet, stringify!($name)),)*)*
                }
            }
        }
    };
}

causes! {
    "Leases": NoOffer, NoCapacity, NotCertified, CertificateNotProven, CostAboveCeiling, BadDuration,
        CannotPayCost, NotRequested, NotActive, AlreadyEnding, CannotPayStake, RenewalTooFar,
        TooSlow;
    "Sys": NotEnoughAttestations;
    "UptimeClaims": ClaimTooOld;
}
