//! What the daemon runs by.

use tenure_client::AccountId;
use tenure_driver::Abilities;
use tenure_lease::{Description, Name, Offer};
use tenure_order::COMPOSE;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub offer: Offer,
    /// What the driver runs, if the operator says. The daemon fills in what kept disks take.
    pub description: Option<Description>,
    pub abilities: Abilities,
    /// Whether to take new leases. A closed provider still serves those that it has.
    pub open: bool,
    /// The only consumers to serve, or none to serve anyone.
    pub consumers: Vec<AccountId>,
    pub leave_when_contested: bool,
    /// Whether to leave a lease once the emission rate is a tenth below its own.
    pub leave_when_underpaid: bool,
    /// Whether to take leases that earn less than their fees.
    pub accept_losses: bool,
    /// How many seconds ahead a renewal may reach, and so how much stake it can call for.
    pub renewal_reach_secs: u32,
}

fn is_compose(kind: &Name) -> bool {
    kind[..] == *COMPOSE.as_bytes()
}

impl Settings {
    /// Whether it takes a deployment's manifest, or else a machine's user data.
    pub(crate) fn takes_delivery(&self, of_deployment: bool) -> bool {
        self.description.as_ref().is_some_and(|offered| match of_deployment {
            true => offered.kinds.iter().any(is_compose),
            false => offered.user_data,
        })
    }

    pub(crate) fn runs_only_deployments(&self) -> bool {
        let kinds = self.description.as_ref().map(|offered| &offered.kinds[..]);
        matches!(kinds, Some([kind]) if is_compose(kind))
    }
}
