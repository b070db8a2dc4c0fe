//! Standard output, standard error, tables and progress bars.

use super::failure::{Failure, Fallible};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

/// Writes to standard output. A reader that has gone, as `head` does, is no failure.
pub(crate) fn print(text: impl Display) -> Fallible {
    let mut out = io::stdout().lock();
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &serde_json::Value) -> Fallible {
    print(format_args!("{value:#}\n"))
}

/// Writes a line to standard error.
pub(crate) fn tell(text: impl Display) {
    _ = writeln!(io::stderr().lock(), "{text}");
}

/// Gives a warning, unless it has been given.
pub(crate) fn warn(text: impl Display) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_string()) {
        tell(format_args!("warning: {text}"));
    }
}

/// A progress bar, or a spinner where the `length` is unknown. It shows only on a terminal.
pub(crate) fn progress(length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{bar:30} {percent:>3}%  {eta} left  {msg}"),
        None => (ProgressBar::new_spinner(), "{spinner} {elapsed}  {msg}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
}
