//! From the rows of a job log to its jobs, in the order of the file.

use super::cells::{Cells, Omission, Rejection, Seen, explain};
use super::conventions::Conventions;
use super::flaw::Flaw;
use super::heading::listing;
use super::roles::Roles;
use super::stray::Totals;
use super::table::{Row, Table};
use super::{Job, stray};
use jiff::SignedDuration;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};

/// The rows that are left out for one reason.
#[derive(Debug)]
pub(super) struct Omitted {
    pub(super) count: u64,
    /// Where the first is, and what is wrong with it.
    pub(super) first: String,
}

#[derive(Debug, Default)]
pub(super) struct Harvest {
    pub(super) jobs: Vec<Job>,
    /// The arrival of each job, if those are dates or times.
    pub(super) moments: Vec<SignedDuration>,
    pub(super) omitted: BTreeMap<Omission, Omitted>,
    pub(super) remarks: u64,
    pub(super) seen: Seen,
}

impl Harvest {
    fn omit(&mut self, why: Omission, first: impl FnOnce() -> String) {
        self.omitted.entry(why).or_insert_with(|| Omitted { count: 0, first: first() }).count += 1;
    }
}

pub(super) struct Reader<'a> {
    table: &'a Table,
    roles: &'a Roles,
    skips_bad_rows: bool,
    cells: Cells<'a>,
    totals: Totals,
    harvest: Harvest,
}

impl<'a> Reader<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles, conventions: &Conventions) -> Self {
        let (cells, (totals, harvest)) =
            (Cells::new(table, roles, conventions), Default::default());
        Self { table, roles, skips_bad_rows: conventions.skip_bad_rows, cells, totals, harvest }
    }

    pub(super) fn read(mut self, text: &str) -> Result<Harvest, String> {
        let table = self.table;
        _ = table.each_row::<()>(text, |row| {
            self.cells.learn(row);
            Continue(())
        });
        if let Break(cause) =
            table.each_row(text, |row| self.take(row).map_or_else(Break, Continue))
        {
            return Err(cause);
        }
        let Self { mut harvest, totals, cells, .. } = self;
        if totals.is_last_job_one()
            && let Some(job) = harvest.jobs.pop()
        {
            harvest.moments.pop();
            harvest.omit(Omission::Total, || format!("line {}", job.line));
        }
        Ok(Harvest { seen: cells.seen, ..harvest })
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), String> {
        let (table, roles, place) = (self.table, self.roles, || format!("line {}", row.line));
        stray::check_quotes(row, table, roles)?;
        if stray::is_remark(row, table, roles) {
            self.harvest.remarks += 1;
            return Ok(());
        }
        let job = self.cells.job(row);
        match job {
            Err(Rejection::Omitted(why)) => self.harvest.omit(why, place),
            Err(_) if stray::is_header(row, table, roles) => {}
            _ if self.totals.is_one(row, roles, job.as_ref().ok().map(|it| it.0.service)) => {
                self.harvest.omit(Omission::Total, place);
            }
            Ok((job, moment)) => {
                self.harvest.jobs.push(job);
                self.harvest.moments.extend(moment.map(|moment| moment.since_epoch));
                self.cells.seen.first = self.cells.seen.first.or(moment);
            }
            Err(rejection) => {
                let may_skip = !matches!(rejection, Rejection::Cell(_, Flaw::Ambiguous(_)));
                let cause = || explain(&rejection, row, table);
                if !(may_skip && self.skips_bad_rows) {
                    let advice = "\n  `--skip-bad-rows` leaves such rows out, and `--column ROLE=NAME` takes another column";
                    let advice = if may_skip { advice } else { "" };
                    return Err(format!("{}\n  {}{advice}", cause(), listing(&table.headings)));
                }
                self.harvest.omit(Omission::Unreadable, cause);
            }
        }
        Ok(())
    }
}
