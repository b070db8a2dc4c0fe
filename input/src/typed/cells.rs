//! From the cells of one column to the values that its field wants.

use super::label::{Label, Measure};
use super::problem::Problem;
use super::record::{Scalar, Want};
use super::schema::Field;
use crate::table::calendar::{Calendar, Moment};
use crate::table::date::{DateOrder, day_number};
use crate::table::duration::{duration, spelled_out};
use crate::table::flaw::Flaw;
use crate::table::heading::plain;
use crate::table::layout::Layout;
use crate::table::number::{Decimal, Numbers};
use crate::table::row::{Row, Value};
use crate::table::unit::Unit;
use jiff::SignedDuration;
use std::time::Duration;

const YES: [&str; 12] =
    ["yes", "y", "true", "t", "1", "1.0", "x", "on", "ja", "wahr", "oui", "vrai"];
const NO: [&str; 11] =
    ["no", "n", "false", "f", "0", "0.0", "off", "nein", "falsch", "non", "faux"];

/// What programs write for a value that is not there.
const NO_VALUE: [&str; 8] = ["-", "\u{2013}", "NA", "N/A", "NaN", "NaT", "None", "null"];

const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];

const NEEDS_TIME_UNIT: &str =
    "the model does not say what its unit of time is, as with `.time_unit(\"minutes\")`";

/// What may follow the figure in a cell.
#[derive(Clone, Copy, PartialEq)]
enum Suffix {
    None,
    Percent,
    Time(Unit),
}

/// A column that is read.
pub(super) struct Column {
    pub(super) position: usize,
    pub(super) field: Field,
    pub(super) heading: Label,
    /// What the name of the field says that its number is.
    pub(super) field_measure: Measure,
    /// The model's unit of time.
    pub(super) time_unit: Option<Unit>,
    pub(super) numbers: Numbers,
    calendar: Calendar,
    /// Whether some cell has a sign for per cent; a unit of time; and a figure alone.
    has_percent_signs: bool,
    pub(super) has_own_units: bool,
    pub(super) has_bare_figures: bool,
    first_moment: Option<Moment>,
}

fn refuse<T>(cause: impl Into<String>) -> Result<T, Problem> {
    Err(Problem::Cell(cause.into()))
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS.contains(&text)
}

/// Splits a cell such as `90 min` or `5%`.
fn split_suffix(cell: Value<'_>) -> (Value<'_>, Suffix) {
    if let Some(figure) = cell.text.strip_suffix('%') {
        return (Value { text: figure.trim_end(), ..cell }, Suffix::Percent);
    }
    let figure = cell.text.trim_end_matches(char::is_alphabetic);
    let word = &cell.text[figure.len()..];
    if word.is_empty()
        || figure.is_empty()
        || figure.contains(|letter: char| letter.is_alphabetic() && letter != 'e')
    {
        return (cell, Suffix::None);
    }
    match Unit::named(&word.to_lowercase(), word == "d" || word == "m") {
        Some(unit) => (Value { text: figure.trim_end(), ..cell }, Suffix::Time(unit)),
        None => (cell, Suffix::None),
    }
}

/// The date and the time that a spreadsheet means by a number such as 46083.375.
fn spreadsheet_moment(text: &str) -> Option<Moment> {
    let (days, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let date = day_number(days).filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))?;
    let fraction: f64 = format!("0.{fraction}").parse().ok()?;
    let milliseconds = (Unit::DAYS.convert(fraction, Unit::MILLISECONDS)).round();
    Some(Moment::local(Some(date), SignedDuration::from_millis(milliseconds as i64)))
}

/// The text of a cell. A quote that is a part of it stays, as in `12" wafer` or `12"`.
pub(super) fn text_of<'a>(row: &Row<'a>, position: usize) -> &'a str {
    let is_blank = |letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{200e}')
    };
    let text = row.text(position).trim_matches(is_blank);
    // Spreadsheets mark text as ="007" or as '007.
    let quoted =
        text.strip_prefix("=\"").or(text.strip_prefix('"')).and_then(|rest| rest.strip_suffix('"'));
    let marked = text
        .strip_prefix('\'')
        .filter(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()));
    quoted.filter(|inner| !inner.contains('"')).or(marked).unwrap_or(text)
}

/// Says what is wrong with a cell whose formula has no result.
pub(super) fn check_formula(row: &Row<'_>, position: usize) -> Result<(), &'static str> {
    if row.lacks_result(position) {
        return Err(
            "stands for a formula that was never computed; open the workbook in a spreadsheet, and save it",
        );
    }
    if is_spreadsheet_error(text_of(row, position)) {
        return Err("is the error of a formula in a spreadsheet");
    }
    Ok(())
}

/// The one of `variants` that `text` names. If there is none, serde has the last word on `text` itself.
fn variant<'a>(text: &'a str, variants: &'static [&'static str]) -> &'a str {
    if variants.contains(&text) {
        return text;
    }
    // "A+" is not "A".
    let folded = |name: &str| name.to_lowercase().replace([' ', '_'], "");
    let is_worded =
        text.starts_with(char::is_alphanumeric) && text.ends_with(char::is_alphanumeric);
    let mut alike = variants
        .iter()
        .filter(|name| folded(name) == folded(text) || (is_worded && plain(name) == plain(text)));
    match (alike.next(), alike.next()) {
        (Some(only), None) => only,
        _ => text,
    }
}

impl Column {
    pub(super) fn new(
        position: usize,
        field: Field,
        field_measure: Measure,
        heading: Label,
        layout: &Layout,
        time_unit: Option<Unit>,
    ) -> Self {
        Self {
            position,
            field,
            heading,
            field_measure,
            time_unit,
            numbers: Numbers::new(layout, None),
            calendar: Calendar::absolute(),
            has_percent_signs: false,
            has_own_units: false,
            has_bare_figures: false,
            first_moment: None,
        }
    }

    /// One cell can show how all others are meant, so every row comes here first.
    pub(super) fn learn(&mut self, row: &Row<'_>) {
        let cell = row.value(self.position);
        match self.field.want {
            Some(Want::Timestamp) => self.calendar.learn(cell.text),
            Some(want) if want.is_quantity() => {
                let (figure, suffix) = split_suffix(cell);
                self.numbers.learn(figure);
                self.has_percent_signs |=
                    suffix == Suffix::Percent || row.is_percentage(self.position);
            }
            _ => {}
        }
    }

    /// Settles what its cells leave open: by what the user has given, or else by the `whole` table.
    pub(super) fn settle(
        &mut self,
        decimal: Option<Decimal>,
        dates: Option<DateOrder>,
        whole: &Numbers,
    ) {
        self.numbers.settle(decimal, whole);
        self.calendar.settle(dates);
    }

    pub(super) fn is_empty_in(&self, row: &Row<'_>) -> bool {
        // In text, "NA" and "None" may well be names.
        let is_text = self.field.want.is_none_or(Want::is_text);
        let text = text_of(row, self.position);
        text.is_empty() || (self.field.is_option && !is_text && is_among(text, &NO_VALUE))
    }

    /// The number in the cell as it is written, without regard to units.
    pub(super) fn figure(&self, row: &Row<'_>) -> Option<f64> {
        self.field.want.filter(|want| want.is_quantity())?;
        self.numbers.read_signed(split_suffix(row.value(self.position)).0).ok()
    }

    pub(super) fn read<'a>(&mut self, row: &Row<'a>, want: Want) -> Result<Scalar<'a>, Problem> {
        let text = text_of(row, self.position);
        check_formula(row, self.position).or_else(refuse)?;
        match want {
            Want::Text => Ok(Scalar::Text(text)),
            Want::Variant(variants) => Ok(Scalar::Text(variant(text, variants))),
            Want::Truth if is_among(text, &YES) => Ok(Scalar::Truth(true)),
            Want::Truth if is_among(text, &NO) => Ok(Scalar::Truth(false)),
            Want::Truth => refuse("is neither yes nor no"),
            Want::Whole(least, most) => self.whole(row, least, most),
            Want::Number(most) => match self.number(row)? {
                number if number.abs() <= most => Ok(Scalar::Number(number)),
                _ => refuse("is too large"),
            },
            Want::Span => self.span(row).map(Scalar::Number),
            Want::Duration => self.duration(row).map(Scalar::Duration),
            Want::Timestamp => self.timestamp(row.cell(self.position)).map(Scalar::Timestamp),
        }
    }

    /// The amount in a cell, and its unit of time if the cell or the heading names one.
    fn amount(&mut self, cell: Value<'_>) -> Result<(f64, Option<Unit>), Problem> {
        let (figure, suffix) = split_suffix(cell);
        let unit = match (suffix, self.heading.measure) {
            (Suffix::Percent, _) => return refuse("is a percentage, and no span of time"),
            (Suffix::Time(unit), _) | (_, Measure::Time(unit)) => Some(unit),
            _ => None,
        };
        let read = if figure.text.contains(':') || unit.is_some_and(Unit::is_packed) {
            duration(figure.text, unit).map(|seconds| (seconds, Some(Unit::SECONDS)))
        } else {
            self.numbers.read_signed(figure).map(|number| (number, unit))
        };
        let amount = match read {
            Ok(amount) => amount,
            Err(Flaw::Ambiguous(_)) if figure.text.contains(':') => {
                return Err(Problem::Ambiguous(
                    "may be hours and minutes, or minutes and seconds; add (hh:mm) or (mm:ss) to the heading".into(),
                ));
            }
            Err(Flaw::Bad(_)) if let Some(seconds) = spelled_out(cell.text) => {
                (seconds, Some(Unit::SECONDS))
            }
            Err(flaw) => return Err(flaw.into()),
        };
        self.has_own_units |= amount.1.is_some();
        self.has_bare_figures |= amount.1.is_none();
        Ok(amount)
    }

    /// The value in a column that may hold plain numbers or spans of time, with its unit if it is a span.
    pub(super) fn quantity(&mut self, row: &Row<'_>) -> Result<(f64, Option<Unit>), Problem> {
        if let Err(cause) = check_formula(row, self.position) {
            let is_unknown = row.lacks_result(self.position);
            return Err(if is_unknown {
                Problem::Ambiguous(cause.into())
            } else {
                Problem::Cell(cause.into())
            });
        }
        if self.has_percent_signs {
            return Ok((self.number(row)?, None));
        }
        self.amount(row.value(self.position))
    }

    /// As [`amount`](Self::amount), for a field that is a span of time.
    fn length(&mut self, row: &Row<'_>) -> Result<(f64, Option<Unit>), Problem> {
        match self.amount(row.value(self.position))? {
            (..0.0, _) => refuse("is negative"),
            (_, None) if matches!(self.heading.measure, Measure::Rate(_) | Measure::Percent) => {
                refuse("must be a span of time, but its heading names a rate or a share")
            }
            amount => Ok(amount),
        }
    }

    fn span(&mut self, row: &Row<'_>) -> Result<f64, Problem> {
        match (self.length(row)?, self.time_unit) {
            ((amount, None), _) => Ok(amount),
            ((amount, Some(unit)), Some(own)) => Ok(unit.convert(amount, own)),
            _ => refuse(format!("has a unit of time, but {NEEDS_TIME_UNIT}")),
        }
    }

    fn duration(&mut self, row: &Row<'_>) -> Result<Duration, Problem> {
        let (amount, unit) = self.length(row)?;
        let Some(unit) = unit.or(self.time_unit) else {
            return refuse(format!(
                "has no unit, and {NEEDS_TIME_UNIT}; add one to the heading, as in (min)"
            ));
        };
        Duration::try_from_secs_f64(unit.to_seconds(amount)).or_else(|_| refuse("is too large"))
    }

    /// The value for a field that is a plain number.
    fn number(&mut self, row: &Row<'_>) -> Result<f64, Problem> {
        let cell = row.value(self.position);
        let (figure, suffix) = split_suffix(cell);
        if let Measure::Time(wanted) = self.field_measure {
            let (amount, unit) = self.amount(cell)?;
            return Ok(unit.map_or(amount, |unit| unit.convert(amount, wanted)));
        }
        if matches!(suffix, Suffix::Time(_))
            || cell.text.contains(':')
            || (cell.text.ends_with(char::is_alphabetic) && spelled_out(cell.text).is_some())
        {
            return match self.amount(cell)? {
                (amount, unit) if unit == self.time_unit && matches!(suffix, Suffix::Time(_)) => {
                    Ok(amount)
                }
                _ => refuse(format!("is a span of time; {}", self.advice_on_plain_number())),
            };
        }
        let number = self.numbers.read_signed(figure)?;
        // A spreadsheet that shows 95% holds 0.95.
        let is_share = row.is_percentage(self.position);
        let is_percent =
            !is_share && (suffix == Suffix::Percent || self.heading.measure == Measure::Percent);
        if self.has_percent_signs && !is_share && !is_percent && number.abs() > 1.0 {
            return refuse("has no %, though other cells of its column have");
        }
        Ok(match (self.field_measure == Measure::Percent, is_percent) {
            (true, false) => number * 100.0,
            (false, true) => number / 100.0,
            _ => number,
        })
    }

    /// How to get a time into a field that is a plain number.
    pub(super) fn advice_on_plain_number(&self) -> String {
        let name = &self.field.name;
        let unit = self.time_unit.map_or("the model's unit", |unit| unit.name);
        format!(
            "the model reads {name} as a plain number, which is not converted. Give it in {unit}, or make that field a `Span`"
        )
    }

    fn whole(&mut self, row: &Row<'_>, least: i64, most: u64) -> Result<Scalar<'static>, Problem> {
        /// From here on an `f64` skips some whole numbers.
        const EXACT: f64 = (1u64 << 53) as f64;
        let number = self.number(row)?;
        let written = row.cell(self.position).parse::<i128>().ok();
        let whole = match written {
            Some(written) if written as f64 == number => Some(written),
            // A formula, or a change of units, may miss by a rounding error.
            _ if number.abs() < EXACT && (number - number.round()).abs() < 1e-9 => {
                Some(number.round() as i128)
            }
            _ => None,
        };
        match whole {
            Some(whole) if whole < least.into() || whole > most.into() => {
                refuse(format!("is not a whole number from {least} to {most}"))
            }
            Some(whole @ 0..) => Ok(Scalar::Unsigned(whole as u64)),
            Some(whole) => Ok(Scalar::Negative(whole as i64)),
            None if self.figure(row) != Some(number) => {
                refuse(format!("comes to {number}, which is not a whole number"))
            }
            None if number.abs() >= EXACT => {
                refuse("is too large, unless all its digits are written")
            }
            None => refuse("is not a whole number"),
        }
    }

    fn timestamp(&mut self, text: &str) -> Result<[f64; 3], Problem> {
        let Some(unit) = self.time_unit else {
            return refuse(format!("is to be a date or a time, but {NEEDS_TIME_UNIT}"));
        };
        if text.len() == 10 && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return refuse("may be a Unix time or a packed date; write it as in 2026-03-02 09:00");
        }
        let moment = match spreadsheet_moment(text) {
            Some(moment) => moment,
            None => self.calendar.read(text, None)?,
        };
        let first = *self.first_moment.get_or_insert(moment);
        moment.check_like(first)?;
        let midnight = Moment::local(moment.date, SignedDuration::ZERO).since_epoch;
        let clock = moment.since_epoch + SignedDuration::from_secs(moment.offset.into()) - midnight;
        Ok([moment.since_epoch.as_secs_f64(), clock.as_secs_f64(), unit.to_seconds(1.0)])
    }
}
