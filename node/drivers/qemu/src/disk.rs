//! A machine's copy-on-write disk.

use crate::{
    config::{Config, Image},
    fail, folder,
};
use serde_json::Value;
use std::{ffi::OsString, fs, io, path::Path, time::Duration};
use tenure_driver::Lease;
use tenure_order::Order;
use tenure_program::Program;

pub const FILE: &str = "disk.qcow2";
pub const IMAGE_MISSING: &str = "the image is missing from the provider's disk";
const DRAFT: &str = "draft.qcow2";
/// The image that the disk was made from, so that the operator can change the list meanwhile.
const ORIGIN: &str = "image.json";
/// Left free beside the disks, for the chain and the evidence.
const SPARE_GIB: u64 = 1;

async fn qemu_img(
    words: &[&str],
    path: impl Into<OsString>,
    last: Option<&str>,
) -> io::Result<Vec<u8>> {
    let arguments = words.iter().map(OsString::from).chain([path.into()]).collect();
    let program = Program { path: "qemu-img".into(), arguments };
    let output = program.run(last, "", Duration::from_secs(120)).await;
    output.or_else(|cause| fail(format!("qemu-img {}: {cause}", words[0])))
}

/// What QEMU makes of an image's base disk.
pub async fn describe(image: &Image) -> io::Result<Value> {
    Ok(serde_json::from_slice(&qemu_img(&["info", "--output=json"], &image.disk, None).await?)?)
}

/// Makes the disk unless it is there, and returns its image.
pub async fn prepare(config: &Config, order: &Order, lease: &Lease) -> io::Result<Image> {
    if Path::new(FILE).exists() {
        return crate::folder::load(ORIGIN);
    } else if order.resume.is_some() {
        return fail("the kept disk is missing");
    }
    let (image, gib) = (config.image(order.image.as_deref()).or_else(fail)?, lease.disk_gib);
    if !image.files().all(|file| file.is_file()) {
        return fail(IMAGE_MISSING);
    }
    let base = describe(image).await?;
    let needed = base["virtual-size"].as_u64().unwrap_or(0).div_ceil(1 << 30);
    if needed > gib.into() {
        return fail(format!("the image needs a disk of at least {needed} GiB"));
    }
    folder::remove(&[DRAFT])?;
    let _turn = folder::take_common_turn()?;
    let space = nix::sys::statvfs::statvfs(".")?;
    let free = (space.blocks_available() as u128 * space.fragment_size() as u128) >> 30;
    let tables = u64::from(gib) / 1_024;
    if free < u128::from(u64::from(gib) + tables + SPARE_GIB) {
        return fail(format!("the provider's disk is too full for {gib} GiB"));
    }

    // All of the space is taken now, so that it cannot run out under a running lease.
    let options = format!("size={gib}G,extended_l2=on,preallocation=falloc");
    let format = base["format"].as_str().unwrap_or("raw");
    let words = ["create", "-q", "-f", "qcow2", "-o", &options, "-F", format, "-b"];
    qemu_img(&words, &image.disk, Some(DRAFT)).await?;
    folder::save(ORIGIN, serde_json::to_vec(image)?)?;
    fs::rename(DRAFT, FILE)?;
    Ok(image.clone())
}

pub fn remove() -> io::Result<()> {
    folder::remove(&[FILE, DRAFT, ORIGIN])
}
