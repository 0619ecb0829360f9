//! `tenure statement`.

use crate::{
    output::{say, table, waiting, write},
    signer::Signer,
    usage, Failure, Node, Outcome, Output,
};
use tenure_client::AccountId;
use tenure_statement::{
    csv, Balances, Date, Flow, Flows, Heading, Period, Report, Row, Statement, Sums, Time, Units,
};

/// A table and JSON are made whole in memory. CSV is written as it is read.
const MAX_ROWS: usize = 20_000;

#[derive(Debug, clap::Args)]
pub struct Command {
    /// An SS58 address or a key in hex [default: your own].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    of: Option<AccountId>,
    /// The first day in UTC, such as 2027-03-01, or a time such as 2027-03-01T14:30+01:00
    /// [default: as early as the node can see].
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day, which is included, or the time at which the period ends [default: now].
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Print CSV, for a spreadsheet.
    #[arg(long, conflicts_with_all = ["json", "field"])]
    csv: bool,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

async fn stream_csv(mut statement: Statement) -> Outcome {
    let heading = statement.heading.clone();
    if !write(csv::beginning(&heading)) {
        return Ok(());
    }
    while let Some(row) = statement.next_row().await? {
        if !write(csv::row(&row)) {
            return Ok(());
        }
    }
    write(csv::end(&heading, statement.close().0));
    Ok(())
}

async fn all_rows(statement: &mut Statement) -> Result<Vec<Row>, Failure> {
    let mut rows = Vec::new();
    while let Some(row) = statement.next_row().await? {
        if rows.len() == MAX_ROWS {
            let cause = format!("there are over {MAX_ROWS} rows: use --csv, or a shorter period");
            return Err(Failure::Error(cause));
        }
        rows.push(row);
    }
    Ok(rows)
}

fn signed(amount: Units) -> String {
    match amount {
        Units::ZERO => String::new(),
        Units(1..) => format!("+{amount}"),
        _ => amount.to_string(),
    }
}

/// To the second, as other commands show times.
fn short(time: Time) -> String {
    let mut text = time.to_string();
    text.replace_range(text.len() - ".000Z".len().., "Z");
    text
}

fn line(row: &Row) -> [String; 5] {
    let (entry, flows) = (&row.entry, &row.entry.flows);
    let is_sent = flows.get(Flow::SentXusd) + flows.get(Flow::SentXe) > Units::ZERO;
    let subject = match (entry.lease, &entry.counterparty) {
        (Some(lease), _) => format!("0x{}", hex::encode(&lease[..4])),
        (None, Some(other)) => format!("{} {other}", if is_sent { "to" } else { "from" }),
        (None, None) => String::new(),
    };
    let ending = entry.state.as_ref().and_then(|state| state.ending.as_ref());
    let ending = tenure_input::printable(ending.map_or(&[], |it| it.as_bytes()));
    let mut details = vec![subject, ending, row.note()];
    details.retain(|part| !part.is_empty());
    let (xusd, xe) = (signed(flows.change_xusd()), signed(flows.change_xe()));
    [short(row.time), row.kind(), xusd, xe, details.join(", ")]
}

fn text(heading: &Heading, rows: &[Row], closing: Balances, totals: &Flows) -> String {
    let balance = |name: &str, Balances { xusd, xe }| {
        let held = format!("of which {} XUSD and {} XE are held", xusd.held, xe.held);
        let held = if xusd.held + xe.held == Units::ZERO { String::new() } else { held };
        [String::new(), name.into(), xusd.total().to_string(), xe.total().to_string(), held]
    };
    let names = ["TIME", "WHAT", "XUSD", "XE", "DETAILS"].map(String::from);
    let lines = [names, balance("opening", heading.opening)].into_iter();
    let lines = lines.chain(rows.iter().map(line)).chain([balance("closing", closing)]);
    let sums = totals.columns().into_iter().filter(|(_, sum)| *sum != Units::ZERO);
    let sums = table(sums.map(|(name, sum)| [name, sum.to_string()]));
    let all = format!("{}, {}\n\n{}\n\n{sums}", heading.account, heading.period, table(lines));
    all.trim_end().into()
}

impl Command {
    pub fn run(&self) -> Outcome {
        let period =
            Period::between(self.from, self.to).ok_or(usage("--to must come after --from"))?;
        self.node.with(async |chain| {
            let account = self.signer.whose(&self.of, &chain).await?;
            let opening = Statement::open(&chain, &account, period);
            let mut statement = waiting("Reading the history", opening).await?;
            let heading = statement.heading.clone();
            if let Some(unseen) = heading.unseen {
                say(format!("warning: {}", tenure_statement::Error::Unseen(unseen)));
            }
            if self.csv {
                return stream_csv(statement).await;
            }
            let rows = waiting("Reading the history", all_rows(&mut statement)).await?;
            let (closing, totals) = statement.close();
            let report = Report { sums: &Sums::of(&statement), rows: &rows };
            self.output.print(report, text(&heading, &rows, closing, &totals));
            Ok(())
        })
    }
}
