//! Dates and times of day, in the orders that spreadsheets write them in.

use jiff::SignedDuration;
use jiff::civil::{Date, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
}

/// A date and a time as a distance from 1970. Without a zone, clock changes are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    since_epoch: SignedDuration,
    has_date: bool,
    has_zone: bool,
}

impl Moment {
    pub(super) fn seconds_since(self, earlier: Self) -> f64 {
        (self.since_epoch - earlier.since_epoch).as_secs_f64()
    }
}

/// Splits a cell into its date and its time, either of which may be empty.
fn split(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let date = text[..colon].trim_end_matches(|at: char| at.is_ascii_digit());
    let time = &text[date.len()..];
    let date = date
        .strip_suffix('T')
        .filter(|date| date.ends_with(|at: char| at.is_ascii_digit()))
        .unwrap_or(date);
    (date.trim_end_matches(|at: char| at == ',' || at.is_whitespace()), time)
}

fn read_date(text: &str, order: DateOrder) -> Option<Date> {
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty()).take(4).collect();
    let [first, second, third] = parts[..] else { return None };
    let is_word = |part: &str| part.starts_with(char::is_alphabetic);
    let (year, month, day) = match order {
        _ if first.len() == 4 && !is_word(first) => (first, second, third),
        _ if is_word(first) => (third, first, second),
        _ if is_word(second) => (third, second, first),
        DateOrder::Dmy => (third, second, first),
        DateOrder::Mdy => (third, first, second),
    };
    let year_format = if year.len() == 4 {
        "%Y"
    } else if year.len() == 2 {
        "%y"
    } else {
        return None;
    };
    let text = format!("{year} {month} {day}");
    ["%m", "%b", "%B"]
        .iter()
        .find_map(|month| Date::strptime(format!("{year_format} {month} %d"), &text).ok())
}

/// The time of day, and the zone's offset if there is one.
fn read_time(text: &str) -> Option<(Time, Option<SignedDuration>)> {
    let text = text
        .to_uppercase()
        .replace(',', ".")
        .replace("A.M.", "AM")
        .replace("P.M.", "PM")
        .replace(char::is_whitespace, "");
    let (clock, zone) = text.split_at(text.find(['Z', 'U', 'G', '+', '-']).unwrap_or(text.len()));
    let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f%p", "%I:%M%p"];
    let time = formats.iter().find_map(|format| Time::strptime(format, clock).ok())?;
    let offset =
        match ["UTC", "GMT", "Z"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone) {
            "" if zone.is_empty() => return Some((time, None)),
            "" => 0,
            offset => {
                let digits = format!("{:0<5}", offset.replace(':', ""));
                jiff::fmt::strtime::parse("%z", digits).ok()?.offset()?.seconds()
            }
        };
    Some((time, Some(SignedDuration::from_secs(offset.into()))))
}

/// The seconds of a duration written as hours, minutes and seconds.
pub(super) fn duration(text: &str) -> Result<f64, String> {
    let number = |part: &str| {
        part.replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|_| part.starts_with(|at: char| at.is_ascii_digit()))
    };
    match text.split(':').take(4).map(number).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[hours @ ..1e9, minutes @ ..60.0, seconds @ ..60.0]) => {
            Ok(3600.0 * hours + 60.0 * minutes + seconds)
        }
        Some([_, _]) => {
            Err("may be hours and minutes, or minutes and seconds; write all three, or a number"
                .into())
        }
        _ => Err("is neither a number nor hours:minutes:seconds".into()),
    }
}

/// How the dates of one file are written.
pub(super) struct Style {
    given: Option<DateOrder>,
    /// Whether some date can be read only day first; and only month first.
    shown: [bool; 2],
    /// The date of the first row, once there has been one, if that row has a date or a time.
    first: Option<Option<String>>,
    has_several_days: bool,
}

impl Style {
    pub(super) fn new(given: Option<DateOrder>) -> Self {
        Self { given, shown: [false; 2], first: None, has_several_days: false }
    }

    /// Whether the arrivals are dates or times, and not numbers. The first row decides.
    pub(super) fn is_in_use(&self) -> bool {
        matches!(self.first, Some(Some(_)))
    }

    pub(super) fn learn(&mut self, text: &str) {
        if self.first == Some(None) {
            return;
        }
        let (date, time) = split(text);
        let readings =
            [DateOrder::Dmy, DateOrder::Mdy].map(|order| read_date(date, order).is_some());
        let is_temporal =
            !time.is_empty() || readings.contains(&true) || date.matches(['-', '/']).count() == 2;
        let first = self.first.get_or_insert_with(|| is_temporal.then(|| date.to_owned()));
        self.has_several_days |= first.as_deref() != Some(date);
        self.shown = [
            self.shown[0] || readings == [true, false],
            self.shown[1] || readings == [false, true],
        ];
    }

    fn date(&self, text: &str) -> Result<Date, String> {
        let [dmy, mdy] = [DateOrder::Dmy, DateOrder::Mdy].map(|order| read_date(text, order));
        let date = match (self.given, self.shown) {
            (Some(DateOrder::Dmy), _) | (None, [true, false]) => dmy,
            (Some(DateOrder::Mdy), _) | (None, [false, true]) => mdy,
            // Dates with dots are written day first, and within one day the order does not matter.
            (None, [false, false]) if text.contains('.') || !self.has_several_days => dmy,
            _ if dmy == mdy => dmy,
            _ => {
                return Err(
                    "may have the day or the month first; give `--dates dmy` or `--dates mdy`"
                        .into(),
                );
            }
        };
        date.ok_or_else(|| "is not a valid date".into())
    }

    /// The moment of `text`, or the rest of a sentence that says why it is none. It must be of one
    /// kind with that of the `first` row.
    pub(super) fn read(&self, text: &str, first: Option<&Moment>) -> Result<Moment, String> {
        if text.is_empty() {
            return Err("is empty".into());
        }
        let (date, time) = split(text);
        let (time, offset) = if time.is_empty() {
            (Time::midnight(), None)
        } else {
            read_time(time).ok_or("is not a valid time")?
        };
        let epoch = jiff::civil::date(1970, 1, 1);
        let local = if date.is_empty() { epoch } else { self.date(date)? }.to_datetime(time);
        let since_epoch = local.duration_since(epoch.into()) - offset.unwrap_or_default();
        let moment = Moment { since_epoch, has_date: !date.is_empty(), has_zone: offset.is_some() };
        match first {
            Some(first) if first.has_date != moment.has_date => {
                Err("and the first row must both have a date, or neither".into())
            }
            Some(first) if first.has_zone != moment.has_zone => {
                Err("and the first row must both have a time zone, or neither".into())
            }
            _ => Ok(moment),
        }
    }
}
