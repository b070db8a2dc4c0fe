//! The numbers in one column of a table, which a user names at run time.

use super::cells::{Column, text_of};
use super::columns::{both_fit, no_column, place};
use super::label::{Label, Measure};
use super::problem::Problem;
use super::reader::{Lines, TableOptions, learn};
use super::record::Want;
use super::schema::Field;
use super::stray::{self, Wording};
use crate::job_log::conventions::Conventions;
use crate::table::date::shape;
use crate::table::document::Document;
use crate::table::heading::{Heading, called, plain};
use crate::table::layout::Layout;
use crate::table::row::{Row, is_figure};
use crate::table::rows::{Header, Table};
use crate::table::selection::Selection;
use crate::table::unit::Unit;
use crate::words::{cited, counted};

/// What a spreadsheet's user writes beside a statistic of the rows above.
const STATISTICS: [&str; 9] =
    ["mean", "median", "min", "max", "minimum", "maximum", "count", "stdev", "stddev"];

/// The numbers in a column.
#[derive(Clone, Debug)]
pub struct Values {
    /// In the order of the file. There is at least one.
    pub numbers: Vec<f64>,
    /// The line of each.
    pub lines: Vec<u64>,
    /// Their unit, if the heading or the cells show that they are spans of time.
    pub unit: Option<Unit>,
    /// The heading of the column.
    pub heading: String,
    /// Which column was read, and how many cells.
    pub account: String,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

/// One cell that has been read.
struct Entry {
    number: f64,
    unit: Option<Unit>,
    line: u64,
    /// Its row begins with one of the [`STATISTICS`].
    is_called_statistic: bool,
}

struct Reader<'a> {
    header: &'a Header,
    column: Column,
    selection: &'a Selection,
    skips_bad_rows: bool,
    entries: Vec<Entry>,
    /// The sum of the entries since the last total, and of all.
    sums: [f64; 2],
    empty: Lines,
    unreadable: Lines,
    /// What is wrong with the first of those.
    first_fault: Option<String>,
    totals: Lines,
    swallowing: Lines,
}

/// Reads the column called `name`, which may add a unit that its heading lacks. It takes the rows that
/// meet the `conditions`, such as `stay>=0`. Messages call the file `source`.
///
/// # Errors
/// If there is no such column, it has no number, or something in it is wrong or ambiguous.
pub fn read_values(
    source: &str,
    bytes: &[u8],
    name: &str,
    conventions: &Conventions,
    conditions: &[String],
) -> Result<Values, String> {
    let lack = |header: &Header| usize::from(called(&header.headings, name).is_empty());
    let mut table = Document::open(bytes)
        .and_then(|document| document.table(conventions.sheet.as_deref(), &[name], &lack))
        .map_err(|refusal| refusal.message(source))?;
    table.keep_single_column_whole();
    let source = table.place_in(source);
    let selection = Selection::new(&table, conditions, conventions.decimal)
        .map_err(|cause| format!("{source}: {cause}"))?;
    let mut values = read(&table, name, conventions, &selection)
        .map_err(|cause| format!("{source}, {cause}"))?;
    values.account = format!("{source}: {}{}", values.account, selection.clause());
    values.warnings.extend(selection.warnings);
    values.warnings.extend(table.warning_of_sheets());
    values.warnings.iter_mut().for_each(|warning| *warning = format!("{source}, {warning}"));
    Ok(values)
}

fn position_of(header: &Header, name: &str) -> Result<usize, String> {
    let line = header.line;
    let headings = || header.headings.iter().map(|heading| heading.text.as_str());
    match called(&header.headings, name)[..] {
        [position] => Ok(position),
        [] if headings().all(is_figure) => Err(format!(
            "line {line}: there is no header; put a line with {} above the values",
            cited(name)
        )),
        [] => Err(format!("line {line}: {}\n  {}", no_column(name, headings()), header.listing())),
        [first, second, ..] => {
            let places = [first, second].map(|at| place(at, &header.headings[at].text));
            Err(format!("line {line}: {}", both_fit(places, &cited(name))))
        }
    }
}

fn column_of(header: &Header, name: &str) -> Result<Column, String> {
    let position = position_of(header, name)?;
    let mut label = Label::all(header.headings.iter().map(|heading| heading.text.as_str()))
        .swap_remove(position);
    if plain(name) != plain(&label.text)
        && let Some(unit) = Heading::new(name).unit
    {
        label.measure = Measure::Time(unit);
    } else if label.may_be_metres() {
        label.measure = Measure::Remark;
    }
    // Under a heading in per cent, 2 and 2% are both 2.
    let measure =
        if label.measure == Measure::Percent { Measure::Percent } else { Measure::Unstated };
    let field =
        Field { name: name.to_owned(), identity: 0, want: Some(Want::Span), is_option: true };
    Ok(Column::new(position, field, measure, label, &header.layout, None))
}

fn read(
    table: &Table,
    name: &str,
    conventions: &Conventions,
    selection: &Selection,
) -> Result<Values, String> {
    let mut columns = [column_of(&table.header, name)?];
    let options = TableOptions { decimal: conventions.decimal, ..TableOptions::default() };
    learn(table, &mut columns, &options)?;
    let [column] = columns;
    let mut reader = Reader {
        header: &table.header,
        column,
        selection,
        skips_bad_rows: conventions.skip_bad_rows,
        entries: Vec::new(),
        sums: [0.0; 2],
        empty: Lines::default(),
        unreadable: Lines::default(),
        first_fault: None,
        totals: Lines::default(),
        swallowing: Lines::default(),
    };
    table.try_each_row(|row| reader.take(row))?;
    reader.drop_closing_rows();
    reader.entries.retain(|entry| selection.has(entry.line));
    reader.finish()
}

fn is_sum(number: f64, sum: f64) -> bool {
    (number - sum).abs() <= 1e-6 * sum.abs()
}

impl Reader<'_> {
    fn place(&self) -> String {
        place(self.column.position, &self.column.heading.text)
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), String> {
        let header = self.header;
        let line = row.line;
        if let Err(fault) = stray::check_split(row, header) {
            // A stray quote may have swallowed any number of rows.
            return if row.fault().is_some() { self.reject(line, fault) } else { Err(fault) };
        }
        if stray::swallows_row(row, header) {
            self.swallowing.add(line);
        }
        let text = text_of(row, self.column.position);
        let may_be_stray = header.layout != Layout::Records;
        if may_be_stray && (stray::is_remark(row, header) || text == self.column.heading.text) {
            return Ok(());
        }
        if let Layout::Delimited(_) = header.layout
            && let Some(position) = row.first_filled(header.headings.len())
        {
            return self.reject(line, header.too_wide(line, position));
        }
        if self.column.is_empty_in(row) {
            if self.selection.has(line) {
                self.empty.add(line);
            }
            return Ok(());
        }
        let label = if may_be_stray { row.cell(row.first_filled(0).unwrap_or(0)) } else { "" };
        let label = if label.starts_with(char::is_alphabetic) { label } else { "" };
        let quantity = self.column.quantity(row);
        let is_total = match (Wording::of(label), &quantity) {
            (Wording::Other, _) => false,
            (Wording::Maybe, Ok((number, _))) => {
                self.entries.len() > 1 && self.sums.iter().any(|&sum| is_sum(*number, sum))
            }
            _ => true,
        };
        match quantity {
            _ if is_total => {
                self.totals.add(line);
                self.sums[0] = 0.0;
            }
            Ok((number, unit)) => {
                let is_called_statistic = STATISTICS.contains(&plain(label).as_str());
                self.entries.push(Entry { number, unit, line, is_called_statistic });
                self.sums.iter_mut().for_each(|sum| *sum += number);
            }
            Err(_) if self.entries.is_empty() && shape(text, false).has_date() => {
                let advice = "to fit arrivals, give `--column arrival=NAME` in place of `--values`";
                let fault = format!("line {line}, {}: {} is a date", self.place(), cited(text));
                return self.reject(line, format!("{fault}; {advice}"));
            }
            Err(problem) => {
                let fault = format!("line {line}, {}: {} {problem}", self.place(), cited(text));
                return match problem {
                    Problem::Ambiguous(_) if self.selection.has(line) => Err(fault),
                    _ => self.reject(line, fault),
                };
            }
        }
        Ok(())
    }

    fn reject(&mut self, line: u64, fault: String) -> Result<(), String> {
        if !self.selection.has(line) {
            return Ok(());
        }
        if !self.skips_bad_rows {
            let advice = "`--skip-bad-rows` leaves such rows out";
            return Err(format!("{fault}\n  {}\n  {advice}", self.header.listing()));
        }
        self.unreadable.add(line);
        self.first_fault.get_or_insert(fault);
        Ok(())
    }

    /// Leaves out statistics below the data, and a last row that has no label but is the sum of all others.
    fn drop_closing_rows(&mut self) {
        let is_data = |entry: &Entry| !entry.is_called_statistic;
        let mut end = self.entries.iter().take_while(|entry| is_data(entry)).count();
        // Among the data, "Max" is a name.
        if end == 0 || self.entries[end..].iter().any(is_data) {
            end = self.entries.len();
        }
        if let [above @ .., last] = &self.entries[..end]
            && above.iter().all(|entry| 3.0 * entry.number.abs() < last.number)
            && is_sum(last.number, above.iter().map(|entry| entry.number).sum())
            && !above.is_empty()
        {
            end -= 1;
        }
        self.entries.drain(end..).for_each(|entry| self.totals.add(entry.line));
    }

    /// The unit of the heading, or else the one that all cells with a unit have, or else seconds.
    fn unit(&self) -> Option<Unit> {
        let mut units = self.entries.iter().filter_map(|entry| entry.unit);
        let first = units.next()?;
        Some(match self.column.heading.measure {
            Measure::Time(Unit::HHMM) => Unit::MINUTES,
            Measure::Time(unit) if !unit.is_packed() => unit,
            _ if units.all(|unit| unit == first) => first,
            _ => Unit::SECONDS,
        })
    }

    fn finish(self) -> Result<Values, String> {
        let place = self.place();
        if self.entries.is_empty() {
            let fault = self.first_fault.map(|fault| format!("; {fault}")).unwrap_or_default();
            return Err(format!(
                "line {}, {place}: there is no number below it{}{fault}",
                self.header.line,
                self.selection.clause()
            ));
        }
        let unit = self.unit();
        let mut bare = Lines::default();
        let numbers = Vec::from_iter(self.entries.iter().map(|entry| match (entry.unit, unit) {
            (Some(own), Some(unit)) => own.convert(entry.number, unit),
            (None, Some(_)) if entry.number != 0.0 => {
                bare.add(entry.line);
                entry.number
            }
            _ => entry.number,
        }));
        let unit_name = unit.map_or("", |unit| unit.name);
        let warnings = [
            self.empty.warning(&format!("{place} has no value, so the row is left out")),
            self.unreadable.warning("it cannot be read, so it is left out"),
            self.totals.warning("it is left out as a row of totals"),
            self.swallowing.warning("a quoted cell holds lines that look like rows"),
            bare.warning(&format!(
                "the cell has no unit, as others do, so it counts as {unit_name}"
            )),
        ];
        let form =
            if unit.is_some() { format!("as {unit_name}") } else { "as plain numbers".into() };
        Ok(Values {
            account: format!("{} from {place} {form}", counted(numbers.len() as u64, "value")),
            numbers,
            lines: self.entries.iter().map(|entry| entry.line).collect(),
            unit,
            heading: self.column.heading.text,
            warnings: warnings.into_iter().flatten().collect(),
        })
    }
}
