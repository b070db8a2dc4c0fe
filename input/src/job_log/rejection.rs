//! Why a row is no job.

use super::conventions::Role;
use super::field::Field;
use crate::table::flaw::{Flaw, complaint};
use crate::table::row::Row;
use crate::table::rows::Header;

/// Why a row is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    Unreadable,
    Unknown(Role),
    Partial,
    Step,
    NeverRan,
    Unfinished,
    Merged,
    Total,
}

impl Omission {
    /// What follows "3 rows" in a warning.
    pub(super) fn phrase(self) -> &'static str {
        match self {
            Self::Unreadable => "that cannot be read",
            Self::Unknown(Role::Service | Role::End) => "with no run time",
            Self::Unknown(Role::Units) => "with no number of processors",
            Self::Unknown(Role::Start) => "with no start",
            Self::Unknown(Role::Arrival | Role::Date) => "with no arrival",
            Self::Partial => "with a part of a job",
            Self::Step => "with a step of a job",
            Self::NeverRan => "with a job that never ran",
            Self::Unfinished => "with a job that has not ended",
            Self::Merged => "merged with the job above",
            Self::Total => "of totals",
        }
    }
}

pub(super) enum Rejection {
    Cell(Field, Flaw),
    /// Its cell in this field, the end, has no value.
    Open(Field),
    /// It has a cell at this position, beyond the header.
    Wide(usize),
    /// The line cannot be split into cells.
    Line,
    Omitted(Omission),
}

impl Rejection {
    /// Whether `--skip-bad-rows` leaves the row out.
    pub(super) fn may_be_skipped(&self) -> bool {
        !matches!(self, Self::Cell(_, Flaw::Ambiguous(_)))
    }

    pub(super) fn explain(&self, row: &Row<'_>, header: &Header) -> String {
        let line = row.line;
        match self {
            Self::Cell(Field { position, role, .. }, flaw) => {
                complaint(line, *position, role, row.cell(*position), flaw.cause())
            }
            Self::Open(Field { position, role, .. }) => {
                let cell = row.cell(*position);
                let state = if cell.is_empty() { "is empty" } else { "is no time" };
                complaint(
                    line,
                    *position,
                    role,
                    cell,
                    &format!("{state}, so the job has not ended"),
                )
            }
            Self::Wide(position) => header.too_wide(line, *position),
            Self::Line => format!("line {line}: {}", row.fault().unwrap_or_default()),
            Self::Omitted(_) => format!("line {line}"),
        }
    }
}
