//! `tenure driver`.

use serde_json::json;
use std::{
    io::{self, stdin, stdout},
    path::PathBuf,
};
use tenure_cli::{block_on, usage, Failure, Outcome, Output};
use tenure_driver::{conformance::Trial, Delivery, Driver, Lease, UserData, Verb};
use tenure_input::to_hex;
use tenure_lease::Description;
use tenure_manifest::Manifest;
use tenure_order::{Deployment, Order, Private, COMPOSE, MACHINE};
use tenure_placeholder::Placeholder;
use tenure_program::Program;
use tenure_provider_file::{Engine, ProviderFile};
use tenure_qemu::{gate, Qemu};

/// Each verb reads the lease as JSON from standard input.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Take the driver of a provider's file through a lease's life, and check that it keeps the
    /// contract. It starts one real workload, and needs no chain.
    Check(Check),
    /// Give each lease a virtual machine. A provider runs this if its file has a [qemu] table.
    Qemu {
        /// The provider's file.
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        #[command(subcommand)]
        verb: Verb,
    },
    /// Without `qemu`, a verb is the placeholder's.
    #[command(flatten)]
    Placeholder(Verb),
    /// The placeholder's workload.
    #[command(hide = true)]
    Serve { file: PathBuf },
    /// A machine's network filter.
    #[command(hide = true)]
    Gate(gate::Policy),
}

/// This very program, as `tenure driver` and then `words`.
pub fn own(words: &[&str]) -> io::Result<Program> {
    let arguments = ["driver"].iter().chain(words).map(Into::into).collect();
    Ok(Program { path: std::env::current_exe()?, arguments })
}

fn serve(driver: &dyn Driver, verb: Verb) -> Outcome {
    block_on(async { Ok(tenure_driver::serve(driver, verb, stdin(), stdout()).await?) })
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Check(check) => block_on(check.run()),
            Self::Qemu { config, verb } => {
                serve(&Qemu { config: config.clone(), gate: own(&["gate"])? }, *verb)
            }
            Self::Placeholder(verb) => serve(&Placeholder { workload: own(&["serve"])? }, *verb),
            Self::Serve { file } => Ok(tenure_placeholder::serve(file)?),
            Self::Gate(policy) => Ok(gate::run(policy)?),
        }
    }
}

#[derive(Debug, clap::Args)]
pub struct Check {
    /// The provider's file.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// The workload to try [default: an order, if the file describes machines or deployments, and else none].
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["ssh_key", "image"])]
    workload: Option<String>,
    /// Order a machine for this OpenSSH public key.
    #[arg(long, value_name = "FILE")]
    ssh_key: Option<PathBuf>,
    /// Order a machine with this image [default: the first that the file lists]. For a
    /// deployment, an image that has BusyBox's `sh` and `httpd` [default: busybox:1].
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
    /// The workload's disk. It has one vCPU and 1 GiB of memory.
    #[arg(long, value_name = "SIZE", default_value = "10GiB", value_parser = tenure_input::gibibytes)]
    disk: u32,
    #[command(flatten)]
    output: Output,
}

/// A web server with a volume.
fn deployment(image: &str) -> Result<(Vec<u8>, Option<Delivery>), String> {
    let mut manifest = Manifest::parse(include_str!("trial-manifest.json"))?;
    manifest.services.values_mut().for_each(|service| service.image = image.into());
    manifest.check()?;
    let private = Private { salt: rand::random(), text: manifest.to_json() }.hash();
    let order = Deployment { ports: manifest.published(), private, resume: None };
    Ok((order.to_workload(), Some(Delivery::Manifest(manifest))))
}

impl Check {
    /// A workload that uses all that the description offers.
    fn workload(
        &self,
        offered: Option<&Description>,
    ) -> Result<(Vec<u8>, Option<Delivery>), String> {
        let makes = |wanted: &str| {
            offered.is_some_and(|it| it.kinds.iter().any(|kind| kind[..] == *wanted.as_bytes()))
        };
        if makes(COMPOSE) && !makes(MACHINE) && self.workload.is_none() && self.ssh_key.is_none() {
            return deployment(self.image.as_deref().unwrap_or("busybox:1"));
        }
        if self.workload.is_some()
            || !(makes(MACHINE) || self.ssh_key.is_some() || self.image.is_some())
        {
            return Ok((self.workload.clone().unwrap_or_default().into(), None));
        }
        let key = match &self.ssh_key {
            Some(file) => tenure_ssh::read_public_key(file)?,
            None => tenure_ssh::show_host_key(&rand::random()),
        };
        let listed =
            offered.and_then(|offered| String::from_utf8(offered.images.first()?.to_vec()).ok());
        let ports = ["8080", "53/udp"].into_iter().flat_map(str::parse);
        let ports = ports.take(offered.map_or(0, |offered| offered.ports.into()));
        let mut order = Order::new(self.image.clone().or(listed), &key)?.with_ports(ports)?;
        let text = offered.filter(|offered| offered.user_data).map(|_| "#cloud-config\n{}\n");
        order.private = text.map(|text| Private { salt: rand::random(), text: text.into() }.hash());
        order.full_form = offered.is_some();
        Ok((order.to_workload(), text.map(UserData::new).transpose()?.map(Delivery::UserData)))
    }

    async fn run(&self) -> Outcome {
        // With the placeholder at hand, the file need not have an offer yet.
        let placeholder = own(&[])?;
        let file =
            ProviderFile::load(Some(&self.config), "http://localhost", Some(placeholder.clone()));
        let file = file.map_err(usage)?.filter(|file| file.engine != Engine::Program(placeholder));
        let file = file.ok_or(usage(format!("{} names no driver", self.config.display())))?;
        let (settings, driver) = file.prepare(None).await.map_err(Failure::Error)?;
        let (workload, delivery) = self.workload(settings.description.as_ref()).map_err(usage)?;

        let (folder, id) = (tempfile::tempdir()?, to_hex(&rand::random::<[u8; 32]>()));
        let mut lease = Lease {
            state_dir: folder.path().join(&id),
            lease: id,
            consumer: tenure_client::AccountId::new([0; 32]).to_string(),
            vcpus: 1,
            memory_gib: 1,
            disk_gib: self.disk,
            interval_secs: 60,
            ..Lease::default()
        };
        lease.set_workload(&workload);
        let abilities = settings.abilities;
        let trial = Trial { driver: &*driver, abilities, lease: lease.clone(), delivery };
        let mut broken = false;
        let run = trial.run(|(promise, outcome)| {
            let text = match &outcome {
                Ok(()) => format!("ok    {promise}"),
                Err(cause) => format!("FAIL  {promise}: {cause}"),
            };
            broken |= outcome.is_err();
            let value =
                json!({ "check": promise, "passed": outcome.is_ok(), "reason": outcome.err() });
            self.output.print(value, text);
        });
        let interrupted = tokio::select! { () = run => false, _ = tokio::signal::ctrl_c() => true };
        if interrupted {
            driver.stop(&lease).await?;
            return Err(Failure::Error("interrupted: the workload is stopped".into()));
        }
        (!broken).then_some(()).ok_or(Failure::Check)
    }
}
