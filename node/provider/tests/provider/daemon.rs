//! The whole daemon on a [`Node`], with a driver that notes what it is told.

use crate::{fixture::key, node::Node};
use parking_lot::Mutex;
use serde_json::json;
use std::{
    net::TcpListener,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_channel::{Ask, Channel};
use tenure_client::{
    dial::{DialError, Endpoint},
    Chain, Key, Outbox, Scheme,
};
use tenure_driver::*;
use tenure_lease::{Description, Ending, LeaseId, Offer, Request, Resources};
use tenure_manifest::{Manifest, ServiceStatus, State, Status};
use tenure_meters::{Meters, Registry};
use tenure_order::{Deployment, Private};
use tenure_provider::{book::Book, Operator, Place, Provider, Settings};
use tenure_runtime::{
    stage::{self, Actor, Deal},
    Runtime, System,
};
use tenure_uptime::{access::Access, exchange, Heartbeat};
use tokio::task::JoinSet;

/// The one image that the driver refuses.
pub const MISSING: &str = "missing";

/// One service, which publishes port 80.
pub fn manifest(image: &str) -> Manifest {
    let web = json!({
        "image": image, "environment": { "PASSWORD": "hunter2" }, "read_only": false,
        "stop_grace_secs": 1, "ports": [{ "published": "80", "target": 8080 }], "expose": [],
        "mounts": {}, "depends_on": {}, "restart": { "policy": "always" }, "replicas": 1,
        "cpu_millis": 500, "memory_mib": 512, "scratch_mib": 1_024, "networks": {},
    });
    let all =
        json!({ "services": { "web": web }, "volumes": {}, "networks": {}, "registries": {} });
    Manifest::parse(&all.to_string()).unwrap()
}

pub struct Recorder {
    /// Such as `start nginx`.
    pub told: Mutex<Vec<String>>,
    pub supply: Mutex<Supply>,
    /// Whether it takes the next update, and crashes before it can say so.
    pub crashes: Mutex<bool>,
    /// Whether it refuses the next update, whatever that is.
    pub falters: Mutex<bool>,
    port: TcpListener,
}

impl Recorder {
    fn note(&self, verb: &str, manifest: &Manifest) -> Outcome {
        let image = &manifest.services["web"].image;
        if image == MISSING {
            return Err(Failure("the image cannot be pulled".into()));
        }
        self.told.lock().push(format!("{verb} {image}"));
        Ok(())
    }
}

#[async_trait::async_trait]
impl Driver for Recorder {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let verb = if lease.resumes.is_some() { "resume" } else { "start" };
        self.note(verb, delivery.and_then(Delivery::manifest).unwrap())?;
        let address = self.port.local_addr()?.to_string();
        let ports = [("80".parse().unwrap(), address.clone())].into();
        Ok(Started { access: Some(Access { address, ssh: None }), ports })
    }

    async fn health(&self, _: &Lease) -> Outcome {
        Ok(())
    }

    async fn stop(&self, _: &Lease) -> Outcome {
        self.told.lock().push("stop".into());
        Ok(())
    }

    async fn keep(&self, _: &Lease) -> Outcome {
        self.told.lock().push("keep".into());
        Ok(())
    }

    fn supply(&self) -> Supply {
        self.supply.lock().clone()
    }

    fn deployments(&self) -> Option<&dyn Deployments> {
        Some(self)
    }
}

#[async_trait::async_trait]
impl Deployments for Recorder {
    async fn status(&self, _: &Lease) -> Outcome<Status> {
        let (name, reason, state) = ("web".into(), String::new(), State::Running);
        let (replicas, ready, restarts, ports, url) = (1, 1, 0, Vec::new(), None);
        let web = ServiceStatus { name, state, replicas, ready, restarts, reason, ports, url };
        Ok(Status { services: vec![web] })
    }

    async fn update(&self, _: &Lease, manifest: &Manifest) -> Outcome {
        if std::mem::take(&mut *self.falters.lock()) {
            return Err(Failure("the cluster is not known yet".into()));
        }
        self.note("update", manifest)?;
        assert!(!std::mem::take(&mut *self.crashes.lock()), "the crash that the test asked for");
        Ok(())
    }

    /// Sends its input back.
    async fn attend(&self, _: &Lease, _: Session, link: &mut Link) -> Outcome<i32> {
        self.told.lock().push("attend".into());
        while let Some(data @ Frame::Data(_)) = link.receiver.recv().await {
            let _ = link.sender.send(data).await;
        }
        Ok(7)
    }
}

/// Waits until `look` finds something. The limit only keeps a failure from hanging.
pub async fn until<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..2_400 {
        if let Some(found) = look().await {
            return found;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    panic!("it never happened: {what}")
}

fn key_of(role: &str) -> Key {
    Key::from_secret(&Actor::secret(role, 0), Scheme::Ed25519).unwrap()
}

pub fn consumer() -> Key {
    key_of("consumer")
}

pub fn watcher() -> Key {
    key("Watcher")
}

pub struct Daemon {
    pub node: Arc<Node>,
    pub driver: Arc<Recorder>,
    pub folder: tempfile::TempDir,
    /// It outlasts a restart, so that the endpoint does.
    listener: TcpListener,
    tasks: JoinSet<()>,
    running: Option<(Operator, Registry)>,
}

impl Daemon {
    /// Returns once its offer is on chain.
    pub async fn start() -> Self {
        let daemon = Self::launch(|settings| settings).await;
        until("an offer", async || daemon.offered()).await;
        daemon
    }

    pub async fn launch(change: impl FnOnce(Settings) -> Settings) -> Self {
        let listen = || TcpListener::bind("127.0.0.1:0").unwrap();
        let driver = Recorder {
            told: Mutex::default(),
            supply: Mutex::default(),
            crashes: Mutex::default(),
            falters: Mutex::default(),
            port: listen(),
        };
        let mut daemon = Self {
            node: Node::new().into(),
            driver: driver.into(),
            folder: tempfile::tempdir().unwrap(),
            listener: listen(),
            tasks: JoinSet::new(),
            running: None,
        };
        daemon.run(change(daemon.settings())).await;
        daemon
    }

    pub async fn stop(&mut self) {
        self.tasks.shutdown().await;
        self.running = None;
    }

    pub async fn restart(&mut self) {
        self.stop().await;
        self.run(self.settings()).await
    }

    pub async fn run(&mut self, settings: Settings) {
        // A node asks the timekeepers for this.
        tenure_steady::attest(tenure_steady::now(), Instant::now()..Instant::now());
        let (key, folder) = (key_of("provider"), self.folder.path());
        let open = async || Book::open(&folder.join("book"), key.clone()).ok();
        let (book, chain) = (until("a free book", open).await, Chain::new(self.node.clone()));
        let outbox = Arc::new(Outbox::new(chain.clone(), key));
        let parts = (settings, self.driver.clone() as Arc<dyn Driver>);
        let (registry, listens_on) = (Registry::new(), self.listener.local_addr().unwrap().ip());
        let place = Place { folder: folder.into(), listens_on, meters: Meters(Some(&registry)) };
        let provider = Provider::new(parts, book, place, chain, outbox, self.node.clone()).unwrap();
        self.running = Some((provider.operator(), registry));
        self.listener.set_nonblocking(true).unwrap();
        let listener = self.listener.try_clone().unwrap().try_into().unwrap();
        let (routes, secure) = (provider.routes(), Some(provider.private_routes()));
        self.tasks.spawn(tenure_http::serve_with(listener, routes, secure));
        self.tasks.spawn(provider.run());
    }

    pub fn operator(&self) -> &Operator {
        &self.running.as_ref().unwrap().0
    }

    /// The sum of the series of `tenure_provider_NAME`.
    pub fn metric(&self, name: &str) -> f64 {
        let (all, name) =
            (self.running.as_ref().unwrap().1.gather(), format!("tenure_provider_{name}"));
        let series = all.iter().find(|family| family.get_name() == name).unwrap().get_metric();
        series.iter().map(|it| it.get_gauge().get_value() + it.get_counter().get_value()).sum()
    }

    /// The heartbeats that its endpoint shows.
    pub async fn signed(&self, lease: LeaseId) -> Vec<Heartbeat> {
        let endpoint = Endpoint::new(&self.url()).unwrap();
        let request = exchange::Request { lease, from: 0, signatures: Vec::new() };
        let ask = async || endpoint.call::<exchange::Reply>(exchange::ROUTE, &request).await.ok();
        let intervals = until("a reply", ask).await.intervals;
        intervals.iter().filter_map(|interval| Some(interval.beat()?.heartbeat)).collect()
    }

    pub fn settings(&self) -> Settings {
        let kinds = vec![b"compose".to_vec().try_into().unwrap()].try_into().unwrap();
        Settings {
            offer: Offer {
                endpoint: self.url().into_bytes().try_into().unwrap(),
                ..stage::offer()
            },
            description: Some(Description {
                kinds,
                ports: 4,
                keep_disk_secs: 3_600,
                ..Description::default()
            }),
            abilities: Abilities { keep: true, discreet: true, ..Abilities::default() },
            open: true,
            consumers: Vec::new(),
            leave_when_contested: false,
            leave_when_underpaid: false,
            accept_losses: true,
            renewal_reach_secs: 30 * 86_400,
        }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.listener.local_addr().unwrap())
    }

    pub fn told(&self) -> Vec<String> {
        self.driver.told.lock().clone()
    }

    /// The capacity of its offer, while that is open.
    pub fn offered(&self) -> Option<Resources> {
        let read = || pallet_leases::Providers::<Runtime>::get(self.node.provider.account());
        self.node.read(read).filter(|listing| listing.open).map(|listing| listing.offer.capacity)
    }

    pub async fn channel(&self) -> Channel {
        let endpoint = Endpoint::new(&self.url()).unwrap();
        Channel::open(&endpoint, &self.node.provider.account()).await.unwrap()
    }

    /// Requests one vCPU and port 80 for `text`.
    pub fn request(&self, text: String) -> (Deal, Private) {
        self.request_after(None, text)
    }

    /// The same, with the volumes of the lease `resume`, and a GiB of disk more.
    pub fn request_after(&self, resume: Option<LeaseId>, text: String) -> (Deal, Private) {
        let private = Private { salt: [1; 32], text };
        let ports = ["80".parse().unwrap()].into();
        let order = Deployment { ports, private: private.hash(), resume };
        let deal = self.node.block(|| {
            let consumer = Actor::funded("consumer", 0);
            let mut request = Request {
                heartbeat_key: watcher().public,
                workload: order.to_workload().try_into().unwrap(),
                ..stage::request(self.node.provider, consumer, 86_400, 0)
            };
            request.resources.disk_gib += u32::from(resume.is_some());
            Deal::create(consumer, request)
        });
        (deal, private)
    }

    /// Leaves a lease as its settlement would, without the wait for that.
    pub fn end(&self, deal: Deal) {
        self.node.block(|| {
            let lease =
                tenure_lease::Lease { status: tenure_lease::Status::Settled, ..deal.lease() };
            pallet_leases::Leases::<Runtime>::insert(deal.id, lease);
            let (lease, reason) = (deal.id, Ending::EndedEarly);
            System::deposit_event(pallet_leases::Event::<Runtime>::Settled { lease, reason });
        })
    }

    /// Asks as the consumer, again while the provider is not ready for that.
    pub async fn ask(&self, id: LeaseId, ask: Ask) -> Result<(), DialError> {
        let channel = self.channel().await;
        until("an answer", async || match channel.ask(&consumer(), id, ask.clone()).await {
            Err(refusal) if refusal.may_pass() => None,
            answer => Some(answer),
        })
        .await
    }

    /// Returns once the lease is accepted.
    pub async fn deploy(&self, image: &str) -> (Deal, Private) {
        let (deal, private) = self.request(manifest(image).to_json());
        self.ask(deal.id, Ask::Deliver(private.clone())).await.unwrap();
        until("an acceptance", async || self.node.read(|| deal.lease().certificate)).await;
        (deal, private)
    }
}
