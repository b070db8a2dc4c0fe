//! How a call fails.

use crate::text::failure::Failure;
use std::fmt;

/// Why there is no answer, in the words of the command line.
#[derive(Clone)]
pub struct Error(Failure);

impl Error {
    pub(super) fn new(failure: Failure) -> Self {
        Self(failure)
    }

    /// Whether the fault is in an option, a parameter or a file, and not in a run.
    pub fn is_bad_input(&self) -> bool {
        matches!(self.0, Failure::Usage(_))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// As `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
