//! The fields that say that their column holds spans of time, or dates.

use serde::{Deserialize, Serialize};

/// The names by which the deserializer knows these types. They repeat the attributes below.
pub(super) const SPAN: &str = "chainsim::Span";
pub(super) const TIMESTAMP: &str = "chainsim::Timestamp";

/// A span of time from a [`Table`](crate::Table), in the model's unit of time.
///
/// In a model in minutes, `1.5` under the heading `time (h)` gives `Span(90.0)`. So do the cells
/// `1.5 h`, `1h 30m` and `1:30:00` under any heading. A number without any unit stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename = "chainsim::Span")]
pub struct Span(pub f64);

/// A date, a time of day or both, from a [`Table`](crate::Table).
///
/// A time without a zone counts as UTC, and one without a date is on 1 January 1970.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename = "chainsim::Timestamp")]
pub struct Timestamp {
    // Users' checkpoints hold these fields, so none may change.
    /// The seconds since 1970.
    seconds: f64,
    /// The seconds since the midnight that begins its date, on its own clock.
    clock_seconds: f64,
    /// The seconds in the model's unit of time.
    unit: f64,
}

impl Timestamp {
    /// The time from `earlier` to this, in the model's unit. It is negative if this comes first.
    pub fn since(self, earlier: Self) -> f64 {
        (self.seconds - earlier.seconds) / self.unit
    }

    /// The time since midnight, in the model's unit.
    pub fn time_of_day(self) -> f64 {
        self.clock_seconds / self.unit
    }

    /// The seconds since the start of 1970 in UTC.
    pub fn unix_seconds(self) -> f64 {
        self.seconds
    }
}

impl Ord for Timestamp {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.seconds.total_cmp(&other.seconds)
    }
}

impl PartialOrd for Timestamp {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Timestamp {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Timestamp {}
