//! The cells of a format that says where each one belongs: a workbook's sheet, or JSON lines.
//!
//! Only filled cells are kept, so a far-away cell costs no more than a near one.

use super::unpack::Allowance;

/// How many columns of a grid can have a heading.
pub(super) const MAX_COLUMNS: usize = 2000;

/// What the file says that a cell is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Text,
    /// A number with a decimal point, whatever the habits of its author.
    Number,
    /// A number that its sheet shows in per cent: 0.95 as 95%.
    Percentage,
    /// A formula whose result is not in the file.
    Formula,
    /// The only cell of a line that cannot be read. Its text says why.
    Fault,
}

/// A filled cell. The limit on the size of an input keeps all these numbers small.
#[derive(Clone, Copy, Debug)]
struct Entry {
    column: u32,
    /// Where its text lies in that of the grid.
    start: u32,
    end: u32,
    kind: Kind,
}

/// A cell that is merged with those below it.
#[derive(Clone, Copy, Debug)]
struct Merge {
    entry: Entry,
    first_line: u32,
    last_line: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    /// The text of all cells, one after the other.
    text: String,
    /// The cells, by row and then by column.
    entries: Vec<Entry>,
    /// The line of each row that has a cell, and where its entries end.
    rows: Vec<(u32, u32)>,
    /// By column, and then by line.
    merges: Vec<Merge>,
}

#[derive(Clone, Copy)]
pub(super) struct GridRow<'a> {
    grid: &'a Grid,
    pub(super) line: u32,
    entries: &'a [Entry],
}

impl Grid {
    fn finished_entries(&self) -> usize {
        self.rows.last().map_or(0, |&(_, end)| end as usize)
    }

    /// Adds a cell to the row that is being built.
    pub(super) fn push(
        &mut self,
        column: u32,
        text: &str,
        kind: Kind,
        allowance: &mut Allowance,
    ) -> Result<(), String> {
        if text.trim().is_empty() {
            return Ok(());
        }
        // A workbook may use one long text in a million cells.
        allowance.spend(text.len() as u64)?;
        let start = self.text.len() as u32;
        self.text += text;
        self.entries.push(Entry { column, start, end: self.text.len() as u32, kind });
        Ok(())
    }

    /// Forgets the cells of the row that is being built.
    pub(super) fn abandon_row(&mut self) {
        self.entries.truncate(self.finished_entries());
    }

    /// Ends the row that is being built. Its `line` is greater than those before.
    pub(super) fn end_row(&mut self, line: u32) {
        debug_assert!(self.rows.last().is_none_or(|&(last, _)| last < line));
        let start = self.finished_entries();
        if start < self.entries.len() {
            self.entries[start..].sort_unstable_by_key(|entry| (entry.column, entry.start));
            self.rows.push((line, self.entries.len() as u32));
        }
    }

    /// Turns every cell of one kind into another.
    pub(super) fn change_kind(&mut self, from: Kind, to: Kind) {
        for entry in self.entries.iter_mut().filter(|entry| entry.kind == from) {
            entry.kind = to;
        }
    }

    /// Lets the cell at the top of each range stand in the rows below it. A range is a column, its
    /// first line and its last.
    pub(super) fn merge_down(
        &mut self,
        mut ranges: Vec<[u32; 3]>,
        allowance: &mut Allowance,
    ) -> Result<(), String> {
        ranges.sort_unstable();
        for [column, first_line, last_line] in ranges {
            let Ok(top) = self.rows.binary_search_by_key(&first_line, |&(line, _)| line) else {
                continue;
            };
            let Some(entry) = self.row(top).own(column as usize) else { continue };
            let covered = self.rows[top..].partition_point(|&(line, _)| line <= last_line);
            allowance.spend(covered as u64 * u64::from(entry.end - entry.start))?;
            self.merges.push(Merge { entry, first_line, last_line });
        }
        Ok(())
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn row(&self, index: usize) -> GridRow<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].1);
        let (line, end) = self.rows[index];
        GridRow { grid: self, line, entries: &self.entries[start as usize..end as usize] }
    }
}

impl<'a> GridRow<'a> {
    /// Of several cells in one column, the last counts.
    fn own(self, column: usize) -> Option<Entry> {
        let after = self.entries.partition_point(|entry| entry.column as usize <= column);
        self.entries[..after].last().copied().filter(|entry| entry.column as usize == column)
    }

    fn merged_from_above(self, column: usize) -> Option<Entry> {
        let merges = &self.grid.merges;
        let after = merges.partition_point(|merge| {
            (merge.entry.column as usize, merge.first_line) < (column, self.line)
        });
        let merge = merges[..after].last()?;
        (merge.entry.column as usize == column && self.line <= merge.last_line)
            .then_some(merge.entry)
    }

    pub(super) fn cell(self, column: usize) -> (&'a str, Kind) {
        match self.own(column).or_else(|| self.merged_from_above(column)) {
            Some(entry) => (&self.grid.text[entry.start as usize..entry.end as usize], entry.kind),
            None => ("", Kind::Text),
        }
    }

    pub(super) fn is_merged_with_above(self, column: usize) -> bool {
        self.merged_from_above(column).is_some()
    }

    /// No cell lies at this column or beyond.
    pub(super) fn width(self) -> usize {
        let merged = self.grid.merges.last().map(|merge| &merge.entry);
        let last = self.entries.last().into_iter().chain(merged).map(|entry| entry.column).max();
        last.map_or(0, |column| column as usize + 1)
    }

    /// The first column from `column` on in which the row has a cell of its own.
    pub(super) fn first_filled(self, column: usize) -> Option<usize> {
        self.entries.iter().map(|entry| entry.column as usize).find(|&filled| filled >= column)
    }
}
