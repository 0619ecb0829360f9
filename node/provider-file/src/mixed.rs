//! Two drivers as one, so that a test chain serves machines and placeholders side by side.

use async_trait::async_trait;
use tenure_driver::{Console, Delivery, Driver, Executable, Lease, Outcome, Started};
use tenure_order::Order;

pub struct Mixed {
    pub machines: Executable,
    pub others: Executable,
}

impl Mixed {
    fn of(&self, lease: &Lease) -> &Executable {
        match Order::parse(lease.workload.as_bytes()) {
            Ok(_) => &self.machines,
            Err(_) => &self.others,
        }
    }
}

#[async_trait]
impl Driver for Mixed {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        self.of(lease).start(lease, delivery).await
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        self.of(lease).health(lease).await
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        self.of(lease).stop(lease).await
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        self.of(lease).keep(lease).await
    }

    async fn reboot(&self, lease: &Lease) -> Outcome {
        self.of(lease).reboot(lease).await
    }

    async fn logs(&self, lease: &Lease, from: u64) -> Outcome<Console> {
        self.of(lease).logs(lease, from).await
    }
}
