//! From the XML of a sheet to its cells.

use super::archive::damaged;
use super::formats::{DateSystem, Format};
use super::strings::{Runs, SharedStrings};
use super::xml::{Attributes, Node, walk};
use crate::table::grid::{Grid, Kind};
use crate::table::unpack::Allowance;

/// What the cells of all sheets refer to.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) strings: SharedStrings,
    /// The format of each style.
    pub(super) formats: Vec<Format>,
    pub(super) dates: DateSystem,
    /// The workbook asks to be computed when it is opened. Programs that write one store 0 for each formula.
    pub(super) awaits_computing: bool,
}

/// What the value of a cell stands for.
#[derive(Clone, Copy, Default, PartialEq)]
enum Type {
    #[default]
    Number,
    SharedString,
    Truth,
    /// Text of its own, an error such as `#N/A`, or a date in ISO 8601.
    Text,
}

/// The cell that is being read.
#[derive(Default)]
struct OpenCell {
    column: u32,
    value_type: Type,
    style: u32,
    has_formula: bool,
}

struct Reader<'a> {
    shared: &'a Shared,
    allowance: &'a mut Allowance,
    grid: Grid,
    /// The number of the row that is being read, or that was read last.
    line: u32,
    is_in_row: bool,
    /// The column of a cell that does not name its own.
    next_column: u32,
    cell: OpenCell,
    value: String,
    is_in_value: bool,
    runs: Runs,
    /// Whether some formula has a result other than 0; and whether some has none at all.
    has_results: bool,
    lacks_results: bool,
    /// The column, the first line and the last of each merged range.
    merges: Vec<[u32; 3]>,
}

/// The column, from 0, and the line of a reference such as `AB12`.
fn place(reference: &str) -> Option<(u32, u32)> {
    let (letters, digits) =
        reference.split_at(reference.find(|at: char| !at.is_ascii_alphabetic())?);
    if !(1..=3).contains(&letters.len()) {
        return None;
    }
    let add = |sum: u32, letter: u8| 26 * sum + u32::from(letter.to_ascii_uppercase() - b'A') + 1;
    Some((letters.bytes().fold(0, add) - 1, digits.parse().ok()?))
}

/// `allowance` is for the text of the cells. The size that the sheet declares is not used.
pub(super) fn read(xml: &str, shared: &Shared, allowance: &mut Allowance) -> Result<Grid, String> {
    let mut reader = Reader {
        shared,
        allowance,
        grid: Grid::default(),
        line: 0,
        is_in_row: false,
        next_column: 0,
        cell: OpenCell::default(),
        value: String::new(),
        is_in_value: false,
        runs: Runs::default(),
        has_results: false,
        lacks_results: false,
        merges: Vec::new(),
    };
    walk(xml, &mut |node| reader.take(&node))?;
    if reader.has_results && !reader.lacks_results {
        // So the zeros are results too.
        reader.grid.change_kind(Kind::Formula, Kind::Text);
    }
    reader.grid.merge_down(reader.merges, reader.allowance)?;
    Ok(reader.grid)
}

impl Reader<'_> {
    fn take(&mut self, node: &Node<'_>) -> Result<(), String> {
        match *node {
            Node::Open("row", row) => self.open_row(row)?,
            Node::Close("row") if self.is_in_row => {
                self.grid.end_row(self.line);
                self.is_in_row = false;
            }
            Node::Open("mergeCell", merge) => self.note_merge(merge),
            _ if !self.is_in_row => {}
            Node::Open("c", cell) => self.open_cell(cell)?,
            Node::Close("c") => self.close_cell()?,
            Node::Open("f", _) => self.cell.has_formula = true,
            Node::Open("v", _) => self.is_in_value = true,
            Node::Close("v") => self.is_in_value = false,
            Node::Text(text) if self.is_in_value => self.value += text,
            _ => self.runs.take(node),
        }
        Ok(())
    }

    fn open_row(&mut self, row: Attributes<'_>) -> Result<(), String> {
        let line = row.number("r").unwrap_or(self.line.saturating_add(1));
        if line <= self.line || self.is_in_row {
            return Err(damaged(format!("its row {line} is out of order")));
        }
        self.line = line;
        self.is_in_row = true;
        self.next_column = 0;
        Ok(())
    }

    fn note_merge(&mut self, merge: Attributes<'_>) {
        if let Some(range) = merge.get("ref")
            && let Some((first, last)) = range.split_once(':')
            && let Some((column, first_line)) = place(first)
            && let Some((_, last_line)) = place(last)
            && first_line < last_line
        {
            self.merges.push([column, first_line, last_line]);
        }
    }

    fn open_cell(&mut self, cell: Attributes<'_>) -> Result<(), String> {
        let column = match cell.get("r") {
            Some(name) => place(&name).ok_or_else(|| damaged(format!("it has a cell {name}")))?.0,
            None => self.next_column,
        };
        let value_type = match cell.get("t").as_deref() {
            None | Some("n") => Type::Number,
            Some("s") => Type::SharedString,
            Some("b") => Type::Truth,
            Some(_) => Type::Text,
        };
        let style = cell.number("s").unwrap_or(0);
        self.cell = OpenCell { column, value_type, style, has_formula: false };
        self.next_column = column + 1;
        self.value.clear();
        Ok(())
    }

    fn close_cell(&mut self) -> Result<(), String> {
        self.runs.finish(&mut self.value);
        let OpenCell { column, value_type, style, has_formula } = std::mem::take(&mut self.cell);
        let value = self.value.trim();
        let mut push = |text: &str, kind: Kind| self.grid.push(column, text, kind, self.allowance);
        match value_type {
            Type::Number if value.is_empty() && has_formula => {
                self.lacks_results = true;
                push("=", Kind::Formula)
            }
            _ if value.is_empty() => Ok(()),
            Type::Text => push(value, Kind::Text),
            Type::Truth => push(if value == "0" { "FALSE" } else { "TRUE" }, Kind::Text),
            Type::SharedString => {
                let text = value.parse().ok().and_then(|index| self.shared.strings.get(index));
                push(text.ok_or_else(|| damaged("a cell's text is missing"))?, Kind::Text)
            }
            Type::Number => {
                let Some(number) = value.parse().ok().filter(|number: &f64| number.is_finite())
                else {
                    return push(value, Kind::Text);
                };
                self.has_results |= has_formula && number != 0.0;
                let format = self.shared.formats.get(style as usize).copied();
                let time = self.shared.dates.text(number, format.unwrap_or(Format::Number));
                let is_stand_in = has_formula && number == 0.0 && self.shared.awaits_computing;
                match time {
                    Some(time) if is_stand_in => push(&time, Kind::Formula),
                    Some(time) => push(&time, Kind::Text),
                    None if is_stand_in => push("0", Kind::Formula),
                    None if format == Some(Format::Percentage) => {
                        push(&number.to_string(), Kind::Percentage)
                    }
                    None => push(&number.to_string(), Kind::Number),
                }
            }
        }
    }
}
