//! What can be wrong with a cell.

use crate::words::cited;

/// The rest of a sentence that begins with the cell's text.
#[derive(Clone, Debug)]
pub(crate) enum Flaw {
    /// It cannot be read, so its row may be skipped.
    Bad(&'static str),
    /// It can be read in two ways. Skipping such rows would bend the log, so the user must choose.
    Ambiguous(String),
}

/// Says that the cell at `position` of a line, in the column `name`, has `text`, and what is wrong with it.
pub(crate) fn complaint(
    line: u64,
    position: usize,
    name: impl std::fmt::Display,
    text: &str,
    cause: &str,
) -> String {
    format!("line {line}, column {} ({name}): {} {cause}", position + 1, cited(text))
}

impl Flaw {
    pub(crate) fn cause(&self) -> &str {
        match self {
            Self::Bad(cause) => cause,
            Self::Ambiguous(cause) => cause,
        }
    }
}
