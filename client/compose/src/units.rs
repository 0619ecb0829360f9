//! Numbers, sizes and times as Compose writes them. Each is rounded up, and no error repeats it.

use crate::Result;

const BILLION: u128 = 1_000_000_000;

/// The decimal that the text begins with, in billionths, and the rest.
fn decimal(text: &str) -> Option<(u128, &str)> {
    let end = text.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(text.len());
    let (number, rest) = text.split_at(end);
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') || whole.len() + fraction.len() == 0 {
        return None;
    }
    Some((format!("{whole}{fraction:0<9.9}").parse().ok()?, rest))
}

fn in_units(billionths: u128, unit: u128) -> Result<u32> {
    billionths.div_ceil(unit).try_into().map_err(|_| "it is too large".into())
}

pub fn count(text: &str) -> Result<u32> {
    text.trim().parse().map_err(|_| "it must be a whole number".into())
}

pub fn cpu_millis(text: &str) -> Result<u32> {
    match decimal(text.trim()) {
        Some((cpus, "")) => in_units(cpus, BILLION / 1_000),
        _ => Err("it must be a number such as 0.5".into()),
    }
}

/// Every unit counts in 1,024s, and a number alone is bytes.
pub fn mebibytes(text: &str) -> Result<u32> {
    const WRONG: &str = "it must be a size such as 512m or 1.5g";
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = decimal(&text).ok_or(WRONG)?;
    let unit = unit.trim_start();
    let power = match unit.split_at_checked(1) {
        _ if matches!(unit, "" | "b") => 0,
        Some((prefix, "" | "b" | "i" | "ib")) => "kmgt".find(prefix).ok_or(WRONG)? + 1,
        _ => return Err(WRONG.into()),
    };
    in_units(number.saturating_mul(1 << (10 * power)), BILLION << 20)
}

pub fn seconds(text: &str) -> Result<u32> {
    const WRONG: &str = "it must be a time such as 30s or 1m30s";
    let (mut text, mut sum) = (text.trim(), 0u128);
    if text == "0" {
        return Ok(0);
    }
    loop {
        let (number, rest) = decimal(text).ok_or(WRONG)?;
        let (unit, rest) =
            rest.split_at(rest.find(|it: char| !it.is_alphabetic()).unwrap_or(rest.len()));
        let nanos = match unit {
            "ns" => 1,
            "us" | "µs" => 1_000,
            "ms" => 1_000_000,
            "s" => BILLION,
            "m" => 60 * BILLION,
            "h" => 3_600 * BILLION,
            "d" => 86_400 * BILLION,
            _ => return Err(WRONG.into()),
        };
        sum = sum.saturating_add(number.saturating_mul(nanos));
        if rest.is_empty() {
            return in_units(sum, BILLION * BILLION);
        }
        text = rest;
    }
}
