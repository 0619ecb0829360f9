//! A resident driver whose workload is a file, so that it costs what the contract does.

use async_trait::async_trait;
use std::{fs, sync::Arc};
use tenure_driver::{Delivery, Driver, Lease, Outcome, Started};

const MARK: &str = "running";

struct Marks;

#[async_trait]
impl Driver for Marks {
    async fn start(&self, lease: &Lease, _: Option<&Delivery>) -> Outcome<Started> {
        fs::write(lease.state_dir.join(MARK), "")?;
        Ok(Started::default())
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        Ok(fs::metadata(lease.state_dir.join(MARK)).map(drop)?)
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        let mark = lease.state_dir.join(MARK);
        Ok(if mark.exists() { fs::remove_file(mark) } else { Ok(()) }?)
    }
}

pub async fn serve() -> anyhow::Result<()> {
    Ok(tenure_driver::stay(Arc::new(Marks), tokio::io::stdin(), tokio::io::stdout()).await?)
}
