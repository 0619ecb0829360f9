//! Whether a provider's description fits what is wanted.

use tenure_input::printable;
use tenure_lease::{Description, Name};

/// The kind of workload that an [`Order`](crate::Order) asks for.
pub const MACHINE: &str = "machine";
/// The kind that a [`Deployment`](crate::Deployment) asks for.
pub const COMPOSE: &str = "compose";
/// The kind of any other workload: text for a driver of the operator's own.
pub const CUSTOM: &str = "custom";

/// What is wanted of a provider. The default asks for nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    pub kind: Option<String>,
    pub image: Option<String>,
    /// No image is named, so there must be no choice of them.
    pub only_image: bool,
    pub ports: usize,
    pub egress: bool,
    pub no_emulation: bool,
    /// `eu` is met by `EU` and by `eu-west`.
    pub region: Option<String>,
    pub keep_disk_secs: u32,
    pub user_data: bool,
    pub resume: bool,
}

fn lists(names: &[Name], wanted: &str) -> bool {
    names.iter().any(|name| name[..] == *wanted.as_bytes())
}

fn show(names: &[Name]) -> String {
    let names = Vec::from_iter(names.iter().map(|name| printable(name)));
    Some(names.join(", ")).filter(|list| !list.is_empty()).unwrap_or("none".into())
}

fn lies_in(region: &[u8], wanted: &str) -> bool {
    let (region, wanted) = (region.to_ascii_lowercase(), wanted.trim().to_ascii_lowercase());
    matches!(region.strip_prefix(wanted.as_bytes()), Some([] | [b'-', ..]))
}

impl Needs {
    /// Says why a provider with this description, or with none, will not do.
    pub fn check(&self, description: Option<&Description>) -> Result<(), String> {
        match description {
            Some(description) => self.check_described(description),
            None if self.kind.as_deref().is_none_or(|kind| kind == CUSTOM)
                && *self == (Self { kind: self.kind.clone(), ..Self::default() }) =>
            {
                Ok(())
            }
            None => Err("the provider does not say what it runs".into()),
        }
    }

    /// The same, for a provider that the consumer knows. One with no description is taken on trust
    /// for a kind and an image, since its driver can decline those. It takes no manifest, though.
    pub fn check_named(&self, description: Option<&Description>) -> Result<(), String> {
        match description {
            None if self.kind.as_deref() != Some(COMPOSE) => {
                Self { kind: None, ..self.any_image() }.check(None)
            }
            described => self.check(described),
        }
    }

    /// The same needs, with the image left to the driver.
    pub fn any_image(&self) -> Self {
        Self { image: None, only_image: false, ..self.clone() }
    }

    fn check_described(&self, offered: &Description) -> Result<(), String> {
        let missing = |wanted: &Option<String>, names| {
            wanted
                .as_ref()
                .filter(|name| !lists(names, name))
                .map(|name| printable(name.as_bytes()))
        };
        let lack = if let Some(kind) = missing(&self.kind, &offered.kinds) {
            format!("runs no `{kind}` workloads, only: {}", show(&offered.kinds))
        } else if let Some(image) = missing(&self.image, &offered.images) {
            format!("has no image `{image}`: choose one of these images: {}", show(&offered.images))
        } else if self.only_image && offered.images.len() > 1 {
            format!("has several: choose one of these images: {}", show(&offered.images))
        } else if self.ports > offered.ports.into() {
            format!("publishes at most {} ports for a lease", offered.ports)
        } else if self.egress && !offered.egress {
            "gives no way out to the internet".into()
        } else if self.no_emulation && offered.emulated {
            "emulates its processors".into()
        } else if self.region.as_ref().is_some_and(|wanted| !lies_in(&offered.region, wanted)) {
            "is not in that region".into()
        } else if self.keep_disk_secs > offered.keep_disk_secs {
            format!("keeps a disk for {} s at most", offered.keep_disk_secs)
        } else if self.user_data && !offered.user_data {
            "takes no user data".into()
        } else {
            return Ok(());
        };
        Err(format!("the provider {lack}"))
    }
}
