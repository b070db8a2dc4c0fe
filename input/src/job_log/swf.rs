//! The Standard Workload Format of the Parallel Workloads Archive.

use super::conventions::Role;
use super::field::Field;
use super::rejection::Omission;
use crate::table::layout::spaced_cells;
use crate::table::row::Row;
use crate::table::rows::Table;
use std::collections::HashMap;

pub(super) const FIELDS: [&str; 18] = [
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

const JOB: usize = 0;
const SUBMIT_TIME: usize = 1;
const RUN_TIME: usize = 3;
const PROCESSORS: usize = 4;
const REQUESTED_PROCESSORS: usize = 7;
const STATUS: usize = 10;

/// The field that has `role`, unless the user names another.
pub(super) fn field_of(role: Role) -> Option<usize> {
    match role {
        Role::Arrival => Some(SUBMIT_TIME),
        Role::Service => Some(RUN_TIME),
        Role::Units => Some(PROCESSORS),
        Role::Start | Role::End | Role::Date => None,
    }
}

/// Whether the first row of `text` has the form; or, for a file `name` with the extension, is at least
/// numbers.
pub(super) fn is_format_of(name: &str, text: &str) -> bool {
    let is_named = name.to_lowercase().trim_end_matches(".gz").ends_with(".swf");
    let first = text.lines().find(|line| spaced_cells(line).next().is_some()).unwrap_or_default();
    let first = Vec::from_iter(spaced_cells(first).take(FIELDS.len() + 1));
    if !first.iter().take(FIELDS.len()).all(|field| field.parse::<f64>().is_ok()) {
        return false;
    }
    // Some sites add fields of their own. Any wide table of numbers would pass for that, without more signs.
    let is_extended = first.len() > FIELDS.len()
        && matches!(first[STATUS], "-1" | "0" | "1" | "2" | "3" | "4" | "5")
        && (text.trim_start().starts_with(';') || first.contains(&"-1"));
    is_named || first.len() == FIELDS.len() || is_extended
}

fn is_unknown(cell: &str) -> bool {
    cell.starts_with("-1") && cell.parse() == Ok(-1.0)
}

fn is_zero(cell: &str) -> bool {
    cell.starts_with('0') && cell.parse() == Ok(0.0)
}

/// Where the processors that a job got are not recorded, those that it asked for stand in.
pub(super) fn units_field(row: &Row<'_>, field: Field) -> Field {
    let cell = row.cell(field.position);
    let is_missing = field.position == PROCESSORS && (is_unknown(cell) || is_zero(cell));
    if is_missing { Field { position: REQUESTED_PROCESSORS, ..field } } else { field }
}

/// Why `row` is left out, if it is. `fields` are those that must be known.
pub(super) fn omission(row: &Row<'_>, fields: impl IntoIterator<Item = Field>) -> Option<Omission> {
    for field in fields {
        let cell = row.cell(field.position);
        // A job that was cancelled while it ran has a run time, and did hold its processors.
        if field.position == RUN_TIME && is_zero(cell) && row.cell(STATUS) == "5" {
            return Some(Omission::NeverRan);
        }
        if is_unknown(cell) || (field.role == Role::Units && is_zero(cell)) {
            return Some(Omission::Unknown(field.role));
        }
    }
    None
}

/// Whether the row is one stretch of a job that was preempted or swapped out.
fn is_partial(row: &Row<'_>) -> bool {
    matches!(row.cell(STATUS), "2" | "3" | "4")
}

/// What a row is of its job.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Share {
    /// The whole job, or the first part of one that has no summary.
    Beginning,
    /// A later part of the job at this index.
    LaterPart(usize),
    /// A part of a job that another row sums up.
    Repeat,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    HasSummary,
    NotBegun,
    /// Its first part is the job at this index.
    Begun(usize),
}

/// The jobs that have a row for each of their parts. Under `Preemption: Double` such a job has a summary
/// row too, and under `Preemption: Yes` it has none. The rows show which, so the comment is not needed.
#[derive(Default)]
pub(super) struct Parts {
    /// By the number of the job.
    jobs: HashMap<String, Progress>,
}

impl Parts {
    /// Every row comes here first.
    pub(super) fn learn(&mut self, row: &Row<'_>) {
        if is_partial(row) {
            self.jobs.insert(row.cell(JOB).to_owned(), Progress::NotBegun);
        }
    }

    /// Follows [`learn`](Self::learn). A summary may stand before its parts or after them.
    pub(super) fn find_summaries(&mut self, table: &Table) {
        if self.jobs.is_empty() {
            return;
        }
        table.each_row(|row| {
            if !is_partial(row)
                && !is_unknown(row.cell(SUBMIT_TIME))
                && let Some(progress) = self.jobs.get_mut(row.cell(JOB))
            {
                *progress = Progress::HasSummary;
            }
        });
    }

    pub(super) fn share(&self, row: &Row<'_>) -> Share {
        match self.jobs.get(row.cell(JOB)) {
            Some(Progress::HasSummary) if is_partial(row) => Share::Repeat,
            Some(&Progress::Begun(index)) => Share::LaterPart(index),
            _ => Share::Beginning,
        }
    }

    /// Notes that `row` has become the job at `index`, or a part of it.
    pub(super) fn note(&mut self, row: &Row<'_>, index: usize) {
        if let Some(progress) = self.jobs.get_mut(row.cell(JOB))
            && *progress != Progress::HasSummary
        {
            // Only the status 2 says that more follows. After the last part, the number may be used again.
            *progress =
                if row.cell(STATUS) == "2" { Progress::Begun(index) } else { Progress::NotBegun };
        }
    }
}
