//! The file that takes QEMU's standard error. A guest can cause errors at will, so it is kept short.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
};

const FILE: &str = "qemu.log";
const KEPT_BYTES: u64 = 64 * 1024;

/// In append mode, so that QEMU's next line follows whatever [`trim`] has left.
fn open() -> io::Result<File> {
    File::options().read(true).append(true).create(true).open(FILE)
}

fn tail(mut file: &File) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(KEPT_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(KEPT_BYTES).read_to_end(&mut bytes).map(|_| bytes)
}

/// An empty file, for a new QEMU.
pub fn create() -> io::Result<File> {
    open().and_then(|file| file.set_len(0).map(|()| file))
}

/// Drops all but the end.
pub fn trim() -> io::Result<()> {
    let mut file = open()?;
    if file.metadata()?.len() > KEPT_BYTES {
        let kept = tail(&file)?;
        file.set_len(0)?;
        file.write_all(&kept)?;
    }
    Ok(())
}

/// Why QEMU ended.
pub fn last() -> String {
    let bytes = open().and_then(|file| tail(&file)).unwrap_or_default();
    String::from_utf8_lossy(&bytes).lines().last().unwrap_or("it left no message").into()
}
