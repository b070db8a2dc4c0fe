//! A running hash of a run.

use crate::{Event, TimePoint, place::Arithmetic};
use std::fmt;

/// A running hash of the time and identity of each dispatched event. Two runs with equal
/// fingerprints dispatched the same events in the same order. It is not proof against forgery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// Takes in an event that has just left a calendar. Its identity is its priority and the
    /// number of its insertion.
    #[inline(always)]
    pub fn record<P, T: TimePoint>(&mut self, event: &Event<P, T>) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let word = event.time.place().digest() ^ event.turn.identity().wrapping_mul(ODD);
        self.0 = (self.0.rotate_left(29) ^ word).wrapping_mul(ODD);
    }
}

/// Sixteen hexadecimal digits.
impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// Reads what `Display` writes, as the files of a study keep it.
#[doc(hidden)]
impl std::str::FromStr for Fingerprint {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        u64::from_str_radix(text, 16).map(Self)
    }
}
