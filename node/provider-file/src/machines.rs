//! The QEMU driver, with something to do before each start.

use async_trait::async_trait;
use std::{future::Future, pin::Pin, sync::Arc};
use tenure_driver::{Console, Delivery, Driver, Lease, Outcome, Started};

type Errand = Pin<Box<dyn Future<Output = ()> + Send>>;

pub struct Machines {
    pub driver: Arc<dyn Driver>,
    pub before_start: Box<dyn Fn() -> Errand + Send + Sync>,
}

#[async_trait]
impl Driver for Machines {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        (self.before_start)().await;
        self.driver.start(lease, delivery).await
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        self.driver.health(lease).await
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        self.driver.stop(lease).await
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        self.driver.keep(lease).await
    }

    async fn reboot(&self, lease: &Lease) -> Outcome {
        self.driver.reboot(lease).await
    }

    async fn logs(&self, lease: &Lease, from: u64) -> Outcome<Console> {
        self.driver.logs(lease, from).await
    }
}
