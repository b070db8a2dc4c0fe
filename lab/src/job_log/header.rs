//! Finds the header of a job log, and the role of its columns.

use super::conventions::{Conventions, Role, column_option};
use super::date::{Shape, shape};
use super::flaw::cited;
use super::heading::{Heading, Unit, called, listing, plain};
use super::swf;
use super::table::{Layout, Table, bare, reader};

/// How far down the header may be, and how long a line.
const MAX_TITLE_LINES: usize = 200;
const MAX_HEADER_BYTES: usize = 1 << 16;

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

#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub(super) arrival: Field,
    /// The service, or the end.
    pub(super) length: Field,
    pub(super) units: Option<Field>,
    pub(super) date: Option<Field>,
    /// A column of dates that is not used, though the arrivals have none.
    pub(super) unused_date: Option<usize>,
    /// Where another column could have been meant.
    pub(super) doubts: Vec<String>,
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
fn candidates(table: &Table, conventions: &Conventions, role: Role) -> Vec<usize> {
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

/// The roles that the header must have, and has not.
fn missing(table: &Table, conventions: &Conventions) -> Vec<Role> {
    let is_given = |role| conventions.name_of(role).is_some();
    let needed = [Role::Arrival, Role::Service, Role::End, Role::Units, Role::Date]
        .into_iter()
        .filter(|&role| {
            is_given(role)
                || role == Role::Arrival
                || (role == Role::Service && !is_given(Role::End))
        });
    needed.filter(|&role| candidates(table, conventions, role).is_empty()).collect()
}

/// The first line that has the needed columns; or else the one that looks most like a header.
fn search(text: &str, conventions: &Conventions) -> Option<Table> {
    let (mut start, mut best) = (0, None);
    for (header_line, line) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
        let body = &text[start..text.floor_char_boundary(start + MAX_HEADER_BYTES)];
        let may_be = line.len() <= MAX_HEADER_BYTES && !line.trim().is_empty();
        for delimiter in b",;\t|".iter().copied().filter(|_| may_be) {
            let Some(Ok(cells)) = reader(body, delimiter).records().next() else { continue };
            let headings = cells.iter().map(|cell| Heading::new(bare(cell))).collect();
            let table =
                Table { layout: Layout::Delimited(delimiter), start, header_line, headings };
            let lack = missing(&table, conventions).len();
            if lack == 0 {
                return Some(table);
            }
            let words = table.headings.iter().filter(|it| it.stem.starts_with(char::is_alphabetic));
            let merit = (cells.len() > 1, std::cmp::Reverse(lack), words.count());
            if best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, table));
            }
        }
        start += line.len();
    }
    best.map(|(_, table)| table)
}

/// Says which columns are missing, which there are, and how to name one.
fn refusal(table: &Table, conventions: &Conventions, lack: &[Role]) -> String {
    let guess = |role: Role| {
        let clues: &[&str] = match role {
            Role::Arrival => &[
                "arriv",
                "start",
                "submit",
                "begin",
                "entry",
                "creat",
                "timestamp",
                "time",
                "date",
            ],
            Role::Service => &[
                "serv", "duration", "length", "elapsed", "runtime", "handl", "talk", "seconds",
                "minutes",
            ],
            Role::End => &["complet", "finish", "depart", "exit", "stop", "close", "end"],
            Role::Units | Role::Date => &[],
        };
        let has = |clue: &&str| table.headings.iter().find(|it| plain(&it.text).contains(clue));
        clues.iter().find_map(has).map(|it| column_option(role, &it.text))
    };
    let option = |&role: &Role| {
        let end = || guess(Role::End).filter(|_| role == Role::Service);
        guess(role).or_else(end).unwrap_or_else(|| column_option(role, "NAME"))
    };
    let name = |&role: &Role| conventions.name_of(role).map_or_else(|| role.to_string(), cited);
    let end = if lack.contains(&Role::Service) {
        ". `--column end=NAME` gives the service as the end less the arrival"
    } else {
        ""
    };
    format!(
        "line {}: the header has no column {}\n  {}\n  Say which to use, as in `{}`{end}",
        table.header_line,
        Vec::from_iter(lack.iter().map(name)).join(" or "),
        listing(&table.headings),
        Vec::from_iter(lack.iter().map(option)).join(" "),
    )
}

pub(super) fn find(
    source: &str,
    text: &str,
    conventions: &Conventions,
) -> Result<(Table, Roles), String> {
    if conventions.name_of(Role::Service).and(conventions.name_of(Role::End)).is_some() {
        return Err("give a column for the service or one for the end, not both".into());
    }
    let table = swf::recognise(source, text).or_else(|| search(text, conventions));
    let table = table.ok_or(if text.trim().is_empty() {
        "line 1: the file is empty"
    } else {
        "line 1: there is no header of at most 64 KiB in the first 200 lines"
    })?;
    match &missing(&table, conventions)[..] {
        [] => {}
        lack => return Err(refusal(&table, conventions, lack)),
    }
    let sample = table.sample(text, SAMPLE);
    let roles =
        Chooser { table: &table, conventions, sample: &sample, doubts: Vec::new() }.roles()?;
    Ok((table, roles))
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
                Shape::Packed if is_count => Shape::Number,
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
        let is_date = |shape: Shape| matches!(shape, Shape::Date | Shape::Moment | Shape::Packed);
        let mut arrivals = self.fields(Role::Arrival);
        arrivals.sort_by_key(|it| it.shape);
        let mut dates = self.fields(Role::Date);
        if self.conventions.name_of(Role::Date).is_none() {
            let lacks_date = arrivals[0].shape == Shape::Time;
            dates.retain(|it| lacks_date && is_date(it.shape));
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

        let is_undated = date.is_none() && arrival.shape == Shape::Time;
        let holds_dates = |&position: &usize| {
            let is_so_called = ["date", "day"]
                .iter()
                .any(|word| plain(&self.table.headings[position].text).contains(word));
            is_undated
                && is_date(
                    self.shape(position, if is_so_called { Role::Date } else { Role::Arrival }),
                )
        };
        let unused_date = (0..self.table.headings.len()).find(holds_dates);
        Ok(Roles { arrival, length, units, date, unused_date, doubts: self.doubts })
    }
}
