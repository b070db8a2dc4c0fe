//! Goes through the rows of a table, and has a struct made of each that holds data.

use super::cells::{Column, text_of};
use super::columns::{Columns, labels_of_fields, lack, place};
use super::places::{Name, Places};
use super::problem::Problem;
use super::record::{Build, Record, Scalar, Want};
use super::schema::Schema;
use super::spare::SpareColumns;
use super::stray::{self, Sums, Wording};
use crate::table::date::DateOrder;
use crate::table::document::Document;
use crate::table::layout::Layout;
use crate::table::number::{Decimal, Numbers};
use crate::table::row::Row;
use crate::table::rows::{Header, Table};
use crate::table::unit::Unit;
use crate::words::{cited, counted};

/// The most rows that a table may have.
const MAX_ROWS: usize = 2_000_000;

/// How to read what a table leaves open.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    /// The sheet of a workbook: its name, or its number from 1. Without it, only one may have cells.
    pub sheet: Option<String>,
    /// The word for the model's unit of time.
    pub time_unit: Option<String>,
    /// The decimal mark, for a column that does not show it.
    pub decimal: Option<Decimal>,
    /// The order of dates, for a column that does not show it.
    pub dates: Option<DateOrder>,
}

/// The list to which the structs go.
pub(super) trait Sink {
    /// Makes a struct of `record`, and adds it.
    fn push(&mut self, record: &mut dyn Record) -> Result<(), Problem>;

    /// Keeps only the first `count`.
    fn truncate(&mut self, count: usize);
}

/// The filled cells of one row.
struct Cells<'a, 'r> {
    row: &'a Row<'r>,
    columns: &'a mut [Column],
    /// The index of the column whose cell is being read.
    current: Option<usize>,
    /// The index of the first column that is yet to come.
    next: usize,
    /// For each column, one spelling of its value, if that has several: `3` for `3.0`.
    spellings: Vec<Option<String>>,
}

impl Record for Cells<'_, '_> {
    fn next_field(&mut self) -> Option<&str> {
        self.current = (self.next..self.columns.len())
            .find(|&index| !self.columns[index].is_empty_in(self.row));
        let index = self.current?;
        self.next = index + 1;
        Some(&self.columns[index].field.name)
    }

    fn value(&mut self, want: Want) -> Result<Scalar<'_>, Problem> {
        let index = self.current.ok_or(Problem::Unsupported)?;
        let value = self.columns[index].read(self.row, want)?;
        self.spellings[index] = match (want, value) {
            (Want::Variant(_), Scalar::Text(name)) => Some(name.to_owned()),
            (_, Scalar::Unsigned(number)) => Some(number.to_string()),
            (_, Scalar::Negative(number)) => Some(number.to_string()),
            _ => None,
        };
        Ok(value)
    }
}

/// Some rows of one kind.
#[derive(Default)]
pub(super) struct Lines {
    count: u64,
    first: u64,
}

impl Lines {
    pub(super) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first = line;
        }
        self.count += 1;
    }

    /// Says `what` of the first, if there is one.
    pub(super) fn warning(&self, what: &str) -> Option<String> {
        let more = match self.count {
            0 => return None,
            1 => String::new(),
            count => format!(" (and {})", counted(count - 1, "more line")),
        };
        Some(format!("line {}{more}: {what}", self.first))
    }
}

struct Reader<'a> {
    header: &'a Header,
    schema: &'a Schema,
    columns: Columns,
    sink: &'a mut dyn Sink,
    places: Places,
    sums: Sums,
    totals: Lines,
    /// Rows that are called a total or an average, but do not add up.
    doubtful_totals: Lines,
    /// Remarks with as many cells as a row.
    full_remarks: Lines,
    /// Rows with a quoted cell that looks like further rows.
    swallowing: Lines,
}

/// Reads the table in `bytes` into `sink`. Messages call the file `source`.
pub(super) fn read(
    source: &str,
    bytes: &[u8],
    options: &TableOptions,
    sink: &mut dyn Sink,
) -> Result<Places, String> {
    let build: Build<'_> = &mut |record| sink.push(record);
    let schema = Schema::of(build).map_err(|cause| format!("{source}: {cause}"))?;
    sink.truncate(0);
    let fields = labels_of_fields(&schema);
    let mut table = Document::open(bytes)
        .and_then(|document| {
            document.closest_table(
                options.sheet.as_deref(),
                &|header| lack(&fields, header),
                fields.len(),
            )
        })
        .map_err(|refusal| refusal.message(source))?;
    table.keep_single_column_whole();
    let source = table.place_in(source);
    let places = read_rows(table, &schema, options, sink, &source);
    places.map_err(|cause| format!("{source}, {cause}"))
}

fn read_rows(
    table: Table,
    schema: &Schema,
    options: &TableOptions,
    sink: &mut dyn Sink,
    source: &str,
) -> Result<Places, String> {
    let time_unit = options.time_unit.as_deref().and_then(Unit::of_model);
    let mut columns = Columns::of(schema, &table.header, time_unit)?;
    learn(&table, &mut columns.used, options)?;
    let unused = columns.unused.clone();
    let mut reader = Reader {
        header: &table.header,
        schema,
        sums: Sums::new(columns.used.len()),
        columns,
        sink,
        places: Places::default(),
        totals: Lines::default(),
        doubtful_totals: Lines::default(),
        full_remarks: Lines::default(),
        swallowing: Lines::default(),
    };
    table.try_each_row(|row| reader.take(row))?;
    let mut places = reader.finish(source);
    places.spare = SpareColumns::new(table, unused);
    Ok(places)
}

/// Shows each column all its cells, and refuses a table that is too long before any struct is made.
pub(super) fn learn(
    table: &Table,
    columns: &mut [Column],
    options: &TableOptions,
) -> Result<(), String> {
    let mut count = 0;
    table.try_each_row(|row| {
        count += 1;
        if count > MAX_ROWS {
            return Err(format!("line {}: a table may have at most {MAX_ROWS} rows", row.line));
        }
        if !stray::is_remark(row, &table.header) {
            columns.iter_mut().for_each(|column| column.learn(row));
        }
        Ok(())
    })?;
    let mut whole = Numbers::new(&table.header.layout, None);
    columns.iter().for_each(|column| whole.learn_from(&column.numbers));
    columns.iter_mut().for_each(|column| column.settle(options.decimal, options.dates, &whole));
    Ok(())
}

impl Reader<'_> {
    fn take(&mut self, row: &Row<'_>) -> Result<(), String> {
        let header = self.header;
        // JSON lines are written by programs, which put no remarks or totals among them.
        let may_be_stray = header.layout != Layout::Records;
        stray::check_split(row, header)?;
        if stray::swallows_row(row, header) {
            self.swallowing.add(row.line);
        }
        if may_be_stray && stray::is_remark(row, header) {
            if header.headings.len() > 1 && row.first_filled(header.headings.len() - 1).is_some() {
                self.full_remarks.add(row.line);
            }
            return Ok(());
        }
        if may_be_stray && stray::is_header(row, header) {
            return Ok(());
        }
        if let Layout::Delimited(_) = header.layout
            && let Some(position) = row.first_filled(header.headings.len())
        {
            return Err(header.too_wide(row.line, position));
        }
        let label_position = row.first_filled(0).unwrap_or(0);
        let wording =
            if may_be_stray { Wording::of(row.cell(label_position)) } else { Wording::Other };
        let spellings = vec![None; self.columns.used.len()];
        let mut cells =
            Cells { row, columns: &mut self.columns.used, current: None, next: 0, spellings };
        let made = self.sink.push(&mut cells);
        let Cells { current, spellings, .. } = cells;
        let failed = current.map(|index| &self.columns.used[index]);
        let is_total = wording != Wording::Other
            && match &made {
                Ok(()) => wording != Wording::Average && self.sums.are_in(row, &self.columns.used),
                Err(Problem::Missing(field)) => self.columns.of_field(self.schema, field).is_some(),
                Err(_) => failed.is_some_and(|column| column.position == label_position),
            };
        if is_total {
            self.sink.truncate(self.places.row_count());
            self.sums.pass_total();
            self.totals.add(row.line);
            return Ok(());
        }
        made.map_err(|problem| self.explain(row, &problem, failed))?;
        if matches!(wording, Wording::Total | Wording::Average) {
            self.doubtful_totals.add(row.line);
        }
        self.keep(row, &spellings);
        Ok(())
    }

    fn keep(&mut self, row: &Row<'_>, spellings: &[Option<String>]) {
        self.sums.add(row, &self.columns.used);
        self.places.push_row(row.line);
        for (column, spelling) in self.columns.used.iter().zip(spellings) {
            let written = if column.is_empty_in(row) { "" } else { text_of(row, column.position) };
            self.places.push_cell(spelling.as_deref().unwrap_or(written));
        }
    }

    /// The `problem` has come up in the cell of the column that has `failed`, or else after the last cell.
    fn explain(&self, row: &Row<'_>, problem: &Problem, failed: Option<&Column>) -> String {
        let line = row.line;
        let at = |column: &Column| {
            format!("line {line}, {}", place(column.position, &column.heading.text))
        };
        let text = |column: &Column| cited(text_of(row, column.position));
        match (problem, failed) {
            (Problem::Missing(field), _) => match self.columns.of_field(self.schema, field) {
                Some(column) if row.first_filled(1).is_none() && column.position > 0 => {
                    format!("{}: it is empty. If the line is a remark, begin it with #", at(column))
                }
                Some(column) => format!("{}: it is empty, but the model needs a value", at(column)),
                None => self.columns.missing(self.header, field),
            },
            (Problem::Twice(field), Some(column)) => {
                self.columns.twice(self.schema, self.header, field, column.position)
            }
            (Problem::Cell(cause) | Problem::Ambiguous(cause), Some(column)) => {
                format!("{}: {} {cause}", at(column), text(column))
            }
            (_, Some(column)) => format!("{}: {} is refused: {problem}", at(column), text(column)),
            (_, None) => format!("line {line}: {problem}"),
        }
    }

    fn finish(self, source: &str) -> Places {
        let Self { header, schema, columns, mut places, .. } = self;
        let mut warnings = Vec::from_iter(
            columns.warnings().iter().map(|warning| format!("line {}, {warning}", header.line)),
        );
        warnings.extend(self.totals.warning("it is left out as a row of totals"));
        warnings.extend(self.doubtful_totals.warning(
            "it is called a total or an average, but does not add up, so it is read like any other row",
        ));
        warnings
            .extend(self.full_remarks.warning("it begins with #, so it is left out as a remark"));
        warnings.extend(self.swallowing.warning("a quoted cell holds lines that look like rows"));
        if places.row_count() == 0 {
            warnings.push(format!("line {}: there are no rows below the header", header.line));
        }
        places.warnings = warnings.iter().map(|warning| format!("{source}, {warning}")).collect();
        places.account = format!(
            "read {} from {source}{}",
            counted(places.row_count() as u64, "row"),
            columns.conversions()
        );
        places.absent = columns.absent_names();
        places.source = source.to_owned();
        for field in &schema.fields {
            let column =
                columns.used.iter().position(|column| column.field.identity == field.identity);
            places.names.push(Name { text: field.name.clone(), column });
        }
        places.columns =
            columns.used.into_iter().map(|column| (column.position, column.heading.text)).collect();
        places
    }
}
