//! Copying files to and from a container, by running `tar` in it.

use super::{
    choice::Container,
    stream::{on_thread, Input, Printed},
};
use crate::{
    archive::{self, Expected},
    output::say,
    usage, Failure, Outcome,
};
use std::{
    io::{self, sink, BufWriter, Read, Write},
    path::{Path, PathBuf},
};
use tenure_channel::{Link, Purpose, MAX_CHUNK_BYTES};
use tenure_input::printable;

/// What a program may print beside an archive, such as the padding at its end.
const MAX_SPARE_BYTES: u64 = 1 << 20;
const MAX_COMPLAINT_BYTES: usize = 1_024;

#[derive(Clone, Copy)]
pub struct Transfer<'a> {
    pub sources: &'a [&'a Path],
    pub destination: &'a Path,
    pub recursive: bool,
}

/// The beginning of a program's standard error.
#[derive(Default)]
struct Complaint(Vec<u8>);

impl Write for Complaint {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes.iter().take(MAX_COMPLAINT_BYTES - self.0.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// How a program ended: with what exit code and complaint, unless it succeeded.
type Ended = Result<(), (i32, String)>;

/// Runs a program in the container, with `feed` for its input and `take` for its output.
async fn run(
    container: &Container,
    words: &[&str],
    feed: impl FnOnce(&mut Input) -> io::Result<()> + Send + 'static,
    take: impl FnOnce(&mut dyn Read) -> io::Result<()> + Send + 'static,
) -> Result<Ended, Failure> {
    let command = words.iter().map(ToString::to_string).collect();
    let Link { sender, receiver } =
        container.open(Purpose::Exec { command, terminal: false }).await?;
    let mut input = Input(sender.clone());
    let fed = on_thread(move || {
        let fed = feed(&mut input);
        input.end();
        // A program that has stopped reading says why.
        fed.or_else(
            |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
        )
    });
    let ended = on_thread(move || {
        let mut printed = Printed::new(receiver, Complaint::default());
        let taken = take(&mut printed);
        // Also after a failure, which the program's own complaint explains better.
        let taken = taken.and(io::copy(&mut printed.by_ref().take(MAX_SPARE_BYTES), &mut sink()));
        match printed.code {
            Some(0) => taken.map(|_| Ok(())),
            Some(code) => Ok(Err((code, printable(&printed.errors.0)))),
            None => taken.and(Err(io::Error::other("the container sent more than was asked for"))),
        }
    });
    let ended = ended.await;
    // The first is the container runtime's way to say so, and the second a shell's.
    if ended.as_ref().is_err_and(|error| error.to_string().contains("executable file not found"))
        || matches!(ended, Ok(Err((126 | 127, _))))
    {
        return Err(Failure::Error(format!(
            "copying needs `tar` and `test` in the container, and the image of `{}` has no `{}`",
            container.service, words[0]
        )));
    }
    let ended = ended?;
    fed.await?;
    Ok(ended)
}

fn succeeded(ended: Ended) -> Outcome {
    let failed = |(code, complaint)| format!("tar ended with {code} in the container: {complaint}");
    ended.map_err(|ending| Failure::Error(failed(ending)))
}

/// A path as a word for a program in the container. An empty one is its working folder.
fn word(path: &Path) -> Result<&str, Failure> {
    let text = path.to_str().ok_or_else(|| usage("a path in a container must be UTF-8"))?;
    Ok(if text.is_empty() { "." } else { text })
}

fn not_a_folder(path: &Path) -> Failure {
    Failure::Error(format!("there is no folder {}", path.display()))
}

impl Transfer<'_> {
    /// Whether the destination can only be a folder that is there.
    fn needs_folder(&self) -> bool {
        let slash = self.destination.as_os_str().as_encoded_bytes().ends_with(b"/");
        self.sources.len() > 1 || slash && !self.recursive
    }
}

pub async fn download(container: &Container, transfer: Transfer<'_>) -> Outcome {
    let Transfer { sources, destination, recursive } = transfer;
    if transfer.needs_folder() && !destination.is_dir() {
        return Err(not_a_folder(destination));
    }
    for source in sources {
        let (folder, name) = archive::split(source);
        let expected =
            Expected { name: name.map(Into::into), destination: destination.into(), recursive };
        let member = format!("./{}", name.map_or(Ok(""), word)?);
        // As with `scp`, a link is copied as what it leads to.
        let words = ["tar", "-c", "-h", "-f", "-", "-C", word(folder)?, &member];
        let left_out =
            |path: &str| say(format!("Warning: {path} is no file or folder, and is left out."));
        let unpack = move |stream: &mut dyn Read| archive::unpack(stream, &expected, left_out);
        succeeded(run(container, &words, |_| Ok(()), unpack).await?)?;
    }
    Ok(())
}

pub async fn upload(container: &Container, transfer: Transfer<'_>) -> Outcome {
    let Transfer { sources, destination, recursive } = transfer;
    for source in sources {
        archive::check_source(source, recursive)?;
    }
    let test = ["test", "-d", word(destination)?];
    let is_folder = run(container, &test, |_| Ok(()), |_| Ok(())).await?.is_ok();
    let (folder, new_name) = match archive::split(destination) {
        _ if is_folder => (destination, None),
        (folder, Some(name)) if !transfer.needs_folder() => (folder, Some(name)),
        _ => return Err(not_a_folder(destination)),
    };
    let member = |source: &&Path| {
        let name = new_name.or(archive::split(source).1);
        (source.to_path_buf(), name.map(PathBuf::from).unwrap_or_default())
    };
    let members = Vec::from_iter(sources.iter().map(member));
    let pack = move |input: &mut Input| {
        archive::pack(BufWriter::with_capacity(MAX_CHUNK_BYTES, input), &members)
    };
    // With -o, the files belong to the container's user.
    let words = ["tar", "-x", "-o", "-f", "-", "-C", word(folder)?];
    succeeded(run(container, &words, pack, |_| Ok(())).await?)
}
