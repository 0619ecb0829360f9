//! What `tenure lease create` asks for, checked before anything is sent.

use super::{
    plan::{Load, Plan},
    prefix, resume,
    search::{Search, Wanted},
};
use crate::{page::read_text, usage, Failure};
use std::path::PathBuf;
use tenure_client::{AccountId, Chain};
use tenure_input::{KIB, MAX_SECRET_BYTES, MIB, PROGRAM};
use tenure_lease::{LeaseId, MAX_WORKLOAD_BYTES};
use tenure_order::{Needs, Order, Port, Private, UserData, Workload, CUSTOM};

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("ordered").args(["ssh_key", "resume"]).multiple(true)))]
pub struct Asking {
    /// Ask for a virtual machine that this OpenSSH public key can log in to.
    #[arg(long, value_name = "FILE")]
    ssh_key: Option<PathBuf>,
    /// Which of the provider's images it boots, if there are several.
    #[arg(long, value_name = "NAME", requires = "ssh_key", conflicts_with = "resume")]
    image: Option<String>,
    /// Publish a port of the machine's, such as 8080, 53/udp or 7000-7009. Repeat it for up to 64.
    #[arg(long, value_name = "PORT", requires = "ordered", value_delimiter = ',', value_parser = Port::range)]
    port: Vec<::std::vec::Vec<Port>>,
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

impl Asking {
    pub fn read(&self) -> Result<Files, Failure> {
        let order = self.ssh_key.as_deref().map(|file| {
            let order = read_text(file, MAX_SECRET_BYTES)
                .and_then(|text| tenure_ssh::public_key_in(&text))
                .and_then(|key| Order::new(self.image.clone(), &key));
            self.with_ports(order.map_err(|cause| usage(format!("--ssh-key: {cause}")))?)
        });
        let user_data = self.user_data.as_deref().map(|file| {
            let user_data = read_text(file, MIB).and_then(|text| UserData::new(&text));
            user_data.map_err(|cause| usage(format!("--user-data: {cause}")))
        });
        let text = self.workload_file.as_deref().map(|file| read_text(file, 64 * KIB)).transpose();
        let text: Vec<u8> =
            text.map_err(usage)?.or(self.workload.clone()).unwrap_or_default().into();
        check_length(&text).map_err(|failure| failure.of("workload"))?;
        Ok(Files { order: order.transpose()?, user_data: user_data.transpose()?, text })
    }

    fn with_ports(&self, order: Order) -> Result<Order, Failure> {
        match self.port.is_empty() {
            true => Ok(order),
            false => order
                .with_ports(self.port.concat())
                .map_err(|cause| usage(format!("--port: {cause}"))),
        }
    }

    /// The order that boots the disk of `old` again.
    fn resuming(
        &self,
        (id, old): (LeaseId, &Order),
        given: Option<Order>,
    ) -> Result<Order, Failure> {
        let key = given.as_ref().unwrap_or(old).ssh_key();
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
            let kept = resume::find_kept(chain, prefix, Some(account)).await?;
            let Workload::Machine(old) = &kept.workload else {
                return Err(Failure::Error(format!(
                    "that lease ran containers: bring their volumes back with `{PROGRAM} deploy --resume`"
                )));
            };
            order = Some(self.resuming((kept.id, old), order)?);
            resources = search.machine.size_or(kept.resources);
            kept.check_disk(resources)?;
            provider = Some(kept.provider(provider)?);
        }
        let private =
            files.user_data.map(|data| Private { salt: rand::random(), text: data.text().into() });
        let (needs, workload) = match order {
            Some(mut order) => {
                (order.private, order.full_form) = (private.as_ref().map(Private::hash), true);
                check_length(&order.to_workload())?;
                (order.needs(), Load::Machine(order))
            }
            None => {
                let custom = Needs { kind: Some(CUSTOM.into()), ..Needs::default() };
                (
                    Order::parse(&files.text).map_or(custom, |order| order.needs()),
                    Load::Text(files.text),
                )
            }
        };
        let needs = search.qualities.add_to(needs);
        if needs.keep_disk_secs > 0 && matches!(workload, Load::Text(_)) {
            return Err(usage("--keep-disk: only a machine's disk is kept, so give --ssh-key"));
        }
        Ok(Plan { wanted: Wanted { resources, needs, provider }, workload, private })
    }
}
