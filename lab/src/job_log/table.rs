//! Finds the header of a job log, and gives the cells below it.

use csv::{ReaderBuilder, StringRecord};

/// How far down the header may be, and how long a line.
const MAX_TITLE_LINES: usize = 200;
const MAX_HEADER_BYTES: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) position: usize,
    pub(super) name: &'static str,
}

pub(super) struct Table<'a> {
    /// The text from the header on.
    body: &'a str,
    pub(super) delimiter: u8,
    pub(super) header_line: u64,
    pub(super) arrival: Column,
    pub(super) service: Column,
    pub(super) units: Option<Column>,
}

pub(super) struct Row<'a> {
    pub(super) line: u64,
    pub(super) arrival: &'a str,
    pub(super) service: &'a str,
    pub(super) units: Option<&'a str>,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// A cell without the spaces, invisible marks and quotes around it.
fn bare(cell: &str) -> &str {
    let cell = cell.trim_matches(|at: char| {
        at.is_whitespace() || matches!(at, '"' | '\u{feff}' | '\u{200b}' | '\u{200e}')
    });
    // Spreadsheets mark text as ="12" or as '12.
    cell.strip_prefix("=\"").unwrap_or(cell).trim_matches('\'')
}

fn plain(cell: &str) -> String {
    cell.chars().filter(|at| at.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The column called `name`, or failing that `name` and "time".
fn column(header: &StringRecord, name: &'static str) -> Result<Option<Column>, String> {
    for spelling in [name.to_owned(), format!("{name}time")] {
        let mut positions =
            (0..header.len()).filter(|&position| plain(&header[position]) == spelling);
        match (positions.next(), positions.next()) {
            (Some(first), Some(second)) => {
                return Err(format!(
                    "columns {} and {} are both called {name}",
                    first + 1,
                    second + 1
                ));
            }
            (Some(position), None) => return Ok(Some(Column { position, name })),
            _ => {}
        }
    }
    Ok(None)
}

impl<'a> Table<'a> {
    pub(super) fn find(text: &'a str) -> Result<Self, String> {
        let (mut body, mut nearest) = (text, None);
        for (header_line, line) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
            for delimiter in b",;\t|".iter().copied().filter(|_| line.len() <= MAX_HEADER_BYTES) {
                let start = &body[..body.floor_char_boundary(MAX_HEADER_BYTES)];
                let Some(Ok(header)) =
                    reader(start, delimiter).records().next().filter(|_| !line.trim().is_empty())
                else {
                    continue;
                };
                let find = |name| {
                    column(&header, name).map_err(|cause| format!("line {header_line}: {cause}"))
                };
                match (find("arrival")?, find("service")?) {
                    (Some(arrival), Some(service)) => {
                        return Ok(Self {
                            body,
                            delimiter,
                            header_line,
                            arrival,
                            service,
                            units: find("units")?,
                        });
                    }
                    (None, None) => {}
                    (arrival, _) => {
                        _ = nearest.get_or_insert((
                            header_line,
                            if arrival.is_some() { "service" } else { "arrival" },
                        ))
                    }
                }
            }
            body = &body[line.len()..];
        }
        Err(match nearest {
            Some((line, missing)) => format!("line {line}: the header has no column {missing}"),
            None if text.trim().is_empty() => "line 1: the file is empty".into(),
            None => "line 1: there is no header with the columns arrival and service, split by commas, semicolons or tabs".into(),
        })
    }

    /// Calls `take` with each row that is neither empty, a comment nor the header.
    pub(super) fn each_row(
        &self,
        mut take: impl FnMut(Row<'_>) -> Result<(), String>,
    ) -> Result<(), String> {
        let (mut reader, mut record, mut width) =
            (reader(self.body, self.delimiter), StringRecord::new(), None);
        let (mut start, mut next_line) = (0, self.header_line);
        let count_lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count() as u64;
        while reader.read_record(&mut record).map_err(|error| error.to_string())? {
            let raw = &self.body.as_bytes()[start..reader.position().byte() as usize];
            let line = next_line + raw.iter().take_while(|&&byte| byte == b'\n').count() as u64;
            (start, next_line) = (start + raw.len(), next_line + count_lines(raw));
            // Such a quote would swallow all rows below it unnoticed.
            if let Some(position) = record.iter().position(|cell| cell.trim_end().contains('\n'))
                && raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
            {
                return Err(format!(
                    "line {line}, column {}: a quote is never closed",
                    position + 1
                ));
            }
            let width = *width.get_or_insert(record.len());
            let cell = |column: &Column| bare(record.get(column.position).unwrap_or_default());
            let is_header = cell(&self.arrival).contains(['a', 'A'])
                && plain(cell(&self.arrival)).starts_with("arrival");
            let is_comment = record[0].starts_with('#') && record.len() < width;
            if is_header || is_comment || record.iter().all(|cell| bare(cell).is_empty()) {
                continue;
            }
            if let Some(extra) =
                (width..record.len()).find(|&position| !bare(&record[position]).is_empty())
            {
                let hint = if self.delimiter == b',' {
                    "; decimal commas need quotes, or semicolons between the cells"
                } else {
                    ""
                };
                return Err(format!(
                    "line {line}, column {}: the row has more cells than the header's {width}{hint}",
                    extra + 1
                ));
            }
            take(Row {
                line,
                arrival: cell(&self.arrival),
                service: cell(&self.service),
                units: self.units.as_ref().map(cell),
            })?;
        }
        Ok(())
    }
}
