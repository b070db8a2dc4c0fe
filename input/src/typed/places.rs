//! Where each row and field of a table was in its file, and what was written there.

use super::columns::place;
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
    pub(super) account: String,
    pub(super) warnings: Vec<String>,
}

impl Places {
    pub(super) fn row_count(&self) -> usize {
        self.lines.len()
    }

    /// Adds a row. Each of its cells must follow.
    pub(super) fn push_row(&mut self, line: u64) {
        self.lines.push(line);
    }

    pub(super) fn push_cell(&mut self, text: &str) {
        self.texts += text;
        self.ends.push(self.texts.len());
    }

    /// Empty, if there is no such `column`.
    fn cell(&self, row: usize, column: Option<usize>) -> &str {
        let Some(column) = column else { return "" };
        let index = row * self.columns.len() + column;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.texts[start..self.ends[index]]
    }

    fn name(&self, field: &str) -> Result<&Name, String> {
        let exact = self.names.iter().find(|name| name.text == field);
        let alike = || self.names.iter().find(|name| plain(&name.text) == plain(field));
        exact.or_else(alike).ok_or_else(|| {
            let names = Vec::from_iter(self.names.iter().map(|name| name.text.as_str()));
            format!(
                "the rows of {} have no field {field:?}; they have {}",
                self.source,
                cited_list(&names)
            )
        })
    }

    /// `message`, after the place of `field` in `row`.
    #[track_caller]
    pub(super) fn error(&self, row: usize, field: &str, message: &str) -> String {
        let count = self.row_count();
        assert!(row < count, "{} has {count} rows, so there is none at index {row}", self.source);
        let line = self.lines[row];
        match self.name(field).ok().and_then(|name| name.column) {
            Some(column) => {
                let (position, heading) = &self.columns[column];
                format!("{}, line {line}, {}: {message}", self.source, place(*position, heading))
            }
            None => format!("{}, line {line} ({field}): {message}", self.source),
        }
    }

    /// The row of each value of the field `key`. Fails unless each row has one of its own.
    pub(super) fn index(&self, key: &str) -> Result<HashMap<&str, usize>, String> {
        let column = self.name(key)?.column;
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
        let column = self.name(field)?.column;
        let key_column = target.name(key)?.column;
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
