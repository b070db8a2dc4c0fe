//! One cell as a date, a time of day or both, in the forms that programs and spreadsheets write.

use crate::keyword::Keyword;
use jiff::SignedDuration;
use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The order of the parts of a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}

impl Keyword for DateOrder {
    const KIND: &'static str = "order of dates";
    const WORDS: &'static [(Self, &'static str)] =
        &[(Self::Dmy, "dmy"), (Self::Mdy, "mdy"), (Self::Ymd, "ymd")];
}

pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// What a cell looks like. The earlier ones make better arrivals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    Moment,
    Time,
    /// A date in digits alone, with or without a time.
    Packed,
    Number,
    Date,
    Text,
}

impl Shape {
    pub(crate) fn has_date(self) -> bool {
        matches!(self, Self::Moment | Self::Packed | Self::Date)
    }
}

/// A spreadsheet gives a bare time a date at the start of its calendar.
pub(crate) fn is_dummy(date: Date) -> bool {
    (1899..=1904).contains(&date.year())
}

/// The date that a spreadsheet means by a number such as 46083.
pub(crate) fn day_number(text: &str) -> Option<Date> {
    let number = digits(text, 5).filter(|number| (30_000..60_000).contains(number))?;
    jiff::civil::date(1899, 12, 30)
        .checked_add(SignedDuration::from_hours(24 * i64::from(number)))
        .ok()
}

/// Six digits count as a date only if one `is_expected`.
pub(crate) fn shape(text: &str, is_expected: bool) -> Shape {
    let written = Written::split(text);
    let dates =
        |written: Written<'_>| ORDERS.map(|order| written.date(order)).into_iter().flatten();
    let has_date = |written| dates(written).next().is_some();
    let has_dummy = |written| dates(written).any(is_dummy);
    let is_number = text.contains(|letter: char| letter.is_ascii_digit())
        && !text.contains(|letter: char| {
            letter == ':' || (letter.is_alphabetic() && !matches!(letter, 'e' | 'E'))
        })
        && text.matches(['-', '/']).count() < 2;
    match written {
        Some(parts)
            if parts.is_packed() && has_date(parts) && (is_expected || parts.day.len() == 8) =>
        {
            Shape::Packed
        }
        Some(parts) if parts.time.is_some() && (parts.day.is_empty() || has_dummy(parts)) => {
            Shape::Time
        }
        Some(parts) if text.contains(':') && !parts.day.is_empty() => Shape::Moment,
        Some(parts) if !parts.is_packed() && has_date(parts) => Shape::Date,
        _ if is_number => Shape::Number,
        _ if text.starts_with(|letter: char| letter.is_ascii_digit()) && text.contains(':') => {
            Shape::Time
        }
        _ if text.starts_with(|letter: char| letter.is_ascii_digit())
            && text.contains(['-', '/']) =>
        {
            Shape::Date
        }
        _ => Shape::Text,
    }
}

/// The commonest of the `shapes` of a column's cells, and among equals the first. Text does not count.
pub(crate) fn commonest(mut shapes: Vec<Shape>) -> Shape {
    shapes.retain(|&shape| shape != Shape::Text);
    let count = |shape: &&Shape| shapes.iter().filter(|other| other == shape).count();
    shapes.iter().rev().max_by_key(count).copied().unwrap_or(Shape::Text)
}

/// Whether a cell has a time of day other than midnight, which is what programs add to a bare date.
pub(crate) fn has_time(text: &str) -> bool {
    Written::split(text).and_then(|written| written.time).is_some_and(|time| !time.is_zero())
}

/// The value of from one to `most` digits.
pub(crate) fn digits(text: &str, most: usize) -> Option<u32> {
    let add = |sum: u32, byte: u8| byte.is_ascii_digit().then(|| 10 * sum + u32::from(byte - b'0'));
    text.bytes()
        .try_fold(0, |sum, byte| add(sum, byte).filter(|_| text.len() <= most))
        .filter(|_| !text.is_empty())
}

/// Splits after the leading digits.
fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// The position in `names` of the one that `word` is, or abbreviates to three letters or more.
fn named(names: &[&str], word: &str) -> Option<usize> {
    let fits =
        |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if word.len() < 3 || !word.starts_with(char::is_alphabetic) {
        return None;
    }
    names.iter().position(fits)
}

/// The parts of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written<'a> {
    /// The date, or nothing.
    pub(crate) day: &'a str,
    /// A year that stands apart at the end, as in `Mon Mar 2 09:00:00 CET 2026`.
    pub(crate) year: &'a str,
    /// From midnight.
    pub(crate) time: Option<SignedDuration>,
    pub(crate) zone: &'a str,
}

impl<'a> Written<'a> {
    /// `None` if its time is not valid.
    pub(crate) fn split(text: &'a str) -> Option<Self> {
        let text = text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(text);
        let Some(colon) = text.find(':').filter(|&colon| !text[..colon].contains(['+', 'Z']))
        else {
            return Self::unpack(text);
        };
        let before = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
        // Web servers put a colon between the year and the hour.
        let (day, clock) = if colon - before == 4 {
            (&text[..colon], &text[colon + 1..])
        } else {
            text.split_at(before)
        };
        let day = day
            .strip_suffix('T')
            .filter(|day| day.ends_with(|letter: char| letter.is_ascii_digit()))
            .unwrap_or(day);
        let day = day.trim_end_matches(|letter: char| {
            matches!(letter, ',' | '_' | '-') || letter.is_whitespace()
        });
        let (hours, rest) = clock.split_once(':')?;
        let (minutes, rest) = leading_digits(rest);
        let (seconds, rest) = rest.strip_prefix(':').map_or(("0", rest), leading_digits);
        Self::with_time(day, [hours, minutes, seconds], rest)
    }

    /// For a cell without a colon: a date alone, or a stamp such as 20260302T095950.
    fn unpack(text: &'a str) -> Option<Self> {
        let (run, rest) = leading_digits(text);
        let has_century = run.starts_with("19") || run.starts_with("20");
        let (day, clock, rest) = match (run.len(), rest.strip_prefix(['T', ' ', '_', '-'])) {
            (12 | 14 | 17, _) if has_century => (&run[..8], &run[8..], rest),
            (10 | 12, _) => (&run[..6], &run[6..], rest),
            (6 | 8, Some(rest)) => (run, leading_digits(rest).0, leading_digits(rest).1),
            _ => return Some(Self { day: text, year: "", time: None, zone: "" }),
        };
        let seconds = if clock.len() == 4 { "0" } else { clock.get(4..6)? };
        let mut written = Self::with_time(day, [&clock[..2], &clock[2..4], seconds], rest)?;
        if let Some(thousandths) = clock.get(6..).filter(|rest| !rest.is_empty()) {
            let thousandths = digits(thousandths, 3).filter(|_| thousandths.len() == 3)?;
            written.time = Some(written.time? + SignedDuration::from_millis(thousandths.into()));
        }
        Some(written)
    }

    /// `rest` may have a fraction of a second, AM or PM, a zone and a year.
    fn with_time(day: &'a str, clock: [&str; 3], rest: &'a str) -> Option<Self> {
        let [hours, minutes, seconds] =
            [digits(clock[0], 2)?, digits(clock[1], 2)?, digits(clock[2], 2)?];
        let (fraction, rest) = rest.strip_prefix(['.', ',']).map_or(("0", rest), leading_digits);
        let fraction = &fraction[..fraction.len().min(9)];
        let nanoseconds = digits(fraction, 9)? * 10u32.pow(9 - fraction.len() as u32);
        let rest = rest.trim_start();
        let half = [("AM", 0), ("A.M.", 0), ("A. M.", 0), ("PM", 12), ("P.M.", 12), ("P. M.", 12)]
            .into_iter()
            .find(|(mark, _)| {
                rest.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark))
            })
            .filter(|(mark, _)| !rest[mark.len()..].starts_with(char::is_lowercase));
        let (hours, rest) = match half {
            Some((mark, base)) if (1..=12).contains(&hours) => {
                (hours % 12 + base, rest[mark.len()..].trim_start())
            }
            Some(_) => return None,
            None => (hours, rest),
        };
        let (zone, last) = rest.rsplit_once(' ').unwrap_or(("", rest));
        let has_year =
            last.len() == 4 && digits(last, 4).is_some() && day.starts_with(char::is_alphabetic);
        let (zone, year) = if has_year { (zone, last) } else { (rest, "") };
        let time =
            SignedDuration::new((3600 * hours + 60 * minutes + seconds).into(), nanoseconds as i32);
        // A timetable counts on past midnight.
        let is_valid =
            minutes < 60 && seconds <= 60 && hours < if day.is_empty() { 48 } else { 25 };
        is_valid.then_some(Self { day, year, time: Some(time), zone })
    }

    pub(crate) fn is_packed(&self) -> bool {
        matches!(self.day.len(), 6 | 8) && self.day.bytes().all(|byte| byte.is_ascii_digit())
    }

    fn parts(&self) -> Option<[&'a str; 3]> {
        let day = self.day;
        if self.is_packed() {
            // No month is 19 or 20, so that is where a century is.
            let cut = if day.len() == 8 && !matches!(&day[4..6], "19" | "20") { 4 } else { 2 };
            let parts = [&day[..cut], &day[cut..cut + 2], &day[cut + 2..]];
            return (cut == 2 || matches!(&day[..2], "19" | "20")).then_some(parts);
        }
        if let Some(at) = day
            .find(char::is_alphabetic)
            .filter(|_| day.bytes().all(|byte| byte.is_ascii_alphanumeric()))
        {
            // As in 02MAR2026.
            return Some([&day[..at], day.get(at..at + 3)?, &day[at + 3..]]);
        }
        let parts = day.split(['-', '/', '.', ',', ' ']).chain([self.year]);
        let mut parts = parts.filter(|part| !part.is_empty() && named(&WEEKDAYS, part).is_none());
        let three = [parts.next()?, parts.next()?, parts.next()?];
        parts.next().is_none().then_some(three)
    }

    /// Its date, if its parts are in `order`. A year of four digits or a month's name overrules that.
    pub(crate) fn date(&self, order: DateOrder) -> Option<Date> {
        let [first, second, third] = self.parts()?;
        let is_word = |part: &str| part.starts_with(char::is_alphabetic);
        let (year, month, day) = match order {
            _ if is_word(first) => (third, first, second),
            _ if first.len() == 4 && digits(first, 4).is_some() => (first, second, third),
            _ if is_word(second) && (order != DateOrder::Ymd || third.len() == 4) => {
                (third, second, first)
            }
            DateOrder::Dmy => (third, second, first),
            DateOrder::Mdy => (third, first, second),
            DateOrder::Ymd => (first, second, third),
        };
        let year = match (year.len(), digits(year, 4)?) {
            (4, year) => year,
            (2, year) => year + if year < 69 { 2000 } else { 1900 },
            _ => return None,
        };
        let month = digits(month, 2).or_else(|| Some(named(&MONTHS, month)? as u32 + 1))?;
        let day = ["st", "nd", "rd", "th"]
            .iter()
            .find_map(|ending| day.strip_suffix(ending))
            .unwrap_or(day);
        Date::new(year as i16, month as i8, digits(day, 2)? as i8).ok()
    }
}
