//! The output of Slurm's `sacct`.

use super::conventions::Role;
use super::rejection::Omission;
use crate::table::date::Shape;
use crate::table::flaw::complaint;
use crate::table::heading::{Heading, plain};
use crate::table::layout::Layout;
use crate::table::row::Row;
use crate::table::rows::Header;
use crate::table::unit::Unit;

/// A command whose output has all that a log needs.
pub(super) const COMMAND: &str = "sacct -P -X --format=JobID,Submit,Start,End,Elapsed,NCPUS,State";

/// The column that has the first of `names` that is there.
fn position(header: &Header, names: &[&str]) -> Option<usize> {
    // In another layout, `job_id` is more likely from another program.
    let is_loose = has_own_layout(header);
    let called = |name: &&str| {
        let fits = |heading: &Heading| {
            if is_loose { &heading.stem } else { &heading.text }.eq_ignore_ascii_case(name)
        };
        header.headings.iter().position(fits)
    };
    names.iter().find_map(called)
}

/// The column that has `role`, unless the user names another.
pub(super) fn field_of(header: &Header, role: Role) -> Option<usize> {
    let names: &[&str] = match role {
        Role::Arrival => &["Submit"],
        // Unlike the end less the start, these leave out time in suspension and changes of the clocks.
        Role::Service => &["ElapsedRaw", "Elapsed"],
        Role::Start => &["Start"],
        Role::End => &["End"],
        Role::Units => &["NCPUS", "AllocCPUS", "ReqCPUS"],
        Role::Date => &[],
    };
    position(header, names)
}

/// The unit of a column of elapsed times that has this `name` and `shape`.
pub(super) fn unit_of(name: &str, shape: Shape) -> Option<Unit> {
    match (plain(name).as_str(), shape) {
        ("elapsedraw", _) => Some(Unit::SECONDS),
        // Its form is `[DD-[HH:]]MM:SS`.
        ("elapsed", Shape::Time) => Some(Unit::MINUTES),
        _ => None,
    }
}

fn id_position(header: &Header) -> Option<usize> {
    position(header, &["JobIDRaw", "JobID"])
}

/// Whether the table is laid out as `sacct` does it, with `-P`, `-p` or neither.
fn has_own_layout(header: &Header) -> bool {
    matches!(header.layout, Layout::Delimited(b'|') | Layout::Aligned(_))
}

/// Other logs have some of these names too, so another layout takes more of them.
pub(super) fn is_format_of(header: &Header) -> bool {
    let has = |role| field_of(header, role).is_some();
    let has_state = || position(header, &["State"]).is_some();
    let has_times = || has(Role::Arrival) && (has(Role::Service) || has(Role::End));
    if header.headings.iter().any(|heading| heading.stem.starts_with("arrival")) {
        return false;
    }
    match (id_position(header).is_some(), has_own_layout(header)) {
        (true, true) => has(Role::Arrival) || has(Role::Service) || has_state(),
        (true, false) => has_times() && (has(Role::Units) || has_state()),
        (false, true) => has_times(),
        (false, false) => false,
    }
}

/// What may be wrong with the jobs, for want of a column.
pub(super) fn doubt(header: &Header) -> Option<String> {
    let doubt = "without the column JobID, each step of a job counts as a job; add it, or give `sacct` the option `-X`";
    id_position(header).is_none().then(|| doubt.into())
}

/// A count such as `1.50K`, in which K is 1024.
pub(super) fn abbreviated_count(text: &str) -> Option<u64> {
    let (number, factor) = match text.strip_suffix('K') {
        Some(number) => (number, 1024.0),
        None => (text.strip_suffix('M')?, 1024.0 * 1024.0),
    };
    let count = (number.parse::<f64>().ok()? * factor).round();
    (1.0..1e15).contains(&count).then_some(count as u64)
}

/// Tells the jobs that ran and ended from all other rows.
pub(super) struct Screen {
    id: Option<usize>,
    state: Option<usize>,
    start: Option<usize>,
    end: Option<usize>,
    elapsed: Option<usize>,
    cpus: Option<usize>,
    has_own_layout: bool,
    /// The id of the last row that was no step.
    last_job: String,
}

impl Screen {
    pub(super) fn new(header: &Header) -> Self {
        Self {
            id: id_position(header),
            state: position(header, &["State"]),
            start: field_of(header, Role::Start),
            end: field_of(header, Role::End),
            elapsed: field_of(header, Role::Service),
            cpus: position(header, &["NCPUS", "AllocCPUS"]),
            has_own_layout: has_own_layout(header),
            last_job: String::new(),
        }
    }

    /// A step is `71.batch` or `71.0`. The task `72_3` of an array and the component `73+1` are jobs.
    fn is_step(&mut self, id: &str) -> bool {
        // Other ids have a point too: a spreadsheet's 71.0, and 71.host from PBS.
        let is_step = id.split_once('.').is_some_and(|(job, step)| {
            job == self.last_job
                || matches!(step, "batch" | "extern" | "interactive")
                || (self.has_own_layout && step.starts_with(|letter: char| letter.is_ascii_digit()))
        });
        if !is_step {
            id.clone_into(&mut self.last_job);
        }
        is_step
    }

    /// Why `row` is no job, if it is none.
    pub(super) fn omission(&mut self, row: &Row<'_>) -> Option<Omission> {
        let cell = |position: Option<usize>| position.map(|position| row.cell(position));
        if cell(self.id).is_some_and(|id| self.is_step(id)) {
            return Some(Omission::Step);
        }
        // A state may go on, as in `CANCELLED by 1000`, or be cut short, as in `CANCELLED+`.
        let state = cell(self.state).unwrap_or_default();
        let is_in = |states: &[&str]| states.iter().any(|name| state.starts_with(name));
        let is_unset = |position| matches!(cell(position), Some("None" | "Unknown"));
        // Older versions give a job that was cancelled in the queue a start at its end.
        let took_no_time = match cell(self.elapsed) {
            Some(elapsed) => !elapsed.is_empty() && elapsed.trim_matches(['0', ':']).is_empty(),
            None => self.start.is_some() && cell(self.start) == cell(self.end),
        };
        let never_ran = is_unset(self.start)
            || is_in(&["PENDING", "REVOKED"])
            || (took_no_time
                && (is_in(&["CANCELLED", "DEADLINE"]) || cell(self.cpus) == Some("0")));
        if never_ran {
            return Some(Omission::NeverRan);
        }
        (is_unset(self.end) || is_in(&["RUNNING", "SUSPENDED"])).then_some(Omission::Unfinished)
    }

    /// Fails if the id is cut short before the place where it would show a step.
    pub(super) fn check_id(&self, row: &Row<'_>) -> Result<(), String> {
        let Some(position) = self.id.filter(|&position| row.cell(position).ends_with('+')) else {
            return Ok(());
        };
        let cause = format!("is cut short, so it may be a job or a step; use `{COMMAND}`");
        Err(complaint(row.line, position, "JobID", row.cell(position), &cause))
    }
}
