//! `volumes`, `tmpfs` and `shm_size`, and where secrets and configs go among them.

use super::{grants, surroundings::Surroundings};
use crate::{
    field::{Field, Table},
    local::{Local, USE_A_VOLUME},
    reading::{shown, shown_key},
    units,
    value::Value,
    Result,
};
use std::collections::BTreeMap;
use tenure_manifest::{Mount, Source, MAX_ITEMS};

/// Options that change nothing outside of one machine's Docker.
const LOCAL_OPTIONS: [&str; 6] = ["rw", "z", "Z", "cached", "delegated", "consistent"];

/// What an entry asks for. No file is read for it until no later entry can replace it.
enum Wanted<'a> {
    Volume { name: &'a str, subpath: Option<&'a str> },
    Path(&'a str),
    Grant(grants::Grant<'a>),
    Ready(Source),
}

struct Entry<'a> {
    target: String,
    wanted: Wanted<'a>,
    read_only: bool,
}

pub fn read<'a>(service: &Table<'a>, around: &Surroundings<'a>) -> Result<BTreeMap<String, Mount>> {
    let mut mounts = BTreeMap::new();
    for key in ["volumes", "tmpfs", "secrets", "configs"] {
        let mut entries = BTreeMap::new();
        for field in service.list(key)? {
            let entry = match (key, field.value) {
                ("volumes", Value::Map(_)) => long_volume(&field.table()?)?,
                ("volumes", _) => short_volume(&field)?,
                ("tmpfs", _) => tmpfs(&field)?,
                _ => {
                    let (target, grant) = grants::read(&field, key == "secrets")?;
                    Entry { target, wanted: Wanted::Grant(grant), read_only: true }
                }
            };
            entries.insert(tidy(&entry.target), entry);
        }
        let field = service.at(key);
        if entries.len() > MAX_ITEMS {
            return Err(field.says(format!("there are more than {MAX_ITEMS} mounts")));
        }
        for (target, entry) in entries {
            if mounts.insert(target.clone(), mount(entry, &field, around)?).is_some() {
                return Err(field.says(format!("something else is mounted at {}", shown(&target))));
            }
        }
    }
    if let Some(size) = service.parse("shm_size", units::mebibytes)?.filter(|size| *size > 0) {
        if mounts.contains_key("/dev/shm") {
            service.at("shm_size").warn("it is ignored, as something is mounted at /dev/shm");
        }
        let source = Source::Memory { size_mib: Some(size) };
        mounts.entry("/dev/shm".into()).or_insert(Mount { source, read_only: false });
    }
    Ok(mounts)
}

/// Without `.`, and without doubled or closing slashes.
fn tidy(path: &str) -> String {
    let parts = Vec::from_iter(path.split('/').filter(|part| !matches!(*part, "" | ".")));
    format!("{}{}", if path.starts_with('/') { "/" } else { "" }, parts.join("/"))
}

fn mount(entry: Entry, field: &Field, around: &Surroundings) -> Result<Mount> {
    let Entry { wanted, mut read_only, .. } = entry;
    let source = match wanted {
        Wanted::Ready(source) => source,
        Wanted::Grant(grant) => Source::File { file: grant.file(field, around)? },
        Wanted::Volume { name, subpath } => {
            around.volumes.get(name, field)?;
            Source::Volume {
                name: name.into(),
                subpath: subpath.map(tidy).filter(|it| !it.is_empty()),
            }
        }
        Wanted::Path(path) => {
            let source = Local { folder: &around.sources.folder, field }.file_or_folder(path)?;
            if !read_only {
                // An empty folder is there to be written to.
                if matches!(&source, Source::Folder { files } if files.is_empty()) {
                    return Err(field.says(format!("{} is empty ({USE_A_VOLUME})", shown(path))));
                }
                field.warn(format!("{} is sent as a read-only copy ({USE_A_VOLUME})", shown(path)));
                read_only = true;
            }
            source
        }
    };
    Ok(Mount { source, read_only })
}

fn short_volume<'a>(field: &Field<'a>) -> Result<Entry<'a>> {
    let text = field.text()?;
    // The colon of a Windows drive separates nothing, but `v:/data` mounts the volume `v`.
    let drive = match text.get(1..3) {
        Some(":\\") => true,
        Some(":/") => text[3..].contains(":/"),
        _ => false,
    };
    let start = if drive { 2 } else { 0 };
    let Some(colon) = text[start..].find(':').map(|at| at + start) else {
        let wanted = Wanted::Ready(Source::Scratch {});
        return Ok(Entry { target: text.into(), wanted, read_only: false });
    };
    let (source, rest) = (&text[..colon], &text[colon + 1..]);
    let (target, options) = rest.split_once(':').unwrap_or((rest, ""));
    let wanted = match drive || source.starts_with(['.', '/', '~', '\\']) {
        true => Wanted::Path(source),
        false => Wanted::Volume { name: source, subpath: None },
    };
    Ok(Entry { target: target.into(), wanted, read_only: is_read_only(options.split(','), field) })
}

/// Warns of the other options.
fn is_read_only<'a>(options: impl Iterator<Item = &'a str>, field: &Field) -> bool {
    let mut read_only = false;
    for option in options.filter(|it| !it.is_empty() && !LOCAL_OPTIONS.contains(it)) {
        match option {
            "ro" => read_only = true,
            _ => field.warn(format!("the option `{}` is ignored", shown_key(option))),
        }
    }
    read_only
}

fn long_volume<'a>(long: &Table<'a>) -> Result<Entry<'a>> {
    let wanted = match long.need("type")?.text()? {
        "volume" => match long.text("source")?.filter(|name| !name.is_empty()) {
            Some(name) => Wanted::Volume { name, subpath: long.table("volume")?.text("subpath")? },
            None => Wanted::Ready(Source::Scratch {}),
        },
        "bind" => Wanted::Path(long.need("source")?.text()?),
        "tmpfs" => memory(long.table("tmpfs")?.parse("size", units::mebibytes)?),
        _ => return Err(long.at("type").says("it must be volume, bind or tmpfs")),
    };
    let target = long.need("target")?.text()?.into();
    Ok(Entry { target, wanted, read_only: long.flag("read_only", false)? })
}

fn tmpfs<'a>(field: &Field<'a>) -> Result<Entry<'a>> {
    let text = field.text()?;
    let (target, options) = text.split_once(':').unwrap_or((text, ""));
    let size = options.rsplit(',').find_map(|option| option.strip_prefix("size="));
    let size = size.map(units::mebibytes).transpose().map_err(|cause| field.says(cause))?;
    let read_only = is_read_only(options.split(',').filter(|it| !it.starts_with("size=")), field);
    Ok(Entry { target: target.into(), wanted: memory(size), read_only })
}

fn memory<'a>(size_mib: Option<u32>) -> Wanted<'a> {
    Wanted::Ready(Source::Memory { size_mib: size_mib.filter(|size| *size > 0) })
}
