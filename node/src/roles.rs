//! The daemons that a node can run beside the chain: provider, sentinel and HTTP.

use crate::{
    chain_spec, flags::Roles, keys, parts::Client, providing::Providing, workarounds::threads,
};
use sc_network::service::traits::NetworkService;
use sc_service::{Configuration, KeystoreContainer, RpcHandlers, TaskManager};
use std::{
    io,
    net::{SocketAddr, TcpListener},
    sync::Arc,
    time::Instant,
};
use tenure_cli::keys::SENTINEL;
use tenure_client::{Chain, Key};
use tenure_gather::Gather;
use tenure_health::Health;
use tenure_meters::{Meters, Registry};
use tenure_sentinel::{address::Scope, Sentinel};

const DEFAULT_HTTP_PORT: u16 = 9955;

/// All that can go wrong is tried when this is made, before the node joins the network.
pub struct Daemons {
    pub health: Health,
    registry: Option<Registry>,
    listener: Option<TcpListener>,
    provider: Option<Providing>,
    sentinel: Option<(Key, Vec<Scope>)>,
}

fn listen(roles: &Roles) -> Result<Option<TcpListener>, String> {
    let bind = |port| TcpListener::bind(SocketAddr::new(roles.http_address, port));
    let listener = match roles.http_port {
        Some(port) => bind(port),
        // The file may publish an endpoint, at which another port would never be found.
        None if roles.provider_config.is_some() && roles.provider => bind(DEFAULT_HTTP_PORT),
        None if roles.provider => bind(DEFAULT_HTTP_PORT).or_else(|_| bind(0)),
        None => return Ok(None),
    };
    listener.map(Some).map_err(|error| {
        format!("cannot serve HTTP on {}: {error}. Choose another --http-port", roles.http_address)
    })
}

impl Daemons {
    pub fn prepare(
        config: &Configuration,
        roles: &Roles,
        client: &Client,
        keystore: &KeystoreContainer,
    ) -> Result<Self, String> {
        let listener = listen(roles)?;
        let address = listener
            .as_ref()
            .filter(|_| roles.provider)
            .and_then(|listener| listener.local_addr().ok());
        let provider = address
            .map(|address| Providing::prepare(config, roles, client, keystore, address))
            .transpose()?;
        let mut allowed = roles.sentinel_allow.clone();
        allowed.extend(chain_spec::is_for_testing(&*config.chain_spec).then_some(Scope::Loopback));
        let sentinel = roles
            .sentinel
            .then(|| keys::only(SENTINEL, &keystore.keystore(), config))
            .transpose()?;
        let (health, registry) =
            (Health::new(Instant::now()), config.prometheus_registry().cloned());
        Ok(Self {
            health,
            registry,
            listener,
            provider,
            sentinel: sentinel.map(|key| (key, allowed)),
        })
    }

    pub fn start(
        self,
        tasks: &mut TaskManager,
        client: Arc<Client>,
        network: Arc<dyn NetworkService>,
        rpc: RpcHandlers,
        timekeepers: Arc<dyn Gather>,
    ) -> io::Result<()> {
        let (chain, essential) = (Chain::new(rpc.handle()), tasks.spawn_essential_handle());
        let own = self.provider.as_ref().map(Providing::account);
        let start = |own: Providing| own.start(tasks, (client, network), &chain, timekeepers);
        let provider = self.provider.map(start).transpose()?.flatten();
        let evidence = provider.as_ref().map(|provider| provider.evidence());
        let mut routes = tenure_console::routes_with(chain.clone(), own, evidence);

        let mut private = None;
        if let Some(provider) = provider {
            let operator = provider.operator();
            self.health.also(move || operator.unready());
            private = Some(provider.private_routes());
            routes = routes.merge(provider.routes());
            threads::spawn(tasks, "provider", None, provider.run());
        }
        if let Some((key, allowed)) = self.sentinel {
            let sentinel = Sentinel::new(chain, key, allowed, Meters(self.registry.as_ref()));
            essential.spawn("sentinel", None, sentinel.run());
        }
        if let Some(listener) = self.listener {
            log::info!("Serving HTTP on http://{}", listener.local_addr()?);
            listener.set_nonblocking(true)?;
            essential.spawn(
                "http",
                None,
                tenure_http::serve_with(
                    tokio::net::TcpListener::from_std(listener)?,
                    routes.merge(self.health.routes()),
                    private,
                ),
            );
        }
        Ok(())
    }
}
