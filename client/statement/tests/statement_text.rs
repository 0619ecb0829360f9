//! The dates that a statement reads, and the CSV that it writes.

use tenure_statement::{csv, Date, Entry, Flow, Kind, Row, Time, Units};

fn date(text: &str) -> Option<[String; 2]> {
    text.parse().ok().map(|Date { begins, ends }| [begins, ends].map(|time| time.to_string()))
}

#[test]
fn a_day_lasts_until_the_next_midnight_in_utc() {
    let day = ["2028-02-29T00:00:00.000Z", "2028-03-01T00:00:00.000Z"];
    assert_eq!(date(" 2028-02-29\n").unwrap(), day);
}

#[test]
fn a_time_is_read_in_any_zone_and_as_a_statement_prints_it() {
    let moment = "2027-03-01T13:30:00.000Z";
    let zoned = ["2027-03-01T14:30+01:00", "2027-03-01 08:00:00 -0530", "2027-03-01T15:30:00+02"];
    for text in [moment, "2027-03-01 13:30", "2027-03-01t13:30:00z"].into_iter().chain(zoned) {
        assert_eq!(date(text), Some([moment; 2].map(String::from)), "{text}");
    }
}

#[test]
fn a_date_that_is_ambiguous_or_never_was_is_refused() {
    let zones = ["2027-03-01T10:00+", "2027-03-01T10:00+25:00", "2027-03-01T10:00+é1"];
    let days = ["", "03/04/2027", "2027-02-29", "2027-13-01", "27-03-01", "1969-12-31", "2027"];
    for text in days.into_iter().chain(zones).chain(["2027-03-01T25:00", "2027-03-01T", "é"]) {
        assert_eq!(date(text), None, "{text}");
    }
}

fn line(entry: Entry) -> String {
    csv::row(&Row { time: Time(1), block: Some(1), began_before: false, entry })
}

#[test]
fn a_strangers_text_begins_no_formula_wherever_a_spreadsheet_cuts_it() {
    let formulas = ["=1+1", "+1", "-1+2", "@SUM(A1)", "＝1", "=cmd|' /C calc'!A0"];
    let leads = ["", " ", "\t", "\r", "\"", "a,", "a;", "a; ", "a\",", "a\";\"", "a\n", "a\r\n"];
    for text in leads.iter().flat_map(|lead| formulas.map(|formula| format!("{lead}{formula}"))) {
        let line = line(Entry::new(Kind::Lease, &text));
        let cells = line.strip_suffix("\r\n").unwrap();
        assert!(!cells.contains(char::is_control), "{line:?}");
        for cell in cells.split([',', ';']).map(|cell| cell.trim_start_matches(['"', ' '])) {
            assert!(!cell.starts_with(['=', '+', '-', '@', '＝']), "{line:?}");
        }
    }
}

#[test]
fn other_text_is_kept_and_a_negative_amount_stays_a_number() {
    let line =
        line(Entry::new(Kind::Lease, "no \"room\", a-b=é").with(Flow::PaidXusd, Units(1_500_000)));
    assert!(line.starts_with("1970-01-01T00:00:00.001Z,1,lease,,,,,,1.500000,"), "{line}");
    assert!(line.ends_with(",-1.500000,0.000000,,,,,,\"no \"\"room\"\", a-b=é\"\r\n"), "{line}");
}

#[test]
fn an_amount_is_read_back_as_it_was_written() {
    for amount in [0, 1, -1, -1_500_000, i128::MAX].map(Units) {
        assert_eq!(serde_json::from_value::<Units>(serde_json::json!(amount)).unwrap(), amount);
    }
}
