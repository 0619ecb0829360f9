//! `tenure lease exec`.

use super::{
    choice::Named,
    stream::{on_thread, Input, Printed},
    terminal,
};
use crate::{
    lease::{deployment, short, Target},
    signer::Signer,
    text::Text,
    Failure, Outcome,
};
use std::io::{self, stderr, stdin, stdout, IsTerminal, Write};
use tenure_channel::{Link, Purpose};
use tenure_input::PROGRAM;

/// What a shell reports of a program that wrote to a closed pipe.
const BROKEN_PIPE: u8 = 141;

#[derive(Debug, clap::Args)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Exec {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    named: Named,
    /// Give it no terminal. Otherwise it gets one if both input and output are terminals.
    #[arg(long, short = 'T')]
    no_terminal: bool,
    /// A program and its arguments. No shell reads them.
    #[arg(last = true, required = true)]
    command: Vec<String>,
    #[command(flatten)]
    signer: Signer,
}

/// A pipe or a file gets every byte. A terminal gets only text, unless it was lent.
struct Shown<W> {
    to: W,
    plain: Option<Text>,
}

impl<W: IsTerminal> Shown<W> {
    fn new(to: W, lent: bool) -> Self {
        Self { plain: (to.is_terminal() && !lent).then(Text::default), to }
    }
}

impl<W: Write> Write for Shown<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.plain {
            Some(plain) => self.to.write_all(plain.of(bytes).as_bytes())?,
            None => self.to.write_all(bytes)?,
        }
        self.flush().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

/// Joins this program's input and output to the session's, until that ends.
async fn attach(Link { sender, receiver }: Link, lent: bool) -> Outcome {
    let mut input = Input(sender.clone());
    std::thread::spawn(move || {
        // Input that cannot be read has ended.
        let _ = io::copy(&mut stdin(), &mut input);
        input.end();
    });
    let output = on_thread(move || {
        let mut printed = Printed::new(receiver, Shown::new(stderr(), lent));
        io::copy(&mut printed, &mut Shown::new(stdout(), lent)).map(|_| printed.code)
    });
    match output.await {
        Ok(Some(0)) => Ok(()),
        Ok(code) => Err(Failure::Exit(code.and_then(|it| it.try_into().ok()).unwrap_or(u8::MAX))),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Failure::Exit(BROKEN_PIPE)),
        Err(error) => Err(error.into()),
    }
}

impl Exec {
    pub fn run(&self) -> Outcome {
        let choice = self.named.choice();
        let terminal = !self.no_terminal && stdin().is_terminal() && stdout().is_terminal();
        self.target.node.with(async |chain| {
            let (id, lease, _) = self.target.read(&chain).await?;
            if deployment(&lease).is_none() {
                return Err(Failure::Error(format!(
                    "that lease runs no containers. On a machine, use `{PROGRAM} lease ssh {} -- COMMAND`",
                    short(&id)
                )));
            }
            let container = choice.find(&chain, &self.target.lease, &self.signer).await?;
            let link = container.open(Purpose::Exec { command: self.command.clone(), terminal }).await?;
            match terminal {
                true => terminal::lend(link.sender.clone(), attach(link, true)).await,
                false => attach(link, false).await,
            }
        })
    }
}
