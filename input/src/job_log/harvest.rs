//! What the rows of a log give: its jobs, and a count of all that is odd about them.

use super::job::Job;
use super::rejection::Omission;
use crate::table::calendar::Moment;
use crate::words::counted;
use jiff::SignedDuration;
use std::collections::BTreeMap;

/// The rows that are left out for one reason.
#[derive(Debug)]
pub(super) struct Omitted {
    pub(super) count: u64,
    /// Where the first is, and what is wrong with it.
    pub(super) first: String,
}

/// The rows that have something in common.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Occurrences {
    pub(super) count: u64,
    pub(super) first_line: u64,
}

impl Occurrences {
    pub(super) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }
}

/// What the cells of a log have shown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Seen {
    /// The first arrival in the file, if those are dates or times.
    pub(super) first: Option<Moment>,
    /// How many ends are times of day that lie before their start or arrival.
    pub(super) overnight: u64,
    /// The jobs that start before they arrive.
    pub(super) early_starts: Occurrences,
    /// Whether some service is a number without a unit; and whether some is not.
    pub(super) has_bare_service: bool,
    pub(super) has_timed_service: bool,
}

/// How far the zones of the arrivals are ahead of UTC.
#[derive(Debug, Default)]
pub(super) struct Offsets {
    /// Each line on which the offset changes, with its seconds from there on.
    changes: Vec<(u64, i32)>,
}

impl Offsets {
    pub(super) fn note(&mut self, line: u64, offset: i32) {
        if self.changes.last().is_none_or(|last| last.1 != offset) {
            self.changes.push((line, offset));
        }
    }

    /// Whether they differ by no more than summer time does.
    pub(super) fn are_of_one_place(&self) -> bool {
        let offsets = || self.changes.iter().map(|(_, offset)| offset);
        offsets().max().zip(offsets().min()).is_none_or(|(most, least)| most - least <= 3600)
    }

    pub(super) fn on(&self, line: u64) -> i32 {
        let earlier = &self.changes[..self.changes.partition_point(|change| change.0 <= line)];
        earlier.last().map_or(0, |(_, offset)| *offset)
    }
}

#[derive(Debug, Default)]
pub(super) struct Harvest {
    pub(super) jobs: Vec<Job>,
    /// The arrival of each job, if those are dates or times.
    pub(super) moments: Vec<SignedDuration>,
    pub(super) offsets: Offsets,
    pub(super) omitted: BTreeMap<Omission, Omitted>,
    pub(super) remarks: u64,
    /// The later parts of preempted jobs, each of which was added to the first.
    pub(super) joined_parts: Occurrences,
    /// The rows with a quoted cell in which a line looks like a job.
    pub(super) quoted_jobs: Occurrences,
    pub(super) seen: Seen,
}

impl Harvest {
    pub(super) fn omit(&mut self, why: Omission, first: impl FnOnce() -> String) {
        self.omitted.entry(why).or_insert_with(|| Omitted { count: 0, first: first() }).count += 1;
    }

    /// Says which rows were left out, if any were.
    pub(super) fn omissions(&self) -> Option<String> {
        let part = |(why, omitted): (&Omission, &Omitted)| {
            let first = if omitted.count > 1 { "first on " } else { "" };
            format!("{} {} ({first}{})", counted(omitted.count, "row"), why.phrase(), omitted.first)
        };
        let parts = Vec::from_iter(self.omitted.iter().map(part));
        (!parts.is_empty()).then(|| format!("left out {}", parts.join("; ")))
    }
}
