//! `environment` and `env_file`.

use crate::{
    dotenv::{self, Format},
    field::{Field, Table},
    local::check_regular,
    reading::shown_path,
    sources::Sources,
    value::Value,
    Result, Variables,
};

pub fn read(service: &Table, sources: &Sources) -> Result<Variables> {
    let (all, mut written, mut unset) = (service.at("environment"), Variables::new(), Vec::new());
    let wrong = |_| all.says("it must be a mapping, or a list of NAME=value");
    for (name, field) in all.entries().map_err(wrong)? {
        let value = match (field.is_null(), sources.variables.get(name)) {
            (false, _) => field.text()?,
            (true, Some(value)) => {
                field.reading.substituted.spend(value.len()).map_err(|it| field.says(it))?;
                value
            }
            (true, None) => {
                field.warn("it has no value, here or in the shell, so it is not set");
                unset.push(name);
                continue;
            }
        };
        written.insert(name.into(), value.into());
    }
    let mut environment = Variables::new();
    for entry in service.list("env_file")? {
        let (path, required, format) = env_file(&entry)?;
        let path = sources.folder.join(path);
        if required || entry.reading.exists(&path) {
            let outer = [&sources.variables, &written];
            check_regular(&path, entry.reading)
                .and_then(|()| dotenv::read(&path, format, &outer, &mut environment, entry.reading))
                .map_err(|cause| entry.says(cause))?;
            let path = entry.reading.resolved(path);
            if !path.starts_with(&sources.folder) {
                let file = shown_path(&path);
                entry.warn(format!(
                    "{file} is outside the project's folder, and its variables are sent"
                ));
            }
            entry.reading.send(&path, &sources.folder);
        }
    }
    for name in unset {
        environment.remove(name);
    }
    environment.extend(written);
    Ok(environment)
}

/// Its path, whether it must be there, and its format.
fn env_file<'a>(entry: &Field<'a>) -> Result<(&'a str, bool, Format)> {
    let Value::Map(_) = entry.value else { return Ok((entry.text()?, true, Format::Compose)) };
    let long = entry.table()?;
    let format = match long.text("format")? {
        None => Format::Compose,
        Some("raw") => Format::Raw,
        Some(_) => return Err(long.at("format").says("it must be raw, or left out")),
    };
    Ok((long.need("path")?.text()?, long.flag("required", true)?, format))
}
