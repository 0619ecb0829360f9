//! Lets a council majority make any root call, such as a runtime upgrade.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::boxed::Box;
    use frame_support::{
        dispatch::GetDispatchInfo, pallet_prelude::*, traits::UnfilteredDispatchable,
    };
    use frame_system::pallet_prelude::*;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// A call that can be made as root.
        type RootCall: Parameter
            + UnfilteredDispatchable<RuntimeOrigin = Self::RuntimeOrigin>
            + GetDispatchInfo;
        /// Who may act as root.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Makes `call` as root. It fails with the call's own error.
        ///
        /// The origin must be two thirds of the council.
        #[pallet::call_index(0)]
        #[pallet::weight({
            let info = call.get_dispatch_info();
            (info.call_weight.saturating_add(T::WeightInfo::enact()), info.class)
        })]
        pub fn enact(origin: OriginFor<T>, call: Box<T::RootCall>) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            let root = frame_system::RawOrigin::Root.into();
            call.dispatch_bypass_filter(root).map(drop).map_err(|failure| failure.error)
        }
    }
}
