//! Takes a driver through the life of a lease, as a provider would, and checks each promise.

mod deployment;
mod resident;
mod verdict;

use crate::{Abilities, Delivery, Driver, Lease, Started, Verb};
use deployment::Services;
use std::{fs, time::Duration};
use tenure_attestation::{seconds, system_time};
use tenure_input::{printable, to_hex};
use tenure_order::Workload;
use tenure_ssh::Login;
use tokio::{
    net::TcpStream,
    time::{sleep, timeout, Instant},
};
use verdict::{demand, plain};

const DIAL_LIMIT: Duration = Duration::from_secs(30);
/// How long after `start` a deployment's service may take to answer.
const WARM_UP: Duration = Duration::from_secs(60);

/// A promise, and why it was broken if it was.
pub type Finding = (&'static str, Result<(), String>);

/// What to try a driver with.
pub struct Trial<'a> {
    pub driver: &'a dyn Driver,
    pub abilities: Abilities,
    /// Not accepted yet, and with a `state_dir` that does not exist.
    pub lease: Lease,
    /// A manifest must have a service that stays running, and the first such must have `sh`.
    /// If that service has a volume to write to, it is looked at after an update and a resume.
    pub delivery: Option<Delivery>,
}

/// Proves the host key if there is one, since a forwarded port connects with nothing behind it.
async fn reach(started: &Started) -> Result<(), String> {
    let Some(access) = &started.access else { return Ok(()) };
    if access.ssh.is_some() {
        return Login::new(access)?.handshake(DIAL_LIMIT).await;
    }
    let connection = timeout(DIAL_LIMIT, TcpStream::connect(&access.address)).await;
    let connection = connection.unwrap_or_else(|elapsed| Err(elapsed.into()));
    let address = printable(access.address.as_bytes());
    connection.map(drop).map_err(|cause| format!("{address}: {cause}"))
}

async fn reach_within(started: &Started, limit: Duration) -> Result<(), String> {
    let deadline = Instant::now() + limit;
    loop {
        match reach(started).await {
            Err(_) if Instant::now() < deadline => sleep(Duration::from_secs(1)).await,
            outcome => return outcome,
        }
    }
}

impl Trial<'_> {
    /// Reports each promise as it is tried. The workload is stopped at the end, whatever happened.
    pub async fn run(mut self, mut report: impl FnMut(Finding)) {
        report(("`stop` succeeds when nothing has started", self.stop().await));
        let first = match fs::create_dir_all(&self.lease.state_dir) {
            Ok(()) => {
                report(("`health` fails before `start`", self.is_down().await));
                self.start_beside_ping(&mut report).await
            }
            Err(cause) => Err(format!("no state folder: {cause}")),
        };
        report(("`start` succeeds", first.clone().map(drop)));
        if let Ok(first) = &first {
            self.try_running(first, &mut report).await;
        }
        report(("`stop` succeeds", self.stop().await));
        report(("`health` fails after `stop`", self.is_down().await));
        report(("`stop` can be repeated", self.stop().await));
        let _ = fs::remove_dir_all(&self.lease.state_dir);
    }

    async fn try_running(&mut self, first: &Started, report: &mut impl FnMut(Finding)) {
        if let Some(order) = self.order() {
            let promise = match order {
                Workload::Machine(_) => "`start` prints a login and every ordered port",
                Workload::Deployment(_) => "`start` prints an address and every ordered port",
            };
            report((promise, first.fulfils(&order)));
        }
        if first.access.is_some() {
            report(("the workload answers at its address", self.reach(first).await));
        }
        let now = system_time();
        self.lease.start = Some(now.to_string());
        self.lease.end = Some((now + seconds(3_600)).to_string());
        report(("`health` succeeds while it runs", self.health().await));
        report(("a second `start` adopts it, at the same addresses", self.adopt(first).await));
        self.try_resident(first, report).await;
        let mark = self.try_services(first, report).await;
        // A deployment has no console, and is not rebooted.
        let is_deployment = matches!(self.order(), Some(Workload::Deployment(_)));
        if self.abilities.logs && !is_deployment {
            report(("`logs` goes on from where it left off", self.read_on().await));
        }
        if self.abilities.reboot && !is_deployment {
            report(("`reboot` leaves it healthy, at the same addresses", self.reboot(first).await));
        }
        if self.abilities.keep {
            report(("`keep` stops it, and can be repeated", self.keep().await));
            report(("another lease resumes it, with the same login", self.resume(first).await));
            if let Some(path) = mark {
                report(("the resumed lease has the volume", self.find_mark(&path).await));
            }
        }
    }

    fn services(&self) -> Option<Services<'_>> {
        let manifest = self.delivery.as_ref()?.manifest()?;
        Some(Services { driver: self.driver.deployments()?, lease: &self.lease, manifest })
    }

    /// Gives the path of the file that it has left in a volume, if any.
    async fn try_services(
        &mut self,
        first: &Started,
        report: &mut impl FnMut(Finding),
    ) -> Option<String> {
        let services = self.services()?;
        let running = services.await_running().await;
        report(("the status has every service, and all become well", running.clone().map(drop)));
        let service = running.ok()?;
        report(("a session gives a service's log, and ends", services.read_log(&service).await));
        report((
            "a session runs a command, with input and exit code",
            services.exec(&service).await,
        ));
        let crash = services.crash(&service, self.driver).await;
        report(("a crash shows in the status, and `health` still succeeds", crash));
        let mark = services.mark(&service).await;
        let updated = services.update(&service).await;
        let outcome = match updated {
            Ok(updated) => {
                self.delivery = Some(Delivery::Manifest(updated));
                self.adopt(first).await
            }
            Err(cause) => Err(cause),
        };
        report(("an update reaches the service, at the same addresses", outcome));
        let mark = mark?;
        let kept = async { self.find_mark(&mark.clone()?).await }.await;
        report(("an update keeps a volume", kept));
        mark.ok()
    }

    async fn find_mark(&self, path: &str) -> Result<(), String> {
        self.services().ok_or("it is no deployment")?.find_mark(path).await
    }

    fn order(&self) -> Option<Workload> {
        Workload::parse(self.lease.workload.as_bytes())
    }

    async fn reach(&self, started: &Started) -> Result<(), String> {
        match self.order() {
            Some(Workload::Deployment(_)) => reach_within(started, WARM_UP).await,
            _ => reach(started).await,
        }
    }

    async fn start(&self) -> Result<Started, String> {
        plain(self.driver.start(&self.lease, self.delivery.as_ref()).await)
    }

    async fn stop(&self) -> Result<(), String> {
        plain(self.driver.stop(&self.lease).await)
    }

    async fn health(&self) -> Result<(), String> {
        plain(self.driver.health(&Lease { sequence: Some(0), ..self.lease.clone() }).await)
    }

    async fn is_down(&self) -> Result<(), String> {
        demand(self.health().await.is_err(), "`health` succeeded with no workload running")
    }

    async fn adopt(&self, first: &Started) -> Result<(), String> {
        demand(self.start().await? == *first, "`start` printed something else than at first")
    }

    async fn read_on(&self) -> Result<(), String> {
        let mut from = 0;
        for _ in 0..2 {
            let piece = plain(self.driver.logs(&self.lease, from).await)?;
            let began = piece.next.checked_sub(piece.bytes.len() as u64);
            demand(began.is_some_and(|began| began >= from), "it sent bytes from before `from`")?;
            from = piece.next;
        }
        Ok(())
    }

    async fn reboot(&self, first: &Started) -> Result<(), String> {
        plain(self.driver.reboot(&self.lease).await)?;
        self.health().await?;
        self.adopt(first).await?;
        reach_within(first, Verb::Start.limit(&self.lease)).await
    }

    async fn keep(&self) -> Result<(), String> {
        plain(self.driver.keep(&self.lease).await)?;
        self.is_down().await?;
        plain(self.driver.keep(&self.lease).await)
    }

    async fn resume(&mut self, first: &Started) -> Result<(), String> {
        let (order, lease) = (self.order(), &mut self.lease);
        let old = std::mem::replace(&mut lease.lease, to_hex(&rand::random::<[u8; 32]>()));
        if let Some(mut order) = order {
            let resume = tenure_input::hex(&old).ok();
            match &mut order {
                Workload::Machine(order) => (order.resume, order.private) = (resume, None),
                Workload::Deployment(order) => order.resume = resume,
            }
            lease.set_workload(&order.to_bytes());
        }
        (lease.resumes, lease.start, lease.end) = (Some(old), None, None);
        // A machine's user data is on its disk, while a manifest comes with every lease.
        self.delivery.take_if(|delivery| delivery.user_data().is_some());
        let again = self.start().await?;
        let login = |started: &Started| started.access.clone().and_then(|access| access.ssh);
        demand(login(&again) == login(first), "its user or its host key changed")?;
        self.reach(&again).await
    }
}
