//! What runs, as whom, and how it stops and starts again.

use super::words::{split, Words};
use crate::{field::Table, units, value::Value, Result};
use tenure_manifest::{Restart, User, MAX_STOP_GRACE_SECS};

const DEFAULT_STOP_GRACE_SECS: u32 = 10;

pub fn image(service: &Table) -> Result<String> {
    match service.text("image")?.filter(|image| !image.is_empty()) {
        Some(image) => Ok(image.into()),
        None => Err(match service.get("build") {
            Some(build) => {
                build.says("a provider builds nothing: push the image, and name it in `image`")
            }
            None => service.at("image").says("it is missing"),
        }),
    }
}

pub fn command(service: &Table, key: &str) -> Result<Option<Vec<String>>> {
    let Some(field) = service.get(key) else { return Ok(None) };
    if let Value::List(_) = field.value {
        return field.texts().map(Some);
    }
    let Words { words, operator } = field.parse(split)?;
    if let Some(operator) = operator {
        field
            .warn(format!("no shell runs it, so all from its {operator} on is ignored: use sh -c"));
    }
    Ok(Some(words))
}

pub fn user(text: &str) -> Result<Option<User>> {
    let id = |text: &str| match text {
        "root" => Ok(0),
        _ => {
            text.parse().map_err(|_| "a provider cannot look up a name: write ids, as in 1000:1000")
        }
    };
    let (uid, gid) = text.split_once(':').unwrap_or((text, ""));
    if uid.is_empty() && gid.is_empty() {
        return Ok(None);
    }
    Ok(Some(User { uid: id(uid)?, gid: (!gid.is_empty()).then(|| id(gid)).transpose()? }))
}

pub fn stop_grace_secs(service: &Table) -> Result<u32> {
    let asked = service.parse("stop_grace_period", units::seconds)?;
    if asked > Some(MAX_STOP_GRACE_SECS) {
        service.at("stop_grace_period").warn(format!("it is cut to {MAX_STOP_GRACE_SECS} seconds"));
    }
    Ok(asked.unwrap_or(DEFAULT_STOP_GRACE_SECS).min(MAX_STOP_GRACE_SECS))
}

pub fn restart(service: &Table, deploy: &Table) -> Result<Restart> {
    let on_failure = |most: Option<u32>| Restart::OnFailure { retries: most.filter(|it| *it > 0) };
    let short = service.get("restart").map(|field| {
        field.parse(|text| match (text, text.strip_prefix("on-failure:")) {
            ("" | "no" | "false", _) => Ok(Restart::Never {}),
            ("always" | "unless-stopped", _) => Ok(Restart::Always {}),
            ("on-failure", _) => Ok(on_failure(None)),
            (_, Some(most)) => Ok(on_failure(Some(units::count(most)?))),
            _ => Err("it must be no, always, unless-stopped or on-failure".into()),
        })
    });
    let short = short.transpose()?.unwrap_or(Restart::Never {});
    let Some(policy) = deploy.get("restart_policy") else { return Ok(short) };
    let policy = policy.table()?;
    match policy.text("condition")? {
        Some("none" | "no") => Ok(Restart::Never {}),
        Some("on-failure") => Ok(on_failure(policy.parse("max_attempts", units::count)?)),
        Some("any" | "always" | "unless-stopped") | None => Ok(Restart::Always {}),
        Some(_) => Err(policy.at("condition").says("it must be none, on-failure or any")),
    }
}
