//! What `tenure lease create` asks for, checked before anything is sent.

use super::{
    find, prefix,
    search::{Candidate, Search, Wanted},
};
use crate::{usage, Failure};
use std::path::PathBuf;
use tenure_attestation::system_time;
use tenure_client::AccountId;
use tenure_client::Chain;
use tenure_input::PROGRAM;
use tenure_lease::{Lease, LeaseId, MAX_WORKLOAD_BYTES};
use tenure_order::{Needs, Order, Port, Private, UserData, CUSTOM};

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("ordered").args(["ssh_key", "resume"]).multiple(true)))]
pub struct Asking {
    /// Ask for a virtual machine that this OpenSSH public key can log in to.
    #[arg(long, value_name = "FILE")]
    ssh_key: Option<PathBuf>,
    /// Which of the provider's images it boots, if there are several.
    #[arg(long, value_name = "NAME", requires = "ssh_key", conflicts_with = "resume")]
    image: Option<String>,
    /// Publish a port of the machine's, such as 8080 or 53/udp. Repeat it for up to 64.
    #[arg(long, value_name = "PORT", requires = "ordered", value_delimiter = ',')]
    port: Vec<Port>,
    /// A cloud-config for the machine, of at most 256 KiB. Only the provider gets to read it.
    #[arg(long, value_name = "FILE", requires = "ordered")]
    user_data: Option<PathBuf>,
    /// Boot the disk that is kept from this lease of yours. Its size, key and ports are the defaults.
    #[arg(long, value_name = "LEASE", value_parser = prefix)]
    resume: Option<String>,
    /// Text for the provider's workload driver. It is public.
    #[arg(long, value_name = "TEXT", conflicts_with = "ordered")]
    workload: Option<String>,
    /// The same, from a file.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["workload", "ordered"])]
    workload_file: Option<PathBuf>,
}

enum Workload {
    Machine(Order),
    /// Sent as it is.
    Text(Vec<u8>),
}

/// All that goes to a provider.
pub struct Plan {
    pub wanted: Wanted,
    workload: Workload,
    pub private: Option<Private>,
}

/// The parts that come from files.
pub struct Files {
    order: Option<Order>,
    user_data: Option<UserData>,
    text: Vec<u8>,
}

fn check_length(workload: &[u8]) -> Result<(), Failure> {
    let too_long = || usage(format!("a workload is at most {MAX_WORKLOAD_BYTES} bytes"));
    (workload.len() <= MAX_WORKLOAD_BYTES as usize).then_some(()).ok_or_else(too_long)
}

/// The order of a lease whose disk `account` may resume.
fn resumable(old: &Lease, account: &AccountId) -> Result<Order, Failure> {
    let order = Order::parse(&old.request.workload).ok().filter(|order| order.full_form);
    let cause = match order {
        _ if old.consumer != *account => "only the account that rented a lease can resume it",
        _ if old.certificate.is_none() => "that lease was never accepted, so it has no disk",
        _ if !old.is_over_at(system_time()) => {
            &format!("that lease is still running: extend it with `{PROGRAM} lease renew`")
        }
        None => "that lease's order was not one whose disk is kept",
        Some(order) => return Ok(order),
    };
    Err(Failure::Error(cause.into()))
}

impl Asking {
    pub fn read(&self) -> Result<Files, Failure> {
        let order = self.ssh_key.as_deref().map(|file| {
            let order =
                tenure_input::read_text(file).and_then(|key| Order::new(self.image.clone(), &key));
            self.with_ports(order.map_err(|cause| usage(format!("--ssh-key: {cause}")))?)
        });
        let user_data = self.user_data.as_deref().map(|file| {
            let user_data = tenure_input::read_text(file).and_then(|text| UserData::new(&text));
            user_data.map_err(|cause| usage(format!("--user-data: {cause}")))
        });
        let text = self.workload_file.as_deref().map(tenure_input::read_text).transpose();
        let text: Vec<u8> =
            text.map_err(usage)?.or(self.workload.clone()).unwrap_or_default().into();
        check_length(&text)?;
        Ok(Files { order: order.transpose()?, user_data: user_data.transpose()?, text })
    }

    fn with_ports(&self, order: Order) -> Result<Order, Failure> {
        match self.port.is_empty() {
            true => Ok(order),
            false => order
                .with_ports(self.port.clone())
                .map_err(|cause| usage(format!("--port: {cause}"))),
        }
    }

    /// The order that boots the disk of `old` again.
    fn resuming(
        &self,
        (id, old): (LeaseId, Order),
        given: Option<Order>,
    ) -> Result<Order, Failure> {
        let key = given.as_ref().unwrap_or(&old).ssh_key();
        let order =
            Order::new(old.image.clone(), key).and_then(|new| new.with_ports(old.ports().clone()));
        let mut order = self.with_ports(order.map_err(usage)?)?;
        order.resume = Some(id);
        Ok(order)
    }

    pub async fn plan(
        &self,
        files: Files,
        search: &Search,
        (chain, account): (&Chain, &AccountId),
    ) -> Result<Plan, Failure> {
        let (mut order, mut provider) = (files.order, search.provider.clone());
        let mut resources = search.machine.size();
        if let Some(prefix) = &self.resume {
            let (id, old, _) = find(chain, prefix).await?;
            order = Some(self.resuming((id, resumable(&old, account)?), order)?);
            let before = old.request;
            resources = search.machine.size_or(before.resources);
            if resources.disk_gib != before.resources.disk_gib {
                return Err(usage(format!(
                    "--disk: the kept disk has {} GiB",
                    before.resources.disk_gib
                )));
            } else if *provider.get_or_insert(before.provider.clone()) != before.provider {
                return Err(usage(format!("--provider: the disk is with {}", before.provider)));
            }
        }
        let private = files
            .user_data
            .map(|data| Private { salt: rand::random(), text: data.text().into() });
        let (needs, workload) = match order {
            Some(mut order) => {
                (order.private, order.full_form) = (private.as_ref().map(Private::hash), true);
                check_length(&order.to_workload())?;
                (order.needs(), Workload::Machine(order))
            }
            None => {
                let custom = Needs { kind: Some(CUSTOM.into()), ..Needs::default() };
                (
                    Order::parse(&files.text).map_or(custom, |order| order.needs()),
                    Workload::Text(files.text),
                )
            }
        };
        let needs = search.qualities.add_to(needs);
        if needs.keep_disk_secs > 0 && matches!(workload, Workload::Text(_)) {
            return Err(usage("--keep-disk: only a machine's disk is kept, so give --ssh-key"));
        }
        Ok(Plan { wanted: Wanted { resources, needs, provider }, workload, private })
    }
}

impl Plan {
    pub fn is_machine(&self) -> bool {
        matches!(self.workload, Workload::Machine(_))
    }

    /// The lease's workload, in a form that this provider reads.
    pub fn workload_for(&self, candidate: &Candidate) -> Vec<u8> {
        match &self.workload {
            Workload::Text(text) => text.clone(),
            Workload::Machine(order) => {
                let mut order = order.clone();
                order.full_form = candidate.description.is_some();
                order.to_workload()
            }
        }
    }
}
