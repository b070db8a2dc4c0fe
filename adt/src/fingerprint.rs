//! A running hash of a run.

use crate::{Event, Time, stored};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A running hash of the time and identity of each dispatched event. Two runs with equal
/// fingerprints dispatched the same events in the same order. It is not proof against forgery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "stored::Fingerprint", from = "stored::Fingerprint")]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// Takes in an event that has just left a calendar. Its identity is its priority and the
    /// number of its insertion.
    #[inline(always)]
    pub fn record<P, T: Time>(&mut self, event: &Event<P, T>) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let word = event.time.bits() ^ event.turn.identity().wrapping_mul(ODD);
        self.0 = (self.0.rotate_left(29) ^ word).wrapping_mul(ODD);
    }
}

/// Sixteen hexadecimal digits.
impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl From<Fingerprint> for stored::Fingerprint {
    fn from(fingerprint: Fingerprint) -> Self {
        Self(fingerprint.0)
    }
}

impl From<stored::Fingerprint> for Fingerprint {
    fn from(fingerprint: stored::Fingerprint) -> Self {
        Self(fingerprint.0)
    }
}
