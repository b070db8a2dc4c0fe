//! Gives the fields of a struct their columns, and says what is doubtful about that.

use super::cells::Column;
use super::label::{Fit, Label, Measure};
use super::record::Want;
use super::schema::{Field, Schema};
use crate::table::rows::Header;
use crate::table::unit::Unit;
use crate::words::{cited, cited_list, nearest, suggestion};

pub(super) struct Columns {
    /// In the order of the file.
    pub(super) used: Vec<Column>,
    /// The position and the label of each other column that has a heading.
    pub(super) unused: Vec<(usize, Label)>,
    /// The fields that have no column, under any of their names.
    absent: Vec<Field>,
}

fn texts_of(header: &Header) -> impl Iterator<Item = &str> {
    header.headings.iter().map(|heading| heading.text.as_str())
}

pub(super) fn labels_of_fields(schema: &Schema) -> Vec<Label> {
    Label::all(schema.fields.iter().map(|field| field.name.as_str()))
}

/// How many of the `fields` no heading of `header` fits.
pub(super) fn lack(fields: &[Label], header: &Header) -> usize {
    /// Any line may be offered as the header, however many cells it has.
    const SEARCHED: usize = 2000;
    let headings = Label::all(texts_of(header).take(SEARCHED));
    let has_column = |field: &Label| {
        headings.iter().any(|heading| Fit::ALL.iter().any(|fit| fit.holds(field, heading)))
    };
    fields.iter().filter(|field| !has_column(field)).count()
}

/// As `column 2 (time)`.
pub(super) fn place(position: usize, heading: &str) -> String {
    let heading = String::from_iter(
        heading.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).take(60),
    );
    format!("column {} ({heading})", position + 1)
}

/// Says that there is no column for `field`, and offers the nearest of the `unread` headings.
pub(super) fn no_column<'a>(field: &str, unread: impl Iterator<Item = &'a str>) -> String {
    let near = nearest(field, unread);
    let hint = near.map(|heading| format!(" Is {} meant to be it?", cited(heading)));
    format!("there is no column {field:?}.{}", hint.unwrap_or_default())
}

/// Says that the columns at two [places](place) both fit `field`.
pub(super) fn both_fit([first, second]: [String; 2], field: &str) -> String {
    format!("{first} and {second} both stand for {field}; rename one")
}

fn two_columns(header: &Header, positions: [usize; 2], field: &str) -> String {
    let places = positions.map(|at| place(at, &header.headings[at].text));
    format!("line {}: {}", header.line, both_fit(places, field))
}

impl Columns {
    /// A refusal begins with the line of the header.
    pub(super) fn of(
        schema: &Schema,
        header: &Header,
        time_unit: Option<Unit>,
    ) -> Result<Self, String> {
        let names = labels_of_fields(schema);
        let headings = Label::all(texts_of(header));
        let mut used: Vec<Column> = Vec::new();
        for fit in Fit::ALL {
            for (field, name) in schema.fields.iter().zip(&names) {
                let is_free = |at: &usize| used.iter().all(|column| column.position != *at);
                let mut fitting = (0..headings.len())
                    .filter(|&at| fit.holds(name, &headings[at]))
                    .filter(is_free);
                let Some(position) = fitting.next() else { continue };
                let earlier = used.iter().find(|column| column.field.name == field.name);
                // `time` goes before `time (h)`, but nothing says which of `time` and `Time` is meant.
                if earlier.is_some() && fit > Fit::Letters {
                    continue;
                }
                if let Some(other) = earlier.map(|column| column.position).or(fitting.next()) {
                    return Err(two_columns(
                        header,
                        [position.min(other), position.max(other)],
                        &field.name,
                    ));
                }
                let heading = headings[position].clone();
                let measure = match fit {
                    Fit::Exact | Fit::Letters => heading.measure,
                    Fit::AddsMeasure => Measure::Unstated,
                    Fit::OtherUnit => name.measure,
                };
                let column = Column::new(
                    position,
                    field.clone(),
                    measure,
                    heading,
                    &header.layout,
                    time_unit,
                );
                used.insert(used.partition_point(|other| other.position < position), column);
            }
        }
        let is_unused = |(at, heading): &(usize, Label)| {
            !heading.text.is_empty() && used.iter().all(|column| column.position != *at)
        };
        let unused = headings.into_iter().enumerate().filter(is_unused).collect();
        let is_absent =
            |field: &&Field| used.iter().all(|column| column.field.identity != field.identity);
        let absent = schema.fields.iter().filter(is_absent).cloned().collect();
        let columns = Self { used, unused, absent };
        columns.check(schema, header)?;
        Ok(columns)
    }

    fn check(&self, schema: &Schema, header: &Header) -> Result<(), String> {
        let line = header.line;
        let names = Vec::from_iter(schema.fields.iter().map(|field| field.name.as_str()));
        let wanted = format!("The model reads {}", cited_list(&names));
        if self.used.is_empty() {
            let listing =
                if header.has_names { header.listing() } else { "The table has no header".into() };
            return Err(format!(
                "line {line}: no column has a heading that the model reads\n  {listing}\n  {wanted}"
            ));
        }
        if let Some((position, heading)) = self.unused.first().filter(|_| schema.denies_others) {
            let place = place(*position, &heading.text);
            let hint = suggestion(&heading.stem, names.iter().copied());
            return Err(format!(
                "line {line}, {place}: the model knows no such column.{hint}\n  {wanted}"
            ));
        }
        for column in &self.used {
            let place = place(column.position, &column.heading.text);
            let name = &column.field.name;
            if column.field.want.is_none() {
                return Err(format!(
                    "line {line}, {place}: a cell cannot give the type of the field {name}; read it as a `String`, or use serde's `try_from`"
                ));
            }
            if let Measure::Time(unit) = column.heading.measure
                && column.drops_measure()
                && column.time_unit.is_some_and(|own| own != unit)
                && !column.heading.may_be_metres()
            {
                let advice = column.advice_on_plain_number();
                return Err(format!("line {line}, {place}: it is in {}, but {advice}", unit.name));
            }
        }
        Ok(())
    }

    /// The column of the field that serde calls `name`, though the heading may be an alias.
    pub(super) fn of_field(&self, schema: &Schema, name: &str) -> Option<&Column> {
        let field = schema.fields.iter().find(|field| field.name == name)?;
        self.used.iter().find(|column| column.field.identity == field.identity)
    }

    /// Says that the header lacks the column of `field`.
    pub(super) fn missing(&self, header: &Header, field: &str) -> String {
        let unread = self.unused.iter().map(|(_, heading)| heading.text.as_str());
        format!("line {}: {}\n  {}", header.line, no_column(field, unread), header.listing())
    }

    /// Says that the column at `position` is a second one for `field`, under an alias.
    pub(super) fn twice(
        &self,
        schema: &Schema,
        header: &Header,
        field: &str,
        position: usize,
    ) -> String {
        let first = self.of_field(schema, field).map_or(position, |column| column.position);
        two_columns(header, [first, position], field)
    }

    /// Each warning begins with a column.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (position, heading) in &self.unused {
            let place = place(*position, &heading.text);
            let absent = || self.absent.iter().map(|field| field.name.as_str());
            let twin = self.used.iter().find(|column| column.heading.letters == heading.stem);
            if let Some(name) = nearest(&heading.stem, absent()) {
                warnings.push(format!(
                    "{place} is not read, and there is no column {name:?}; if they are one, correct the heading"
                ));
            } else if let Some(twin) = twin {
                warnings.push(format!(
                    "{place} is not read, as column {} has the same name",
                    twin.position + 1
                ));
            }
        }
        for column in &self.used {
            let place = place(column.position, &column.heading.text);
            warnings.extend(column.doubt().map(|doubt| format!("{place} {doubt}")));
        }
        warnings
    }

    /// What is converted. Each part begins with a semicolon.
    pub(super) fn conversions(&self) -> String {
        let mut account = String::new();
        for column in &self.used {
            if let Some((from, to)) = column.conversion() {
                account += &format!("; {} from {from} to {to}", column.field.name);
            }
        }
        account
    }

    /// The names of the fields that have no column, without their aliases.
    pub(super) fn absent_names(&self) -> Vec<String> {
        let mut absent = self.absent.clone();
        absent.dedup_by_key(|field| field.identity);
        absent.into_iter().map(|field| field.name).collect()
    }
}

impl Column {
    /// Whether the field is a plain number whose name does not repeat the measure in the heading.
    fn drops_measure(&self) -> bool {
        matches!(self.field.want, Some(Want::Whole(..) | Want::Number(_)))
            && self.field_measure == Measure::Unstated
    }

    /// Why its numbers may not be in the unit that the model takes them in.
    fn doubt(&self) -> Option<String> {
        let is_span = matches!(self.field.want, Some(Want::Span | Want::Duration));
        let own = self.time_unit.map_or("the model's unit of time", |unit| unit.name);
        let has_other_unit = match self.heading.measure {
            Measure::Time(unit) | Measure::Rate(unit) => Some(unit) != self.time_unit,
            _ => self.heading.hints_at_time(),
        };
        match self.heading.measure {
            _ if has_other_unit && self.drops_measure() => Some(format!(
                "is read as it stands, and not converted to {own}; if that is meant, let the name of the field end with the same unit"
            )),
            Measure::Remark if is_span && self.has_bare_figures => {
                Some(format!("has no known unit in its brackets, so its numbers count as {own}"))
            }
            _ if is_span && self.has_bare_figures && self.has_own_units => Some(format!(
                "has cells with a unit and cells without; those without count as {own}"
            )),
            _ => None,
        }
    }

    /// The measure of its heading and that of its field, if they differ.
    fn conversion(&self) -> Option<(&'static str, &'static str)> {
        let wanted = match (self.field.want?, self.field_measure) {
            (Want::Span, _) => self.time_unit,
            (Want::Whole(..) | Want::Number(_), Measure::Time(unit)) => Some(unit),
            _ => None,
        };
        match (self.heading.measure, wanted) {
            (Measure::Time(unit), Some(wanted)) if unit != wanted => Some((unit.name, wanted.name)),
            (Measure::Percent, _) if self.drops_measure() => Some(("per cent", "a share")),
            _ => None,
        }
    }
}
