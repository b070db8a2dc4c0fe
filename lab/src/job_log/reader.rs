//! From the rows of a job log to its jobs, in the order of the file.

use super::Job;
use super::calendar::{Calendar, Moment};
use super::conventions::{Conventions, Role};
use super::date::Shape;
use super::flaw::{Flaw, complaint};
use super::header::{Field, Roles};
use super::heading::{Unit, listing};
use super::number::{Numbers, duration};
use super::table::{Layout, Row, Table};
use super::{stray, swf};
use jiff::SignedDuration;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};

pub(super) const DAY: SignedDuration = SignedDuration::from_hours(24);

/// Why a row is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    Unreadable,
    Unknown(Role),
    Partial,
    Total,
}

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
    /// If the arrivals are dates or times: that of each job, and the first in full.
    pub(super) moments: Vec<SignedDuration>,
    pub(super) first: Option<Moment>,
    pub(super) omitted: BTreeMap<Omission, Omitted>,
    pub(super) remarks: u64,
    /// How many ends are times of day that lie before their arrival.
    pub(super) overnight: u64,
    /// Whether some service is a number without a unit; and whether some is not.
    pub(super) has_bare_service: bool,
    pub(super) has_timed_service: bool,
}

impl Harvest {
    fn omit(&mut self, why: Omission, first: impl FnOnce() -> String) {
        self.omitted.entry(why).or_insert_with(|| Omitted { count: 0, first: first() }).count += 1;
    }
}

/// Why a row is no job.
enum Rejection {
    Cell(Field, Flaw),
    /// It has a cell at this position, beyond the header.
    Wide(usize),
    Omitted(Omission),
}

pub(super) struct Reader<'a> {
    table: &'a Table,
    roles: &'a Roles,
    conventions: &'a Conventions,
    numbers: Numbers,
    calendar: Calendar,
    harvest: Harvest,
    /// The service of the jobs since the last total.
    subtotal: f64,
    /// How many jobs are labelled like a total: in all, and in a row at the end.
    labelled: (usize, usize),
}

impl Field {
    /// Whether it holds dates or times of day.
    pub(super) fn is_temporal(self) -> bool {
        !matches!(self.shape, Shape::Number | Shape::Text)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles, conventions: &'a Conventions) -> Self {
        Self {
            table,
            roles,
            conventions,
            numbers: Numbers::new(table.layout == Layout::Delimited(b';'), conventions.decimal),
            calendar: Calendar::new(conventions.dates),
            harvest: Harvest::default(),
            subtotal: 0.0,
            labelled: (0, 0),
        }
    }

    pub(super) fn read(mut self, text: &str) -> Result<Harvest, String> {
        // One value can show how all others are meant, so the whole file is looked at first.
        let table = self.table;
        _ = table.each_row::<()>(text, |row| {
            self.learn(row);
            Continue(())
        });
        if let Break(cause) =
            table.each_row(text, |row| self.take(row).map_or_else(Break, Continue))
        {
            return Err(cause);
        }
        let Self { mut harvest, labelled: (all, last), .. } = self;
        // Where such labels come at the end alone, they are no kind of job.
        if all == last && last < harvest.jobs.len() {
            let kept = harvest.jobs.len() - last;
            harvest.moments.truncate(kept);
            for job in harvest.jobs.split_off(kept) {
                harvest.omit(Omission::Total, || format!("line {}", job.line));
            }
        }
        Ok(harvest)
    }

    fn learn(&mut self, row: &Row<'_>) {
        let Roles { arrival, length, units, date, .. } = *self.roles;
        for field in [arrival, length].into_iter().chain(units).chain(date) {
            let cell = row.cell(field.position);
            match field.role {
                Role::Date => self.calendar.learn(cell),
                Role::Arrival | Role::End if field.is_temporal() => self.calendar.learn(cell),
                _ => self.numbers.learn(cell),
            }
        }
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), String> {
        let (table, roles) = (self.table, self.roles);
        stray::check_quotes(row, table, roles)?;
        if stray::is_remark(row, roles) {
            self.harvest.remarks += 1;
            return Ok(());
        }
        let (is_labelled, place) = (stray::is_labelled_total(row), || format!("line {}", row.line));
        let is_sum = |job: &Job, sum: f64| sum > 0.0 && (job.service - sum).abs() <= 1e-6 * sum;
        match self.job(row) {
            Ok((job, moment)) if !(is_labelled && is_sum(&job, self.subtotal)) => {
                let (all, last) = self.labelled;
                self.labelled = if is_labelled { (all + 1, last + 1) } else { (all, 0) };
                self.subtotal += job.service;
                self.harvest.jobs.push(job);
                self.harvest.moments.extend(moment.map(|moment| moment.since_epoch));
                self.harvest.first = self.harvest.first.or(moment);
            }
            Err(_) if !is_labelled && stray::is_header(row, table, roles) => {}
            Err(Rejection::Omitted(why)) => self.harvest.omit(why, place),
            Err(rejection) if !is_labelled => {
                let may_skip = !matches!(rejection, Rejection::Cell(_, Flaw::Ambiguous(_)));
                let cause = || explain(&rejection, row, table);
                if !(may_skip && self.conventions.skip_bad_rows) {
                    let advice = "\n  `--skip-bad-rows` leaves such rows out, and `--column ROLE=NAME` takes another column";
                    let advice = if may_skip { advice } else { "" };
                    return Err(format!("{}\n  {}{advice}", cause(), listing(&table.headings)));
                }
                self.harvest.omit(Omission::Unreadable, cause);
            }
            _ => {
                self.subtotal = 0.0;
                self.harvest.omit(Omission::Total, place);
            }
        }
        Ok(())
    }

    fn job(&mut self, row: &Row<'_>) -> Result<(Job, Option<Moment>), Rejection> {
        let Roles { arrival, length, mut units, date, .. } = *self.roles;
        if self.table.layout == Layout::Swf {
            units = units.map(|it| swf_units(row, it));
            let mut fields = [arrival, length].into_iter().chain(units);
            let unknown = fields.find(|it| swf::is_unknown(row.cell(it.position)));
            let why = swf::is_partial(row).then_some(Omission::Partial);
            if let Some(why) = why.or(unknown.map(|it| Omission::Unknown(it.role))) {
                return Err(Rejection::Omitted(why));
            }
        } else if let Some(position) = row.first_filled(self.table.headings.len()) {
            return Err(Rejection::Wide(position));
        }
        let (cell, at) =
            (|it: Field| row.cell(it.position), |field| move |flaw| Rejection::Cell(field, flaw));
        let day = date.map(|it| self.calendar.read_date(cell(it)).map_err(at(it))).transpose()?;
        let (mut job, mut moment) =
            (Job { arrival: 0.0, service: 0.0, units: 1, line: row.line }, None);
        if arrival.is_temporal() || day.is_some() {
            let read =
                self.moment(cell(arrival), arrival, day).and_then(|it| self.like_the_first(it));
            moment = Some(read.map_err(at(arrival))?);
        } else {
            job.arrival = self.number(cell(arrival), arrival.unit).map_err(at(arrival))?;
        }
        job.service = match (length.role, moment) {
            (Role::End, Some(start)) => self
                .moment(cell(length), length, day)
                .and_then(|end| self.between(start, end, cell(length))),
            (Role::End, None) => {
                self.number(cell(length), length.unit.or(arrival.unit)).and_then(|end| {
                    if end < job.arrival { Err(BEFORE) } else { Ok(end - job.arrival) }
                })
            }
            _ => self.service(cell(length), length.unit),
        }
        .map_err(at(length))?;
        if let Some(field) = units {
            job.units = self.numbers.read_count(cell(field)).map_err(at(field))?;
        }
        Ok((job, moment))
    }

    fn number(&self, text: &str, unit: Option<Unit>) -> Result<f64, Flaw> {
        self.numbers.read(text).map(|value| unit.map_or(value, |unit| unit.to_seconds(value)))
    }

    fn service(&mut self, text: &str, unit: Option<Unit>) -> Result<f64, Flaw> {
        let is_clock = text.contains(':');
        let service = if is_clock { duration(text, unit) } else { self.number(text, unit) }?;
        let is_timed = is_clock || unit.is_some();
        self.harvest.has_timed_service |= is_timed;
        self.harvest.has_bare_service |= !is_timed;
        Ok(service)
    }

    /// Beside a column of dates, a number counts from that day's midnight.
    fn moment(
        &mut self,
        text: &str,
        field: Field,
        day: Option<jiff::civil::Date>,
    ) -> Result<Moment, Flaw> {
        let Some(day) = day.filter(|_| !field.is_temporal()) else {
            return self.calendar.read(text, day);
        };
        let seconds = Some(self.number(text, field.unit)?).filter(|&seconds| seconds < 1e9);
        let time = SignedDuration::from_secs_f64(seconds.ok_or(Flaw::Bad("is too large"))?);
        Ok(Moment {
            since_epoch: day.duration_since(super::calendar::EPOCH) + time,
            has_date: true,
            has_zone: false,
        })
    }

    fn like_the_first(&self, moment: Moment) -> Result<Moment, Flaw> {
        match self.harvest.first {
            Some(first) if first.has_date != moment.has_date => {
                Err(Flaw::Bad("and the first row must both have a date, or neither"))
            }
            Some(first) if first.has_zone != moment.has_zone => {
                Err(Flaw::Bad("and the first row must both have a time zone, or neither"))
            }
            _ => Ok(moment),
        }
    }

    /// The seconds from `start` to `end`, which is written as `text`.
    fn between(&mut self, start: Moment, end: Moment, text: &str) -> Result<f64, Flaw> {
        if start.has_zone != end.has_zone || (end.has_date && !start.has_date) {
            return Err(Flaw::Bad("and the arrival must both have a date and a zone, or neither"));
        }
        let mut length = end.since_epoch - start.since_epoch;
        if super::date::shape(text, false) == Shape::Time {
            let days = |moment: Moment| moment.since_epoch.as_secs().div_euclid(DAY.as_secs());
            if !end.has_date {
                length += SignedDuration::from_hours(24 * (days(start) - days(end)));
            }
            if length.is_negative() {
                length += DAY;
                self.harvest.overnight += 1;
            }
        }
        if length.is_negative() { Err(BEFORE) } else { Ok(length.as_secs_f64()) }
    }
}

const BEFORE: Flaw = Flaw::Bad("is before the arrival");

/// Where the processors that a job got are not recorded, those that it asked for stand in.
fn swf_units(row: &Row<'_>, field: Field) -> Field {
    let cell = row.cell(field.position);
    let is_missing = field.position == swf::PROCESSORS && (swf::is_unknown(cell) || cell == "0");
    if is_missing { Field { position: swf::REQUESTED_PROCESSORS, ..field } } else { field }
}

fn explain(rejection: &Rejection, row: &Row<'_>, table: &Table) -> String {
    let of_cell = |field: &Field, cause: &str| {
        complaint(row.line, field.position, field.role, row.cell(field.position), cause)
    };
    match rejection {
        Rejection::Cell(field, flaw) => of_cell(field, flaw.cause()),
        Rejection::Wide(position) => {
            let hint = "; decimal commas need quotes, or semicolons between the cells";
            let hint = if table.layout == Layout::Delimited(b',') { hint } else { "" };
            let (line, column, width) = (row.line, position + 1, table.headings.len());
            format!(
                "line {line}, column {column}: the row has more cells than the header's {width}{hint}"
            )
        }
        Rejection::Omitted(_) => format!("line {}", row.line),
    }
}
