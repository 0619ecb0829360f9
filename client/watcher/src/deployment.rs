//! The default probe of a deployment: every service is well, and every TCP port takes a connection.

use std::time::Duration;
use tenure_channel::{Ask, Channel};
use tenure_client::{
    dial::{DialError, Endpoint},
    AccountId, Key,
};
use tenure_input::printable;
use tenure_lease::LeaseId;
use tenure_manifest::Status;
use tenure_order::{ports::Published, Deployment, Port};
use tokio::{
    net::TcpStream,
    task::JoinSet,
    time::{timeout_at, Instant},
};

/// It remembers what worked last time, so that an interval costs the provider one request.
pub struct DeploymentProbe {
    heartbeat_key: Key,
    channel: Option<Channel>,
    published: Option<Published>,
}

impl DeploymentProbe {
    pub fn new(heartbeat_key: Key) -> Self {
        Self { heartbeat_key, channel: None, published: None }
    }

    /// Says, within `limit`, which service is not well and why.
    pub async fn run(
        &mut self,
        (id, order): (&LeaseId, &Deployment),
        (provider, endpoint): (&AccountId, &str),
        limit: Duration,
    ) -> Result<(), String> {
        let deadline = Instant::now() + limit;
        let ports = Vec::from_iter(order.tcp_ports());
        let ask = async {
            let endpoint = Endpoint::new(endpoint)?;
            let status = self.status(id, (provider, &endpoint)).await?;
            // After a failure the provider is asked again, since the ports may have moved.
            let published = match self.published.take() {
                Some(published) => published,
                None if ports.is_empty() => Published::new(),
                None => endpoint.ports(id, provider).await?,
            };
            Ok::<_, DialError>((status, published))
        };
        let answer = timeout_at(deadline, ask).await;
        let answer = answer.map_err(|_| "the provider did not say in time how the services are")?;
        let (status, published) = answer.map_err(|cause| cause.to_string())?;
        status.as_ref().map_or(Ok(()), judge)?;

        let mut knocks = JoinSet::new();
        for port in ports {
            let address = published.get(&port).cloned();
            knocks
                .spawn(async move { knock(address, deadline).await.err().map(|why| (port, why)) });
        }
        if let Some((port, cause)) = knocks.join_all().await.into_iter().flatten().min() {
            return Err(format!("{}: {cause}", name(port, status.as_ref())));
        }
        self.published = Some(published);
        Ok(())
    }

    /// There is none if the provider's driver has none.
    async fn status(
        &mut self,
        id: &LeaseId,
        (provider, endpoint): (&AccountId, &Endpoint),
    ) -> Result<Option<Status>, DialError> {
        // A channel ends with its provider's process, which is no fault of the deployment.
        if let Some(channel) = self.channel.take() {
            if let Ok(status) = self.ask(channel, id).await {
                return Ok(status);
            }
        }
        let channel = Channel::open(endpoint, provider).await?;
        self.ask(channel, id).await
    }

    async fn ask(&mut self, channel: Channel, id: &LeaseId) -> Result<Option<Status>, DialError> {
        let status = match channel.ask(&self.heartbeat_key, *id, Ask::Status).await {
            Err(refusal) if refusal.is_unsupported() => None,
            answer => Some(answer?),
        };
        self.channel = Some(channel);
        Ok(status)
    }
}

fn judge(status: &Status) -> Result<(), String> {
    match status.first_unwell() {
        Some(service) => Err(service.to_string()),
        None if status.services.is_empty() => Err("the provider lists no service".into()),
        None => Ok(()),
    }
}

async fn knock(address: Option<String>, deadline: Instant) -> Result<(), String> {
    let address = address.ok_or("the provider names no address for it")?;
    let connection = timeout_at(deadline, TcpStream::connect(&address)).await;
    let connection = connection.unwrap_or_else(|_| Err(std::io::ErrorKind::TimedOut.into()));
    let address = printable(address.as_bytes());
    connection.map(drop).map_err(|cause| format!("no connection to {address}: {cause}"))
}

/// A port, with its service if that is known.
fn name(port: Port, status: Option<&Status>) -> String {
    let mut services = status.into_iter().flat_map(|status| &status.services);
    match services.find(|service| service.ports.contains(&port)) {
        Some(service) => format!("service `{}`, port {port}", printable(service.name.as_bytes())),
        None => format!("port {port}"),
    }
}
