//! Standard output, standard error, tables and progress bars.

use crate::failure::{Failure, Fallible};
use chainsim_stats::Rounded;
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

/// As "1 run" or "2 runs".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// One word for a shell.
pub(crate) fn quoted(word: &str) -> String {
    if !word.is_empty()
        && word.chars().all(|at| at.is_ascii_alphanumeric() || "-_=./,:".contains(at))
    {
        return word.to_owned();
    }
    shlex::try_quote(&word.replace('\0', "")).unwrap_or_default().into_owned()
}

/// Rows of cells as lines, with the columns aligned to the left.
pub(crate) fn columns<const N: usize>(indent: &str, rows: &[[String; N]]) -> String {
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        format!("{indent}{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// A bar of `share` of `width` characters, to an eighth of one.
pub(crate) fn bar(share: f64, width: usize) -> String {
    let eighths = ((share.clamp(0.0, 1.0) * 8.0 * width as f64).round() as usize).max(1);
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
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

/// A result for a reader.
pub(crate) fn shown(value: Option<f64>) -> String {
    value.map_or("no value".into(), |value| Rounded(value).to_string())
}
