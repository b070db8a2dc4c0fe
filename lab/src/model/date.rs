//! A date of history, such as that of the model's time zero.

use chainsim_input::{TableOptions, Timestamp, date_of, read_table};
use std::fmt;

pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 24.0 * HOUR;
pub(crate) const WEEK: f64 = 7.0 * DAY;

/// How far `seconds` from the start of 1970, which was a Thursday, lie into their week.
pub(crate) fn since_monday(seconds: f64) -> f64 {
    (seconds + 3.0 * DAY).rem_euclid(WEEK)
}

/// The day or the week in which the arrivals of a log are taken to repeat, if they `span` enough for either.
/// The `first` of them is in seconds from some midnight. Time zero of a fit, and of history beside it, is the
/// start of that cycle.
pub(crate) fn cycle_of_log(first: f64, span: f64) -> Option<f64> {
    let has_all_weekdays = first.rem_euclid(DAY) + span >= 6.0 * DAY;
    (span >= 3.0 * HOUR).then_some(if has_all_weekdays { WEEK } else { DAY })
}

/// The clocks furthest west that are told from those furthest east are this far behind UTC.
const MOST_BEHIND: f64 = 10.5 * HOUR;

/// A date and a time of day, on the clock of the place where they were written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Date {
    /// The seconds since the midnight that began 1970.
    pub(crate) seconds: f64,
}

impl Date {
    /// The options with which a table must be read for [`of`](Self::of).
    pub(crate) fn table_options() -> TableOptions {
        TableOptions { time_unit: Some("seconds".into()), ..TableOptions::default() }
    }

    /// `None` if the `timestamp` is only a time of day.
    pub(crate) fn of(timestamp: Timestamp) -> Option<Self> {
        let in_utc = timestamp.unix_seconds();
        let ahead = (timestamp.time_of_day() - in_utc + MOST_BEHIND).rem_euclid(DAY) - MOST_BEHIND;
        // A zone is whole minutes from UTC.
        let seconds = in_utc + 60.0 * (ahead / 60.0).round();
        (!(0.0..DAY).contains(&seconds)).then_some(Self { seconds })
    }

    /// Reads `text` as a cell of a table is read.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        #[derive(serde::Deserialize)]
        struct Row {
            date: Timestamp,
        }
        let line = serde_json::json!({ "date": text }).to_string();
        let table = read_table::<Row>("", line.as_bytes(), &Self::table_options()).ok();
        let timestamp = table.and_then(|table| Some(table.first()?.date));
        // A spreadsheet's number for a day is more likely meant as a time.
        let is_number = text.trim().parse::<f64>().is_ok();
        timestamp.and_then(Self::of).filter(|_| !is_number).ok_or_else(|| {
            format!("{text:?} is not a clear date; write it as in 2026-03-02 or 2026-03-02 08:00")
        })
    }

    pub(crate) fn after(self, seconds: f64) -> Self {
        Self { seconds: self.seconds + seconds }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The calendar ends within these 20,000 years.
        let seconds = self.seconds.round().clamp(-3e11, 3e11) as i64;
        f.write_str(&date_of(seconds.div_euclid(86_400)))?;
        let clock = seconds.rem_euclid(86_400);
        match [clock / 3600, clock / 60 % 60, clock % 60] {
            [0, 0, 0] => Ok(()),
            [hour, minute, 0] => write!(f, " {hour:02}:{minute:02}"),
            [hour, minute, second] => write!(f, " {hour:02}:{minute:02}:{second:02}"),
        }
    }
}
