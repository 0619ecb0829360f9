//! The file of a running provider, which may be read again.
//!
//! Nothing takes effect before all of it has been tried. The QEMU driver is another process, so it
//! is given a copy of its table, and never the file that the operator may be editing.

use crate::{keys, machines::Machines, Engine, ProviderFile};
use parking_lot::Mutex;
use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};
use tenure_driver::Driver;
use tenure_input::shown_path;
use tenure_program::Program;
use tenure_provider::Settings;
use toml::{Table, Value};

/// All that reading the file depends on. See [`ProviderFile::load`] and [`ProviderFile::prepare`].
pub struct Origin {
    pub file: Option<PathBuf>,
    pub default_endpoint: String,
    pub placeholder: Option<Program>,
    pub keystore: Option<PathBuf>,
    /// The provider's own folder.
    pub folder: PathBuf,
}

pub struct Source {
    origin: Origin,
    /// What the settings in force were read from.
    adopted: Mutex<Table>,
    /// The `[qemu]` table of which the driver has a copy.
    copied: Mutex<Option<Value>>,
}

/// What a provider starts with.
pub struct Opened {
    pub settings: Settings,
    pub driver: Arc<dyn Driver>,
    pub source: Arc<Source>,
    /// A setting with which no new workload could start.
    pub fault: Option<String>,
}

/// A new reading, which has been tried on this host and has changed nothing yet.
pub struct Reading {
    pub settings: Settings,
    /// The keys in which it differs from what is in force.
    pub changed: Vec<String>,
    table: Table,
}

impl Origin {
    fn table(&self) -> Result<Table, String> {
        self.file.as_deref().map_or(Ok(Table::new()), tenure_input::read_toml)
    }

    fn load(&self) -> Result<(Option<ProviderFile>, Table), String> {
        let (table, placeholder) = (self.table(), self.placeholder.clone());
        let loaded = ProviderFile::load(self.file.as_deref(), &self.default_endpoint, placeholder)?;
        match table == self.table() {
            true => Ok((loaded, table?)),
            false => Err(self.blame("it changed while it was being read".into())),
        }
    }

    fn blame(&self, cause: String) -> String {
        self.file.as_deref().map_or(cause.clone(), |file| format!("{}: {cause}", shown_path(file)))
    }

    fn copy(&self) -> PathBuf {
        self.folder.join("qemu.toml")
    }

    /// Writes a `[qemu]` table so that it means the same in another folder.
    fn write_copy(&self, mut qemu: Value) -> io::Result<()> {
        let file = std::path::absolute(self.file.as_deref().unwrap_or(Path::new(".")))?;
        let images = qemu.get_mut("images").and_then(Value::as_table_mut).into_iter().flatten();
        for (key, value) in images.filter_map(|(_, image)| image.as_table_mut()).flatten() {
            if let ("disk" | "kernel" | "initrd", Value::String(path)) = (key.as_str(), value) {
                let whole = file.parent().unwrap_or(&file).join(&*path).into_os_string();
                *path = whole.into_string().map_err(|_| io::Error::other("a path is not UTF-8"))?;
            }
        }
        let draft = self.copy().with_extension("new");
        fs::create_dir_all(&self.folder)?;
        fs::write(&draft, Table::from_iter([("qemu".into(), qemu)]).to_string())?;
        fs::rename(draft, self.copy())
    }
}

impl Source {
    /// There is nothing to run without a driver.
    pub async fn open(origin: Origin) -> Result<Option<Opened>, String> {
        let (Some(mut file), table) = origin.load()? else { return Ok(None) };
        let source = Arc::new(Self { origin, adopted: table.clone().into(), copied: None.into() });
        source.copy_qemu(&table)?;
        if file.qemu.is_some() {
            file.engine = Engine::Program(crate::qemu_driver(&source.origin.copy())?);
        }
        let fault = file.try_out().await.err().map(|cause| source.origin.blame(cause));
        let has_machines = file.qemu.is_some();
        let (settings, mut driver) = file.prepare(source.origin.keystore.as_deref()).await?;
        if has_machines {
            let source = source.clone();
            let before_start = Box::new(move || {
                let source = source.clone();
                Box::pin(async move { source.follow_qemu().await }) as _
            });
            driver = Arc::new(Machines { driver, before_start });
        }
        Ok(Some(Opened { settings, driver, source, fault }))
    }

    pub fn file(&self) -> Option<&Path> {
        self.origin.file.as_deref()
    }

    /// The file as it is in force, without its comments.
    pub fn text(&self) -> String {
        self.adopted.lock().to_string()
    }

    pub async fn read_again(&self) -> Result<Reading, String> {
        let origin = &self.origin;
        origin.file.as_ref().ok_or("the node was started without --provider-config")?;
        let ((file, table), adopted) = (origin.load()?, self.adopted.lock().clone());
        let fixed = keys::needing_restart(&adopted, &table);
        let (Some(mut file), []) = (file, &fixed[..]) else {
            let names = fixed.join(", ");
            return Err(origin.blame(format!("only a restart of the node can change {names}")));
        };
        file.try_out().await.map_err(|cause| origin.blame(cause))?;
        file.complete(origin.keystore.as_deref()).await.map_err(|cause| origin.blame(cause))?;
        Ok(Reading { settings: file.settings, changed: keys::changed(&adopted, &table), table })
    }

    /// Puts a reading in force for the driver. Its settings are the caller's to apply.
    pub fn adopt(&self, reading: &Reading) -> Result<(), String> {
        self.copy_qemu(&reading.table)?;
        *self.adopted.lock() = reading.table.clone();
        Ok(())
    }

    fn copy_qemu(&self, table: &Table) -> Result<(), String> {
        let Some(qemu) = table.get("qemu") else { return Ok(()) };
        let mut copied = self.copied.lock();
        let written = self.origin.write_copy(qemu.clone());
        written.map_err(|it| format!("cannot write {}: {it}", shown_path(&self.origin.copy())))?;
        *copied = Some(qemu.clone());
        Ok(())
    }

    /// A change to `[qemu]` alone reaches the next machine without a reload, if it passes the trial.
    async fn follow_qemu(&self) {
        let Ok(table) = self.origin.table() else { return };
        if table.get("qemu") == self.copied.lock().as_ref() {
            return;
        }
        let copied = self.read_again().await.and_then(|reading| {
            match reading.changed.iter().all(|name| keys::is_in(name, "qemu")) {
                true => self.copy_qemu(&reading.table),
                false => Err("other keys have changed too: run `tenure provider reload`".into()),
            }
        });
        if let Err(cause) = copied {
            log::warn!(target: "provider", "Machines still start by the old [qemu] table: {cause}");
        }
    }
}
