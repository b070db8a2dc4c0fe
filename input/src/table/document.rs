//! From the bytes of a file to one of its tables.

use super::header::{self, Lack};
use super::layout::Layout;
use super::rows::{Body, Header, Table};
use super::workbook::book::Workbook;
use super::{foreign, json_lines, unpack};
use crate::words::{cited, cited_list};

/// How many sheets are searched for the needed columns.
const MAX_SEARCHED_SHEETS: usize = 50;

/// A file that holds one table, or a workbook with a table on each sheet.
pub(crate) enum Document<'a> {
    Text(String),
    Workbook(Box<Workbook<'a>>),
}

/// Why a file gives no table.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// A sentence about the whole file.
    File(String),
    /// A sentence that begins with a place in the file.
    Place(String),
}

impl Refusal {
    /// The whole message, for a file that is called `source`.
    pub(crate) fn message(&self, source: &str) -> String {
        match self {
            Self::File(cause) => format!("{source}: {cause}"),
            Self::Place(cause) => format!("{source}, {cause}"),
        }
    }
}

impl<'a> Document<'a> {
    /// Tells the format by the content.
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, Refusal> {
        let bytes = unpack::without_gzip(bytes).map_err(Refusal::File)?;
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
            let workbook = Workbook::open(bytes).map_err(Refusal::File)?;
            return Ok(Self::Workbook(Box::new(workbook)));
        }
        if let Some(cause) = foreign::of_bytes(&bytes) {
            return Err(Refusal::File(cause));
        }
        let text = chainsim_files::decode(&bytes);
        text.map(Self::Text).map_err(|cause| Refusal::File(cause.to_string()))
    }

    /// The table whose header lacks nothing. If there is none, the likeliest one, so that the caller can
    /// say what it lacks. Without a `sheet`, only one sheet of a workbook may come into question.
    pub(crate) fn table(self, sheet: Option<&str>, lack: Lack<'_>) -> Result<Table, Refusal> {
        match (self, sheet) {
            (Self::Text(text), None) => text_table(text, lack),
            (Self::Text(_), Some(_)) => Err(Refusal::File(
                "it is no workbook, so it has no sheets; leave `--sheet` out".into(),
            )),
            (Self::Workbook(mut workbook), Some(name)) => named_sheet(&mut workbook, name, lack),
            (Self::Workbook(mut workbook), None) => only_sheet(&mut workbook, lack),
        }
    }
}

fn text_table(text: String, lack: Lack<'_>) -> Result<Table, Refusal> {
    if json_lines::is_format_of(&text) {
        let (keys, grid) = json_lines::read(&text).map_err(Refusal::File)?;
        let keys = Vec::from_iter(keys.iter().map(String::as_str));
        let header = Header::unwritten(Layout::Records, &keys);
        let is_nested = keys.iter().all(|key| key.contains('.'));
        if grid.row_count() == 1 && lack(&header) > 0 && (is_nested || text.contains('[')) {
            return Err(Refusal::File(foreign::JSON_DOCUMENT.into()));
        }
        return Ok(Table::new(header, Body::Grid(grid)));
    }
    let header = header::in_text(&text, lack);
    if !header.as_ref().is_ok_and(|header| lack(header) == 0)
        && let Some(cause) = foreign::of_text(&text)
    {
        return Err(Refusal::File(cause.into()));
    }
    Ok(Table::new(header.map_err(Refusal::Place)?, Body::Text(text)))
}

/// The table on the sheet at `index`. `None` if the sheet has no cells.
fn sheet_table(
    workbook: &mut Workbook<'_>,
    index: usize,
    lack: Lack<'_>,
) -> Result<Option<Table>, Refusal> {
    let name = workbook.sheet_names()[index].to_owned();
    let of_sheet = |cause: String| Refusal::Place(format!("sheet {}: {cause}", cited(&name)));
    let grid = workbook.cells(index).map_err(of_sheet)?;
    let Some(header) = header::in_sheet(&grid, lack) else { return Ok(None) };
    let mut table = Table::new(header, Body::Grid(grid));
    table.sheet = Some(name);
    Ok(Some(table))
}

fn named_sheet(workbook: &mut Workbook<'_>, name: &str, lack: Lack<'_>) -> Result<Table, Refusal> {
    let names = workbook.sheet_names();
    let folded = |name: &str| name.trim().to_lowercase();
    let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
    let index = (names.iter().position(|&other| other == name))
        .or_else(|| names.iter().position(|other| folded(other) == folded(name)))
        .or_else(by_number);
    let Some(index) = index else {
        let sheets = cited_list(&names);
        return Err(Refusal::File(format!(
            "it has no sheet {}\n  The sheets are {sheets}",
            cited(name)
        )));
    };
    let is_empty = format!("its sheet {} is empty", cited(names[index]));
    sheet_table(workbook, index, lack)?.ok_or(Refusal::File(is_empty))
}

/// The only sheet that has cells, or else the only one that has the needed columns.
fn only_sheet(workbook: &mut Workbook<'_>, lack: Lack<'_>) -> Result<Table, Refusal> {
    let choose = |cause: &str, names: &[&str]| {
        let names = cited_list(names);
        Refusal::File(format!("{cause}: {names}\n  Say which to read with `--sheet NAME`"))
    };
    let count = workbook.sheet_names().len();
    if count > MAX_SEARCHED_SHEETS {
        return Err(choose("it has many sheets", &workbook.sheet_names()));
    }
    let mut filled = Vec::new();
    let mut fitting = Vec::new();
    let mut chosen = None;
    for index in 0..count {
        let Some(table) = sheet_table(workbook, index, lack)? else { continue };
        let fits = lack(&table.header) == 0;
        filled.push(index);
        if fits {
            fitting.push(index);
        }
        if fits || chosen.is_none() {
            chosen = Some(table);
        }
    }
    let names = workbook.sheet_names();
    let named = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&index| names[index]));
    let mut table = chosen.ok_or_else(|| Refusal::File("the workbook is empty".into()))?;
    if fitting.len() > 1 {
        return Err(choose("several sheets have the columns", &named(&fitting)));
    }
    if fitting.is_empty() && filled.len() > 1 {
        return Err(choose("it has several sheets, and none has all the columns", &named(&filled)));
    }
    table.sheets_passed_over = filled.len() as u64 - 1;
    Ok(table)
}
