//! What the generic deserializer asks of a row. All the work is behind this trait, and is compiled once.

use super::problem::Problem;
use std::time::Duration;

/// What a field wants of its cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Want {
    Text,
    /// One of these names.
    Variant(&'static [&'static str]),
    Truth,
    /// A whole number within these bounds.
    Whole(i64, u64),
    /// A number of at most this size.
    Number(f64),
    Span,
    Duration,
    Timestamp,
}

impl Want {
    pub(super) fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Variant(_))
    }

    pub(super) fn is_quantity(self) -> bool {
        matches!(self, Self::Whole(..) | Self::Number(_) | Self::Span | Self::Duration)
    }
}

/// What a field gets.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scalar<'a> {
    Text(&'a str),
    Truth(bool),
    Unsigned(u64),
    Negative(i64),
    Number(f64),
    Duration(Duration),
    /// The fields of a [`Timestamp`](super::times::Timestamp), in their order.
    Timestamp([f64; 3]),
}

/// A row, which gives its filled cells one after the other.
pub(super) trait Record {
    /// The struct has these `fields`, aliases included.
    fn begin(&mut self, _fields: &'static [&'static str]) {}

    /// Goes on to the next cell, and gives the name of its field.
    fn next_field(&mut self) -> Option<&str>;

    /// The struct has taken that name for the field with this `identity`. Aliases share theirs.
    fn identify(&mut self, _identity: &dyn Fn() -> u64) {}

    /// The field is an `Option`.
    fn allow_none(&mut self) {}

    fn value(&mut self, want: Want) -> Result<Scalar<'_>, Problem>;
}

/// Makes a struct of a record.
pub(super) type Build<'a> = &'a mut dyn FnMut(&mut dyn Record) -> Result<(), Problem>;
