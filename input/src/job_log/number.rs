//! Numbers with either decimal mark, and with or without marks between their thousands.

use super::conventions::Decimal;
use super::flaw::Flaw;
use super::heading::Unit;

/// How the numbers of one file are written.
#[derive(Clone, Debug)]
pub(super) struct Numbers {
    given: Option<Decimal>,
    /// Whether some value can be read only with a decimal point; and only with a decimal comma.
    shown: [bool; 2],
    has_semicolons: bool,
}

/// The value of `text` if its decimal mark is `decimal`, and any other marks split it into thousands.
fn read_as(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (sign, digits) = text
        .strip_prefix(['-', '\u{2212}'])
        .map_or((1.0, text.strip_prefix('+').unwrap_or(text)), |digits| (-1.0, digits));
    let (whole, rest) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
    let mut groups = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}']);
    let first = groups.next()?;
    let is_grouped = first.len() < whole.len();
    if is_grouped
        && !((1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.clone().all(|group| group.len() == 3))
    {
        return None;
    }
    let groups = [first].into_iter().chain(groups);
    if rest.contains(other) || !groups.clone().flat_map(str::bytes).all(|it| it.is_ascii_digit()) {
        return None;
    }
    let value: f64 = if is_grouped || rest.starts_with(',') {
        (String::from_iter(groups) + &rest.replace(mark, ".")).parse().ok()?
    } else {
        digits.parse().ok()?
    };
    Some(sign * value + 0.0)
}

impl Numbers {
    pub(super) fn new(has_semicolons: bool, given: Option<Decimal>) -> Self {
        Self { given, shown: [false; 2], has_semicolons }
    }

    pub(super) fn learn(&mut self, text: &str) {
        if text.contains(['.', ',']) {
            match [Decimal::Point, Decimal::Comma].map(|decimal| read_as(text, decimal).is_some()) {
                [true, false] => self.shown[0] = true,
                [false, true] => self.shown[1] = true,
                _ => {}
            }
        }
    }

    /// The mark for a value such as 1.234, which can be read both ways.
    fn mark_for(&self, text: &str) -> Option<Decimal> {
        match self.shown {
            [true, false] => Some(Decimal::Point),
            [false, true] => Some(Decimal::Comma),
            [true, true] => None,
            // Semicolons are what a spreadsheet uses where the comma is the decimal mark.
            [false, false] if self.has_semicolons => text.contains(',').then_some(Decimal::Comma),
            [false, false] => text.contains('.').then_some(Decimal::Point),
        }
    }

    /// A finite number of either sign.
    pub(super) fn read_signed(&self, text: &str) -> Result<f64, Flaw> {
        if text.is_empty() {
            return Err(Flaw::Bad("is empty"));
        }
        let value = match self.given {
            _ if text.bytes().all(|byte| byte.is_ascii_digit()) => text.parse().ok(),
            Some(decimal) => read_as(text, decimal),
            None => match (read_as(text, Decimal::Point), read_as(text, Decimal::Comma)) {
                (Some(point), Some(comma)) if point != comma => match self.mark_for(text) {
                    Some(decimal) => Some(if decimal == Decimal::Point { point } else { comma }),
                    None => {
                        let advice = "give `--decimal point` or `--decimal comma`";
                        return Err(Flaw::Ambiguous(format!(
                            "may be {point} or {comma}; {advice}"
                        )));
                    }
                },
                (point, comma) => point.or(comma),
            },
        };
        let value = value.ok_or(Flaw::Bad("is not a number"))?;
        if value.abs() < 1e100 { Ok(value) } else { Err(Flaw::Bad("is too large")) }
    }

    /// A finite number from zero up.
    pub(super) fn read(&self, text: &str) -> Result<f64, Flaw> {
        let value = self.read_signed(text)?;
        if value < 0.0 { Err(Flaw::Bad("is negative")) } else { Ok(value) }
    }

    pub(super) fn read_count(&self, text: &str) -> Result<u64, Flaw> {
        let value = self.read(text)?;
        let is_count = value.fract() == 0.0 && (1.0..1e15).contains(&value);
        if is_count { Ok(value as u64) } else { Err(Flaw::Bad("is not a whole number from 1 up")) }
    }
}

/// The seconds of a duration such as 1:30:00 or `2 days 01:30:00`. Of two parts, the first is in `unit`.
/// Without a colon, `unit` is a packed one.
pub(super) fn duration(text: &str, unit: Option<Unit>) -> Result<f64, Flaw> {
    const NEITHER: Flaw = Flaw::Bad("is neither a number nor hours:minutes:seconds");
    let number = |part: &str| {
        let value = read_as(part, if part.contains(',') { Decimal::Comma } else { Decimal::Point });
        value.filter(|_| part.starts_with(|at: char| at.is_ascii_digit()))
    };
    if !text.contains(':') {
        let clock = super::date::digits(text, 6)
            .map(|it| if unit == Some(Unit::HHMM) { 100 * it } else { it });
        let parts = clock.map(|it| [it / 10_000, it / 100 % 100, it % 100].map(f64::from));
        let Some([hours, minutes @ ..60.0, seconds @ ..60.0]) = parts else { return Err(NEITHER) };
        return Ok(3600.0 * hours + 60.0 * minutes + seconds);
    }
    let days = [" days", " day", "-"].iter().find_map(|mark| text.split_once(mark));
    // .NET puts a point between the days and the hours.
    let days = days.or(text.split_once('.').filter(|it| it.1.contains(':')));
    let (days, clock) = days.unwrap_or(("0", text));
    let days = number(days).filter(|&days| days < 1e9).ok_or(NEITHER)?;
    let mut parts = clock.trim_start_matches([',', ' ']).split(':').map(number);
    let seconds = match [(); 4].map(|()| parts.next()) {
        [
            Some(Some(hours @ ..1e9)),
            Some(Some(minutes @ ..60.0)),
            Some(Some(seconds @ ..60.0)),
            None,
        ] => 3600.0 * hours + 60.0 * minutes + seconds,
        [Some(Some(whole @ ..1e9)), Some(Some(part @ ..60.0)), None, None] => match unit {
            Some(Unit::HOURS | Unit::HHMM) => 3600.0 * whole + 60.0 * part,
            Some(Unit::MINUTES) => 60.0 * whole + part,
            _ => {
                let advice =
                    "add (hh:mm) or (mm:ss) to the column's name, in the file or in `--column`";
                let cause = format!("may be hours and minutes, or minutes and seconds; {advice}");
                return Err(Flaw::Ambiguous(cause));
            }
        },
        _ => return Err(NEITHER),
    };
    Ok(Unit::DAYS.to_seconds(days) + seconds)
}
