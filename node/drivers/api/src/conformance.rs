//! Takes a driver through the life of a lease, as a provider would, and checks each promise.

use crate::{Abilities, Driver, Lease, Outcome, Started, UserData, Verb};
use std::{fs, time::Duration};
use tenure_attestation::{seconds, system_time};
use tenure_input::{printable, to_hex};
use tenure_order::Order;
use tenure_ssh::Login;
use tokio::{
    net::TcpStream,
    time::{sleep, timeout, Instant},
};

const DIAL_LIMIT: Duration = Duration::from_secs(30);

/// A promise, and why it was broken if it was.
pub type Finding = (&'static str, Result<(), String>);

/// What to try a driver with.
pub struct Trial<'a> {
    pub driver: &'a dyn Driver,
    pub abilities: Abilities,
    /// Not accepted yet, and with a `state_dir` that does not exist.
    pub lease: Lease,
    pub user_data: Option<UserData>,
}

fn plain<T>(outcome: Outcome<T>) -> Result<T, String> {
    outcome.map_err(|failure| failure.0)
}

fn demand(holds: bool, otherwise: &str) -> Result<(), String> {
    holds.then_some(()).ok_or(otherwise.into())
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

impl Trial<'_> {
    /// Reports each promise as it is tried. The workload is stopped at the end, whatever happened.
    pub async fn run(mut self, mut report: impl FnMut(Finding)) {
        report(("`stop` succeeds when nothing has started", self.stop().await));
        let first = match fs::create_dir_all(&self.lease.state_dir) {
            Ok(()) => {
                report(("`health` fails before `start`", self.is_down().await));
                self.start().await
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
        if let Ok(order) = Order::parse(self.lease.workload.as_bytes()) {
            report(("`start` prints a login and every ordered port", first.fulfils(&order)));
        }
        if first.access.is_some() {
            report(("the workload answers at its address", reach(first).await));
        }
        let now = system_time();
        self.lease.start = Some(now.to_string());
        self.lease.end = Some((now + seconds(3_600)).to_string());
        report(("`health` succeeds while it runs", self.health().await));
        report(("a second `start` adopts it, at the same addresses", self.adopt(first).await));
        if self.abilities.logs {
            report(("`logs` goes on from where it left off", self.read_on().await));
        }
        if self.abilities.reboot {
            report(("`reboot` leaves it healthy, at the same addresses", self.reboot(first).await));
        }
        if self.abilities.keep {
            report(("`keep` stops it, and can be repeated", self.keep().await));
            report(("another lease resumes it, with the same login", self.resume(first).await));
        }
    }

    async fn start(&self) -> Result<Started, String> {
        plain(self.driver.start(&self.lease, self.user_data.as_ref()).await)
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
        let deadline = Instant::now() + Verb::Start.limit(&self.lease);
        loop {
            match reach(first).await {
                Err(_) if Instant::now() < deadline => sleep(Duration::from_secs(1)).await,
                outcome => return outcome,
            }
        }
    }

    async fn keep(&self) -> Result<(), String> {
        plain(self.driver.keep(&self.lease).await)?;
        self.is_down().await?;
        plain(self.driver.keep(&self.lease).await)
    }

    async fn resume(&mut self, first: &Started) -> Result<(), String> {
        let lease = &mut self.lease;
        let old = std::mem::replace(&mut lease.lease, to_hex(&rand::random::<[u8; 32]>()));
        if let Ok(mut order) = Order::parse(lease.workload.as_bytes()) {
            order.resume = tenure_input::hex(&old).ok();
            order.private = None;
            lease.set_workload(&order.to_workload());
        }
        (lease.resumes, lease.start, lease.end, self.user_data) = (Some(old), None, None, None);
        let again = self.start().await?;
        let login = |started: &Started| started.access.clone().and_then(|access| access.ssh);
        demand(login(&again) == login(first), "its user or its host key changed")?;
        reach(&again).await
    }
}
