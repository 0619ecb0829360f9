//! The renter's own files that are mounted in a container. They must lie in the project's folder,
//! so that a Compose file from elsewhere cannot mount the renter's keys.

use crate::{
    field::Field,
    reading::{shown, shown_path, Reading},
    Result,
};
use std::{
    collections::BTreeMap,
    fs,
    io::{self, Read},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};
use tenure_manifest::{Content, File, Source, MAX_BYTES, MAX_FILES};

/// The most files and folders in a mounted folder, which also ends any longer circle of links.
const MAX_ENTRIES: usize = 4 * MAX_FILES;
/// Less than what a manifest adds to each name in a folder.
const ENTRY_BYTES: usize = 16;
pub const USE_A_VOLUME: &str = "to keep data, use a named volume";

/// Reading a pipe or a device that a file names might never end.
pub fn check_regular(path: &Path, reading: &Reading) -> Result<()> {
    if let Some(files) = &reading.pasted {
        return files.get(path).map(drop);
    }
    match path.metadata().map_err(|cause| unreadable(path, cause))?.is_file() {
        true => Ok(()),
        false => Err(format!("{} is not a file", shown_path(path))),
    }
}

fn unreadable(path: &Path, cause: io::Error) -> String {
    format!("cannot read {}: {cause}", shown_path(path))
}

/// A file's bytes, and whether it is executable.
fn from_disk(path: &Path) -> io::Result<(Vec<u8>, bool)> {
    let (file, mut bytes) = (fs::File::open(path)?, Vec::new());
    (&file).take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes, file.metadata()?.permissions().mode() & 0o111 != 0))
}

/// The project's folder, as one key of a file reads it.
pub struct Local<'a> {
    pub folder: &'a Path,
    pub field: &'a Field<'a>,
}

impl Local<'_> {
    pub fn file(&self, written: &str) -> Result<File> {
        self.locate(written).and_then(|path| self.read(&path)).map_err(|it| self.field.says(it))
    }

    pub fn file_or_folder(&self, written: &str) -> Result<Source> {
        if self.field.reading.pasted.is_some() {
            return self.file(written).map(|file| Source::File { file });
        }
        let source = self.locate(written).and_then(|path| match path.is_dir() {
            true => self.walk(path, written).map(|files| Source::Folder { files }),
            false => self.read(&path).map(|file| Source::File { file }),
        });
        source.map_err(|cause| self.field.says(cause))
    }

    fn locate(&self, written: &str) -> Result<PathBuf> {
        if self.field.reading.pasted.is_some() {
            return Ok(self.field.reading.resolved(written.into()));
        }
        let rooted = written.starts_with(['/', '\\']) || written.get(1..2) == Some(":");
        let outside = format!(
            "{} is a path of the host, and only what is in the project's folder can be mounted",
            shown(written)
        );
        if written.starts_with('~') || (rooted && self.folder.parent().is_none()) {
            return Err(outside);
        }
        match self.folder.join(written).canonicalize() {
            Ok(path) if path.starts_with(self.folder) => Ok(path),
            Ok(_) => Err(outside),
            Err(_) if rooted || Path::new(written).starts_with("..") => Err(outside),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(format!("{} does not exist ({USE_A_VOLUME})", shown(written)))
            }
            Err(cause) => Err(unreadable(Path::new(written), cause)),
        }
    }

    /// Its owner there is root, so everyone may read it.
    fn read(&self, path: &Path) -> Result<File> {
        let reading = self.field.reading;
        check_regular(path, reading)?;
        let (bytes, executable) = match &reading.pasted {
            Some(files) => (files.get(path)?.into(), false),
            None => from_disk(path).map_err(|cause| unreadable(path, cause))?,
        };
        reading.mounted.spend(bytes.len()).map_err(|it| format!("{}: {it}", shown_path(path)))?;
        reading.send(path, self.folder);
        Ok(File { content: Content(bytes), mode: if executable { 0o755 } else { 0o644 } })
    }

    fn walk(&self, top: PathBuf, written: &str) -> Result<BTreeMap<String, File>> {
        let (mut files, mut entries) = (BTreeMap::new(), 0);
        let mut folders = vec![(top, String::new())];
        while let Some((folder, prefix)) = folders.pop() {
            let before = entries;
            for entry in folder.read_dir().map_err(|cause| unreadable(&folder, cause))? {
                let entry = entry.map_err(|cause| unreadable(&folder, cause))?;
                let (link, name) = (entry.path(), entry.file_name());
                let name = name
                    .to_str()
                    .ok_or_else(|| format!("{}: its name is not UTF-8", shown_path(&link)))?;
                let path = link.canonicalize().map_err(|cause| unreadable(&link, cause))?;
                if !path.starts_with(self.folder) {
                    return Err(format!("{} leads out of the project's folder", shown_path(&link)));
                }
                if folder.starts_with(&path) {
                    return Err(format!("{} leads round in a circle", shown_path(&link)));
                }
                if path.is_dir() {
                    folders.push((path, format!("{prefix}{name}/")));
                } else {
                    files.insert(format!("{prefix}{name}"), self.read(&path)?);
                }
                // Names count too, so that folders of empty files cannot be walked without end.
                self.field.reading.mounted.spend(prefix.len() + name.len() + ENTRY_BYTES)?;
                entries += 1;
                if entries > MAX_ENTRIES || files.len() > MAX_FILES {
                    return Err(format!(
                        "{} has over {MAX_FILES} files, or {MAX_ENTRIES} with its folders: put them in the image",
                        shown(written)
                    ));
                }
            }
            if entries == before && !prefix.is_empty() {
                self.field.warn(format!("the empty folder {} is left out", shown_path(&folder)));
            }
        }
        Ok(files)
    }
}
