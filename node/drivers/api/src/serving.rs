//! A driver program's side of the contract.

use crate::{Console, Delivery, Driver, Failure, Lease, Outcome, UserData, Verb};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{json, Value};
use std::{
    io::{Read, Write},
    sync::Arc,
};
use tenure_manifest::Manifest;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader},
    sync::mpsc,
    task::JoinSet,
};

/// Room for the largest manifest or user data, however much of it JSON has to escape.
const MAX_INPUT_BYTES: u64 = 2 << 20;

#[derive(Deserialize)]
struct Input {
    #[serde(flatten)]
    lease: Lease,
    user_data: Option<String>,
    manifest: Option<Value>,
    #[serde(default)]
    from: u64,
}

fn not_a_lease(cause: serde_json::Error) -> Failure {
    Failure(format!("the input is not a lease: {cause}"))
}

/// Gives what there is to print.
async fn carry_out(driver: &dyn Driver, verb: Verb, input: Input) -> Outcome<Option<Value>> {
    let Input { lease, user_data, manifest, from } = input;
    match verb {
        Verb::Health => driver.health(&lease).await.map(|()| None),
        Verb::Stop => driver.stop(&lease).await.map(|()| None),
        Verb::Keep => driver.keep(&lease).await.map(|()| None),
        Verb::Reboot => driver.reboot(&lease).await.map(|()| None),
        Verb::Start => {
            let user_data = user_data.as_deref().map(UserData::new).transpose();
            let user_data = user_data.map_err(|cause| Failure(format!("user_data: {cause}")))?;
            let manifest = manifest.map(|value| Manifest::parse(&value.to_string())).transpose();
            let manifest = manifest.map_err(|cause| Failure(format!("manifest: {cause}")))?;
            let delivery = manifest.map(Delivery::Manifest).or(user_data.map(Delivery::UserData));
            Ok(Some(driver.start(&lease, delivery.as_ref()).await?.to_json()))
        }
        Verb::Logs => {
            let Console { next, bytes } = driver.logs(&lease, from).await?;
            Ok(Some(json!({ "next": next, "base64": BASE64_STANDARD.encode(bytes) })))
        }
    }
}

/// Carries out one verb with `driver`.
pub async fn serve(
    driver: &dyn Driver,
    verb: Verb,
    input: impl Read,
    mut output: impl Write,
) -> Outcome {
    let input = serde_json::from_reader(input.take(MAX_INPUT_BYTES)).map_err(not_a_lease)?;
    match carry_out(driver, verb, input).await? {
        Some(answer) => Ok(writeln!(output, "{answer}")?),
        None => Ok(()),
    }
}

async fn answer(driver: Arc<dyn Driver>, request: Value) -> String {
    let id = request["id"].clone();
    let work = async move {
        let verb = Verb::deserialize(&request["verb"]);
        let verb = verb.map_err(|_| Failure("this driver has no such verb".into()))?;
        carry_out(&*driver, verb, Input::deserialize(request).map_err(not_a_lease)?).await
    };
    // In a task of its own, a panic fails this request alone.
    let mut task = JoinSet::new();
    task.spawn(work);
    let outcome = task.join_next().await.and_then(Result::ok);
    let outcome = outcome.unwrap_or_else(|| Err(Failure("the driver has panicked".into())));
    let ok = outcome.is_ok();
    let mut answer = match outcome {
        Ok(printed) => printed.unwrap_or_default(),
        Err(Failure(cause)) => json!({ "error": tenure_input::printable(cause.as_bytes()) }),
    };
    (answer["id"], answer["ok"]) = (id, ok.into());
    format!("{answer}\n")
}

/// Carries out all requests with `driver`, side by side, until `input` ends.
pub async fn stay(
    driver: Arc<dyn Driver>,
    input: impl AsyncRead + Unpin,
    mut output: impl AsyncWrite + Unpin,
) -> Outcome {
    // The node bounds how many requests it has open.
    let (answers, mut ready) = mpsc::unbounded_channel();
    let read = async {
        let (mut input, mut line, mut tasks) = (BufReader::new(input), Vec::new(), JoinSet::new());
        while (&mut input).take(MAX_INPUT_BYTES).read_until(b'\n', &mut line).await? > 0 {
            let request = serde_json::from_slice(&line)
                .map_err(|cause| Failure(format!("a request is not a line of JSON: {cause}")))?;
            line.clear();
            while tasks.try_join_next().is_some() {}
            let (driver, answers) = (driver.clone(), answers.clone());
            tasks.spawn(async move { answers.send(answer(driver, request).await) });
        }
        Outcome::Ok(())
    };
    let write = async {
        let mut lines = Vec::<String>::new();
        while ready.recv_many(&mut lines, 256).await > 0 {
            output.write_all(lines.concat().as_bytes()).await?;
            output.flush().await?;
            lines.clear();
        }
        Outcome::Ok(())
    };
    tokio::select! { outcome = read => outcome, outcome = write => outcome }
}
