//! From the cells of one row to a job.

use super::calendar::{Calendar, EPOCH, Moment};
use super::conventions::{Conventions, Role};
use super::date::{Shape, shape};
use super::flaw::{Flaw, complaint};
use super::heading::{Heading, Unit};
use super::number::{Numbers, duration};
use super::roles::{Field, Roles};
use super::table::{Layout, Row, Table};
use super::{Job, swf};
use jiff::SignedDuration;
use jiff::civil::Date;

pub(super) const DAY: SignedDuration = SignedDuration::from_hours(24);

/// Why a row is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    Unreadable,
    Unknown(Role),
    Partial,
    Total,
}

/// Why a row is no job.
pub(super) enum Rejection {
    Cell(Field, Flaw),
    /// It has a cell at this position, beyond the header.
    Wide(usize),
    Omitted(Omission),
}

/// What the cells of a log have shown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Seen {
    /// The first arrival in the file, if those are dates or times.
    pub(super) first: Option<Moment>,
    /// How many ends are times of day that lie before their arrival.
    pub(super) overnight: u64,
    /// Whether some service is a number without a unit; and whether some is not.
    pub(super) has_bare_service: bool,
    pub(super) has_timed_service: bool,
}

pub(super) struct Cells<'a> {
    table: &'a Table,
    roles: &'a Roles,
    numbers: Numbers,
    calendar: Calendar,
    pub(super) seen: Seen,
}

impl<'a> Cells<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles, conventions: &Conventions) -> Self {
        let numbers = Numbers::new(table.layout == Layout::Delimited(b';'), conventions.decimal);
        Self {
            table,
            roles,
            numbers,
            calendar: Calendar::new(conventions.dates),
            seen: Seen::default(),
        }
    }

    /// One value can show how all others are meant, so every row comes here first.
    pub(super) fn learn(&mut self, row: &Row<'_>) {
        for field in self.roles.fields() {
            let cell = row.cell(field.position);
            match field.role {
                Role::Date => self.calendar.learn(cell),
                Role::Arrival | Role::End if field.is_temporal() => self.calendar.learn(cell),
                _ => self.numbers.learn(cell),
            }
        }
    }

    pub(super) fn job(&mut self, row: &Row<'_>) -> Result<(Job, Option<Moment>), Rejection> {
        let Roles { arrival, length, mut units, date, end_date, .. } = *self.roles;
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
        let mut day_in = |it: Field| self.calendar.read_date(cell(it)).map_err(at(it));
        let (day, end_day) =
            (date.map(&mut day_in).transpose()?, end_date.map(day_in).transpose()?);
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
                .moment(cell(length), length, end_day.or(day))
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

    /// A number or a duration, in seconds if it has a `unit`.
    fn number(&self, text: &str, unit: Option<Unit>) -> Result<f64, Flaw> {
        match unit {
            Some(unit) if text.contains(':') || unit.is_packed() => duration(text, Some(unit)),
            _ => self.numbers.read(text).map(|value| unit.map_or(value, |it| it.to_seconds(value))),
        }
    }

    fn service(&mut self, mut text: &str, mut unit: Option<Unit>) -> Result<f64, Flaw> {
        let figure = text.trim_end_matches(char::is_alphabetic);
        if figure.len() < text.len()
            && let Some(own) = Heading::new(&text[figure.len()..]).unit
        {
            (text, unit) = (figure.trim_end(), Some(own));
        }
        let is_clock = text.contains(':');
        let service = if is_clock { duration(text, unit) } else { self.number(text, unit) }?;
        let is_timed = is_clock || unit.is_some();
        self.seen.has_timed_service |= is_timed;
        self.seen.has_bare_service |= !is_timed;
        Ok(service)
    }

    /// A number counts from the midnight of `day`.
    fn moment(&mut self, text: &str, field: Field, day: Option<Date>) -> Result<Moment, Flaw> {
        let is_number = if field.is_temporal() {
            field.shape == Shape::Time
                && field.unit.is_some_and(Unit::is_packed)
                && !text.contains(':')
        } else {
            day.is_some()
        };
        if !is_number {
            return self.calendar.read(text, day);
        }
        let seconds = Some(self.number(text, field.unit)?).filter(|&seconds| seconds < 1e9);
        let time = SignedDuration::from_secs_f64(seconds.ok_or(Flaw::Bad("is too large"))?);
        let since_epoch = day.unwrap_or(EPOCH).duration_since(EPOCH) + time;
        Ok(Moment { since_epoch, has_date: day.is_some(), has_zone: false })
    }

    fn like_the_first(&self, moment: Moment) -> Result<Moment, Flaw> {
        match self.seen.first {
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
        let is_packed = self.roles.length.unit.is_some_and(Unit::is_packed);
        if self.roles.end_date.is_none() && (is_packed || shape(text, false) == Shape::Time) {
            let days = |moment: Moment| moment.since_epoch.as_secs().div_euclid(DAY.as_secs());
            if !end.has_date {
                length += SignedDuration::from_hours(24 * (days(start) - days(end)));
            }
            if length.is_negative() {
                length += DAY;
                self.seen.overnight += 1;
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

pub(super) fn explain(rejection: &Rejection, row: &Row<'_>, table: &Table) -> String {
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
