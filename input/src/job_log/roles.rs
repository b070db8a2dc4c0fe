//! Which column of a job log means what.

use super::candidates::{Candidates, Dialect, Needs};
use super::clues::{Meaning, cells, clues};
use super::conventions::{Conventions, Role, column_option};
use super::field::Field;
use super::{hints, sacct};
use crate::table::date::{Shape, commonest, day_number, has_time, shape};
use crate::table::heading::{Heading, plain};
use crate::table::rows::Table;
use crate::table::unit::Unit;
use crate::words::cited;

/// How many rows show what a column holds.
const SAMPLE: usize = 50;

/// How many columns are weighed for one role.
const MAX_CANDIDATES: usize = 20;

#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub(super) dialect: Dialect,
    pub(super) arrival: Field,
    /// The start of service. With it, `length` is the end.
    pub(super) start: Option<Field>,
    /// The service, or the end. In a log of arrivals alone, it is the arrival again.
    pub(super) length: Field,
    pub(super) units: Option<Field>,
    pub(super) date: Option<Field>,
    /// The dates of the starts and of the ends, where those have their own.
    pub(super) start_date: Option<Field>,
    pub(super) end_date: Option<Field>,
    /// A column that may have the dates, which the arrivals lack.
    pub(super) unused_date: Option<usize>,
    /// Where another column could have been meant.
    pub(super) doubts: Vec<String>,
}

impl Roles {
    pub(super) fn find(
        table: &Table,
        conventions: &Conventions,
        needs: Needs,
    ) -> Result<Self, String> {
        let candidates = Candidates::new(&table.header, conventions, needs);
        let sample = table.sample(SAMPLE);
        let missing = candidates.missing();
        if !missing.is_empty() {
            return Err(hints::refusal(&candidates, &sample, &missing));
        }
        Chooser { candidates, sample: &sample, doubts: Vec::new() }.roles()
    }

    pub(super) fn has_service(&self) -> bool {
        self.length.role != Role::Arrival
    }

    /// All columns in use.
    pub(super) fn fields(&self) -> impl Iterator<Item = Field> + use<> {
        let Self { arrival, start, length, units, date, start_date, end_date, .. } = *self;
        let length = self.has_service().then_some(length);
        [date, Some(arrival), start_date, start, end_date, length, units].into_iter().flatten()
    }

    /// The unit of a start or an end that is a number. Without its own, it has that of the other times.
    pub(super) fn unit_of(&self, field: Field) -> Option<Unit> {
        let start_unit = self.start.and_then(|start| start.unit);
        field.unit.or(start_unit).or(self.start.and(self.length.unit)).or(self.arrival.unit)
    }
}

struct Chooser<'a> {
    candidates: Candidates<'a>,
    sample: &'a [Vec<String>],
    doubts: Vec<String>,
}

impl<'a> Chooser<'a> {
    fn heading(&self, position: usize) -> &'a Heading {
        &self.candidates.header.headings[position]
    }

    fn name(&self, position: usize) -> &'a str {
        &self.heading(position).text
    }

    /// What the cells of a column look like, if it has `role`.
    fn shape(&self, position: usize, role: Role) -> Shape {
        let is_dated = role == Role::Date || self.candidates.conventions.dates.is_some();
        let of_cell = |cell: &str| match day_number(cell) {
            Some(_) if role == Role::Date => Shape::Date,
            _ => shape(cell, is_dated),
        };
        commonest(cells(self.sample, position).map(of_cell).collect())
    }

    fn has_times(&self, position: usize) -> bool {
        cells(self.sample, position).any(has_time)
    }

    fn field(&self, position: usize, role: Role) -> Field {
        let given =
            self.candidates.conventions.name_of(role).and_then(|name| Heading::new(name).unit);
        let mut unit = given.or(self.heading(position).unit).filter(|_| role != Role::Units);
        // A count of seconds may look like a packed date by chance.
        let is_count = unit.is_some_and(|unit| unit != Unit::DAYS) && role != Role::Date;
        let shape = match self.shape(position, role) {
            Shape::Number | Shape::Packed if unit.is_some_and(Unit::is_packed) => Shape::Time,
            Shape::Packed if is_count => Shape::Number,
            // Minutes and seconds are no time of day.
            Shape::Time if unit == Some(Unit::MINUTES) && role != Role::Service => Shape::Number,
            shape => shape,
        };
        if self.candidates.dialect == Dialect::Sacct && role == Role::Service {
            unit = unit.or(sacct::unit_of(self.name(position), shape));
        }
        Field { position, role, unit, shape }
    }

    fn fields(&self, role: Role) -> Vec<Field> {
        let positions = self.candidates.of(role).into_iter().take(MAX_CANDIDATES);
        positions.map(|position| self.field(position, role)).collect()
    }

    /// The first of `fields`, with a doubt about the next one that could be read as well.
    fn choose(&mut self, fields: &[Field]) -> Result<Option<Field>, String> {
        let Some((first, others)) = fields.split_first() else { return Ok(None) };
        let role = first.role;
        let name = self.name(first.position);
        if let Some(twin) =
            others.iter().find(|other| plain(self.name(other.position)) == plain(name))
        {
            let left = first.position.min(twin.position) + 1;
            let right = first.position.max(twin.position) + 1;
            let line = self.candidates.header.line;
            let columns = self.candidates.header.listing();
            return Err(format!(
                "line {line}: columns {left} and {right} are both called {role}; rename one\n  {columns}"
            ));
        }
        if let Some(other) = others.iter().find(|other| other.shape != Shape::Text) {
            let other = self.name(other.position);
            self.doubts.push(format!(
                "both {} and {} could be the {role}, and the first is used; for the other, give `{}`",
                cited(name),
                cited(other),
                column_option(role, other)
            ));
        }
        Ok(Some(*first))
    }

    /// The arrival, and the column with its date.
    fn arrival(&mut self) -> Result<(Field, Option<Field>), String> {
        let mut arrivals = self.fields(Role::Arrival);
        // Beside a time of day, a column of midnights is its date.
        let has_time_of_day = arrivals.iter().any(|field| field.shape == Shape::Time);
        arrivals.sort_by_key(|field| match field.shape {
            Shape::Moment if has_time_of_day && !self.has_times(field.position) => Shape::Date,
            shape => shape,
        });
        let first = arrivals[0];
        let mut dates = self.fields(Role::Date);
        if !self.candidates.conventions.names(Role::Date) {
            dates.retain(|field| first.shape == Shape::Time && field.shape.has_date());
        }
        let date = self.choose(&dates)?;
        arrivals.retain(|field| {
            field.position == first.position
                || date.is_none_or(|date| date.position != field.position)
        });
        self.choose(&arrivals)?;
        Ok((first, date))
    }

    fn roles(mut self) -> Result<Roles, String> {
        let (arrival, date) = self.arrival()?;
        let mut lengths = self.fields(Role::End);
        if lengths.is_empty() {
            lengths = self.fields(Role::Service);
            lengths.sort_by_key(|field| !matches!(field.shape, Shape::Number | Shape::Time));
        }
        // The first jobs may all lack a start or an end.
        let like_the_arrival = |field: Field| match (field.role, field.shape) {
            (Role::Start | Role::End, Shape::Text) => Field { shape: arrival.shape, ..field },
            _ => field,
        };
        let length = self.choose(&lengths)?.map(like_the_arrival).unwrap_or(arrival);
        let start = self.choose(&self.fields(Role::Start))?.map(like_the_arrival);
        let units = self.choose(&self.fields(Role::Units))?;
        let mut roles = Roles {
            dialect: self.candidates.dialect,
            arrival,
            start,
            length,
            units,
            date,
            start_date: None,
            end_date: None,
            unused_date: None,
            doubts: std::mem::take(&mut self.doubts),
        };
        self.look_beside_arrival(&mut roles);
        self.look_beside_start_and_end(&mut roles);
        self.look_for_wait(&mut roles);
        if roles.dialect == Dialect::Sacct {
            self.look_beside_sacct(&mut roles);
        }
        Ok(roles)
    }

    /// The first column without a role that passes `test`.
    fn unused(&self, roles: &Roles, test: &dyn Fn(usize) -> bool) -> Option<usize> {
        let is_unused = |position| roles.fields().all(|field| field.position != position);
        (0..self.candidates.header.headings.len())
            .find(|&position| is_unused(position) && test(position))
    }

    fn is_called_date(&self, position: usize) -> bool {
        let stem = self.heading(position).stem.as_str();
        stem.contains("date") || stem.ends_with("day") || matches!(stem, "datum" | "fecha")
    }

    fn has_dates(&self, position: usize) -> bool {
        let role = if self.is_called_date(position) { Role::Date } else { Role::Arrival };
        self.shape(position, role).has_date()
    }

    /// Looks among the other columns for the date or the time that the arrival lacks.
    fn look_beside_arrival(&self, roles: &mut Roles) {
        let arrival = roles.arrival;
        // As seconds or as hhmmss.
        let fits_in_a_day = |cell: &str| cell.parse().ok().is_none_or(|number: f64| number <= 24e4);
        match arrival.shape {
            _ if roles.date.is_some() => {}
            Shape::Time => {
                roles.unused_date = (self.unused(roles, &|other| self.has_dates(other)))
                    .or_else(|| self.unused(roles, &|other| self.is_called_date(other)));
            }
            Shape::Number if cells(self.sample, arrival.position).all(fits_in_a_day) => {
                roles.unused_date = self
                    .unused(roles, &|other| self.is_called_date(other) && self.has_dates(other));
            }
            Shape::Date | Shape::Packed | Shape::Moment if !self.has_times(arrival.position) => {
                let is_time = |other| self.shape(other, Role::Arrival) == Shape::Time;
                let Some(time) = self.unused(roles, &is_time) else { return };
                roles.doubts.push(format!(
                    "the arrivals have no time of day, and {} is not used; for that, give `{} {}`",
                    cited(self.name(time)),
                    column_option(Role::Date, self.name(arrival.position)),
                    column_option(Role::Arrival, self.name(time)),
                ));
            }
            _ => {}
        }
    }

    /// Finds the dates of starts and ends that are times of day, such as `Out date` beside `Out time`.
    fn look_beside_start_and_end(&self, roles: &mut Roles) {
        if roles.length.role != Role::End
            || !(roles.date.is_some() || roles.arrival.shape.has_date())
        {
            return;
        }
        let date_of = |roles: &Roles, field: Field| {
            let event = self.heading(field.position).stem.replace("time", "");
            let is_its_date = |other| {
                self.heading(other).stem.replace("date", "") == event && self.has_dates(other)
            };
            let position =
                self.unused(roles, &is_its_date).filter(|_| field.shape == Shape::Time)?;
            Some(Field { position, role: Role::Date, unit: None, shape: Shape::Date })
        };
        roles.start_date = roles.start.and_then(|start| date_of(roles, start));
        roles.end_date = date_of(roles, roles.length);
        if roles.length.shape == Shape::Time
            && roles.end_date.is_none()
            && let Some(other) = self.unused(roles, &|other| self.has_dates(other))
        {
            let unused = cited(self.name(other));
            let end = cited(self.name(roles.length.position));
            let since = roles.start.unwrap_or(roles.arrival).role;
            roles.doubts.push(format!(
                "the ends count from the day of their {since}; if {unused} has their dates, name it like {end}, with \"date\" for \"time\""
            ));
        }
    }

    /// Doubts a service that is the end less the arrival, where a column shows that jobs waited.
    fn look_for_wait(&self, roles: &mut Roles) {
        if roles.length.role != Role::End || roles.start.is_some() {
            return;
        }
        let mut clues = clues(&self.candidates.header.headings, self.sample);
        if clues.get(roles.arrival.position).is_some_and(|clue| clue.meaning == Meaning::Start) {
            return;
        }
        clues.retain(|clue| roles.fields().all(|field| field.position != clue.position));
        if let Some(start) = clues.iter().find(|clue| clue.meaning == Meaning::Start) {
            roles.doubts.push(format!(
                "the service is the end less the arrival, so it has any wait in it; if {} is when service began, give `{}`",
                cited(self.name(start.position)),
                column_option(Role::Start, self.name(start.position))
            ));
        } else if let Some(wait) = clues.iter().find(|clue| clue.meaning == Meaning::Wait) {
            roles.doubts.push(format!(
                "the service is the end less the arrival, so it has any wait in it, and {} is not taken off",
                cited(self.name(wait.position))
            ));
        }
    }

    fn look_beside_sacct(&self, roles: &mut Roles) {
        let header = self.candidates.header;
        roles.doubts.extend(sacct::doubt(header));
        if let Some(cpus) = sacct::field_of(header, Role::Units).filter(|_| roles.units.is_none()) {
            roles.doubts.push(format!(
                "each job holds one server, and {} is not used; for that, give `{}`",
                cited(self.name(cpus)),
                column_option(Role::Units, self.name(cpus))
            ));
        }
    }
}
