//! A node's roles and the keys that it has for them: in its log, for `doctor`, and for a roll call.

use crate::{
    flags::Roles,
    network::Network,
    parts::{other, Parts},
    roll_call::{self, Protocol, Relay},
};
use jsonrpsee::{core::RpcResult, Methods, RpcModule};
use parking_lot::Mutex;
use sc_rpc::DenyUnsafe;
use sc_service::{Configuration, Error};
use sp_core::H256;
use sp_keystore::KeystorePtr;
use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_cli::{
    doctor::{duties, Grade, Held},
    keys::{unusable, Kind, AUTHOR, GRANDPA, SENTINEL, TIMEKEEPER},
};
use tenure_client::Chain;
use tenure_council::roll_call::Role;

const PAUSE: Duration = Duration::from_secs(5);
/// A fault that lasts is logged again after this long.
const REMINDER: Duration = Duration::from_secs(600);

pub struct Duties {
    keystore: KeystorePtr,
    folder: Option<PathBuf>,
    /// Kept, so that the keys are only tried when they have changed.
    last: Mutex<Held>,
}

impl Duties {
    /// Starts to answer roll calls, and gives the RPC methods.
    pub fn start(
        config: &Configuration,
        roles: &Roles,
        parts: &Parts,
        (network, protocol): (&Network, Protocol),
    ) -> Result<(Arc<Self>, Methods), Error> {
        let (validator, timekeeper, sentinel) =
            (config.role.is_authority(), roles.timekeeper, roles.sentinel);
        let (keystore, voters) = (parts.keystore.keystore(), parts.grandpa.shared_authority_set());
        let duties = Arc::new(Self {
            keystore: keystore.clone(),
            folder: config.keystore.path().map(Into::into),
            last: Held { validator, timekeeper, ..Held::default() }.into(),
        });

        let voters = voters.clone();
        let own = move |role| match role {
            Role::Timekeeper if timekeeper => TIMEKEEPER.all(&keystore),
            Role::Sentinel if sentinel => SENTINEL.all(&keystore),
            // A voter shows itself by its votes. To answer too would tell anyone which peer it is.
            Role::Validator if validator => {
                let (mut keys, voters) = (GRANDPA.all(&keystore), voters.current_authorities());
                keys.retain(|key| {
                    !voters.contains(&sp_core::ed25519::Public::from(key.public).into())
                });
                keys
            }
            _ => Vec::new(),
        };
        let peers = protocol.peers(network.peers.clone(), network.sync.clone());
        let relay = Arc::new(Relay::new(Box::new(own), peers));
        parts.task_manager.spawn_handle().spawn("roll-call", None, protocol.serve(relay.clone()));

        let mut module = RpcModule::from_arc(duties.clone());
        let keys =
            |_: jsonrpsee::types::Params, duties: Arc<Self>, caller: jsonrpsee::Extensions| {
                caller.get::<DenyUnsafe>().unwrap_or(&DenyUnsafe::Yes).check_if_safe()?;
                RpcResult::Ok(duties.held())
            };
        module.register_blocking_method(duties::METHOD, keys).map_err(other)?;
        module.merge(roll_call::rpc(relay).map_err(other)?).map_err(other)?;
        Ok((duties, module.into()))
    }

    fn held(&self) -> Held {
        let keys = |kind: Kind| {
            let mut keys =
                Vec::from_iter(kind.all(&self.keystore).iter().map(|it| H256(it.public)));
            keys.sort();
            keys
        };
        let mut last = self.last.lock();
        let (auth, gran, time) = (keys(AUTHOR), keys(GRANDPA), keys(TIMEKEEPER));
        let now = Held { auth, gran, time, ..last.clone() };
        if now != *last || last.unusable.is_some() {
            *last = Held { unusable: unusable(&self.keystore, self.folder.as_deref()), ..now };
        }
        last.clone()
    }

    /// What `doctor` would find wrong with the keys. `None` if that cannot be told now.
    async fn faults(&self, chain: &Chain) -> Option<Vec<String>> {
        let held = self.held();
        if held == Held::default() || chain.is_syncing().await.ok()? {
            return None;
        }
        let checks = duties::examine(chain, &held).await.ok()?.into_iter();
        let faults = checks.filter(|check| check.status != Grade::Ok);
        Some(
            faults
                .map(|it| format!("Keys: {}. {}", it.detail, it.fix.unwrap_or_default()))
                .collect(),
        )
    }

    /// Logs each fault that two looks in a row have found, and that all are gone.
    pub async fn watch(self: Arc<Self>, chain: Chain) {
        let (mut seen, mut logged, mut since) = (Vec::new(), Vec::new(), Instant::now());
        loop {
            tokio::time::sleep(PAUSE).await;
            let Some(faults) = self.faults(&chain).await else { continue };
            let is_steady = std::mem::replace(&mut seen, faults.clone()) == faults;
            if !is_steady || (faults == logged && since.elapsed() < REMINDER) {
                continue;
            }
            faults.iter().for_each(|fault| log::warn!("{fault}"));
            if faults.is_empty() && !logged.is_empty() {
                log::info!("Keys: the node now has all that its roles need");
            }
            (logged, since) = (faults, Instant::now());
        }
    }
}
