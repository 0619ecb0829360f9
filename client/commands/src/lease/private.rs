//! A lease in its consumer's hands, and `tenure lease reboot`.

use super::{access, contact::Contact, deployment, find, short, Target};
use crate::{
    output::{say, waiting},
    signer::Signer,
    Failure, Outcome,
};
use serde_json::json;
use tenure_channel::Ask;
use tenure_client::{Chain, Key};
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::{Lease, LeaseId};

pub struct Tenancy {
    pub id: LeaseId,
    pub lease: Lease,
    pub key: Key,
}

impl Tenancy {
    pub async fn open(chain: &Chain, digits: &str, signer: &Signer) -> Result<Self, Failure> {
        let (key, (id, lease, _)) = (signer.key(chain).await?, find(chain, digits).await?);
        let stranger = || {
            Failure::Error(format!("only the lease's consumer, {}, may do that", lease.consumer))
        };
        (key.account() == lease.consumer).then_some(()).ok_or_else(stranger)?;
        Ok(Self { id, lease, key })
    }

    pub async fn contact(&self, chain: &Chain) -> Result<Contact, Failure> {
        let endpoint = access::endpoint(chain, &self.lease).await?;
        Ok(Contact::new(endpoint, &self.lease.request.provider, &self.key, self.id))
    }

    /// Asks for something that has no reply.
    pub async fn tell(&self, chain: &Chain, what: Ask) -> Outcome {
        Ok(self.contact(chain).await?.ask(what).await?)
    }

    /// The failure of asking after its end.
    pub async fn over(&self, chain: &Chain) -> Failure {
        access::over(chain, (self.id, &self.lease)).await
    }

    pub async fn is_over(&self, chain: &Chain) -> Result<bool, Failure> {
        let lease = chain.lease(&self.id, chain.best().await?).await?;
        let now = chain.now().await?;
        Ok(lease.is_none_or(|lease| lease.is_over_at(now)))
    }
}

#[derive(Debug, clap::Args)]
pub struct Reboot {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Reboot {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let tenancy = Tenancy::open(&chain, &self.target.lease, &self.signer).await?;
            if deployment(&tenancy.lease).is_some() {
                return Err(Failure::Error(format!(
                    "that lease runs containers, and has no machine to reboot. `{PROGRAM} deploy --update {}` replaces the services whose settings have changed",
                    short(&tenancy.id)
                )));
            }
            waiting("Waiting for the machine to shut down", tenancy.tell(&chain, Ask::Reboot))
                .await?;
            self.target
                .output
                .print(json!({ "rebooted": to_hex(&tenancy.id) }), "The machine is booting.");
            say(format!(
                "Watch it with: {PROGRAM} lease logs --follow {}",
                short(&tenancy.id)
            ));
            Ok(())
        })
    }
}
