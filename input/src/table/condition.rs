//! A condition on one cell of a row, such as `Route=Emergency` or `stay>=0`.

use super::heading::called;
use super::number::{Decimal, Numbers, read_as};
use super::row::Row;
use super::rows::{Header, Table};
use crate::words::cited;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// Each sign, and the places of a cell beside the value that meet it. Longer signs come first.
const SIGNS: [(&str, &[Ordering]); 6] = [
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

/// What a cell is compared with.
enum Operand {
    /// In lower case.
    Text(String),
    /// With how the numbers of the column are written.
    Number(f64, Numbers),
    /// As 2026-03-02, so that the order of the text is that of the days.
    Date(String),
}

pub(super) struct Condition {
    pub(super) position: usize,
    /// The places of a cell beside the operand that meet the condition.
    places: &'static [Ordering],
    operand: Operand,
}

/// One way to read the text of a condition.
#[derive(Clone, Copy)]
struct Parts<'a> {
    name: &'a str,
    places: &'static [Ordering],
    value: &'a str,
}

/// Splits `text` at its first sign, unless that is part of a heading such as `wait > 4h`.
fn split<'a>(text: &'a str, header: &Header) -> Option<Parts<'a>> {
    let split_at = |(index, _)| {
        let (name, rest) = text.split_at(index);
        let &(sign, places) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign))?;
        Some(Parts { name: name.trim(), places, value: rest[sign.len()..].trim() })
    };
    let mut ways = text.char_indices().filter_map(split_at);
    let is_heading = |parts: &Parts<'_>| {
        header.headings.iter().any(|heading| heading.text.eq_ignore_ascii_case(parts.name))
    };
    ways.clone().find(is_heading).or_else(|| ways.next())
}

/// The date with which `text` begins, if that is written as 2026-03-02.
fn leading_date(text: &str) -> Option<&str> {
    let date = text.get(..10)?;
    (date.as_bytes()[4] == b'-' && date.parse::<jiff::civil::Date>().is_ok()).then_some(date)
}

fn is_ordering(places: &[Ordering]) -> bool {
    places.contains(&Less) != places.contains(&Greater)
}

impl Condition {
    /// `decimal` is the mark that the user has given for the numbers of `table`.
    pub(super) fn new(text: &str, table: &Table, decimal: Option<Decimal>) -> Result<Self, String> {
        let header = &table.header;
        let subject = format!("the condition {}", cited(text));
        let Some(Parts { name, places, value }) = split(text, header) else {
            return Err(format!(
                "{subject} has none of the signs =, !=, <, <=, > and >=; write it as COLUMN=VALUE"
            ));
        };
        let found = called(&header.headings, name);
        let [position] = found[..] else {
            let count = if found.is_empty() { "no" } else { "more than one" };
            let listing = header.listing();
            return Err(format!(
                "there is {count} column {} for {subject}\n  {listing}",
                cited(name)
            ));
        };
        let operand = if leading_date(value) == Some(value) {
            Operand::Date(value.to_owned())
        } else if let Some(number) = read_as(value, Decimal::Point).filter(|_| !value.contains(','))
        {
            let mut numbers = Numbers::new(&header.layout, decimal);
            table.each_row(|row| numbers.learn(row.value(position)));
            Operand::Number(number, numbers)
        } else if is_ordering(places) {
            return Err(format!(
                "{subject} needs a number such as 2.5, or a date such as 2026-03-02, after its sign"
            ));
        } else {
            Operand::Text(value.to_lowercase())
        };
        Ok(Self { position, places, operand })
    }

    /// What a cell must have to be compared.
    pub(super) fn needs(&self) -> &'static str {
        match self.operand {
            Operand::Text(_) => "value",
            Operand::Number(..) => "number",
            Operand::Date(_) => "date of the form 2026-03-02",
        }
    }

    /// Whether `row` meets it. `None` if the row does not because its cell lacks what it
    /// [`needs`](Self::needs).
    pub(super) fn is_met_by(&self, row: &Row<'_>) -> Option<bool> {
        let cell = row.value(self.position);
        let place = match &self.operand {
            Operand::Text(text) if cell.text.is_empty() && !text.is_empty() => None,
            Operand::Text(text) => Some(cell.text.to_lowercase().cmp(text)),
            Operand::Number(number, numbers) => {
                numbers.read_signed(cell).ok().and_then(|own| own.partial_cmp(number))
            }
            Operand::Date(date) => leading_date(cell.text).map(|own| own.cmp(date)),
        };
        match place {
            Some(place) => Some(self.places.contains(&place)),
            // Such a cell differs from the operand, so `=` and `!=` share all rows between them.
            None if self.places == [Less, Greater] => Some(true),
            None => None,
        }
    }
}
