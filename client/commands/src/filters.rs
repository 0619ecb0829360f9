//! Choosing providers by their descriptions and their speeds.

use tenure_lease::speed::Speed;
use tenure_order::Needs;

/// What any order can ask of its provider.
#[derive(Debug, clap::Args)]
pub struct Qualities {
    /// Only a provider whose workloads reach the internet.
    #[arg(long)]
    egress: bool,
    /// Only a provider that does not emulate its processors.
    #[arg(long)]
    no_emulation: bool,
    /// Only a provider in this region. `eu` also finds `eu-west`.
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// Only a provider that keeps a disk for up to this long after its lease, such as 12h.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    keep_disk: Option<u32>,
    /// Only a provider that is certified for this speed, such as 1.2, and is not measured slower.
    /// 1 is the chain's reference.
    #[arg(long, value_name = "SPEED", value_parser = tenure_input::speed)]
    pub min_speed: Option<Speed>,
}

impl Qualities {
    pub fn add_to(&self, needs: Needs) -> Needs {
        Needs {
            egress: self.egress,
            no_emulation: self.no_emulation,
            region: self.region.clone(),
            keep_disk_secs: self.keep_disk.unwrap_or(0),
            ..needs
        }
    }
}

/// What an order would say by itself.
#[derive(Debug, clap::Args)]
pub struct Contents {
    /// Only a provider that runs this kind of workload, such as `machine` or `compose`.
    #[arg(long, value_name = "KIND")]
    kind: Option<String>,
    /// Only a provider that has this image.
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
    /// Only a provider that publishes this many ports for a lease.
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<usize>)]
    ports: Option<usize>,
}

impl Contents {
    pub fn needs(&self) -> Needs {
        let (kind, image) = (self.kind.clone(), self.image.clone());
        Needs { kind, image, ports: self.ports.unwrap_or(0), ..Needs::default() }
    }
}
