//! The rows of a table, as a model keeps them.

use super::deserializer::RowDeserializer;
use super::places::Places;
use super::problem::Problem;
use super::reader::{self, Sink, TableOptions};
use super::record::Record;
use crate::error::BadInput;
use serde::de::DeserializeOwned;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// The rows of a table in the order of their file, each as a `Row`. It dereferences to a slice of them.
///
/// A clone shares the rows, so each process can keep one. In its methods, a *field* has the name that
/// serde knows it by. It may also be a column that `Row` has no field for, which is then read as text.
pub struct Table<Row> {
    rows: Arc<Vec<Row>>,
    places: Arc<Places>,
}

impl<Row: DeserializeOwned> Sink for Vec<Row> {
    fn push(&mut self, record: &mut dyn Record) -> Result<(), Problem> {
        Vec::push(self, Row::deserialize(RowDeserializer(record))?);
        Ok(())
    }

    fn truncate(&mut self, count: usize) {
        Vec::truncate(self, count);
    }
}

/// Reads the table in `bytes`, which messages call `source`.
///
/// # Errors
/// If something in it is wrong or ambiguous.
pub fn read_table<Row: DeserializeOwned>(
    source: &str,
    bytes: &[u8],
    options: &TableOptions,
) -> Result<Table<Row>, String> {
    let mut rows = Vec::new();
    let places = reader::read(source, bytes, options, &mut rows)?;
    Ok(Table { rows: Arc::new(rows), places: Arc::new(places) })
}

impl<Row> Table<Row> {
    /// An error that names the file, the line and the column of `field` in the row at `index`, as in
    /// `return Err(steps.error(index, "time", "a step must take some time"))`.
    ///
    /// # Panics
    /// If there is no such row.
    #[track_caller]
    pub fn error(&self, index: usize, field: &str, message: impl fmt::Display) -> BadInput {
        self.places.error(index, field, &message.to_string()).into()
    }

    /// Follows a reference from each row to a row of `target`, as a foreign key does. Gives, for each row,
    /// the index of the row in `target` whose column `key` equals this row's `field`.
    ///
    /// After `let group_of = steps.resolve("group", &groups, "name")?`, the group of `steps[i]` is
    /// `groups[group_of[i]]`.
    ///
    /// # Errors
    /// For a cell that is empty or names no row of `target`, and if `key` fails
    /// [`check_unique`](Self::check_unique).
    pub fn resolve<Target>(
        &self,
        field: &str,
        target: &Table<Target>,
        key: &str,
    ) -> Result<Vec<usize>, BadInput> {
        Ok(self.places.resolve_all(field, &target.places, key)?)
    }

    /// As [`resolve`](Self::resolve), with `None` for an empty cell.
    ///
    /// # Errors
    /// As `resolve`, except that an empty cell in `field` is no error.
    pub fn resolve_optional<Target>(
        &self,
        field: &str,
        target: &Table<Target>,
        key: &str,
    ) -> Result<Vec<Option<usize>>, BadInput> {
        Ok(self.places.resolve(field, &target.places, key)?)
    }

    /// Checks that every row has a different value in `field`.
    ///
    /// # Errors
    /// For the first cell that is empty or repeats another, and if there is no such column.
    pub fn check_unique(&self, field: &str) -> Result<(), BadInput> {
        self.places.index(field)?;
        Ok(())
    }

    /// What may have been misread, such as a heading that looks misspelt. A `Model` tells these to its
    /// user. A program that reads a [`TableFile`](crate::TableFile) should print them itself.
    pub fn warnings(&self) -> &[String] {
        &self.places.warnings
    }

    /// A line that says how many rows were read, what was converted, and which columns were not read.
    /// A column counts as read once a method such as [`resolve`](Self::resolve) has named it.
    pub fn summary(&self) -> String {
        self.places.summary()
    }
}

impl<Row> Deref for Table<Row> {
    type Target = [Row];

    fn deref(&self) -> &[Row] {
        &self.rows
    }
}

impl<'a, Row> IntoIterator for &'a Table<Row> {
    type Item = &'a Row;
    type IntoIter = std::slice::Iter<'a, Row>;

    fn into_iter(self) -> Self::IntoIter {
        self.rows.iter()
    }
}

impl<Row> Clone for Table<Row> {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), places: self.places.clone() }
    }
}

impl<Row: fmt::Debug> fmt::Debug for Table<Row> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows.fmt(f)
    }
}
