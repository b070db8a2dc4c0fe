//! Where each row and field of a table was in its file, and what was written there.

use super::columns::{both_fit, no_column, place};
use super::spare::{SpareColumn, SpareColumns};
use crate::table::heading::plain;
use crate::words::{cited, cited_list, suggestion};
use std::collections::HashMap;

/// A field, or one of its aliases.
#[derive(Debug)]
pub(super) struct Name {
    pub(super) text: String,
    /// An index into the columns. `None` if the table has none for the field.
    pub(super) column: Option<usize>,
}

/// Where the cells are that a name stands for.
#[derive(Clone, Copy)]
enum Cells<'a> {
    /// An index into the columns that fields read.
    Read(usize),
    /// A column without a field, and the text of each of its cells.
    Spare(&'a SpareColumn, &'a [String]),
    /// The field has no column, so all its cells are empty.
    Absent,
}

#[derive(Debug, Default)]
pub(super) struct Places {
    /// The file, and the sheet if it has one.
    pub(super) source: String,
    pub(super) names: Vec<Name>,
    /// The position and the heading of each column that is read.
    pub(super) columns: Vec<(usize, String)>,
    /// The line of each row.
    lines: Vec<u64>,
    /// The text of the cells in those columns, row by row, and where each ends.
    texts: String,
    ends: Vec<usize>,
    pub(super) spare: SpareColumns,
    /// How many rows were read, and what was converted.
    pub(super) account: String,
    /// The fields that have no column.
    pub(super) absent: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Places {
    pub(super) fn row_count(&self) -> usize {
        self.lines.len()
    }

    /// Adds a row. Each of its cells that a field reads must follow.
    pub(super) fn push_row(&mut self, line: u64) {
        self.lines.push(line);
    }

    pub(super) fn push_cell(&mut self, text: &str) {
        self.texts += text;
        self.ends.push(self.texts.len());
    }

    /// The account, with the columns that nothing has read so far and the fields that have none.
    pub(super) fn summary(&self) -> String {
        let mut summary = self.account.clone();
        let absent = Vec::from_iter(self.absent.iter().map(String::as_str));
        for (what, names) in [("not read:", self.spare.unread()), ("no column for", absent)] {
            if !names.is_empty() {
                summary += &format!("; {what} {}", cited_list(&names));
            }
        }
        summary
    }

    fn cell<'a>(&'a self, row: usize, cells: Cells<'a>) -> &'a str {
        match cells {
            Cells::Read(column) => {
                let index = row * self.columns.len() + column;
                let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
                &self.texts[start..self.ends[index]]
            }
            Cells::Spare(_, texts) => &texts[row],
            Cells::Absent => "",
        }
    }

    /// The cells of `field`, or else those of the column that such a field would read.
    fn cells(&self, field: &str) -> Result<Cells<'_>, String> {
        let exact = self.names.iter().find(|name| name.text == field);
        let alike = || self.names.iter().find(|name| plain(&name.text) == plain(field));
        if let Some(name) = exact.or_else(alike) {
            return Ok(name.column.map_or(Cells::Absent, Cells::Read));
        }
        let source = &self.source;
        match self.spare.called(field)[..] {
            [column] => {
                let texts = self.spare.texts(column, &self.lines);
                Ok(Cells::Spare(column, texts.map_err(|cause| format!("{source}, {cause}"))?))
            }
            [first, second, ..] => {
                let places = [first, second].map(SpareColumn::place);
                Err(format!("{source}: {}", both_fit(places, field)))
            }
            [] => {
                let unread = self.spare.unread();
                let cause = no_column(field, unread.iter().copied());
                let read = self.columns.iter().map(|(_, heading)| heading.as_str());
                Err(format!(
                    "{source}: {cause}\n  It has {}",
                    cited_list(&Vec::from_iter(read.chain(unread)))
                ))
            }
        }
    }

    /// `message`, after the place of `field` in `row`.
    #[track_caller]
    pub(super) fn error(&self, row: usize, field: &str, message: &str) -> String {
        let count = self.row_count();
        assert!(row < count, "{} has {count} rows, so there is none at index {row}", self.source);
        let line = self.lines[row];
        let (position, heading) = match self.cells(field) {
            Ok(Cells::Read(column)) => (self.columns[column].0, &self.columns[column].1),
            Ok(Cells::Spare(column, _)) => (column.position, &column.heading.text),
            _ => return format!("{}, line {line} ({field}): {message}", self.source),
        };
        format!("{}, line {line}, {}: {message}", self.source, place(position, heading))
    }

    /// The row of each value of the field `key`. Fails unless each row has one of its own.
    pub(super) fn index(&self, key: &str) -> Result<HashMap<&str, usize>, String> {
        let column = self.cells(key)?;
        let mut rows = HashMap::with_capacity(self.row_count());
        for row in 0..self.row_count() {
            let text = self.cell(row, column);
            if text.is_empty() {
                return Err(self.error(
                    row,
                    key,
                    "it is empty, but each row needs a name of its own",
                ));
            }
            if let Some(first) = rows.insert(text, row) {
                let message = format!("{} is in line {} too", cited(text), self.lines[first]);
                return Err(self.error(row, key, &message));
            }
        }
        Ok(rows)
    }

    /// For each row, the row of `target` whose `key` it names in `field`. `None` for an empty cell.
    pub(super) fn resolve(
        &self,
        field: &str,
        target: &Self,
        key: &str,
    ) -> Result<Vec<Option<usize>>, String> {
        let column = self.cells(field)?;
        let key_column = target.cells(key)?;
        let index = target.index(key)?;
        let unknown = |row: usize, text: &str| {
            let keys =
                Vec::from_iter((0..target.row_count()).map(|row| target.cell(row, key_column)));
            let hint = suggestion(text, keys.iter().copied());
            let listing = if keys.is_empty() { "no rows".into() } else { cited_list(&keys) };
            let message = format!(
                "{} is no {key} in {}.{hint}\n  That has {listing}",
                cited(text),
                target.source
            );
            self.error(row, field, &message)
        };
        let find = |row: usize| match self.cell(row, column) {
            "" => Ok(None),
            text => index.get(text).map(|&found| Some(found)).ok_or_else(|| unknown(row, text)),
        };
        (0..self.row_count()).map(find).collect()
    }

    /// As [`resolve`](Self::resolve), where no cell may be empty.
    pub(super) fn resolve_all(
        &self,
        field: &str,
        target: &Self,
        key: &str,
    ) -> Result<Vec<usize>, String> {
        let empty = |row| {
            self.error(
                row,
                field,
                &format!("it is empty, but must be a {key} in {}", target.source),
            )
        };
        let found = self.resolve(field, target, key)?.into_iter().enumerate();
        found.map(|(row, found)| found.ok_or_else(|| empty(row))).collect()
    }
}
