//! The verbs as JSON, whichever way that reaches a program.

use crate::{
    Console, Delivery, Driver, Failure, Lease, Outcome, Resident, Started, Verb, MAX_LOG_BYTES,
};
use async_trait::async_trait;
use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};

#[async_trait]
pub trait Wire: Send + Sync {
    /// Gives what the program printed, if it succeeded.
    async fn send(&self, verb: Verb, lease: &Lease, input: Value) -> Outcome<Vec<u8>>;

    fn as_resident(&self) -> Option<&Resident> {
        None
    }
}

async fn ask(
    wire: &impl Wire,
    verb: Verb,
    lease: &Lease,
    more: Option<(&str, Value)>,
) -> Outcome<Vec<u8>> {
    let mut input = lease.to_value();
    if let Some((name, value)) = more {
        input[name] = value;
    }
    wire.send(verb, lease, input).await
}

fn console(output: &[u8]) -> Option<Console> {
    let output: Value = serde_json::from_slice(output).ok()?;
    let bytes = BASE64_STANDARD.decode(output["base64"].as_str()?).ok()?;
    (bytes.len() <= MAX_LOG_BYTES).then_some(Console { next: output["next"].as_u64()?, bytes })
}

#[async_trait]
impl<T: Wire> Driver for T {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let field = delivery.map(|delivery| match delivery {
            Delivery::UserData(data) => ("user_data", json!(data.text())),
            Delivery::Manifest(manifest) => ("manifest", json!(manifest)),
        });
        Ok(Started::parse(&ask(self, Verb::Start, lease, field).await?))
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        ask(self, Verb::Health, lease, None).await.map(drop)
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        ask(self, Verb::Stop, lease, None).await.map(drop)
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        ask(self, Verb::Keep, lease, None).await.map(drop)
    }

    async fn reboot(&self, lease: &Lease) -> Outcome {
        ask(self, Verb::Reboot, lease, None).await.map(drop)
    }

    async fn logs(&self, lease: &Lease, from: u64) -> Outcome<Console> {
        let output = ask(self, Verb::Logs, lease, Some(("from", json!(from)))).await?;
        let malformed = r#"`logs` must print {"next": N, "base64": TEXT}, with at most 8 KiB"#;
        console(&output).ok_or(Failure(malformed.into()))
    }

    fn resident(&self) -> Option<&Resident> {
        self.as_resident()
    }
}
