//! A driver as a program: the verb is its last argument, and JSON goes in and comes out.

use crate::{
    Console, Delivery, Driver, Failure, Lease, Outcome, Started, UserData, Verb, MAX_LOG_BYTES,
};
use async_trait::async_trait;
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{json, Value};
use std::io::{Read, Write};
use tenure_manifest::Manifest;
use tenure_program::Program;

/// Room for the largest manifest or user data, however much of it JSON has to escape.
const MAX_INPUT_BYTES: u64 = 2 << 20;

/// The provider's side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Executable(pub Program);

impl Executable {
    async fn run(
        &self,
        verb: Verb,
        lease: &Lease,
        more: Option<(&str, Value)>,
    ) -> Outcome<Vec<u8>> {
        let mut input = lease.to_value();
        if let Some((name, value)) = more {
            input[name] = value;
        }
        // With this, a small script needs no parser for JSON.
        let folder = [("TENURE_STATE_DIR", lease.state_dir.as_os_str())];
        let (input, limit) = (input.to_string(), verb.limit(lease));
        let output = self.0.run_with(&folder, Some(verb.name()), &input, limit).await;
        output.map_err(|cause| Failure(cause.trim_start_matches("error: ").into()))
    }
}

fn console(output: &[u8]) -> Option<Console> {
    let output: Value = serde_json::from_slice(output).ok()?;
    let bytes = BASE64_STANDARD.decode(output["base64"].as_str()?).ok()?;
    (bytes.len() <= MAX_LOG_BYTES).then_some(Console { next: output["next"].as_u64()?, bytes })
}

#[async_trait]
impl Driver for Executable {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let field = delivery.map(|delivery| match delivery {
            Delivery::UserData(data) => ("user_data", json!(data.text())),
            Delivery::Manifest(manifest) => ("manifest", json!(manifest)),
        });
        Ok(Started::parse(&self.run(Verb::Start, lease, field).await?))
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        self.run(Verb::Health, lease, None).await.map(drop)
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        self.run(Verb::Stop, lease, None).await.map(drop)
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        self.run(Verb::Keep, lease, None).await.map(drop)
    }

    async fn reboot(&self, lease: &Lease) -> Outcome {
        self.run(Verb::Reboot, lease, None).await.map(drop)
    }

    async fn logs(&self, lease: &Lease, from: u64) -> Outcome<Console> {
        let output = self.run(Verb::Logs, lease, Some(("from", json!(from)))).await?;
        let malformed = r#"`logs` must print {"next": N, "base64": TEXT}, with at most 8 KiB"#;
        console(&output).ok_or(Failure(malformed.into()))
    }
}

/// The program's side: carries out one verb with `driver`.
pub async fn serve(
    driver: &dyn Driver,
    verb: Verb,
    input: impl Read,
    mut output: impl Write,
) -> Outcome {
    #[derive(Deserialize)]
    struct Input {
        #[serde(flatten)]
        lease: Lease,
        user_data: Option<String>,
        manifest: Option<Value>,
        #[serde(default)]
        from: u64,
    }
    let Input { lease, user_data, manifest, from } =
        serde_json::from_reader(input.take(MAX_INPUT_BYTES))
            .map_err(|cause| Failure(format!("the input is not a lease: {cause}")))?;
    let answer = match verb {
        Verb::Health => return driver.health(&lease).await,
        Verb::Stop => return driver.stop(&lease).await,
        Verb::Keep => return driver.keep(&lease).await,
        Verb::Reboot => return driver.reboot(&lease).await,
        Verb::Start => {
            let user_data = user_data.as_deref().map(UserData::new).transpose();
            let user_data = user_data.map_err(|cause| Failure(format!("user_data: {cause}")))?;
            let manifest = manifest.map(|value| Manifest::parse(&value.to_string())).transpose();
            let manifest = manifest.map_err(|cause| Failure(format!("manifest: {cause}")))?;
            let delivery = manifest.map(Delivery::Manifest).or(user_data.map(Delivery::UserData));
            driver.start(&lease, delivery.as_ref()).await?.to_json()
        }
        Verb::Logs => {
            let Console { next, bytes } = driver.logs(&lease, from).await?;
            json!({ "next": next, "base64": BASE64_STANDARD.encode(bytes) })
        }
    };
    Ok(writeln!(output, "{answer}")?)
}
