//! All that goes to a provider.

use super::search::{Candidate, Wanted};
use tenure_order::{Deployment, Order, Private};

pub enum Load {
    Machine(Order),
    Deployment(Deployment),
    /// Sent as it is.
    Text(Vec<u8>),
}

pub struct Plan {
    pub wanted: Wanted,
    pub workload: Load,
    pub private: Option<Private>,
}

impl Plan {
    /// The workload and its private text, without the salt that differs from run to run.
    pub fn essence(&self) -> (Vec<u8>, Option<&str>) {
        let workload = match &self.workload {
            Load::Text(text) => text.clone(),
            Load::Deployment(order) => {
                Deployment { private: [0; 32], ..order.clone() }.to_workload()
            }
            Load::Machine(order) => {
                let mut order = order.clone();
                order.private = None;
                order.to_workload()
            }
        };
        (workload, self.private.as_ref().map(|private| &*private.text))
    }

    /// What to call the part that goes through the private channel.
    pub fn private_name(&self) -> &'static str {
        match self.workload {
            Load::Deployment(_) => "the manifest",
            _ => "the user data",
        }
    }

    /// What to call that which the provider starts.
    pub fn name(&self) -> &'static str {
        match self.workload {
            Load::Deployment(_) => "the services",
            _ => "the machine",
        }
    }

    /// The lease's workload, in a form that this provider reads.
    pub fn workload_for(&self, candidate: &Candidate) -> Vec<u8> {
        match &self.workload {
            Load::Text(text) => text.clone(),
            Load::Deployment(order) => order.to_workload(),
            Load::Machine(order) => {
                let mut order = order.clone();
                order.full_form = candidate.description.is_some();
                order.to_workload()
            }
        }
    }
}
