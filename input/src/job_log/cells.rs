//! From the cells of one row to a job.

use super::candidates::Dialect;
use super::conventions::{Conventions, Role};
use super::field::Field;
use super::harvest::Seen;
use super::job::Job;
use super::rejection::{Omission, Rejection};
use super::roles::Roles;
use super::{sacct, swf};
use crate::table::calendar::{Calendar, EPOCH, Moment};
use crate::table::date::{Shape, is_dummy, shape};
use crate::table::duration::{duration, spelled_out};
use crate::table::flaw::Flaw;
use crate::table::heading::Heading;
use crate::table::layout::Layout;
use crate::table::number::Numbers;
use crate::table::row::{Row, Value};
use crate::table::unit::Unit;
use jiff::SignedDuration;
use jiff::civil::Date;

/// What logs write for the start of a job that never began.
const NO_START: [&str; 9] = ["", "-", "NA", "N/A", "NaN", "NaT", "None", "null", "Unknown"];

/// What logs write for the end of a job that has not ended. An end that is "unknown" may well have been.
const NO_END: [&str; 8] = ["", "-", "NA", "N/A", "NaN", "NaT", "None", "null"];

/// When a job arrived, started or ended.
#[derive(Clone, Copy)]
enum Point {
    Number(f64),
    Moment(Moment),
}

pub(super) struct Cells<'a> {
    roles: &'a Roles,
    /// The columns in use.
    fields: Vec<Field>,
    /// Whether a cell may be a formula.
    is_sheet: bool,
    numbers: Numbers,
    calendar: Calendar,
    pub(super) seen: Seen,
}

/// Turns a flaw into the rejection of a row for its cell in `field`.
fn at(field: Field) -> impl Fn(Flaw) -> Rejection {
    move |flaw| Rejection::Cell(field, flaw)
}

impl<'a> Cells<'a> {
    pub(super) fn new(layout: &Layout, roles: &'a Roles, conventions: &Conventions) -> Self {
        Self {
            roles,
            fields: roles.fields().collect(),
            is_sheet: *layout == Layout::Sheet,
            numbers: Numbers::new(layout, conventions.decimal),
            calendar: Calendar::new(conventions.dates),
            seen: Seen::default(),
        }
    }

    /// One value can show how all others are meant, so every row comes here first.
    pub(super) fn learn(&mut self, row: &Row<'_>) {
        for field in &self.fields {
            let cell = row.value(field.position);
            match field.role {
                Role::Date => self.calendar.learn(cell.text),
                Role::Arrival | Role::Start | Role::End if field.is_temporal() => {
                    self.calendar.learn(cell.text);
                }
                _ => self.numbers.learn(cell),
            }
        }
    }

    /// The job of `row`, and its arrival if that is a date or a time.
    pub(super) fn job(&mut self, row: &Row<'_>) -> Result<(Job, Option<Moment>), Rejection> {
        let Roles { arrival, length, .. } = *self.roles;
        self.check_known(row, arrival)?;
        let day = self.day(row, self.roles.date)?;
        let cell = row.value(arrival.position);
        let arrived = if arrival.is_temporal() || day.is_some() {
            let moment = self.moment(cell, arrival, day).map_err(at(arrival))?;
            self.check_like_the_first(moment).map_err(at(arrival))?;
            Point::Moment(moment)
        } else {
            Point::Number(self.number(cell, arrival.unit).map_err(at(arrival))?)
        };
        let service = match length.role {
            Role::End => {
                self.time_to_end(row, arrived, day).map_err(|why| self.open_or(row, why))?
            }
            Role::Arrival => 0.0,
            _ => self.service(row.value(length.position), length.unit).map_err(at(length))?,
        };
        let job = Job { arrival: 0.0, service, units: self.units(row)?, line: row.line };
        Ok(match arrived {
            Point::Number(arrival) => (Job { arrival, ..job }, None),
            Point::Moment(moment) => (job, Some(moment)),
        })
    }

    /// The `rejection` of `row`; or that of an open job, if the row is rejected for having no end.
    fn open_or(&self, row: &Row<'_>, rejection: Rejection) -> Rejection {
        let Roles { length: end, end_date, .. } = *self.roles;
        let Rejection::Cell(field, Flaw::Bad(_)) = rejection else { return rejection };
        let is_of_end =
            [Some(end), end_date].iter().flatten().any(|own| own.position == field.position);
        let is_blank = |field: Field| {
            NO_END.iter().any(|word| row.cell(field.position).eq_ignore_ascii_case(word))
        };
        if is_of_end && is_blank(field) && is_blank(end) { Rejection::Open(end) } else { rejection }
    }

    /// Adds `row` to the `job` of which it is a later part. Such a row has no arrival.
    pub(super) fn add_part(&mut self, row: &Row<'_>, job: &mut Job) -> Result<(), Rejection> {
        let length = self.roles.length;
        self.check_known(row, length)?;
        let service = self.service(row.value(length.position), length.unit).map_err(at(length))?;
        job.units = job.units.max(self.units(row)?);
        job.service += service;
        Ok(())
    }

    /// Fails if the file says that it lacks the cell in `first`, the length or the units.
    fn check_known(&self, row: &Row<'_>, first: Field) -> Result<(), Rejection> {
        if self.roles.dialect == Dialect::Swf {
            let units = self.roles.units.map(|field| swf::units_field(row, field));
            let omission = swf::omission(row, [first, self.roles.length].into_iter().chain(units));
            return omission.map_or(Ok(()), |why| Err(Rejection::Omitted(why)));
        }
        if self.is_sheet
            && let Some(&field) = self.fields.iter().find(|field| row.lacks_result(field.position))
        {
            let cause = "stands for a formula that was never computed; open the workbook in a spreadsheet, and save it";
            return Err(Rejection::Cell(field, Flaw::Ambiguous(cause.into())));
        }
        Ok(())
    }

    fn units(&self, row: &Row<'_>) -> Result<u64, Rejection> {
        let Some(mut field) = self.roles.units else { return Ok(1) };
        match self.roles.dialect {
            Dialect::Swf => field = swf::units_field(row, field),
            Dialect::Sacct
                if let Some(count) = sacct::abbreviated_count(row.cell(field.position)) =>
            {
                return Ok(count);
            }
            _ => {}
        }
        self.numbers.read_count(row.value(field.position)).map_err(at(field))
    }

    /// The date in `field`, if the log has that column.
    fn day(&mut self, row: &Row<'_>, field: Option<Field>) -> Result<Option<Date>, Rejection> {
        let Some(field) = field else { return Ok(None) };
        self.calendar.read_date(row.cell(field.position)).map(Some).map_err(at(field))
    }

    /// A number or a duration, in seconds if it has a `unit`.
    fn number(&self, cell: Value<'_>, unit: Option<Unit>) -> Result<f64, Flaw> {
        match unit {
            Some(unit) if cell.text.contains(':') || unit.is_packed() => {
                duration(cell.text, Some(unit))
            }
            Some(unit) => Ok(unit.to_seconds(self.numbers.read(cell)?)),
            None => self.numbers.read(cell),
        }
    }

    fn service(&mut self, whole: Value<'_>, mut unit: Option<Unit>) -> Result<f64, Flaw> {
        let mut cell = whole;
        let figure = cell.text.trim_end_matches(char::is_alphabetic);
        if figure.len() < cell.text.len()
            && let Some(own) = Heading::new(&cell.text[figure.len()..]).unit
        {
            cell.text = figure.trim_end();
            unit = Some(own);
        }
        let is_clock = cell.text.contains(':');
        let read = if is_clock { duration(cell.text, unit) } else { self.number(cell, unit) };
        let (service, is_timed) = match read {
            Ok(service) => (service, is_clock || unit.is_some()),
            Err(Flaw::Bad(_)) if !is_clock && let Some(service) = spelled_out(whole.text) => {
                (service, true)
            }
            Err(flaw) => return Err(flaw),
        };
        self.seen.has_timed_service |= is_timed;
        self.seen.has_bare_service |= !is_timed;
        Ok(service)
    }

    /// A number counts from the midnight of `day`.
    fn moment(&mut self, cell: Value<'_>, field: Field, day: Option<Date>) -> Result<Moment, Flaw> {
        let is_number = if field.is_temporal() {
            field.shape == Shape::Time
                && field.unit.is_some_and(Unit::is_packed)
                && !cell.text.contains(':')
        } else {
            day.is_some()
        };
        if !is_number {
            return self.calendar.read(cell.text, day);
        }
        let seconds = self.number(cell, field.unit)?;
        if seconds >= 1e9 {
            return Err(Flaw::Bad("is too large"));
        }
        Ok(Moment::local(day, SignedDuration::from_secs_f64(seconds)))
    }

    fn check_like_the_first(&self, moment: Moment) -> Result<(), Flaw> {
        self.seen.first.map_or(Ok(()), |first| moment.check_like(first))
    }

    /// The time from the start, or else from when the job `arrived`, to the end. `day` is that of the row.
    fn time_to_end(
        &mut self,
        row: &Row<'_>,
        arrived: Point,
        day: Option<Date>,
    ) -> Result<f64, Rejection> {
        let Roles { start, length: end, end_date, .. } = *self.roles;
        let began = match start {
            Some(start) => self.start(row, start, arrived, day)?,
            None => arrived,
        };
        let cell = row.value(end.position);
        let length = match began {
            Point::Number(began) => {
                let unit = self.roles.unit_of(end);
                self.number(cell, unit).map_err(at(end))? - began
            }
            Point::Moment(began) => {
                let own_day = self.day(row, end_date)?;
                let ended = self.moment_after(began, cell, end, [own_day, day]).map_err(at(end))?;
                self.seen.overnight += u64::from(ended.is_on_later_day);
                (ended.moment.since_epoch - began.since_epoch).as_secs_f64()
            }
        };
        if length < 0.0 {
            let cause =
                if start.is_some() { "is before the start" } else { "is before the arrival" };
            return Err(Rejection::Cell(end, Flaw::Bad(cause)));
        }
        Ok(length)
    }

    fn start(
        &mut self,
        row: &Row<'_>,
        field: Field,
        arrived: Point,
        day: Option<Date>,
    ) -> Result<Point, Rejection> {
        let cell = row.value(field.position);
        if NO_START.iter().any(|word| cell.text.eq_ignore_ascii_case(word)) {
            return Err(Rejection::Omitted(Omission::Unknown(Role::Start)));
        }
        let own_day = self.day(row, self.roles.start_date)?;
        let is_moment = field.is_temporal() || day.is_some();
        let began = match arrived {
            Point::Moment(arrived) if is_moment => self
                .moment_after(arrived, cell, field, [own_day, day])
                .map(|later| Point::Moment(later.moment)),
            _ if is_moment => self.moment(cell, field, day).map(Point::Moment),
            _ => self.number(cell, self.roles.unit_of(field)).map(Point::Number),
        };
        let began = began.map_err(at(field))?;
        let is_timed = is_moment || self.roles.unit_of(field).is_some();
        let is_early = match (arrived, began) {
            // A start in seconds cannot be compared with an arrival that has no unit.
            (Point::Number(arrived), Point::Number(began)) => {
                began < arrived && is_timed == self.roles.arrival.unit.is_some()
            }
            (Point::Moment(arrived), Point::Moment(began)) => {
                began.since_epoch < arrived.since_epoch
            }
            _ => false,
        };
        if is_early {
            self.seen.early_starts.add(row.line);
        }
        self.seen.has_timed_service |= is_timed;
        self.seen.has_bare_service |= !is_timed && matches!(arrived, Point::Moment(_));
        Ok(began)
    }

    /// The moment of a start or an end, which should follow an `earlier` one. `own_day` is from a column of
    /// its own, and `day` is that of the row.
    fn moment_after(
        &mut self,
        earlier: Moment,
        cell: Value<'_>,
        field: Field,
        [own_day, day]: [Option<Date>; 2],
    ) -> Result<Later, Flaw> {
        let mut moment = self.moment(cell, field, own_day.or(day))?;
        if earlier.has_zone != moment.has_zone || (moment.has_date() && !earlier.has_date()) {
            return Err(Flaw::Bad("and the arrival must both have a date and a zone, or neither"));
        }
        // When the clocks go back, the second 1:10 follows the first 1:50.
        let follows = |moment: &mut Moment| {
            if moment.since_epoch < earlier.since_epoch {
                moment.since_epoch += SignedDuration::from_secs(moment.until_repeat.into());
            }
            moment.since_epoch >= earlier.since_epoch
        };
        let is_time_of_day = own_day.is_none()
            && (field.unit.is_some_and(Unit::is_packed) || shape(cell.text, false) == Shape::Time);
        // Spreadsheets count a long span on from the start of their calendar.
        let counts_on = moment.date.is_some_and(is_dummy) && earlier.date.is_some_and(is_dummy);
        if follows(&mut moment) && counts_on || !is_time_of_day {
            return Ok(Later { moment, is_on_later_day: false });
        }
        // The cell is read anew for each day, since the offset of its zone depends on the date. In another
        // zone, it may still be the day before.
        let first_day = earlier.date.unwrap_or(EPOCH);
        let mut is_on_later_day = false;
        for days in [-1, 0, 1, 2].into_iter().skip(usize::from(moment.offset >= earlier.offset)) {
            let day = first_day.saturating_add(SignedDuration::from_hours(24 * days));
            moment = self.moment(cell, field, Some(day))?;
            is_on_later_day = days > 0;
            if follows(&mut moment) {
                break;
            }
        }
        moment.date = earlier.date.and(moment.date);
        Ok(Later { moment, is_on_later_day })
    }
}

/// A start or an end.
struct Later {
    moment: Moment,
    /// Whether it is a time of day that had to be put on the next day.
    is_on_later_day: bool,
}
