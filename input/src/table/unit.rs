//! Units of time, and the words for them.

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Its name in the plural.
    pub name: &'static str,
    /// So many seconds are so many of it. Both are whole, so that round values stay round.
    ratio: (f64, f64),
}

impl Unit {
    const fn new(name: &'static str, seconds: f64, count: f64) -> Self {
        Self { name, ratio: (seconds, count) }
    }

    pub(crate) const NANOSECONDS: Self = Self::new("nanoseconds", 1.0, 1e9);
    pub(crate) const MICROSECONDS: Self = Self::new("microseconds", 1.0, 1e6);
    pub(crate) const MILLISECONDS: Self = Self::new("milliseconds", 1.0, 1e3);
    /// The unit of a log with dates, and of a duration such as 1:30:00.
    pub const SECONDS: Self = Self::new("seconds", 1.0, 1.0);
    pub(crate) const MINUTES: Self = Self::new("minutes", 60.0, 1.0);
    pub(crate) const HOURS: Self = Self::new("hours", 3600.0, 1.0);
    pub(crate) const DAYS: Self = Self::new("days", 86_400.0, 1.0);

    /// Digits that stand for a clock, as 0950 does.
    pub(crate) const HHMM: Self = Self::new("hhmm", 1.0, 1.0);
    pub(crate) const HHMMSS: Self = Self::new("hhmmss", 1.0, 1.0);

    pub(crate) fn is_packed(self) -> bool {
        matches!(self, Self::HHMM | Self::HHMMSS)
    }

    /// So much of this unit, in seconds.
    pub fn to_seconds(self, value: f64) -> f64 {
        value * self.ratio.0 / self.ratio.1
    }

    /// So much of this unit, in the `other`.
    pub fn convert(self, value: f64, other: Self) -> f64 {
        if self == other { value } else { self.to_seconds(value) * other.ratio.1 / other.ratio.0 }
    }

    /// The unit that a model names with `word`, if it is a known one.
    pub fn of_model(word: &str) -> Option<Self> {
        Self::named(&word.trim().to_lowercase(), true).filter(|unit| !unit.is_packed())
    }

    /// `word` is in lower case. Some letters are units only `in_brackets`.
    pub(crate) fn named(word: &str, in_brackets: bool) -> Option<Self> {
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(word);
        Some(match singular {
            "ns" | "nsec" | "nano" | "nanosecond" => Self::NANOSECONDS,
            "us" | "µ" | "μ" | "usec" | "micro" | "microsecond" => Self::MICROSECONDS,
            "ms" | "msec" | "milli" | "millisecond" => Self::MILLISECONDS,
            "s" | "sec" | "second" | "hh:mm:s" | "h:mm:s" => Self::SECONDS,
            "min" | "minute" | "mm:s" | "m:s" => Self::MINUTES,
            "h" | "hr" | "hour" => Self::HOURS,
            "hhmm" | "hh:mm" | "h:mm" => Self::HHMM,
            "hhmms" => Self::HHMMSS,
            "day" => Self::DAYS,
            "wk" | "week" => Self::new("weeks", 604_800.0, 1.0),
            "m" if in_brackets => Self::MINUTES,
            "d" if in_brackets => Self::DAYS,
            _ => return None,
        })
    }
}
