//! The daemons that a node can run beside the chain: provider, sentinel and HTTP.

use crate::{
    chain_spec,
    flags::Roles,
    keys,
    parts::{timekeepers, Client},
    workarounds::threads,
};
use futures::FutureExt;
use sc_network::service::traits::NetworkService;
use sc_service::{Configuration, KeystoreContainer, RpcHandlers, TaskManager};
use sp_blockchain::HeaderBackend;
use std::{
    fs::Permissions,
    io,
    net::{SocketAddr, TcpListener},
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    sync::Arc,
};
use tenure_certifier::Certifier;
use tenure_cli::keys::SENTINEL;
use tenure_client::{Chain, Key, Outbox};
use tenure_driver::Driver;
use tenure_gather::Gather;
use tenure_provider::{book::Book, Provider, Settings};
use tenure_provider_file::ProviderFile;
use tenure_sentinel::{address::Scope, Sentinel};
use tenure_workload::Version;

const DEFAULT_HTTP_PORT: u16 = 9955;

struct Providing {
    key: Key,
    keystore: sp_keystore::KeystorePtr,
    version: Version,
    /// Absent without a driver.
    market: Option<Market>,
}

struct Market {
    setup: (Settings, Arc<dyn Driver>),
    book: Book,
    folder: PathBuf,
}

impl Market {
    fn open(file: ProviderFile, config: &Configuration, key: &Key) -> Result<Self, String> {
        let prepare = file.prepare(config.keystore.path());
        let setup = tokio::task::block_in_place(|| config.tokio_handle.block_on(prepare))?;
        let folder = std::path::absolute(config.data_path.join("provider"))
            .map_err(|error| error.to_string())?;
        let book =
            Book::open(&folder.join("evidence"), key.clone()).map_err(|error| error.to_string())?;
        // A workload that runs as another user starts inside it, and must not find the way up.
        std::fs::set_permissions(&folder, Permissions::from_mode(0o700)).map_err(|error| {
            format!("cannot close {} to other users: {error}", folder.display())
        })?;
        Ok(Self { setup, book, folder })
    }
}

/// All that can go wrong is tried when this is made, before the node joins the network.
pub struct Daemons {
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

impl Providing {
    fn prepare(
        config: &Configuration,
        roles: &Roles,
        client: &Client,
        keystore: &KeystoreContainer,
        address: SocketAddr,
    ) -> Result<Self, String> {
        if timekeepers(client).is_none() {
            return Err(format!(
                "--provider needs sys.timekeepers, which is not set as of block {}. Set sys.keys and sys.threshold in the chain spec, or have the council call sys.setTimekeepers and sync past that block without --provider",
                client.info().best_number,
            ));
        }
        let key = keys::provider(keystore, config)?;
        let placeholder = crate::commands::driver::own(&[])
            .ok()
            .filter(|_| chain_spec::is_for_testing(&*config.chain_spec));
        // Nobody can dial "any address", so such a provider must say where it is.
        let endpoint =
            if address.ip().is_unspecified() { String::new() } else { format!("http://{address}") };
        let file = ProviderFile::load(roles.provider_config.as_deref(), &endpoint, placeholder)?;
        let market = file.map(|file| Market::open(file, config, &key)).transpose()?;
        Ok(Self { key, keystore: keystore.keystore(), version: roles.workload_version, market })
    }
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
        Ok(Self { listener, provider, sentinel: sentinel.map(|key| (key, allowed)) })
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
        let mut routes = tenure_console::routes(
            chain.clone(),
            self.provider.as_ref().map(|own| own.key.account()),
        );

        let mut private = None;
        if let Some(Providing { key, keystore, version, market }) = self.provider {
            log::info!("Providing as {}", key.account());
            let outbox = Arc::new(Outbox::new(chain.clone(), key.clone()));
            let certifier = Certifier::new(
                key.public,
                version,
                timekeepers.clone(),
                outbox.clone(),
                tokio::runtime::Handle::current(),
            );
            let workers = sc_offchain::OffchainWorkers::new(sc_offchain::OffchainWorkerOptions {
                runtime_api_provider: client.clone(),
                keystore: Some(keystore),
                offchain_db: None::<sc_offchain::NoOffchainStorage>,
                transaction_pool: None,
                network_provider: Arc::new(network),
                is_validator: false,
                enable_http_requests: false,
                custom_extensions: move |_| vec![Box::new(certifier.extension()) as Box<_>],
            })?;
            essential.spawn(
                "offchain-workers",
                None,
                workers.run(client, tasks.spawn_handle()).boxed(),
            );

            match market {
                None => log::warn!("--provider-config names no driver, so this provider certifies but offers nothing"),
                Some(Market { setup, book, folder }) => {
                    let provider = Provider::new(setup, book, &folder, chain.clone(), outbox, timekeepers)?;
                    private = Some(provider.private_routes());
                    routes = routes.merge(provider.routes());
                    threads::spawn(tasks, "provider", None, provider.run());
                }
            }
        }
        if let Some((key, allowed)) = self.sentinel {
            essential.spawn("sentinel", None, Sentinel::new(chain, key, allowed).run());
        }
        if let Some(listener) = self.listener {
            log::info!("Serving HTTP on http://{}", listener.local_addr()?);
            listener.set_nonblocking(true)?;
            essential.spawn(
                "http",
                None,
                tenure_http::serve_with(
                    tokio::net::TcpListener::from_std(listener)?,
                    routes,
                    private,
                ),
            );
        }
        Ok(())
    }
}
