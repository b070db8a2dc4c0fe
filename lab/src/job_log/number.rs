//! Numbers with either decimal mark, and with or without marks between their thousands.

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// How the numbers of one file are written.
pub(super) struct Numbers {
    given: Option<Decimal>,
    /// Whether some value can be read only with a decimal point; and only with a decimal comma.
    shown: [bool; 2],
    delimiter: u8,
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
    let whole: String = [first].into_iter().chain(groups).collect();
    let is_plain = whole.bytes().all(|byte| byte.is_ascii_digit()) && !rest.contains(other);
    let value: f64 = is_plain.then(|| whole + &rest.replace(mark, "."))?.parse().ok()?;
    Some(sign * value + 0.0)
}

impl Numbers {
    pub(super) fn new(delimiter: u8, given: Option<Decimal>) -> Self {
        Self { given, shown: [false; 2], delimiter }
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
            [false, false] if self.delimiter == b';' => {
                text.contains(',').then_some(Decimal::Comma)
            }
            [false, false] => text.contains('.').then_some(Decimal::Point),
        }
    }

    /// A finite number from zero up, or the rest of a sentence that says why `text` is none.
    pub(super) fn read(&self, text: &str) -> Result<f64, String> {
        let value = match (self.given, read_as(text, Decimal::Point), read_as(text, Decimal::Comma))
        {
            _ if text.is_empty() => return Err("is empty".into()),
            (Some(decimal), ..) => read_as(text, decimal),
            (None, Some(point), Some(comma)) if point != comma => {
                let doubt = || {
                    format!(
                        "may be {point} or {comma}; give `--decimal point` or `--decimal comma`"
                    )
                };
                read_as(text, self.mark_for(text).ok_or_else(doubt)?)
            }
            (None, point, comma) => point.or(comma),
        };
        match value {
            None => Err("is not a number".into()),
            Some(..0.0) => Err("is negative".into()),
            Some(1e100..) => Err("is too large".into()),
            Some(value) => Ok(value),
        }
    }

    pub(super) fn read_count(&self, text: &str) -> Result<u64, String> {
        let value = self.read(text)?;
        let is_count = value.fract() == 0.0 && (1.0..1e15).contains(&value);
        if is_count { Ok(value as u64) } else { Err("is not a whole number from 1 up".into()) }
    }
}
