//! What to offer, from the operator's file and the driver's word. It does no I/O.

use std::time::Duration;
use tenure_driver::Supply;
use tenure_lease::{Offer, Resources};

/// How long an offer stands before it follows the room again. Each change costs a fee.
const LARGE_CHANGE_AFTER: Duration = Duration::from_secs(60);
/// The same, while no dimension has changed by a tenth.
const SMALL_CHANGE_AFTER: Duration = Duration::from_secs(3_600);

/// How requests are met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stance {
    /// Within this capacity.
    Admit(Resources),
    /// With this reason.
    Decline(String),
    /// Not yet, for this reason.
    Wait(String),
}

impl Stance {
    /// `most` is the capacity in the operator's file.
    pub fn of(supply: &Supply, most: Resources) -> Self {
        match supply {
            Supply::AsOffered => Self::Admit(most),
            Supply::Room(room) if dimensions(*room).contains(&0) => {
                Self::Decline("the provider has no room at all".into())
            }
            Supply::Room(room) => Self::Admit(Resources {
                vcpus: room.vcpus.min(most.vcpus),
                memory_gib: room.memory_gib.min(most.memory_gib),
                disk_gib: room.disk_gib.min(most.disk_gib),
            }),
            Supply::Unknown(reason) => Self::Wait(reason.clone()),
            Supply::Unfit(reason) => {
                Self::Decline(format!("the provider takes no leases for now: {reason}"))
            }
        }
    }
}

fn dimensions(resources: Resources) -> [u32; 3] {
    [resources.vcpus, resources.memory_gib, resources.disk_gib]
}

/// What to do to the offer on chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Publish(Offer),
    Withdraw,
    /// Publish it and withdraw it at once. Running leases are served only at the published endpoint,
    /// and no other call changes that.
    Move(Offer),
}

/// All that the offer depends on.
pub struct Facts<'a> {
    /// As in the operator's file.
    pub offer: &'a Offer,
    pub open: bool,
    pub supply: &'a Supply,
    /// The offer on chain, and whether it is open.
    pub listed: Option<(&'a Offer, bool)>,
    /// How long ago this process last replaced an offer, if it has.
    pub age: Option<Duration>,
    /// Whether a fee would leave the running leases their XE.
    pub can_spare_fee: bool,
}

impl Facts<'_> {
    /// The change that is due.
    pub fn change(&self) -> Option<Change> {
        let sized = |capacity| Offer { capacity, ..self.offer.clone() };
        let stance = Stance::of(self.supply, self.offer.capacity);
        if let (&Stance::Admit(capacity), true) = (&stance, self.open) {
            let wanted = sized(capacity);
            let due = self.listed != Some((&wanted, true)) && !self.is_damped(&wanted);
            return due.then_some(Change::Publish(wanted));
        }
        let (listed, is_open) = self.listed?;
        let stays_open = is_open && self.open && matches!(stance, Stance::Wait(_));
        let moved = (listed.endpoint != self.offer.endpoint).then(|| sized(listed.capacity));
        match moved {
            None => (is_open && !stays_open).then_some(Change::Withdraw),
            Some(offer) if stays_open => Some(Change::Publish(offer)),
            Some(offer) => Some(Change::Move(offer)),
        }
    }

    /// Whether only the driver's room calls for `wanted`, and it is too soon for that.
    fn is_damped(&self, wanted: &Offer) -> bool {
        let (Supply::Room(_), Some((listed, is_open))) = (self.supply, self.listed) else {
            return false;
        };
        let mut pairs = dimensions(listed.capacity).into_iter().zip(dimensions(wanted.capacity));
        let large = !is_open || pairs.any(|(old, new)| old.abs_diff(new) >= old.div_ceil(10));
        let pause = if large { LARGE_CHANGE_AFTER } else { SMALL_CHANGE_AFTER };
        let same_terms = *listed == Offer { capacity: listed.capacity, ..wanted.clone() };
        same_terms && (!self.can_spare_fee || self.age.is_some_and(|age| age < pause))
    }
}
