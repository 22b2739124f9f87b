//! Times, counts and switches, as users write them.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, choose, quoted};

/// A time in whole milliseconds, written with its unit: `40ms`, `1.5s`, `5min` or `2h`.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Duration(pub u32);

const UNITS: [(&str, u64); 5] =
    [("ms", 1), ("s", 1_000), ("sec", 1_000), ("min", 60_000), ("h", 3_600_000)];

impl Duration {
    /// The longest that can be set: 24 hours.
    pub const MOST: Self = Self(86_400_000);
}

impl FromStr for Duration {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let (number, unit) = text.split_at(digits);
        let not_a_time = || {
            Error::new(format!("{} is not a time", quoted(text)), "write it like `40ms` or `1.5s`")
        };
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let scaled: u128 = format!("{whole}{fraction}").parse().map_err(|_| not_a_time())?;
        if unit.is_empty() {
            let help = format!("write `{number}ms` or `{number}s`");
            return Err(Error::new(format!("the time {} has no unit", quoted(text)), help));
        }
        let scaled = scaled.saturating_mul(choose("unit", unit, UNITS)?.into());
        let scale = u32::try_from(fraction.len()).ok().and_then(|n| 10u128.checked_pow(n));
        let scale = scale.ok_or_else(not_a_time)?;
        match u32::try_from(scaled / scale) {
            _ if scaled % scale != 0 => {
                Err(Error::new(format!("{} is not whole milliseconds", quoted(text)), "round it"))
            }
            Ok(ms) if ms <= Self::MOST.0 => Ok(Self(ms)),
            _ => Err(Error::new(format!("{} is too long", quoted(text)), "use at most `24h`")),
        }
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            ms @ ..1000 => write!(f, "{ms}ms"),
            ms => write!(f, "{}s", f64::from(ms) / 1000.0),
        }
    }
}

/// `5ms..20ms` or `5-20ms`; a single time is the longest, from zero.
pub(crate) fn delay(text: &str) -> Result<(Duration, Duration), Error> {
    let (least, most) = text.split_once("..").or(text.split_once('-')).unwrap_or(("0", text));
    let longest: Duration = most.parse()?;
    let unit = most.trim().trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let shortest: Duration =
        least.parse().or_else(|error| format!("{least}{unit}").parse().map_err(|_| error))?;
    if shortest > longest {
        let help = format!("write `{longest}..{shortest}`");
        return Err(Error::new("the shortest delay is above the longest", help));
    }
    Ok((shortest, longest))
}

/// How often something may happen in one run.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Bound {
    /// So many times.
    AtMost(u8),
    /// Without limit.
    Any,
}

impl Bound {
    /// Whether a count is within the bound.
    pub fn allows(self, count: usize) -> bool {
        match self {
            Self::AtMost(most) => count <= usize::from(most),
            Self::Any => true,
        }
    }
}

impl FromStr for Bound {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.trim().eq_ignore_ascii_case("any") {
            return Ok(Self::Any);
        }
        let or_any = |error: Error| Error { help: error.help + ", or `any`", ..error };
        count(text, 0..=200).map(Self::AtMost).map_err(or_any)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::AtMost(most) => write!(f, "{most}"),
            Self::Any => f.write_str("any"),
        }
    }
}

pub(crate) fn count(text: &str, range: RangeInclusive<u8>) -> Result<u8, Error> {
    let text = text.trim();
    let problem = match text.parse::<i128>() {
        Ok(number) => match u8::try_from(number) {
            Ok(number) if range.contains(&number) => return Ok(number),
            _ if number < (*range.start()).into() => "is too few",
            _ => "is too many",
        },
        Err(_) => "is not a whole number",
    };
    let help = format!("use a number from {} to {}", range.start(), range.end());
    Err(Error::new(format!("{} {problem}", quoted(text)), help))
}

pub(crate) fn switch(text: &str) -> Result<bool, Error> {
    choose("value", text, [("true", true), ("false", false)])
}

/// Names with commas between them; possibly none.
pub(crate) fn list<T: Ord>(
    text: &str,
    item: impl Fn(&str) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let words = text.split(',').filter(|word| !word.trim().is_empty());
    let mut items = words.map(item).collect::<Result<Vec<_>, _>>()?;
    items.sort();
    items.dedup();
    Ok(items)
}
