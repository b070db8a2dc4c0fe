//! The rows of a table that meet a user's conditions.

use super::condition::Condition;
use super::number::Decimal;
use super::rows::Table;
use crate::words::{cited, cited_list, counted};

/// A refusal shows so many different cells of a column.
const SHOWN_CELLS: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct Selection {
    /// The lines of the rows that fail a condition, in rising order.
    failing: Vec<u64>,
    /// The conditions, as they stand in a message. `None` if there are none.
    phrase: Option<String>,
    /// They count the rows that could not be compared.
    pub(crate) warnings: Vec<String>,
}

/// A sentence with the first different cells of the column at `position`.
fn examples(table: &Table, position: usize) -> String {
    let mut cells: Vec<String> = Vec::new();
    table.each_row(|row| {
        let cell = row.cell(position);
        if cells.len() < SHOWN_CELLS && cells.iter().all(|known| known != cell) {
            cells.push(cell.to_owned());
        }
    });
    let cells = cited_list(&Vec::from_iter(cells.iter().map(String::as_str)));
    format!("{} has cells such as {cells}", cited(&table.header.headings[position].text))
}

impl Selection {
    /// The rows that meet all `conditions`. It fails if there is no such row.
    pub(crate) fn new(
        table: &Table,
        conditions: &[String],
        decimal: Option<Decimal>,
    ) -> Result<Self, String> {
        let mut selection = Self::default();
        if conditions.is_empty() {
            return Ok(selection);
        }
        let mut positions = Vec::new();
        for text in conditions {
            let condition = Condition::new(text, table, decimal)?;
            selection.narrow(table, &condition, text);
            positions.push(condition.position);
        }
        let phrase = Vec::from_iter(conditions.iter().map(|text| cited(text))).join(" and ");
        let mut rows = 0;
        table.each_row(|_| rows += 1);
        if selection.failing.len() == rows {
            let example = |position| format!("\n  {}", examples(table, position));
            let examples = String::from_iter(positions.into_iter().map(example));
            return Err(format!("no row meets {phrase}{examples}"));
        }
        selection.phrase = Some(phrase);
        Ok(selection)
    }

    /// Leaves out the rows that fail the `condition`, which the user wrote as `text`.
    fn narrow(&mut self, table: &Table, condition: &Condition, text: &str) {
        let mut failing = Vec::new();
        let mut lacking = Vec::new();
        table.each_row(|row| match condition.is_met_by(row) {
            _ if !self.has(row.line) => failing.push(row.line),
            Some(true) => {}
            Some(false) => failing.push(row.line),
            None => {
                failing.push(row.line);
                lacking.push(row.line);
            }
        });
        self.failing = failing;
        if let Some(line) = lacking.first() {
            let first = if lacking.len() > 1 { "first on " } else { "" };
            self.warnings.push(format!(
                "the condition {} also leaves out {} with no {} in that column ({first}line {line})",
                cited(text),
                counted(lacking.len() as u64, "row"),
                condition.needs()
            ));
        }
    }

    /// Whether the row on `line` meets all conditions.
    pub(crate) fn has(&self, line: u64) -> bool {
        self.failing.binary_search(&line).is_err()
    }

    /// As ` where "Route=Emergency"`. Empty if there are no conditions.
    pub(crate) fn clause(&self) -> String {
        self.phrase.as_ref().map(|phrase| format!(" where {phrase}")).unwrap_or_default()
    }
}
