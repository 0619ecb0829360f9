//! The tar archives that carry files to and from a container.
//!
//! One that comes in is a stranger's. It can make only plain files and folders, only of the name
//! that was asked for, only within the destination, and never through a link that is there.

use std::{
    cell::Cell,
    collections::HashSet,
    fs::{self, DirBuilder, File},
    io::{self, Read, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt},
    path::{Component, Path, PathBuf},
};
use tar::{Archive, Builder, Entry, EntryType};
use tenure_input::printable;

/// The most that may stand before one file's content. Long names are read into memory.
const MAX_HEADER_BYTES: u64 = 64 * 1024;
const MAX_ENTRIES: usize = 1_000_000;

fn shown(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

fn wrong(path: &Path, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("{}: {cause}", shown(path)))
}

/// The library's errors quote the archive.
fn unreadable(error: io::Error) -> io::Error {
    io::Error::other(printable(error.to_string().as_bytes()))
}

const NOT_RECURSIVE: &str = "it is a folder, so give --recursive";

/// A path's folder and its name there. One such as `.` or `data/.` has no name, and stands for all
/// that is in it.
pub fn split(path: &Path) -> (&Path, Option<&Path>) {
    let mut parts = path.as_os_str().as_encoded_bytes().rsplit(|byte| *byte == b'/');
    let ends_in_dot = parts.find(|part| !part.is_empty()).is_some_and(|part| part == b".");
    match path.parent().zip(path.file_name()) {
        Some((folder, name)) if !ends_in_dot => (folder, Some(Path::new(name))),
        _ => (path, None),
    }
}

/// Refuses what cannot be sent.
pub fn check_source(path: &Path, recursive: bool) -> io::Result<()> {
    match fs::metadata(path).map_err(|cause| wrong(path, cause))? {
        found if found.is_file() || found.is_dir() && recursive => Ok(()),
        found if found.is_dir() => Err(wrong(path, NOT_RECURSIVE)),
        _ => Err(wrong(path, "it is no file or folder")),
    }
}

/// Writes each local path under the name beside it. A link goes as what it leads to.
pub fn pack(to: impl Write, members: &[(PathBuf, PathBuf)]) -> io::Result<()> {
    let mut builder = Builder::new(to);
    // BusyBox's tar reads no sparse files.
    builder.sparse(false);
    for (path, name) in members {
        let added = match path.is_dir() {
            true => builder.append_dir_all(name, path),
            false => builder.append_path_with_name(path, name),
        };
        added.map_err(|cause| io::Error::new(cause.kind(), wrong(path, &cause)))?;
    }
    builder.into_inner()?.flush()
}

/// What was asked for.
pub struct Expected {
    /// As [`split`] gives it.
    pub name: Option<PathBuf>,
    /// The folder that gets it, if that is there, and otherwise its own new path.
    pub destination: PathBuf,
    pub recursive: bool,
}

struct Unpacking<'a> {
    expected: &'a Expected,
    into_folder: bool,
    /// The device and the inode of each file that this archive has written.
    written: HashSet<(u64, u64)>,
}

impl Unpacking<'_> {
    /// Where a member goes.
    fn place(&self, member: &Path) -> io::Result<PathBuf> {
        let Expected { name, destination, recursive } = self.expected;
        let unasked = || wrong(member, "the container sent this, which was not asked for");
        let plain = PathBuf::from_iter(member.components().filter(|it| *it != Component::CurDir));
        let name = name.as_deref().unwrap_or(Path::new(""));
        let below = plain.strip_prefix(name).map_err(|_| unasked())?;
        if !recursive && below.components().next().is_some() {
            return Err(unasked());
        }
        let mut place = destination.clone();
        for part in if self.into_folder { &plain } else { below }.components() {
            let Component::Normal(part) = part else { return Err(unasked()) };
            place.push(part);
            if place.is_symlink() {
                return Err(wrong(&place, "it is a link, and nothing is written through one"));
            }
        }
        Ok(place)
    }

    fn write(&mut self, place: &Path, mode: u32, from: &mut dyn Read, size: u64) -> io::Result<()> {
        let mut write = || {
            let mut file =
                File::options().write(true).create(true).truncate(true).mode(mode).open(place)?;
            let made = file.metadata()?;
            self.written.insert((made.dev(), made.ino()));
            let whole = io::copy(from, &mut file)? == size;
            whole.then_some(()).ok_or_else(|| io::Error::other("it was cut short"))
        };
        write().map_err(|cause| wrong(place, cause))
    }

    /// A hard link becomes a copy, and only of a file that came in this archive.
    fn repeat(&mut self, place: &Path, mode: u32, of: &Path) -> io::Result<()> {
        let original = self.place(of)?;
        let came = |it: &fs::Metadata| self.written.contains(&(it.dev(), it.ino()));
        let found = fs::metadata(&original).ok().filter(|it| came(it) && original != place);
        let found =
            found.ok_or_else(|| wrong(place, "it is a link to a file that was not sent"))?;
        self.write(place, mode, &mut File::open(original)?, found.len())
    }

    /// Says whether the entry is of a kind that is taken.
    fn take(&mut self, entry: &mut Entry<impl Read>) -> io::Result<bool> {
        let place = self.place(&entry.path()?)?;
        let (mode, size) = (entry.header().mode().map_err(unreadable)? & 0o777, entry.size());
        match entry.header().entry_type() {
            EntryType::Directory if !self.expected.recursive => {
                return Err(wrong(&entry.path()?, NOT_RECURSIVE))
            }
            EntryType::Directory if place.is_dir() => {}
            EntryType::Directory => {
                let made = DirBuilder::new().mode(mode | 0o700).create(&place);
                made.map_err(|cause| wrong(&place, cause))?
            }
            EntryType::Regular => self.write(&place, mode, entry, size)?,
            EntryType::Link => {
                self.repeat(&place, mode, &entry.link_name()?.unwrap_or_default())?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Gives no more than is `left`.
struct Rationed<'a, R> {
    from: R,
    left: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.from.read(buffer)?;
        let left = self.left.get().checked_sub(count as u64);
        self.left
            .set(left.ok_or_else(|| io::Error::other("the archive has a header over 64 KiB"))?);
        Ok(count)
    }
}

/// Writes what was `expected`, and names what is `left_out` for being no file or folder.
pub fn unpack(
    from: impl Read,
    expected: &Expected,
    mut left_out: impl FnMut(&str),
) -> io::Result<()> {
    let (left, into_folder) = (Cell::new(MAX_HEADER_BYTES), expected.destination.is_dir());
    let mut unpacking = Unpacking { expected, into_folder, written: HashSet::new() };
    let (mut archive, mut count) = (Archive::new(Rationed { from, left: &left }), 0);
    for entry in archive.entries()? {
        let mut entry = entry.map_err(unreadable)?;
        count += 1;
        if count > MAX_ENTRIES {
            return Err(io::Error::other(format!("there are over {MAX_ENTRIES} files")));
        }
        left.set(entry.size());
        if !unpacking.take(&mut entry)? {
            left_out(&shown(&entry.path()?));
        }
        left.set(MAX_HEADER_BYTES);
    }
    (count > 0).then_some(()).ok_or_else(|| io::Error::other("the container sent nothing"))
}
