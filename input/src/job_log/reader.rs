//! From the rows of a job log to its jobs, in the order of the file.

use super::candidates::Dialect;
use super::cells::Cells;
use super::conventions::Conventions;
use super::harvest::Harvest;
use super::job::Job;
use super::quotes::Quotes;
use super::rejection::{Omission, Rejection};
use super::roles::Roles;
use super::sacct::Screen;
use super::stray::{self, Totals};
use super::swf::{Parts, Share};
use crate::table::calendar::Moment;
use crate::table::layout::Layout;
use crate::table::row::Row;
use crate::table::rows::Table;
use crate::table::selection::Selection;

pub(super) struct Reader<'a> {
    table: &'a Table,
    roles: &'a Roles,
    skips_bad_rows: bool,
    /// Whether a job that has not ended is left out and counted, and does not stop the reading.
    skips_open_jobs: bool,
    /// A row outside it that is no job is passed over in silence.
    selection: Option<&'a Selection>,
    cells: Cells<'a>,
    quotes: Quotes<'a>,
    totals: Totals,
    /// For the Standard Workload Format.
    parts: Option<Parts>,
    /// For the output of `sacct`.
    screen: Option<Screen>,
    harvest: Harvest,
}

impl<'a> Reader<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles, conventions: &Conventions) -> Self {
        Self {
            table,
            roles,
            skips_bad_rows: conventions.skip_bad_rows,
            skips_open_jobs: conventions.skip_bad_rows,
            selection: None,
            cells: Cells::new(&table.header.layout, roles, conventions),
            quotes: Quotes::new(table, roles),
            totals: Totals::default(),
            parts: (roles.dialect == Dialect::Swf).then(Parts::default),
            screen: (roles.dialect == Dialect::Sacct).then(|| Screen::new(&table.header)),
            harvest: Harvest::default(),
        }
    }

    pub(super) fn skipping_open_jobs(self) -> Self {
        Self { skips_open_jobs: true, ..self }
    }

    /// Only the rows of `selection` can be bad rows. The harvest still has the jobs of all rows.
    pub(super) fn minding_only(self, selection: &'a Selection) -> Self {
        Self { selection: Some(selection), ..self }
    }

    /// The harvest has at least one job.
    pub(super) fn read(mut self) -> Result<Harvest, String> {
        let table = self.table;
        table.each_row(|row| {
            self.cells.learn(row);
            if let Some(parts) = &mut self.parts {
                parts.learn(row);
            }
        });
        if let Some(parts) = &mut self.parts {
            parts.find_summaries(table);
        }
        table.try_each_row(|row| self.take(row))?;
        if self.totals.is_last_job_one()
            && let Some(job) = self.harvest.jobs.pop()
        {
            self.harvest.moments.pop();
            self.harvest.omit(Omission::Total, || format!("line {}", job.line));
        }
        if self.harvest.jobs.is_empty() {
            return Err(self.no_jobs());
        }
        Ok(Harvest { seen: self.cells.seen, ..self.harvest })
    }

    fn no_jobs(&self) -> String {
        let header = &self.table.header;
        let cause = match self.harvest.omitted.get(&Omission::Unreadable) {
            Some(bad) => format!(" that can be read; {}\n  {}", bad.first, header.listing()),
            None => self.harvest.omissions().map(|rows| format!("; {rows}")).unwrap_or_default(),
        };
        format!("line {}: there are no jobs below the header{cause}", header.line)
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), String> {
        let header = &self.table.header;
        // JSON lines are written by programs, which put no remarks or totals among them.
        let may_be_stray = header.layout != Layout::Records;
        if self.quotes.hides_job(row)? {
            self.harvest.quoted_jobs.add(row.line);
        }
        if may_be_stray && stray::is_remark(row, header, self.roles) {
            self.harvest.remarks += 1;
            return Ok(());
        }
        if let Some(parts) = &mut self.parts
            && let Share::LaterPart(index) = parts.share(row)
        {
            parts.note(row, index);
            let added = self.cells.add_part(row, &mut self.harvest.jobs[index]);
            return added
                .map(|()| self.harvest.joined_parts.add(row.line))
                .or_else(|why| self.reject(row, &why));
        }
        let job = self.check_is_job(row).and_then(|()| self.cells.job(row));
        let service = job.as_ref().ok().map(|(job, _)| job.service);
        // Without services, no sum shows that a row with an arrival is a total.
        let may_be_total = may_be_stray && (job.is_err() || self.roles.has_service());
        match job {
            Err(Rejection::Omitted(Omission::Merged))
                if stray::is_header(row, header, self.roles) => {}
            Err(omitted @ Rejection::Omitted(_)) => self.reject(row, &omitted)?,
            Err(_) if stray::is_header(row, header, self.roles) => {}
            _ if may_be_total && self.totals.is_one(row, self.roles, service) => {
                self.reject(row, &Rejection::Omitted(Omission::Total))?;
            }
            Ok((job, moment)) => self.keep(row, job, moment)?,
            Err(rejection) => self.reject(row, &rejection)?,
        }
        Ok(())
    }

    /// Fails if the form of `row`, or the format of the log, shows that it is no job.
    fn check_is_job(&mut self, row: &Row<'_>) -> Result<(), Rejection> {
        let header = &self.table.header;
        let is_merged = |position| row.is_merged_with_above(position);
        match header.layout {
            Layout::Delimited(_)
                if let Some(position) = row.first_filled(header.headings.len()) =>
            {
                return Err(Rejection::Wide(position));
            }
            Layout::Records if row.fault().is_some() => return Err(Rejection::Line),
            Layout::Sheet
                if is_merged(self.roles.arrival.position)
                    && is_merged(self.roles.length.position) =>
            {
                return Err(Rejection::Omitted(Omission::Merged));
            }
            _ => {}
        }
        if self.parts.as_ref().is_some_and(|parts| parts.share(row) == Share::Repeat) {
            return Err(Rejection::Omitted(Omission::Partial));
        }
        let omission = self.screen.as_mut().and_then(|screen| screen.omission(row));
        omission.map_or(Ok(()), |why| Err(Rejection::Omitted(why)))
    }

    fn keep(&mut self, row: &Row<'_>, job: Job, moment: Option<Moment>) -> Result<(), String> {
        if let Some(screen) = &self.screen {
            screen.check_id(row)?;
        }
        if let Some(parts) = &mut self.parts {
            parts.note(row, self.harvest.jobs.len());
        }
        self.harvest.jobs.push(job);
        if let Some(moment) = moment {
            self.harvest.moments.push(moment.since_epoch);
            self.harvest.offsets.note(row.line, moment.offset);
            self.cells.seen.first.get_or_insert(moment);
        }
        Ok(())
    }

    /// Leaves `row` out, or refuses the log for it.
    fn reject(&mut self, row: &Row<'_>, rejection: &Rejection) -> Result<(), String> {
        let header = &self.table.header;
        let cause = || rejection.explain(row, header);
        let is_outside = self.selection.is_some_and(|selection| !selection.has(row.line));
        match *rejection {
            _ if is_outside && rejection.may_be_skipped() => {}
            Rejection::Omitted(why) => self.harvest.omit(why, cause),
            Rejection::Open(_) if self.skips_open_jobs => {
                self.harvest.omit(Omission::Unfinished, || format!("line {}", row.line));
            }
            _ if !rejection.may_be_skipped() => {
                return Err(format!("{}\n  {}", cause(), header.listing()));
            }
            _ if self.skips_bad_rows => self.harvest.omit(Omission::Unreadable, cause),
            _ => {
                let advice = "`--skip-bad-rows` leaves such rows out, and `--column ROLE=NAME` takes another column";
                return Err(format!("{}\n  {}\n  {advice}", cause(), header.listing()));
            }
        }
        Ok(())
    }
}
