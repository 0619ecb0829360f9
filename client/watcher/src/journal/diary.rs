//! What a journal knows of each interval, as one byte in a file beside its database.
//!
//! Only one process can open that database, and it drops what has been paid. Any can read this
//! file, and it goes back to the lease's start. It is only ever shown: nothing is signed or
//! contested by it, so it is not flushed, and a failure to write it stops nothing.

use super::PROBES;
use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};
use tenure_evidence::{Store, INTERVALS};
use tenure_input::to_hex;
use tenure_report::{Seen, Trace};
use tenure_uptime::{Interval, LeaseId};

const FOLDER: &str = "timelines";
/// The newest so many are read, which is two years of minutes.
const MAX_INTERVALS: u32 = 1 << 20;

// A byte's marks. They are only ever added, so two diaries join by `|`.
const HEARTBEAT: u8 = 1;
const CONFIRMED: u8 = 1 << 1;
const COUNTERSIGNED: u8 = 1 << 2;
const FAILED: u8 = 1 << 3;
/// The provider was asked and showed none, or its next heartbeat names an earlier one as its last.
const UNSERVED: u8 = 1 << 4;

fn path(folder: &Path, id: &LeaseId) -> PathBuf {
    folder.join(FOLDER).join(to_hex(id))
}

/// Fills `bytes` from interval `first` on, as far as the file goes.
fn join(mut file: &File, first: u32, bytes: &mut [u8]) -> io::Result<()> {
    let mut known = Vec::new();
    file.seek(SeekFrom::Start(first.into()))?;
    file.take(bytes.len() as u64).read_to_end(&mut known)?;
    bytes.iter_mut().zip(known).for_each(|(marks, known)| *marks |= known);
    Ok(())
}

/// `marks` are in order.
fn add(store: &Store, id: &LeaseId, marks: &[(u32, u8)]) -> io::Result<()> {
    let path = path(store.folder(), id);
    let open = || File::options().read(true).write(true).create(true).truncate(false).open(&path);
    let file =
        open().or_else(|_| fs::create_dir(store.folder().join(FOLDER)).and_then(|()| open()))?;
    for run in marks.chunk_by(|(one, _), (next, _)| one + 1 == *next) {
        let (first, mut bytes) = (run[0].0, Vec::from_iter(run.iter().map(|(_, marks)| *marks)));
        join(&file, first, &mut bytes)?;
        file.write_all_at(&bytes, first.into())?;
    }
    Ok(())
}

fn marks(
    store: &Store,
    id: &LeaseId,
    sequences: Range<u32>,
) -> Result<Vec<(u32, u8)>, tenure_evidence::Error> {
    let (rows, mut all) = (store.read()?, BTreeMap::new());
    let mut mark = |sequence, marks: u8| *all.entry(sequence).or_default() |= marks;
    let probes = rows.range(&PROBES, id, sequences.clone(), usize::MAX)?.into_iter();
    probes.filter(|(_, passed)| !passed).for_each(|(sequence, _)| mark(sequence, FAILED));
    let before = rows.last_before(&INTERVALS, id, sequences.start)?;
    let mut before = before.and_then(|(_, it)| Some(it.beat()?.heartbeat));
    for (sequence, interval) in rows.range(&INTERVALS, id, sequences, usize::MAX)? {
        let Some(heartbeat) = interval.beat().map(|beat| beat.heartbeat) else { continue };
        let after = before.map_or(0, |it| it.sequence + 1);
        let gap = after.max(sequence.saturating_sub(MAX_INTERVALS))..sequence;
        if !gap.is_empty() && heartbeat.previous == before.map_or([0; 32], |it| it.hash(id)) {
            gap.for_each(|skipped| mark(skipped, UNSERVED));
        }
        let signature = match interval {
            Interval::Strong(..) => COUNTERSIGNED,
            Interval::Medium(..) => CONFIRMED,
            Interval::Weak(_) | Interval::Missed => 0,
        };
        mark(sequence, HEARTBEAT | signature);
        before = Some(heartbeat);
    }
    Ok(all.into_iter().collect())
}

pub(super) fn note_failure(store: &Store, id: &LeaseId, sequence: u32) {
    let _ = add(store, id, &[(sequence, FAILED)]);
}

pub(super) fn note_unserved(store: &Store, id: &LeaseId, sequence: u32) {
    let _ = add(store, id, &[(sequence, UNSERVED)]);
}

/// Notes all that the database has of a lease.
pub(super) fn note_all(store: &Store, id: &LeaseId) {
    note(store, id, 0..u32::MAX);
}

/// Notes what it has of the intervals that a provider has just shown.
pub(super) fn note_shown(store: &Store, id: &LeaseId, shown: &[Interval]) {
    let sequences = shown.iter().filter_map(|it| Some(it.beat()?.heartbeat.sequence));
    if let Some((first, last)) = sequences.clone().min().zip(sequences.max()) {
        note(store, id, first..last.saturating_add(1));
    }
}

fn note(store: &Store, id: &LeaseId, sequences: Range<u32>) {
    if let Some(marks) = marks(store, id, sequences).ok().filter(|marks| !marks.is_empty()) {
        let _ = add(store, id, &marks);
    }
}

/// For a lease that has left the chain.
pub fn forget(store: &Store, id: &LeaseId) {
    let _ = fs::remove_file(path(store.folder(), id));
}

fn meaning(marks: u8) -> Seen {
    let has = |any| marks & any != 0;
    match has(HEARTBEAT) {
        true if has(FAILED) => Seen::Failed,
        true if has(COUNTERSIGNED) => Seen::Strong,
        true if has(CONFIRMED) => Seen::Medium,
        true => Seen::Weak,
        false if has(FAILED | UNSERVED) => Seen::Missed,
        false => Seen::Unknown,
    }
}

/// What the diaries in these folders of evidence say together of a lease of so many `intervals`,
/// if there is one. It takes no lock.
pub fn read(folders: &[PathBuf], id: &LeaseId, intervals: u32) -> io::Result<Option<Trace>> {
    let (mut files, mut longest) = (Vec::new(), 0);
    for folder in folders {
        let file = match File::open(path(folder, id)) {
            Err(absent) if absent.kind() == io::ErrorKind::NotFound => continue,
            opened => opened?,
        };
        longest = longest.max(file.metadata()?.len());
        files.push(file);
    }
    let until = intervals.min(longest.try_into().unwrap_or(u32::MAX));
    let first = until.saturating_sub(MAX_INTERVALS);
    let (mut bytes, mut trace) = (vec![0; (until - first) as usize], Trace::default());
    files.iter().try_for_each(|file| join(file, first, &mut bytes))?;
    trace.fill(Seen::Unknown, first);
    for run in bytes.chunk_by(|one, next| one == next) {
        trace.fill(meaning(run[0]), trace.until() + run.len() as u32);
    }
    Ok((!files.is_empty()).then_some(trace))
}
