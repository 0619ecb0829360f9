//! Keys and their accounts.

use frame_system::RawOrigin;
use sp_core::{ed25519::Pair, Pair as _};
use sp_runtime::AccountId32;
use tenure_attestation::{PublicKey, Signature};

/// The ed25519 key whose seed is this byte, 32 times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub u8);

impl Key {
    fn pair(self) -> Pair {
        Pair::from_seed(&[self.0; 32])
    }

    pub fn public(self) -> PublicKey {
        self.pair().public().0
    }

    pub fn account(self) -> AccountId32 {
        self.public().into()
    }

    pub fn origin<Origin: From<RawOrigin<AccountId32>>>(self) -> Origin {
        RawOrigin::Signed(self.account()).into()
    }

    pub fn sign(self, message: &[u8]) -> Signature {
        self.pair().sign(message).0
    }
}
