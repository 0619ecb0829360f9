//! When a lease was down or unsigned, in `tenure lease show`.

use crate::output::table;
use tenure_report::{Seen, Stretch, Timeline};

/// The JSON has them all.
const MAX_LINES: usize = 10;

fn counted((seen, count): (&Seen, &u32)) -> Option<String> {
    let words = match seen {
        Seen::Strong | Seen::Medium => return None,
        Seen::Weak => "unsigned",
        Seen::Failed => "with a failed probe",
        Seen::Missed => "with no heartbeat",
        Seen::Unknown => "not known",
    };
    Some(format!("{count} {words}"))
}

fn line(stretch: &Stretch) -> Option<[String; 3]> {
    let notes = Vec::from_iter(stretch.counts.iter().filter_map(counted)).join(", ");
    let among = (stretch.counts.len() > 1).then(|| format!(", among {}", stretch.intervals));
    let (from, to) = (stretch.from.to_string(), stretch.to.to_string());
    (!notes.is_empty()).then(|| [from, to, notes + &among.unwrap_or_default()])
}

pub fn describe(timeline: &Timeline) -> String {
    let Some(last) = timeline.stretches.last() else { return "No interval is over yet.".into() };
    let mut lines = Vec::from_iter(timeline.stretches.iter().filter_map(line));
    if lines.is_empty() {
        return format!("By this folder's evidence, every interval was signed until {}.", last.to);
    }
    let earlier = lines.drain(..lines.len().saturating_sub(MAX_LINES)).count();
    let more = (earlier > 0).then(|| format!("\n--json has the {earlier} before these."));
    let rows = table([["FROM", "TO", "INTERVALS"].map(String::from)].into_iter().chain(lines));
    let heading =
        format!("By this folder's evidence until {}, every interval was signed but for:", last.to);
    format!("{heading}\n{rows}{}", more.unwrap_or_default())
}
