//! The elements of ranked chains. There is one type for all kinds of key, so that the suite
//! compiles each rep once.

use crate::{Keyed, Origin};
use std::rc::Rc;

/// The leading part of a key. All times of one script have the same variant.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Time {
    Real(f64),
    /// A number that may be too large for an `f64` to tell it from its neighbours.
    Whole(u128),
}

impl Time {
    /// The time `delay` later, or the nearest that there is.
    pub(super) fn after(self, delay: f64) -> Self {
        match self {
            Self::Real(time) => Self::Real((time + delay).clamp(f64::MIN, f64::MAX)),
            Self::Whole(time) => Self::Whole(time.saturating_add_signed((16.0 * delay) as i128)),
        }
    }

    /// The least later time, if there is one.
    pub(super) fn next_up(self) -> Self {
        match self {
            Self::Real(time) => Self::Real(time.next_up().min(f64::MAX)),
            Self::Whole(time) => Self::Whole(time.saturating_add(1)),
        }
    }

    fn rounded(self) -> Self {
        match self {
            Self::Real(time) => Self::Real((time / 8.0).floor()),
            Self::Whole(time) => Self::Whole(time - time % 128),
        }
    }

    fn distance_from(self, Origin(origin): Origin) -> f64 {
        match self {
            Self::Real(time) => time,
            Self::Whole(time) if time < origin => -((origin - time) as f64),
            Self::Whole(time) => (time - origin) as f64,
        }
    }
}

/// How much of its order a key shows to a rep, other than by comparison.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Detail {
    /// One place for all.
    Nothing,
    /// One place for many times.
    RoundedTime,
    /// The time as the place, and the default `sort_bits`.
    Time,
    /// `sort_bits` with the priority in the lowest 32 bits, so that crowds arrive out of order.
    Priority,
    /// `sort_bits` as a calendar has them, with the priority and the turn.
    Everything,
}

/// An element that is ordered by time, then priority, then turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub(super) time: Time,
    pub(super) priority: u16,
    /// The number of the element within its script, from 1.
    pub(super) turn: u32,
    pub(super) detail: Detail,
    pub(super) witness: Rc<()>,
}

impl Keyed for Item {
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        (self.time, self.priority, self.turn) < (other.time, other.priority, other.turn)
    }

    fn place(&self) -> f64 {
        self.place_from(Origin::default())
    }

    fn has_key_of(&self, other: &Self) -> Option<bool> {
        Some((self.time, self.priority) == (other.time, other.priority))
    }

    fn origin(&self) -> Origin {
        match self.time {
            Time::Real(_) => Origin::default(),
            Time::Whole(time) => Origin(time),
        }
    }

    fn place_from(&self, origin: Origin) -> f64 {
        match self.detail {
            Detail::Nothing => 0.0,
            Detail::RoundedTime => self.time.rounded().distance_from(origin),
            _ => self.time.distance_from(origin),
        }
    }

    fn sort_bits(&self) -> u128 {
        let of_place = Place(self.place()).sort_bits();
        let priority = u128::from(self.priority);
        let tie = match self.detail {
            Detail::Priority => priority + 1,
            Detail::Everything => priority << 32 | u128::from(self.turn),
            _ => return of_place,
        };
        match self.time {
            Time::Real(_) => of_place >> 64 << 64 | tie,
            Time::Whole(time) if time < u64::MAX.into() => time << 64 | tie,
            // The time leaves no room for the tie.
            Time::Whole(time) => u128::MAX << 64 | time >> 64,
        }
    }
}

/// A key with the default `sort_bits`, which an override cannot otherwise call.
struct Place(f64);

impl Keyed for Place {
    fn precedes(&self, other: &Self) -> bool {
        self.0 < other.0
    }

    fn place(&self) -> f64 {
        self.0
    }
}
