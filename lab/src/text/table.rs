//! Tables of estimates for a terminal, lined up at their ± and cut into blocks that fit its width.

use std::fmt;
use std::ops::Range;

/// The width of a block. It is not that of the terminal, so that the output is the same everywhere.
const WIDTH: usize = 110;

/// How much of a long table is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rows {
    All,
    /// The largest rows. The text names what gives the others.
    Largest(&'static str),
}

impl Rows {
    /// `count`, or no limit.
    pub(crate) fn most(self, count: usize) -> usize {
        if self == Self::All { usize::MAX } else { count }
    }

    /// A line to stand under a table that lacks `what`, unless that is empty.
    pub(crate) fn left_out(self, what: &str) -> String {
        match self {
            Self::Largest(way) if !what.is_empty() => {
                format!("  left out: {what} ({way} has all)\n")
            }
            _ => String::new(),
        }
    }
}

#[derive(Default)]
pub(crate) struct TextTable {
    /// Its numbers have no intervals, and line up at their decimal points.
    has_plain_numbers: bool,
    headings: Vec<Vec<String>>,
    rows: Vec<Vec<String>>,
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// In lines about as wide as an estimate.
fn wrapped(heading: &str) -> Vec<String> {
    heading.split_whitespace().fold(Vec::new(), |mut lines: Vec<String>, word| {
        match lines.last_mut().filter(|line| width(line) + width(word) < 18) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
        lines
    })
}

/// The number that a cell begins with, and the rest.
fn split(cell: &str) -> (&str, &str) {
    let (first, _) = cell.split_once(' ').unwrap_or((cell, ""));
    cell.split_at(if first == "-" || first.parse::<f64>().is_ok() { first.len() } else { 0 })
}

impl TextTable {
    /// One for numbers without intervals.
    pub(crate) fn of_numbers() -> Self {
        Self { has_plain_numbers: true, ..Self::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Long `cells` take several lines, and a heading that says nothing takes none.
    pub(crate) fn heading(&mut self, corner: &str, cells: impl IntoIterator<Item = String>) {
        let cells =
            Vec::from_iter([corner.to_owned()].into_iter().chain(cells).map(|cell| wrapped(&cell)));
        for above in (0..cells.iter().map(Vec::len).max().unwrap_or(0)).rev() {
            self.headings.push(
                cells
                    .iter()
                    .map(|lines| lines.iter().nth_back(above).cloned().unwrap_or_default())
                    .collect(),
            );
        }
    }

    pub(crate) fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.rows.push([name.to_owned()].into_iter().chain(cells).collect());
    }

    fn count(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    /// The cells of a column, all of one width.
    fn column(&self, at: usize) -> Vec<String> {
        let parts = self.rows.iter().map(|row| match split(&row[at]) {
            _ if at == 0 => ("", &*row[0]),
            (number, _) if self.has_plain_numbers => {
                row[at].split_at(number.find('.').unwrap_or(number.len()))
            }
            parts => parts,
        });
        let lead = parts.clone().map(|(number, _)| width(number)).max().unwrap_or(0);
        let cells = parts.map(|(number, rest)| {
            if number.is_empty() { rest.into() } else { format!("{number:>lead$}{rest}") }
        });
        let cells = Vec::from_iter(self.headings.iter().map(|line| line[at].clone()).chain(cells));
        let widest = cells.iter().map(|cell| width(cell)).max().unwrap_or(0);
        // A width in `format!` may not be above 65,535.
        cells.iter().map(|cell| cell.clone() + &" ".repeat(widest - width(cell))).collect()
    }

    fn block(&self, columns: Range<usize>) -> String {
        let columns = Vec::from_iter([0].into_iter().chain(columns).map(|at| self.column(at)));
        let line = |at: usize| {
            format!("  {}", Vec::from_iter(columns.iter().map(|column| &*column[at])).join("   "))
        };
        (0..columns[0].len()).map(|at| line(at).trim_end().to_owned() + "\n").collect()
    }

    /// In one block, however wide.
    pub(crate) fn whole(&self) -> String {
        self.block(1..self.count())
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = Vec::from_iter((0..self.count()).map(|at| width(&self.column(at)[0]) + 3));
        let mut blocks = Vec::new();
        let mut start = 1;
        for end in 2..=widths.len() {
            if end == widths.len() || widths[0] + widths[start..=end].iter().sum::<usize>() > WIDTH
            {
                blocks.push(self.block(start..end));
                start = end;
            }
        }
        f.write_str(&blocks.join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_line_up_and_wide_tables_repeat_their_names() {
        let mut table = TextTable::default();
        table.heading("", ["wait".into(), "note".into()]);
        table.row("a", ["12.5 ± 1.1".into(), "fine".into()]);
        table.row("bb", ["0.125 ± 0.011".into(), "no value".into()]);
        let lines = [
            "       wait            note",
            "  a     12.5 ± 1.1     fine",
            "  bb   0.125 ± 0.011   no value",
            "",
        ];
        assert_eq!(table.to_string(), lines.join("\n"));
        let mut wide = TextTable::default();
        wide.row("name", (0..30).map(|at| format!("{at} ± 1000")));
        let text = wide.to_string();
        assert!(
            text.lines()
                .all(|line| width(line) <= WIDTH && (line.is_empty() || line.starts_with("  name")))
        );
        assert_eq!(text.matches('±').count(), 30);
    }
}
