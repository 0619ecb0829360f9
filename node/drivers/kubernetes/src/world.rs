//! All that the driver knows of the cluster. It stays as it was while the API is away.

use crate::{
    plan::Plan,
    seen::{Namespace, Pod, Server, Workload},
};
use ipnet::IpNet;
use std::{
    collections::{BTreeMap, BTreeSet},
    net::{IpAddr, SocketAddr},
    sync::Arc,
};
use tenure_manifest::Size;

/// A namespace, which is empty for what has none, and a name.
pub type Key = (String, String);

/// The objects of one kind.
pub struct Mirror<T> {
    pub items: BTreeMap<Key, T>,
    /// Whether they have ever been listed.
    pub known: bool,
    /// Why they are not being watched now.
    pub trouble: Option<String>,
}

impl<T> Default for Mirror<T> {
    fn default() -> Self {
        Self { items: BTreeMap::new(), known: false, trouble: None }
    }
}

impl<T> Mirror<T> {
    pub fn get(&self, namespace: &str, name: &str) -> Option<&T> {
        self.items.get(&(namespace.into(), name.into()))
    }

    pub fn within<'a>(&'a self, namespace: &'a str) -> impl Iterator<Item = (&'a String, &'a T)> {
        let onwards = self.items.range((namespace.to_owned(), String::new())..);
        onwards.take_while(move |(key, _)| key.0 == namespace).map(|(key, item)| (&key.1, item))
    }
}

/// What came of the last call at a server's kubelet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knock {
    Answered,
    /// The host is up and the kubelet is not, which leaves its containers running.
    Refused,
    /// From a server that has answered before.
    Silent,
}

/// What is asked for now and then, and not watched.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    /// Where a pod would find the API.
    pub api: Vec<SocketAddr>,
    /// Other addresses that lead into the cluster.
    pub fronts: Vec<IpAddr>,
    /// What the runtime class adds to each pod, the labels that it wants, and the taints that it bears.
    pub overhead: Size,
    pub selector: BTreeMap<String, String>,
    pub tolerated: Vec<String>,
    /// Whether the storage class keeps a volume's data after its claim is gone.
    pub retains: bool,
}

/// Whether network policies hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Fence {
    #[default]
    Unchecked,
    /// On these servers.
    Holds(BTreeSet<String>),
    Fails(String),
    /// It could not be checked, which is no cause to withdraw an offer and so end renewing leases.
    Doubtful(String),
}

#[derive(Default)]
pub struct World {
    pub namespaces: Mirror<Namespace>,
    pub servers: Mirror<Server>,
    pub pods: Mirror<Pod>,
    pub deployments: Mirror<Workload>,
    pub jobs: Mirror<Workload>,
    /// The uid of the pod of each event that says that an image is being pulled.
    pub pulls: Mirror<String>,
    /// The same for as long as the pod lasts, which an event does not.
    pub pulling: BTreeSet<String>,
    pub knocks: BTreeMap<String, Knock>,
    pub surroundings: Option<Surroundings>,
    pub fence: Fence,
    /// The servers that could not pull the driver's own image when they were last checked.
    pub cannot_pull: BTreeSet<String>,
}

impl World {
    fn watches(&self) -> [(bool, Option<&String>); 6] {
        fn of<T>(mirror: &Mirror<T>) -> (bool, Option<&String>) {
            (mirror.known, mirror.trouble.as_ref())
        }
        let Self { namespaces, servers, pods, deployments, jobs, pulls, .. } = self;
        [of(namespaces), of(servers), of(pods), of(deployments), of(jobs), of(pulls)]
    }

    pub fn is_known(&self) -> bool {
        self.watches().iter().all(|(known, _)| *known)
    }

    /// Why what is known may be out of date.
    pub fn doubt(&self) -> Option<String> {
        let trouble = self.watches().into_iter().find_map(|(_, trouble)| trouble.cloned());
        trouble.or((!self.is_known()).then(|| "the cluster's API has not answered yet".into()))
    }

    pub fn plan(&self, namespace: &str) -> Option<&Arc<Plan>> {
        self.namespaces.get("", namespace)?.plan.as_ref()
    }

    pub fn workload(&self, namespace: &str, name: &str) -> Option<&Workload> {
        self.deployments.get(namespace, name).or_else(|| self.jobs.get(namespace, name))
    }

    /// Kubernetes takes most of a minute to miss a server, and after an outage of the API it misses
    /// ones that are well. So the driver's own knock counts first.
    pub fn is_lost(&self, server: &str) -> bool {
        let ready = self.servers.get("", server).map_or(Some(false), |server| server.ready);
        match self.knocks.get(server) {
            Some(Knock::Silent) => true,
            Some(Knock::Answered) => ready == Some(false),
            Some(Knock::Refused) | None => ready != Some(true),
        }
    }

    /// The servers on which a tenant's pod could be placed now.
    pub fn usable(&self) -> impl Iterator<Item = (&String, &Server)> {
        self.servers.within("").filter(|(name, server)| {
            let suits = self.surroundings.as_ref().is_some_and(|class| {
                server.taints.iter().all(|taint| class.tolerated.contains(taint))
                    && class.selector.iter().all(|(key, it)| server.labels.get(key) == Some(it))
            });
            suits && server.ready == Some(true) && !server.cordoned && !self.is_lost(name)
        })
    }

    /// Every address of the cluster's own.
    pub fn own_networks(&self) -> Vec<IpNet> {
        let api = self.surroundings.iter().flat_map(|it| it.api.iter().map(SocketAddr::ip));
        let fronts = self.surroundings.iter().flat_map(|it| it.fronts.iter().copied());
        let servers = self.servers.items.values().flat_map(|it| it.networks.iter().copied());
        api.chain(fronts).map(IpNet::from).chain(servers).collect()
    }
}
