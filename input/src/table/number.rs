//! Numbers with either decimal mark, and with or without marks between their thousands.

use super::flaw::Flaw;
use super::layout::Layout;
use super::row::Value;
use crate::keyword::Keyword;

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

impl Keyword for Decimal {
    const KIND: &'static str = "decimal mark";
    const WORDS: &'static [(Self, &'static str)] =
        &[(Self::Point, "point"), (Self::Comma, "comma")];
}

/// How the numbers of one file are written.
#[derive(Clone, Debug)]
pub(crate) struct Numbers {
    given: Option<Decimal>,
    /// Whether some value can be read only with a decimal point; and only with a decimal comma.
    shown: [bool; 2],
    has_semicolons: bool,
}

/// The value of `text` if its decimal mark is `decimal`, and any other marks split it into thousands.
pub(super) fn read_as(text: &str, decimal: Decimal) -> Option<f64> {
    let [mark, other] = if decimal == Decimal::Point { ['.', ','] } else { [',', '.'] };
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
    if rest.contains(other)
        || !groups.clone().flat_map(str::bytes).all(|byte| byte.is_ascii_digit())
    {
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
    pub(crate) fn new(layout: &Layout, given: Option<Decimal>) -> Self {
        Self { given, shown: [false; 2], has_semicolons: *layout == Layout::Delimited(b';') }
    }

    /// One value can show how all others are meant, so every value comes here before any is read.
    pub(crate) fn learn(&mut self, Value { text, is_number }: Value<'_>) {
        if !is_number && text.contains(['.', ',']) {
            match [Decimal::Point, Decimal::Comma].map(|decimal| read_as(text, decimal).is_some()) {
                [true, false] => self.shown[0] = true,
                [false, true] => self.shown[1] = true,
                _ => {}
            }
        }
    }

    /// Learns what the values of another `column` have shown.
    pub(crate) fn learn_from(&mut self, column: &Self) {
        self.shown = [0, 1].map(|mark| self.shown[mark] || column.shown[mark]);
    }

    /// Unless its own values show one mark, it takes the `given` one, or else goes by the `whole` table.
    pub(crate) fn settle(&mut self, given: Option<Decimal>, whole: &Self) {
        if self.shown[0] == self.shown[1] {
            self.given = given;
            self.learn_from(whole);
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
    pub(crate) fn read_signed(&self, Value { text, is_number }: Value<'_>) -> Result<f64, Flaw> {
        if text.is_empty() {
            return Err(Flaw::Bad("is empty"));
        }
        let value = match self.given {
            _ if text.bytes().all(|byte| byte.is_ascii_digit()) => text.parse().ok(),
            _ if is_number => read_as(text, Decimal::Point),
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
    pub(crate) fn read(&self, cell: Value<'_>) -> Result<f64, Flaw> {
        let value = self.read_signed(cell)?;
        if value < 0.0 { Err(Flaw::Bad("is negative")) } else { Ok(value) }
    }

    pub(crate) fn read_count(&self, cell: Value<'_>) -> Result<u64, Flaw> {
        let value = self.read(cell)?;
        let is_count = value.fract() == 0.0 && (1.0..1e15).contains(&value);
        if is_count { Ok(value as u64) } else { Err(Flaw::Bad("is not a whole number from 1 up")) }
    }
}
