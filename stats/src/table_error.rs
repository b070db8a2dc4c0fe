//! The error of a user's table.

/// A table that does not describe a distribution, with the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TableError(pub(crate) &'static str);

pub(crate) fn require(condition: bool, cause: &'static str) -> Result<(), TableError> {
    if condition { Ok(()) } else { Err(TableError(cause)) }
}
