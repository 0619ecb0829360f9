//! Numbers with units.

use std::time::Duration;
use tenure_lease::{speed::Speed, Balance, Multiplier, MICRO};

/// A non-negative decimal, as a count of its `places`-th decimal place.
fn decimal(text: &str, places: u32) -> Result<u128, String> {
    let text = text.trim();
    let digits = text.strip_prefix('+').unwrap_or(text).replace('_', "");
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    if text.contains(',') {
        return Err(format!(
            "the comma in {text:?} is ambiguous: use a point for decimals, and no separators"
        ));
    }
    if !text.bytes().any(|byte| byte.is_ascii_digit())
        || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit())
    {
        return Err(format!("{text:?} is not a number such as 1.5"));
    }
    let (fraction, width) = (fraction.trim_end_matches('0'), places as usize);
    if fraction.len() > width {
        return Err(format!("{text:?} has more than {places} decimal places"));
    }
    format!("0{whole}{fraction:0<width$}").parse().map_err(|_| format!("{text:?} is too large"))
}

/// A whole number, with or without `_` between its digits.
pub fn count<N: std::str::FromStr<Err = std::num::ParseIntError>>(text: &str) -> Result<N, String> {
    text.trim()
        .replace('_', "")
        .parse()
        .map_err(|cause| format!("{text:?} is not a whole number in range: {cause}"))
}

/// An amount such as `1.5` or `1.5 XUSD`, in millionths.
pub fn amount(text: &str) -> Result<Balance, String> {
    decimal(text.trim().to_uppercase().trim_end_matches("XUSD"), 6)
}

/// An amount such as `1.5` or `1.5 XE`, in millionths.
pub fn xe_amount(text: &str) -> Result<Balance, String> {
    decimal(text.trim().to_uppercase().trim_end_matches("XE"), 6)
}

/// An amount in millionths, with all six decimals.
pub fn show_amount(micro: Balance) -> String {
    format!("{}.{:06}", micro / MICRO, micro % MICRO)
}

/// A price multiplier from 0.02 to 10.
pub fn multiplier(text: &str) -> Result<Multiplier, String> {
    let factor = u32::try_from(decimal(text, 3)?).ok().map(Multiplier);
    factor
        .filter(|factor| factor.may_be_offered())
        .ok_or("a multiplier must be from 0.02 to 10".into())
}

/// A speed such as `1.2` or `1.2x`, from 0.001 to 1,000.
pub fn speed(text: &str) -> Result<Speed, String> {
    let number = text.trim().strip_suffix(['x', 'X', '×']).unwrap_or(text);
    let thousandths = u32::try_from(decimal(number, 3)?).ok();
    let speed = thousandths.filter(|it| (1..=1_000_000).contains(it)).map(Speed);
    speed.ok_or("a speed must be from 0.001 to 1000, where 1 is the chain's reference".into())
}

/// A size in millionths of a byte: with its unit counted in 1,024s, and as SI would count it.
fn size(text: &str) -> Result<[u128; 2], String> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let (prefix, suffix) = match unit.split_at_checked(1) {
        Some(parts) => parts,
        None if unit.is_empty() => {
            return Err(format!("{text:?} needs a unit, as in 4GiB or 512MiB"))
        }
        None => ("?", ""),
    };
    let suffixes: &[&str] = if prefix == "b" { &[""] } else { &["", "i", "ib", "b"] };
    let power = "bkmgtp".find(prefix).filter(|_| suffixes.contains(&suffix));
    let power = power.ok_or(format!("the unit of {text:?} is not MiB, GiB or TiB"))? as u32;
    let number = decimal(number, 6)?;
    let bases = [1_024u128, if suffix == "b" { 1_000 } else { 1_024 }];
    match number {
        0 => Err(format!("{text:?} is no size: it must be more than 0")),
        _ => Ok(bases.map(|base| number.saturating_mul(base.pow(power)))),
    }
}

const GIB: u128 = 1_000_000 << 30;

fn whole(size: u128, text: &str) -> Result<u32, String> {
    size.div_ceil(GIB).try_into().map_err(|_| format!("{text:?} is too large"))
}

/// A size such as `4GiB`, `4G` or `512MiB`, rounded up to the whole GiB that it is billed as.
pub fn gibibytes(text: &str) -> Result<u32, String> {
    let [binary, metric] = size(text)?;
    match whole(binary, text)? {
        billed if whole(metric, text) == Ok(billed) => Ok(billed),
        _ => Err(format!("{text:?} could count in 1,000s or 1,024s: write it in GiB")),
    }
}

/// The same for memory, where `16GB` means 16 GiB to everybody.
pub fn memory_gibibytes(text: &str) -> Result<u32, String> {
    whole(size(text)?[0], text)
}

/// What a provider has to offer, as `read` takes it. Less than one GiB must not pass for one.
pub fn capacity(text: &str, read: fn(&str) -> Result<u32, String>) -> Result<u32, String> {
    match size(text)?[0] < GIB {
        true => Err(format!("{text:?} is less than 1 GiB, the least that is billed")),
        false => read(text),
    }
}

/// A time such as `90m`, `1h30m` or `2d`, rounded up to whole seconds.
pub fn duration_secs(text: &str) -> Result<u32, String> {
    let text = text.trim();
    if text.split(|c: char| !c.is_alphabetic()).any(|unit| unit == "M") {
        return Err(format!("the M in {text:?} could be minutes or months: write m or d"));
    }
    let duration = humantime::parse_duration(&text.to_lowercase())
        .map_err(|cause| format!("{text:?} is not a time such as 90m, 1h30m or 2d: {cause}"))?;
    duration
        .as_nanos()
        .div_ceil(1_000_000_000)
        .try_into()
        .map_err(|_| format!("{text:?} is too long"))
}

/// A length of time, as it could be typed.
pub fn show_duration(secs: u32) -> String {
    let (days, rest) = (secs / 86_400, Duration::from_secs((secs % 86_400).into()));
    let rest = humantime::format_duration(rest).to_string().replace(' ', "");
    match (days, secs % 86_400) {
        (0, _) => rest,
        (_, 0) => format!("{days}d"),
        _ => format!("{days}d{rest}"),
    }
}

/// CPU cores as `taskset` and systemd list them: `0,2-3`, `0 2-3`, or `0-6:2` for every second one.
pub fn cores(text: &str) -> Result<Vec<usize>, String> {
    let core = |text: &str| {
        text.trim().parse::<u16>().map_err(|_| format!("{text:?} is not a core's number"))
    };
    let tight = Vec::from_iter(text.split('-').map(str::trim)).join("-");
    let mut all = std::collections::BTreeSet::new();
    for part in tight.split([',', ' ', '\t']).filter(|part| !part.is_empty()) {
        let (range, stride) = part.split_once(':').unwrap_or((part, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (range, stride) = (core(first)?..=core(last)?, core(stride)?);
        if range.is_empty() || stride == 0 {
            return Err(format!("the range {part:?} runs backwards, or stands still"));
        }
        all.extend(range.step_by(stride.into()).map(usize::from));
    }
    (!all.is_empty()).then(|| all.into_iter().collect()).ok_or("no core is named".into())
}
