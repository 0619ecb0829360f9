//! Trying each setting that a machine needs, so that no renter is the first to.

use crate::{
    config::{Accelerator, Config, QEMU},
    disk, host,
};
use std::{fs::File, net::TcpListener, time::Duration};
use tenure_input::{printable, shown_path};
use tenure_program::Program;

/// Names the first setting with which no machine could start.
pub async fn run(config: &Config) -> Result<(), String> {
    for (name, image) in &config.images {
        let wrong = |cause| format!("qemu.images.{}: {cause}", printable(name.as_bytes()));
        for file in image.files() {
            if !file.is_file() {
                return Err(wrong(format!("there is no file {}", shown_path(file))));
            }
            File::open(file)
                .map_err(|cause| wrong(format!("cannot read {}: {cause}", shown_path(file))))?;
        }
        disk::describe(image).await.map_err(|cause| wrong(cause.to_string()))?;
    }
    TcpListener::bind((config.listen, 0))
        .map_err(|cause| format!("qemu.listen: cannot listen on {}: {cause}", config.listen))?;
    let version = Program { path: QEMU.into(), arguments: vec!["--version".into()] };
    let found = version.run(None, "", Duration::from_secs(60)).await;
    found.map_err(|cause| format!("[qemu] needs {QEMU}: {cause}"))?;
    if config.accelerator == Accelerator::Kvm {
        host::try_kvm().await.map_err(|cause| format!("qemu.accelerator: no KVM here: {cause}"))?;
    }
    Ok(())
}
