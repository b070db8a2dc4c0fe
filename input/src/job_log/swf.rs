//! The Standard Workload Format of the Parallel Workloads Archive.

use super::conventions::Role;
use super::heading::Heading;
use super::table::{Layout, Row, Table};

const FIELDS: [&str; 18] = [
    "job",
    "submit time (s)",
    "wait time (s)",
    "run time (s)",
    "processors",
    "cpu time (s)",
    "memory",
    "requested processors",
    "requested time (s)",
    "requested memory",
    "status",
    "user",
    "group",
    "executable",
    "queue",
    "partition",
    "preceding job",
    "think time (s)",
];

pub(super) const PROCESSORS: usize = 4;
pub(super) const REQUESTED_PROCESSORS: usize = 7;
const STATUS: usize = 10;

/// The field that has `role`, unless the user names another.
pub(super) fn field_of(role: Role) -> Option<usize> {
    match role {
        Role::Arrival => Some(1),
        Role::Service => Some(3),
        Role::Units => Some(PROCESSORS),
        Role::End | Role::Date => None,
    }
}

pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(';').next().unwrap_or_default().split_ascii_whitespace()
}

/// The table of `text`, if its first row has the form; or, for a file with the extension, is at least
/// numbers.
pub(super) fn recognise(source: &str, text: &str) -> Option<Table> {
    let name = source.to_lowercase();
    let is_named = name.trim_end_matches(".gz").ends_with(".swf");
    let first = text.lines().find(|line| fields(line).next().is_some()).unwrap_or_default();
    let first = Vec::from_iter(fields(first).take(FIELDS.len() + 1));
    let is_numbers = first.iter().all(|field| field.parse::<f64>().is_ok());
    (is_numbers && (is_named || first.len() == FIELDS.len())).then(|| Table {
        layout: Layout::Swf,
        start: 0,
        header_line: 1,
        headings: FIELDS.map(Heading::new).into(),
    })
}

pub(super) fn is_unknown(cell: &str) -> bool {
    cell.starts_with("-1") && cell.parse() == Ok(-1.0)
}

/// Whether the row is one stretch of a job that was swapped out. Another row has the whole job.
pub(super) fn is_partial(row: &Row<'_>) -> bool {
    matches!(row.cell(STATUS), "2" | "3" | "4")
}
