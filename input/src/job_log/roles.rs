//! Which column of a job log means what.

use super::conventions::{Conventions, Role, column_option};
use super::date::{Shape, Written, day_number, shape};
use super::flaw::cited;
use super::heading::{Heading, Unit, called, listing, plain};
use super::swf;
use super::table::{Layout, Table};

/// How many rows show what a column holds.
const SAMPLE: usize = 50;

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) position: usize,
    pub(super) role: Role,
    pub(super) unit: Option<Unit>,
    /// What most of its first cells look like.
    pub(super) shape: Shape,
}

impl Field {
    /// Whether it holds dates or times of day.
    pub(super) fn is_temporal(self) -> bool {
        !matches!(self.shape, Shape::Number | Shape::Text)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub(super) arrival: Field,
    /// The service, or the end.
    pub(super) length: Field,
    pub(super) units: Option<Field>,
    pub(super) date: Option<Field>,
    /// The dates of the ends, where those have their own.
    pub(super) end_date: Option<Field>,
    /// A column that may have the dates, which the arrivals lack.
    pub(super) unused_date: Option<usize>,
    /// Where another column could have been meant.
    pub(super) doubts: Vec<String>,
}

impl Roles {
    pub(super) fn find(
        table: &Table,
        text: &str,
        conventions: &Conventions,
    ) -> Result<Self, String> {
        Chooser { table, conventions, sample: &table.sample(text, SAMPLE), doubts: Vec::new() }
            .roles()
    }

    /// All columns in use.
    pub(super) fn fields(&self) -> impl Iterator<Item = Field> + use<> {
        [self.date, Some(self.arrival), self.end_date, Some(self.length), self.units]
            .into_iter()
            .flatten()
    }
}

/// The stems that have a role without being named, the most telling first.
fn stems(role: Role) -> &'static [&'static str] {
    match role {
        Role::Arrival => {
            &["arrivaltime", "arrivaldatetime", "arrivaltimestamp", "arrival", "arrivaldate"]
        }
        Role::Service => &["servicetime", "serviceduration", "service"],
        Role::Units => &["units"],
        Role::Date => &["arrivaldate", "dateofarrival", "arrival", "date"],
        Role::End => &[],
    }
}

/// The columns that may have `role`, the likeliest first.
pub(super) fn candidates(table: &Table, conventions: &Conventions, role: Role) -> Vec<usize> {
    let headings = &table.headings;
    match conventions.name_of(role) {
        Some(name) => called(headings, name),
        None if table.layout == Layout::Swf => Vec::from_iter(swf::field_of(role)),
        None => {
            let having = |stem: &&str| {
                Vec::from_iter((0..headings.len()).filter(|&at| headings[at].stem == *stem))
            };
            let mut found: Vec<usize> = stems(role).iter().flat_map(having).collect();
            // A plain `service` is often a kind of service, and `arrival hour` a part of the arrival.
            found.sort_by_key(|&at| headings[at].unit.is_some() != (role == Role::Service));
            found
        }
    }
}

struct Chooser<'a> {
    table: &'a Table,
    conventions: &'a Conventions,
    sample: &'a [Vec<String>],
    doubts: Vec<String>,
}

impl Chooser<'_> {
    /// The commonest shape of a column's cells, and among equals that of the first.
    fn shape(&self, position: usize, role: Role) -> Shape {
        let is_dated = role == Role::Date || self.conventions.dates.is_some();
        let cells = self.sample.iter().filter_map(|row| row.get(position));
        let shape = |cell: &str, is_dated| {
            if role == Role::Date && day_number(cell).is_some() {
                Shape::Date
            } else {
                shape(cell, is_dated)
            }
        };
        let shapes =
            Vec::from_iter(cells.map(|cell| shape(cell, is_dated)).filter(|&it| it != Shape::Text));
        let count = |shape: &&Shape| shapes.iter().filter(|it| it == shape).count();
        shapes.iter().rev().max_by_key(count).copied().unwrap_or(Shape::Text)
    }

    fn fields(&self, role: Role) -> Vec<Field> {
        let field = |position: usize| {
            let given = self.conventions.name_of(role).and_then(|name| Heading::new(name).unit);
            let unit = given.or(self.table.headings[position].unit).filter(|_| role != Role::Units);
            // A count of seconds may look like a packed date by chance.
            let is_count = unit.is_some_and(|unit| unit != Unit::DAYS) && role != Role::Date;
            let shape = match self.shape(position, role) {
                Shape::Number | Shape::Packed if unit.is_some_and(Unit::is_packed) => Shape::Time,
                Shape::Packed if is_count => Shape::Number,
                // Minutes and seconds are no time of day.
                Shape::Time if unit == Some(Unit::MINUTES) && role != Role::Service => {
                    Shape::Number
                }
                shape => shape,
            };
            Field { position, role, unit, shape }
        };
        candidates(self.table, self.conventions, role).into_iter().take(20).map(field).collect()
    }

    /// The first of `fields`, with a doubt about the next one that could be read as well.
    fn choose(&mut self, fields: &[Field]) -> Result<Option<Field>, String> {
        let Some((first, others)) = fields.split_first() else { return Ok(None) };
        let (role, text) = (first.role, |it: &Field| &self.table.headings[it.position].text);
        if let Some(twin) = others.iter().find(|it| plain(text(it)) == plain(text(first))) {
            let [a, b] =
                [first.position.min(twin.position) + 1, first.position.max(twin.position) + 1];
            let (line, columns) = (self.table.header_line, listing(&self.table.headings));
            return Err(format!(
                "line {line}: columns {a} and {b} are both called {role}; rename one\n  {columns}"
            ));
        }
        if let Some(other) = others.iter().find(|it| it.shape != Shape::Text) {
            self.doubts.push(format!(
                "both {} and {} could be the {role}, and the first is used; for the other, give `{}`",
                cited(text(first)),
                cited(text(other)),
                column_option(role, text(other))
            ));
        }
        Ok(Some(*first))
    }

    fn roles(mut self) -> Result<Roles, String> {
        let mut arrivals = self.fields(Role::Arrival);
        arrivals.sort_by_key(|it| it.shape);
        let mut dates = self.fields(Role::Date);
        if self.conventions.name_of(Role::Date).is_none() {
            let lacks_date = arrivals[0].shape == Shape::Time;
            dates.retain(|it| lacks_date && it.shape.has_date());
        }
        let date = self.choose(&dates)?;
        let first = arrivals[0].position;
        arrivals.retain(|it| {
            it.position == first || date.is_none_or(|date| date.position != it.position)
        });
        let arrival = self.choose(&arrivals)?.expect("the header has one");

        let mut lengths = self.fields(Role::End);
        if lengths.is_empty() {
            lengths = self.fields(Role::Service);
            lengths.sort_by_key(|it| !matches!(it.shape, Shape::Number | Shape::Time));
        }
        let length = self.choose(&lengths)?.expect("the header has one");
        let units = self.choose(&self.fields(Role::Units))?;

        let doubts = std::mem::take(&mut self.doubts);
        let mut roles =
            Roles { arrival, length, units, date, end_date: None, unused_date: None, doubts };
        self.look_beside(&mut roles);
        Ok(roles)
    }

    /// Looks among the other columns for the date or the time that the arrival or the end lacks.
    fn look_beside(&self, roles: &mut Roles) {
        let (headings, Roles { arrival, length, date, .. }) = (&self.table.headings, roles.clone());
        let others = Vec::from_iter(
            (0..headings.len()).filter(|&at| roles.fields().all(|it| it.position != at)),
        );
        let other = |test: &dyn Fn(usize) -> bool| others.iter().copied().find(|&at| test(at));
        let name = |at: usize| &headings[at].text;
        let is_called_date = |at: usize| {
            let stem = headings[at].stem.as_str();
            stem.contains("date") || stem.ends_with("day") || matches!(stem, "datum" | "fecha")
        };
        let has_dates = |at| {
            self.shape(at, if is_called_date(at) { Role::Date } else { Role::Arrival }).has_date()
        };
        let mut arrivals = self.sample.iter().filter_map(|row| row.get(arrival.position));
        match arrival.shape {
            _ if date.is_some() => {}
            Shape::Time => roles.unused_date = other(&has_dates).or_else(|| other(&is_called_date)),
            // As seconds or as hhmmss, these fit in a day.
            Shape::Number
                if arrivals.all(|it| it.parse().ok().is_none_or(|it: f64| it <= 24e4)) =>
            {
                roles.unused_date = other(&|at| is_called_date(at) && has_dates(at));
            }
            Shape::Date | Shape::Packed if !arrivals.any(|it| has_time(it)) => {
                let time = other(&|at| self.shape(at, Role::Arrival) == Shape::Time).map(name);
                roles.doubts.extend(time.map(|time| {
                    let (day, option) = (column_option(Role::Date, name(arrival.position)), column_option(Role::Arrival, time));
                    format!("the arrivals have no time of day, and {} is not used; for that, give `{day} {option}`", cited(time))
                }));
            }
            _ => {}
        }
        if (length.role, length.shape) == (Role::End, Shape::Time)
            && (date.is_some() || arrival.shape.has_date())
        {
            let event = headings[length.position].stem.replace("time", "");
            let own = other(&|at| has_dates(at) && headings[at].stem.replace("date", "") == event);
            roles.end_date = own.map(|position| Field {
                position,
                role: Role::Date,
                unit: None,
                shape: Shape::Date,
            });
            roles.doubts.extend(other(&has_dates).filter(|_| own.is_none()).map(|at| {
                let (unused, end) = (cited(name(at)), cited(name(length.position)));
                format!("the ends count from the day of their arrival; if {unused} has their dates, name it like {end}, with \"date\" for \"time\"")
            }));
        }
    }
}

fn has_time(cell: &str) -> bool {
    Written::split(cell).is_some_and(|it| it.time.is_some())
}
