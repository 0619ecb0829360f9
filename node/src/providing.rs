//! Wiring a provider: its certifier, its daemon, and its operator's socket.

use crate::{
    chain_spec,
    flags::Roles,
    keys,
    parts::{timekeepers, Client},
    workarounds::threads,
};
use futures::FutureExt;
use sc_network::service::traits::NetworkService;
use sc_service::{Configuration, KeystoreContainer, TaskManager};
use sp_blockchain::HeaderBackend;
use std::{
    fs::Permissions,
    io,
    net::{IpAddr, SocketAddr},
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    sync::Arc,
};
use tenure_certifier::{Certifier, Surprises};
use tenure_client::{AccountId, Chain, Key, Outbox};
use tenure_gather::Gather;
use tenure_meters::{Meters, Registry};
use tenure_operator::{Desk, Door};
use tenure_provider::{book::Book, Place, Provider};
use tenure_provider_file::{Opened, Origin, Source};
use tenure_workload::Version;
use tokio::signal::unix::{signal, Signal, SignalKind};

pub struct Providing {
    key: Key,
    keystore: sp_keystore::KeystorePtr,
    version: Version,
    /// Only with a file. Any other node ends at a hangup.
    hangups: Option<Signal>,
    /// Absent without a driver.
    market: Option<Market>,
}

struct Market {
    opened: Opened,
    book: Book,
    folder: PathBuf,
    keystore: Option<PathBuf>,
    listens_on: IpAddr,
    registry: Option<Registry>,
}

impl Market {
    fn open(
        config: &Configuration,
        roles: &Roles,
        key: &Key,
        address: SocketAddr,
    ) -> Result<Option<Self>, String> {
        let folder = std::path::absolute(config.data_path.join("provider"))
            .map_err(|error| error.to_string())?;
        let (keystore, listens_on) = (config.keystore.path().map(PathBuf::from), address.ip());
        let is_for_testing = chain_spec::is_for_testing(&*config.chain_spec);
        let opening = Source::open(Origin {
            file: roles.provider_config.clone(),
            // Nobody can dial "any address", so such a provider must say where it is.
            default_endpoint: match listens_on.is_unspecified() {
                true => String::new(),
                false => format!("http://{address}"),
            },
            placeholder: crate::commands::driver::own(&[]).ok().filter(|_| is_for_testing),
            keystore: keystore.clone(),
            folder: folder.clone(),
        });
        let opened = tokio::task::block_in_place(|| config.tokio_handle.block_on(opening))?;
        let Some(opened) = opened else { return Ok(None) };
        let book =
            Book::open(&folder.join("evidence"), key.clone()).map_err(|error| error.to_string())?;
        // A workload that runs as another user starts inside it, and must not find the way up.
        std::fs::set_permissions(&folder, Permissions::from_mode(0o700)).map_err(|error| {
            format!("cannot close {} to other users: {error}", folder.display())
        })?;
        // One that has leases must still claim and answer for them.
        if let Some(fault) = opened.fault.clone().filter(|_| book.pages().is_empty()) {
            return Err(fault);
        }
        let endpoint = String::from_utf8_lossy(&opened.settings.offer.endpoint);
        if let Some(point) = tenure_report::private_endpoint(&endpoint).filter(|_| !is_for_testing)
        {
            log::warn!("This provider may forfeit stake: {}. {}", point.detail, point.fix);
        }
        let registry = config.prometheus_registry().cloned();
        Ok(Some(Self { opened, book, folder, keystore, listens_on, registry }))
    }
}

impl Providing {
    pub fn prepare(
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
        let hangups = roles.provider_config.as_ref().map(|_| signal(SignalKind::hangup()));
        let hangups = hangups.transpose().map_err(|error| error.to_string())?;
        let key = keys::provider(keystore, config)?;
        let market = Market::open(config, roles, &key, address)?;
        let (keystore, version) = (keystore.keystore(), roles.workload_version);
        Ok(Self { key, keystore, version, hangups, market })
    }

    pub fn account(&self) -> AccountId {
        self.key.account()
    }

    /// Gives the daemon, if there is a driver, for the caller to serve and to run.
    pub fn start(
        self,
        tasks: &mut TaskManager,
        (client, network): (Arc<Client>, Arc<dyn NetworkService>),
        chain: &Chain,
        timekeepers: Arc<dyn Gather>,
    ) -> io::Result<Option<Provider>> {
        let Self { key, keystore, version, hangups, market } = self;
        log::info!("Providing as {}", key.account());
        let outbox = Arc::new(Outbox::new(chain.clone(), key.clone()));
        let tokio = tokio::runtime::Handle::current();
        let sending = (chain.clone(), outbox.clone());
        let certifier = Certifier::new(key.public, version, timekeepers.clone(), sending, tokio);
        let meters = Meters(market.as_ref().and_then(|market| market.registry.as_ref()));
        let surprises = Surprises::new(certifier.clone(), key.clone(), meters);
        tasks.spawn_essential_handle().spawn("surprise-runs", None, surprises.answer());
        let services = certifier.clone();
        let workers = sc_offchain::OffchainWorkers::new(sc_offchain::OffchainWorkerOptions {
            runtime_api_provider: client.clone(),
            keystore: Some(keystore),
            offchain_db: None::<sc_offchain::NoOffchainStorage>,
            transaction_pool: None,
            network_provider: Arc::new(network),
            is_validator: false,
            enable_http_requests: false,
            custom_extensions: move |_| vec![Box::new(services.extension()) as Box<_>],
        })?;
        let essential = tasks.spawn_essential_handle();
        essential.spawn(
            "offchain-workers",
            None,
            workers.run(client, tasks.spawn_handle()).boxed(),
        );

        let Some(Market { opened, book, folder, keystore, listens_on, registry }) = market else {
            log::warn!(
                "--provider-config names no driver, so this provider certifies but offers nothing"
            );
            if let Some(hangups) = hangups {
                tasks.spawn_handle().spawn("hangups", None, refuse_reloads(hangups));
            }
            return Ok(None);
        };
        let Opened { settings, driver, source, fault } = opened;
        let place = Place { folder: folder.clone(), listens_on, meters: Meters(registry.as_ref()) };
        let provider =
            Provider::new((settings, driver), book, place, chain.clone(), outbox, timekeepers)?;
        let (operator, door) = (provider.operator(), Door::open(&folder, key.account())?);
        if let Some(fault) = fault {
            operator.hold(fault);
        }
        if let Some(base) = folder.ancestors().nth(3) {
            log::info!(
                "`tenure provider status --base-path {}` shows this provider",
                base.display()
            );
        }
        let reloading = Default::default();
        let desk = Desk { operator, source, certifier, folder, keystore, reloading };
        threads::spawn(tasks, "operator", None, desk.serve(door, hangups));
        Ok(Some(provider))
    }
}

async fn refuse_reloads(mut hangups: Signal) {
    while hangups.recv().await.is_some() {
        log::error!("Not reloaded: only a restart of the node can give it a driver");
    }
}
