//! What can be wrong with a cell.

/// The rest of a sentence that begins with the cell's text.
#[derive(Clone, Debug)]
pub(super) enum Flaw {
    /// It cannot be read, so its row may be skipped.
    Bad(&'static str),
    /// It can be read in two ways. Skipping such rows would bend the log, so the user must choose.
    Ambiguous(String),
}

/// Text from a file, in quotes, short, and with nothing that a terminal would obey.
pub(super) fn cited(text: &str) -> String {
    format!("{:?}", String::from_iter(text.chars().take(40)))
}

pub(super) fn complaint(
    line: u64,
    position: usize,
    name: impl std::fmt::Display,
    text: &str,
    cause: &str,
) -> String {
    format!("line {line}, column {} ({name}): {} {cause}", position + 1, cited(text))
}

impl Flaw {
    pub(super) fn cause(&self) -> &str {
        match self {
            Self::Bad(cause) => cause,
            Self::Ambiguous(cause) => cause,
        }
    }
}
