//! A statement as RFC 4180 has it, for a spreadsheet.

use crate::{
    change::{Balances, Entry, Kind},
    period::Time,
    row::{Cell, Row},
    statement::Heading,
};

/// What begins a formula. Some spreadsheets take the full-width forms too.
const FORMULA: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Puts an apostrophe wherever a formula could begin. That is also after a separator, since a
/// spreadsheet that expects semicolons cuts a cell at those, whatever its quotes.
fn defused(text: &str) -> String {
    let (mut safe, mut may_begin) = (String::new(), true);
    for character in text.chars() {
        if may_begin && FORMULA.contains(&character) {
            safe.push('\'');
        }
        safe.push(character);
        let is_padding = character.is_whitespace() || character == '"';
        may_begin = matches!(character, ',' | ';') || may_begin && is_padding;
    }
    safe
}

fn written(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Count(count) => count.to_string(),
        Cell::Amount(amount) => amount.to_string(),
        Cell::Text(text) if text.contains([',', ';', '"', ' ']) => {
            format!("\"{}\"", defused(text).replace('"', "\"\""))
        }
        Cell::Text(text) => defused(text),
    }
}

/// The balances have columns of their own, so that every other column can be summed whole.
fn with_balances(row: &Row, balances: Option<Balances>) -> Vec<(String, Cell)> {
    let (mut cells, totals) = (row.cells(), balances.map(|it| (it.xusd.total(), it.xe.total())));
    let note = cells.pop();
    let (xusd, xe) = totals.unzip();
    let totals = [("balance_xusd", xusd), ("balance_xe", xe)];
    cells.extend(totals.map(|(name, it)| (name.into(), it.map_or(Cell::Empty, Cell::Amount))));
    cells.extend(note);
    cells
}

fn line(cells: impl Iterator<Item = String>) -> String {
    Vec::from_iter(cells).join(",") + "\r\n"
}

fn blank(note: String) -> Row {
    let entry = Entry::new(Kind::Other, note);
    Row { time: Time::default(), block: None, began_before: false, entry }
}

/// A line that moves no money.
fn remark(kind: &str, time: Option<Time>, balances: Option<Balances>, note: String) -> String {
    line(with_balances(&blank(note), balances).into_iter().map(|(name, cell)| match &*name {
        "time" => time.map(|time| time.to_string()).unwrap_or_default(),
        "kind" => kind.into(),
        _ => written(&cell),
    }))
}

/// The columns' names, what the node cannot see, and the opening balances.
pub fn beginning(heading: &Heading) -> String {
    let names = with_balances(&blank(String::new()), None).into_iter().map(|(name, _)| name);
    let unseen = heading
        .unseen
        .map(|period| remark("unseen", period.from, None, format!("the node cannot see {period}")));
    let opening = remark("opening", heading.period.from, Some(heading.opening), String::new());
    [line(names), unseen.unwrap_or_default(), opening].concat()
}

pub fn row(row: &Row) -> String {
    line(with_balances(row, None).iter().map(|(_, cell)| written(cell)))
}

/// The closing balances. A file without them was cut short.
pub fn end(heading: &Heading, closing: Balances) -> String {
    remark("closing", heading.period.to, Some(closing), String::new())
}
