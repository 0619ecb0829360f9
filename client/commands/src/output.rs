//! Printing: results go to standard output, and progress and questions to standard error.

pub use crate::printed::{say, write};

use crate::{field::Field, page, printed, Failure, Outcome};
use indicatif::ProgressBar;
use serde_json::json;
use std::{
    borrow::Cow,
    fmt::Display,
    future::Future,
    io::{stderr, stdin, IsTerminal, Write},
    time::Duration,
};
use tenure_client::{Call, Chain};

/// How to print.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Output {
    /// Print JSON, for scripts.
    #[arg(long)]
    json: bool,
    /// Print only this value of the JSON, such as `lease` or `leases.0.status`.
    #[arg(long, value_name = "PATH")]
    field: Option<Field>,
}

impl Output {
    /// A write that fails makes the exit code 1.
    pub fn print(self, value: impl serde::Serialize, text: impl Display) {
        self.piece(value, format_args!("{text}\n"));
    }

    /// Prints a piece of a stream, whose text has its own line ends, and tells whether to go on.
    pub fn piece(self, value: impl serde::Serialize, text: impl Display) -> bool {
        if let Some(page) = page::current() {
            page.print(json!(value), text.to_string().trim_end().into());
            return true;
        }
        match self.field {
            Some(field) => printed::write_field(field.of(&json!(value), self.json)),
            None if self.json => write(format!("{}\n", json!(value))),
            None => write(text.to_string()),
        }
    }

    /// Whether a script reads it.
    pub fn is_json(self) -> bool {
        self.json || self.field.is_some()
    }

    pub fn event(self, event: impl serde::Serialize + Display) {
        self.print(&event, &event);
    }

    /// Prints a check's verdict.
    pub fn verdict(self, result: Result<(), impl Display>) -> Outcome {
        match &result {
            Ok(()) => self.print(json!({ "valid": true }), "Valid."),
            Err(cause) => self.print(
                json!({ "valid": false, "reason": cause.to_string() }),
                format!("Invalid: {cause}."),
            ),
        }
        result.map_err(|_| Failure::Check)
    }
}

/// Rows in aligned columns.
pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = comfy_table::Table::new();
    table.load_preset(comfy_table::presets::NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt()
}

/// [`table`] under headings, or `empty` if there are no rows.
pub fn listing<const N: usize>(headings: [&str; N], rows: Vec<[String; N]>, empty: &str) -> String {
    match rows.is_empty() {
        true => empty.into(),
        false => table([headings.map(Into::into)].into_iter().chain(rows)),
    }
}

/// A name and a value on each line.
pub fn fields<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    table(rows.into_iter().map(|(name, value)| [name.into(), value]))
}

pub use tenure_input::show_duration as span;

/// Shows a spinner, on a terminal, until `work` is done.
pub async fn waiting<T>(message: impl Into<Cow<'static, str>>, work: impl Future<Output = T>) -> T {
    let _shown = Waiting::show(message.into());
    work.await
}

/// It is shown until this is dropped.
enum Waiting {
    Spinner(ProgressBar),
    /// With what the page showed before.
    OnPage(Option<String>),
}

impl Waiting {
    fn show(message: Cow<'static, str>) -> Self {
        if let Some(page) = page::current() {
            return Self::OnPage(page.wait_for(Some(message.into())));
        }
        let spinner = ProgressBar::new_spinner().with_message(message);
        spinner.enable_steady_tick(Duration::from_millis(100));
        Self::Spinner(spinner)
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        match self {
            Self::Spinner(spinner) => spinner.finish_and_clear(),
            Self::OnPage(before) => drop(page::current().map(|page| page.wait_for(before.take()))),
        }
    }
}

/// Whether to ask before spending.
#[derive(Debug, clap::Args)]
pub struct Consent {
    /// Do not ask first. Nothing is asked without a terminal either.
    #[arg(long, short)]
    yes: bool,
}

impl Consent {
    /// For a command that asks nothing at a terminal. A page is always asked.
    pub const GIVEN: Self = Self { yes: true };

    /// Whether there is someone to ask.
    pub fn is_asked(&self) -> bool {
        page::current().is_some() || !self.yes && stdin().is_terminal()
    }

    /// Asks before `calls` are sent. A page is shown the fee of each, under its name.
    pub async fn ask_to_send(
        &self,
        chain: &Chain,
        question: &str,
        calls: &[(&str, Call)],
    ) -> Outcome {
        match page::current() {
            Some(page) => Ok(page.ask(chain, question, calls).await?),
            None => self.ask(question),
        }
    }

    /// The same for one call, which it gives back.
    pub async fn to(&self, chain: &Chain, question: &str, call: Call) -> Result<Call, Failure> {
        self.ask_to_send(chain, question, &[("Fee", call.clone())]).await.map(|()| call)
    }

    /// Asks at the terminal.
    pub fn ask(&self, question: &str) -> Outcome {
        if page::current().is_some() {
            return Err(Failure::Error("that is only for the command line".into()));
        } else if !self.is_asked() {
            return Ok(());
        }
        let mut answer = String::new();
        write!(stderr(), "{question} [y/N] ")?;
        stdin().read_line(&mut answer)?;
        let agreed = matches!(answer.trim().to_lowercase().as_str(), "y" | "yes");
        agreed.then_some(()).ok_or(Failure::Error("nothing was sent".into()))
    }
}
