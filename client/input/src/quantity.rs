//! Numbers with units.

use tenure_lease::{Balance, Multiplier, MICRO};

/// A non-negative decimal, as a count of its `places`-th decimal place.
fn decimal(text: &str, places: u32) -> Result<u128, String> {
    let text = text.trim();
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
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

/// A size such as `4GiB`, `4G` or `4096MiB`, rounded up to the whole GiB that it is billed as.
pub fn gibibytes(text: &str) -> Result<u32, String> {
    const THOUSANDTHS_OF_GIB: u128 = 1_000 << 30;
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let (prefix, suffix) =
        unit.split_at_checked(1).ok_or(format!("{text:?} needs a unit, as in 4GiB or 4096MiB"))?;
    let power = "kmgt".find(prefix).filter(|_| ["", "i", "ib", "b"].contains(&suffix));
    let power = power.ok_or(format!("the unit of {text:?} is not MiB, GiB or TiB"))? as u32 + 1;
    let number = decimal(number, 3)?;
    let [binary, metric] = [1_024u128, 1_000].map(|base| number.saturating_mul(base.pow(power)));
    let whole = binary.div_ceil(THOUSANDTHS_OF_GIB);
    if binary < THOUSANDTHS_OF_GIB {
        return Err(format!("{text:?} is less than 1 GiB, the least that is billed"));
    }
    if suffix == "b" && metric.div_ceil(THOUSANDTHS_OF_GIB) != whole {
        return Err(format!("{text:?} could count in 1,000s or 1,024s: write it in GiB"));
    }
    whole.try_into().map_err(|_| format!("{text:?} is too large"))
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

/// CPU cores such as `0,2-3`.
pub fn cores(text: &str) -> Result<Vec<usize>, String> {
    let core = |text: &str| {
        text.trim().parse::<u16>().map_err(|_| format!("{text:?} is not a core's number"))
    };
    let mut all = std::collections::BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = core(first)?..=core(last)?;
        if range.is_empty() {
            return Err(format!("the range {part:?} runs backwards"));
        }
        all.extend(range.map(usize::from));
    }
    Ok(all.into_iter().collect())
}
