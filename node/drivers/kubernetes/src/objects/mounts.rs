//! A service's mounts, as a pod's volumes.

use crate::names;
use serde_json::{json, Map, Value};
use std::collections::BTreeMap;
use tenure_manifest::{File, Manifest, Mount, Source};

/// A volume's data is in this folder of its claim, since databases refuse one that has `lost+found`.
pub(super) const DATA: &str = "data";

/// The services that have volumes, each with the first of all the volumes that tie it to others.
/// Most storage is attached to one server at a time, so such a group runs on one.
pub fn groups(manifest: &Manifest) -> BTreeMap<&String, &String> {
    let mut firsts = BTreeMap::from_iter(manifest.volumes.keys().map(|name| (name, name)));
    for service in manifest.services.values() {
        let tied = Vec::from_iter(service.volumes().filter_map(|it| firsts.get(it).copied()));
        if let Some(least) = tied.iter().min() {
            firsts.values_mut().filter(|first| tied.contains(first)).for_each(|it| *it = least);
        }
    }
    let services = manifest.services.iter();
    services.filter_map(|(name, it)| Some((name, *firsts.get(it.volumes().next()?)?))).collect()
}

pub(super) fn claimed(volume: &str) -> Value {
    let claim = names::claim(volume);
    json!({ "name": claim, "persistentVolumeClaim": { "claimName": claim } })
}

#[derive(Default)]
pub(super) struct Mounts {
    pub volumes: Vec<Value>,
    pub mounts: Vec<Value>,
    /// The files' contents, for the Secret.
    pub data: Map<String, Value>,
}

impl Mounts {
    fn item(&mut self, path: &str, file: &File) -> Value {
        let key = format!("file-{}", self.data.len());
        self.data.insert(key.clone(), json!(file.content));
        json!({ "key": key, "path": path, "mode": file.mode })
    }

    pub fn add(&mut self, secret: &str, target: &str, mount: &Mount) {
        let name = format!("mount-{}", self.mounts.len());
        let files =
            |items| json!({ "name": name, "secret": { "secretName": secret, "items": items } });
        let (volume, part) = match &mount.source {
            Source::Volume { name, subpath: None } => (claimed(name), Some(DATA.into())),
            Source::Volume { name, subpath: Some(path) } => {
                (claimed(name), Some(format!("{DATA}/{path}")))
            }
            Source::File { file } => (files(vec![self.item("file", file)]), Some("file".into())),
            // With no items, all of the Secret would be shown.
            Source::Folder { files: inside } if !inside.is_empty() => {
                (files(inside.iter().map(|(path, file)| self.item(path, file)).collect()), None)
            }
            Source::Folder { .. } | Source::Scratch {} => {
                (json!({ "name": name, "emptyDir": {} }), None)
            }
            Source::Memory { size_mib } => {
                let size = size_mib.map(|size| format!("{size}Mi"));
                let memory = json!({ "medium": "Memory", "sizeLimit": size });
                (json!({ "name": name, "emptyDir": memory }), None)
            }
        };
        self.mounts.push(json!({
            "name": volume["name"],
            "mountPath": target,
            "subPath": part,
            "readOnly": mount.read_only,
        }));
        if !self.volumes.contains(&volume) {
            self.volumes.push(volume);
        }
    }
}
