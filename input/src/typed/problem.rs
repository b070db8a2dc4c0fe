//! Why a row does not become a struct.

use crate::table::flaw::Flaw;
use crate::words::{cited_list, suggestion};
use serde::de::{Expected, Unexpected};
use std::fmt;

#[derive(Debug)]
pub(super) enum Problem {
    /// The rest of a sentence that begins with the cell's text.
    Cell(String),
    /// The same, for a cell that can be read in two ways. Its row must not be skipped.
    Ambiguous(String),
    /// The struct needs this field, and the row has no value for it.
    Missing(&'static str),
    /// A second column has been given to this field, under an alias.
    Twice(&'static str),
    /// The struct allows no other columns than its fields.
    UnknownField,
    /// A message of the user's own type.
    Custom(String),
    /// The type of the row, or of a field, cannot be read from a table.
    Unsupported,
    /// The type was only being asked what it wants.
    Asked,
}

impl From<Flaw> for Problem {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Bad(cause) => Self::Cell(cause.to_owned()),
            Flaw::Ambiguous(cause) => Self::Ambiguous(cause),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cell(cause) | Self::Ambiguous(cause) | Self::Custom(cause) => f.write_str(cause),
            Self::Missing(field) => write!(f, "there is no value for {field}"),
            Self::Twice(field) => write!(f, "there are two columns for {field}"),
            Self::UnknownField => f.write_str("the model knows no such column"),
            Self::Unsupported | Self::Asked => f.write_str("its type cannot be read from a cell"),
        }
    }
}

impl std::error::Error for Problem {}

impl serde::de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Custom(message.to_string())
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Cell(format!("is not {expected}"))
    }

    fn unknown_variant(text: &str, variants: &'static [&'static str]) -> Self {
        let hint = suggestion(text, variants.iter().copied());
        Self::Cell(format!("is none of {}.{hint}", cited_list(variants)))
    }

    fn unknown_field(_: &str, _: &'static [&'static str]) -> Self {
        Self::UnknownField
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Twice(field)
    }
}
