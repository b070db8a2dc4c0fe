//! The types of key.

use std::time::Duration;

/// A key that stands for a number, and sorts as that does.
pub trait Key: Ord + Copy + 'static {
    fn of(number: u64) -> Self;
    fn number(self) -> u64;

    /// What a peer compares: the key, and then the turn of arrival.
    #[inline(always)]
    fn rank(self, turn: u64) -> impl Ord {
        packed(self.number(), turn)
    }
}

/// One wide integer compares with no branch, where a tuple needs one.
#[inline(always)]
pub fn packed(key: u64, turn: u64) -> u128 {
    u128::from(key) << 64 | u128::from(turn)
}

impl Key for u64 {
    fn of(number: u64) -> Self {
        number
    }

    fn number(self) -> u64 {
        self
    }
}

/// It has no `Place`, so a `RankedQueue` can only compare it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline(u64);

impl Key for Deadline {
    fn of(number: u64) -> Self {
        Self(number)
    }

    fn number(self) -> u64 {
        self.0
    }
}

/// The number is in microseconds, so that both the seconds and the fraction vary.
impl Key for Duration {
    fn of(number: u64) -> Self {
        Self::from_micros(number)
    }

    fn number(self) -> u64 {
        self.as_secs() * 1_000_000 + u64::from(self.subsec_micros())
    }

    #[inline(always)]
    fn rank(self, turn: u64) -> impl Ord {
        (packed(self.as_secs(), self.subsec_nanos().into()), turn)
    }
}

/// As a day and a time of day: the first part is often equal.
impl Key for (u64, u64) {
    fn of(number: u64) -> Self {
        (number >> 16, number & 0xffff)
    }

    fn number(self) -> u64 {
        self.0 << 16 | self.1
    }

    #[inline(always)]
    fn rank(self, turn: u64) -> impl Ord {
        (packed(self.0, self.1), turn)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Triage {
    Immediate,
    Urgent,
    Standard,
    Minor,
}

impl Key for Triage {
    fn of(number: u64) -> Self {
        match number {
            0 => Self::Immediate,
            1 => Self::Urgent,
            2 => Self::Standard,
            _ => Self::Minor,
        }
    }

    fn number(self) -> u64 {
        self as u64
    }
}
