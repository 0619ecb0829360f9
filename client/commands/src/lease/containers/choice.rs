//! Which container the user means.

use crate::{
    lease::{access, contact::Contact, private::Tenancy, status},
    signer::Signer,
    usage, Failure, Outcome,
};
use tenure_channel::{Link, Purpose, Session};
use tenure_client::Chain;
use tenure_input::printable;
use tenure_manifest::{ServiceStatus, State};

#[derive(Clone, Debug, clap::Args)]
pub struct Choice {
    /// Which service, if the lease runs several.
    #[arg(long, value_name = "NAME")]
    pub service: Option<String>,
    /// Which of that service's containers, from 0.
    #[arg(long, value_name = "N")]
    pub replica: Option<u32>,
}

/// The same, for a command whose service may also follow its lease.
#[derive(Debug, clap::Args)]
pub struct Named {
    /// The same as --service.
    #[arg(value_name = "SERVICE", conflicts_with = "service")]
    name: Option<String>,
    #[command(flatten)]
    flags: Choice,
}

impl Named {
    pub fn choice(&self) -> Choice {
        let flags = self.flags.clone();
        Choice { service: flags.service.or_else(|| self.name.clone()), ..flags }
    }
}

/// One replica of one service.
pub struct Container {
    pub tenancy: Tenancy,
    contact: Contact,
    pub service: String,
    replica: u32,
}

impl Container {
    pub async fn open(&self, purpose: Purpose) -> Result<Link, Failure> {
        let session = Session { service: self.service.clone(), replica: self.replica, purpose };
        Ok(self.contact.open(session).await?)
    }
}

/// The way to a running deployment's provider, and its services.
pub async fn reach(
    chain: &Chain,
    tenancy: &Tenancy,
) -> Result<(Contact, Vec<ServiceStatus>), Failure> {
    access::check_running(chain, (tenancy.id, &tenancy.lease)).await?;
    let contact = tenancy.contact(chain).await?;
    let services = status::ask(&contact).await?;
    Ok((contact, services))
}

/// Says why a service is not running, if it is not.
pub fn remark(service: &ServiceStatus) {
    if service.state != State::Running {
        status::announce(service);
    }
}

impl Choice {
    /// For a lease that has no containers.
    pub fn refuse(&self) -> Outcome {
        let chosen = self.service.is_some() || self.replica.is_some();
        (!chosen).then_some(()).ok_or_else(|| usage("that lease has no services or replicas"))
    }

    /// The service that is named, or else the only one. It has the replica that is named.
    pub fn among<'a>(&self, services: &'a [ServiceStatus]) -> Result<&'a ServiceStatus, Failure> {
        let names = || Vec::from_iter(services.iter().map(|it| it.name.as_str())).join(", ");
        let service = match (&self.service, services) {
            (None, [only]) => only,
            (None, _) => return Err(usage(format!("name one of its services: {}", names()))),
            (Some(name), _) => services.iter().find(|it| it.name == *name).ok_or_else(|| {
                let name = printable(name.as_bytes());
                usage(format!("it has no service `{name}`, only: {}", names()))
            })?,
        };
        match service.replicas.checked_sub(1) {
            None => Err(Failure::Error(format!("service `{}` has no replicas", service.name))),
            Some(last) if self.replica.is_some_and(|replica| replica > last) => {
                Err(usage(format!("--replica: the last of `{}` is {last}", service.name)))
            }
            Some(_) => Ok(service),
        }
    }

    pub async fn find(
        &self,
        chain: &Chain,
        digits: &str,
        signer: &Signer,
    ) -> Result<Container, Failure> {
        let tenancy = Tenancy::open(chain, digits, signer).await?;
        let (contact, services) = reach(chain, &tenancy).await?;
        let service = self.among(&services)?;
        remark(service);
        let (service, replica) = (service.name.clone(), self.replica.unwrap_or(0));
        Ok(Container { tenancy, contact, service, replica })
    }
}
