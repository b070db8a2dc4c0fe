//! Rows that hold no data, such as remarks and totals; and rows that are not split as they were meant.

use super::cells::{Column, is_spreadsheet_error};
use crate::table::heading::{plain, words};
use crate::table::layout::Layout;
use crate::table::row::Row;
use crate::table::rows::Header;

/// A remark begins with `#` and a space, or is the only cell of its row. `#1` is a name.
pub(super) fn is_remark(row: &Row<'_>, header: &Header) -> bool {
    let first = row.cell(0);
    let Some(rest) = first.strip_prefix('#') else { return false };
    let stands_alone = header.headings.len() > 1 && row.first_filled(1).is_none();
    let is_name = rest.starts_with(|letter: char| letter.is_ascii_digit());
    rest.starts_with(char::is_whitespace)
        || (stands_alone && !is_name && !is_spreadsheet_error(first))
}

pub(super) fn is_header(row: &Row<'_>, header: &Header) -> bool {
    let mut headings = header.headings.iter().enumerate();
    // With one column, a name may well be the same as its heading.
    header.headings.len() > 1
        && headings.all(|(position, heading)| row.cell(position) == heading.text)
}

/// Fails if the line cannot be split, or a quote has made one cell of several rows.
pub(super) fn check_split(row: &Row<'_>, header: &Header) -> Result<(), String> {
    let line = row.line;
    if let Some(fault) = row.fault() {
        return Err(format!("line {line}: {fault}"));
    }
    let Layout::Delimited(delimiter) = header.layout else { return Ok(()) };
    for (position, cell) in row.broken_cells() {
        // A writer of CSV closes the quote at the end of the cell, and doubles those within it.
        let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
        let is_well_quoted = row.lines.is_some_and(|lines| lines.contains(&quoted));
        let is_ditto = cell.trim_start_matches(' ').starts_with(['\n', char::from(delimiter)]);
        if !is_well_quoted || (is_ditto && swallows_row(row, header)) {
            let column = position + 1;
            return Err(format!(
                "line {line}, column {column}: a stray quote swallows what follows it; remove it, or write a quote as \"\"\"\""
            ));
        }
    }
    Ok(())
}

/// Whether `row` goes over several lines, each of which could be a row of its own.
pub(super) fn swallows_row(row: &Row<'_>, header: &Header) -> bool {
    let (Some(lines), &Layout::Delimited(delimiter)) = (row.lines, &header.layout) else {
        return false;
    };
    let is_row =
        |line: &str| line.split(char::from(delimiter)).count() >= header.headings.len().max(2);
    lines.lines().filter(|line| !line.trim().is_empty()).all(is_row)
}

/// How much the first cell of a row sounds like the label of a total.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wording {
    /// As "Total" or "Sum".
    Total,
    Average,
    /// As "Total etch".
    Maybe,
    Other,
}

impl Wording {
    pub(super) fn of(label: &str) -> Self {
        const TOTALS: [&str; 11] = [
            "total",
            "totals",
            "grandtotal",
            "subtotal",
            "sum",
            "totaal",
            "totale",
            "gesamt",
            "summe",
            "итого",
            "合计",
        ];
        if label.len() > 100 {
            return Self::Other;
        }
        let letters = plain(label);
        if TOTALS.contains(&letters.as_str()) {
            return Self::Total;
        }
        if ["average", "avg"].contains(&letters.as_str()) {
            return Self::Average;
        }
        let has_word = TOTALS.iter().any(|total| letters.contains(total))
            && words(label).iter().any(|word| TOTALS.contains(&word.as_str()));
        if has_word { Self::Maybe } else { Self::Other }
    }
}

/// The sums of each column, by which a total is told from a row that is only called so.
pub(super) struct Sums {
    overall: Vec<f64>,
    since_last_total: Vec<f64>,
    rows: u64,
}

impl Sums {
    pub(super) fn new(columns: usize) -> Self {
        Self { overall: vec![0.0; columns], since_last_total: vec![0.0; columns], rows: 0 }
    }

    pub(super) fn add(&mut self, row: &Row<'_>, columns: &[Column]) {
        for (index, column) in columns.iter().enumerate() {
            let figure = column.figure(row).unwrap_or(0.0);
            self.overall[index] += figure;
            self.since_last_total[index] += figure;
        }
        self.rows += 1;
    }

    /// Whether some number of `row` is the sum of several above it.
    pub(super) fn are_in(&self, row: &Row<'_>, columns: &[Column]) -> bool {
        let is_sum = |(index, column): (usize, &Column)| {
            let Some(figure) = column.figure(row).filter(|&figure| figure != 0.0) else {
                return false;
            };
            let sums = [self.overall[index], self.since_last_total[index]];
            sums.iter().any(|sum| (figure - sum).abs() <= 1e-6 * sum.abs())
        };
        self.rows > 1 && columns.iter().enumerate().any(is_sum)
    }

    pub(super) fn pass_total(&mut self) {
        self.since_last_total.fill(0.0);
    }
}
