//! One row of a table, in any format.

use super::grid::{GridRow, Kind};
use csv::StringRecord;

/// A cell that is to be read as a number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value<'a> {
    pub(crate) text: &'a str,
    /// Whether the file stores it as a number, so that its decimal mark is not in question.
    pub(crate) is_number: bool,
}

enum Cells<'a> {
    Split(&'a StringRecord),
    Stored(GridRow<'a>),
}

pub(crate) struct Row<'a> {
    /// Its line in the file, or its row in the sheet, from 1.
    pub(crate) line: u64,
    cells: Cells<'a>,
    /// All its text, if a quoted cell takes it over several lines.
    pub(crate) lines: Option<&'a str>,
}

/// A cell without the spaces, invisible marks and quotes around it.
pub(crate) fn bare(cell: &str) -> &str {
    // Most cells have none of these, and this is asked several times of each.
    if let [first, .., last] | [first @ last] = cell.as_bytes()
        && first.is_ascii_alphanumeric()
        && last.is_ascii_alphanumeric()
    {
        return cell;
    }
    let cell = cell.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '"' | '\u{feff}' | '\u{200b}' | '\u{200e}')
    });
    // Spreadsheets mark text as ="12" or as '12.
    cell.strip_prefix("=\"").unwrap_or(cell).trim_matches('\'')
}

/// Whether a cell begins like a number or a date.
pub(crate) fn is_figure(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.')
}

impl<'a> Row<'a> {
    pub(super) fn split(line: u64, cells: &'a StringRecord, lines: Option<&'a str>) -> Self {
        Self { line, cells: Cells::Split(cells), lines }
    }

    pub(super) fn stored(row: GridRow<'a>) -> Self {
        Self { line: row.line.into(), cells: Cells::Stored(row), lines: None }
    }

    fn raw(&self, position: usize) -> (&'a str, Kind) {
        match self.cells {
            Cells::Split(cells) => (cells.get(position).unwrap_or_default(), Kind::Text),
            Cells::Stored(row) => row.cell(position),
        }
    }

    /// Empty, if the row ends before it.
    pub(crate) fn cell(&self, position: usize) -> &'a str {
        bare(self.raw(position).0)
    }

    pub(crate) fn value(&self, position: usize) -> Value<'a> {
        let (text, kind) = self.raw(position);
        Value { text: bare(text), is_number: matches!(kind, Kind::Number | Kind::Percentage) }
    }

    /// Whether the cell is a share that its sheet shows in per cent.
    pub(crate) fn is_percentage(&self, position: usize) -> bool {
        self.raw(position).1 == Kind::Percentage
    }

    /// As [`cell`](Self::cell), with any quotes that belong to the text.
    pub(crate) fn text(&self, position: usize) -> &'a str {
        self.raw(position).0.trim()
    }

    /// Whether the cell is a formula whose result is not in the file.
    pub(crate) fn lacks_result(&self, position: usize) -> bool {
        self.raw(position).1 == Kind::Formula
    }

    /// Whether the cell only repeats one that begins in a row above.
    pub(crate) fn is_merged_with_above(&self, position: usize) -> bool {
        matches!(self.cells, Cells::Stored(row) if row.is_merged_with_above(position))
    }

    /// Why the line has no cells, if it cannot be read at all.
    pub(crate) fn fault(&self) -> Option<&'a str> {
        let Cells::Stored(row) = self.cells else { return None };
        let (cause, kind) = row.cell(0);
        (kind == Kind::Fault).then_some(cause)
    }

    pub(crate) fn has_space_before(&self, position: usize) -> bool {
        self.raw(position).0.starts_with(' ')
    }

    pub(crate) fn width(&self) -> usize {
        match self.cells {
            Cells::Split(cells) => cells.len(),
            Cells::Stored(row) => row.width(),
        }
    }

    /// The first cell from `position` on that is not empty.
    pub(crate) fn first_filled(&self, position: usize) -> Option<usize> {
        match self.cells {
            Cells::Split(cells) => (position..cells.len()).find(|&at| !self.cell(at).is_empty()),
            Cells::Stored(row) => row.first_filled(position),
        }
    }

    /// The position of each cell that holds the end of a line, and its text.
    pub(crate) fn broken_cells(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let cells = (0..self.width()).map(|position| (position, self.raw(position).0));
        cells.filter(|(_, cell)| cell.contains('\n'))
    }
}
