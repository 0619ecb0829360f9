//! `healthcheck`, with Docker's defaults.

use crate::{
    field::{Field, Table},
    units, Result,
};
use tenure_manifest::Healthcheck;

pub fn read(service: &Table) -> Result<Option<Healthcheck>> {
    let Some(field) = service.get("healthcheck") else { return Ok(None) };
    let table = field.table()?;
    let command = match (table.flag("disable", false)?, table.get("test")) {
        (true, _) => None,
        (false, Some(test)) => command(&test)?,
        (false, None) => {
            field.warn("it is ignored: it has no `test`, and an image's own check is not run");
            None
        }
    };
    let Some(command) = command else {
        table.dismiss();
        return Ok(None);
    };
    let or = |given: Option<u32>, default| given.filter(|it| *it > 0).unwrap_or(default);
    let secs = |key, default| table.parse(key, units::seconds).map(|given| or(given, default));
    Ok(Some(Healthcheck {
        command,
        interval_secs: secs("interval", 30)?,
        timeout_secs: secs("timeout", 30)?,
        retries: or(table.parse("retries", units::count)?, 3),
        start_period_secs: secs("start_period", 0)?,
        start_interval_secs: secs("start_interval", 5)?,
    }))
}

fn command(test: &Field) -> Result<Option<Vec<String>>> {
    let shell = |words: &[String]| [&["/bin/sh".into(), "-c".into()], words].concat();
    if let Some(text) = test.value.text() {
        return Ok(Some(shell(&[text.into()])));
    }
    match test.texts()?.split_first().map(|(first, rest)| (first.as_str(), rest)) {
        Some(("NONE", _)) => Ok(None),
        Some(("CMD", words @ [_, ..])) => Ok(Some(words.into())),
        Some(("CMD-SHELL", words @ [_, ..])) => Ok(Some(shell(words))),
        _ => Err(test.says("a list must be CMD or CMD-SHELL and then a command, or NONE")),
    }
}
