//! What a consumer sends through the private channel for its workload to start with.

use tenure_manifest::Manifest;
use tenure_order::{UserData, Workload};

/// It has been checked, and may hold secrets.
#[derive(Clone)]
pub enum Delivery {
    UserData(UserData),
    Manifest(Manifest),
}

impl Delivery {
    /// Reads what was delivered for this order. No error repeats any of the text.
    pub fn parse(order: &Workload, text: &str) -> Result<Self, String> {
        match order {
            Workload::Machine(_) => UserData::new(text)
                .map(Self::UserData)
                .map_err(|cause| format!("user data: {cause}")),
            Workload::Deployment(_) => Manifest::parse(text)
                .map(Self::Manifest)
                .map_err(|cause| format!("manifest: {cause}")),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::UserData(_) => "user data",
            Self::Manifest(_) => "manifest",
        }
    }

    pub fn user_data(&self) -> Option<&UserData> {
        match self {
            Self::UserData(data) => Some(data),
            Self::Manifest(_) => None,
        }
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match self {
            Self::UserData(_) => None,
            Self::Manifest(manifest) => Some(manifest),
        }
    }
}
