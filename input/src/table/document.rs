//! From the bytes of a file to one of its tables.

use super::grid::Grid;
use super::header::{self, Lack};
use super::json_lines::Infinity;
use super::layout::Layout;
use super::rows::{Body, Header, Table};
use super::workbook::book::Workbook;
use super::{foreign, json_lines, unpack};
use crate::words::{cited, cited_list};
use std::cell::Cell;

/// How many sheets are searched for the needed columns.
const MAX_SEARCHED_SHEETS: usize = 50;

/// A refusal lists the columns of so many sheets.
const MAX_LISTED_SHEETS: usize = 8;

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
    /// say what it lacks. Without a `sheet`, only one sheet of a workbook may come into question. A
    /// refusal for want of such a sheet names the `needed` columns.
    pub(crate) fn table(
        self,
        sheet: Option<&str>,
        needed: &[&str],
        lack: Lack<'_>,
    ) -> Result<Table, Refusal> {
        match (self, sheet) {
            (Self::Text(text), None) => text_table(text, lack, Infinity::Empty),
            (Self::Text(_), Some(_)) => Err(Refusal::File(
                "it is no workbook, so it has no sheets; leave `--sheet` out".into(),
            )),
            (Self::Workbook(mut workbook), Some(name)) => named_sheet(&mut workbook, name, lack),
            (Self::Workbook(mut workbook), None) => only_sheet(&mut workbook, needed, lack),
        }
    }

    /// The table below the first line that lacks least of the `wanted` columns, some of which it need
    /// not have. Without a `sheet`, only one sheet of a workbook may have cells.
    pub(crate) fn closest_table(
        self,
        sheet: Option<&str>,
        lack: Lack<'_>,
        wanted: usize,
    ) -> Result<Table, Refusal> {
        match (self, sheet) {
            (Self::Text(text), None) => {
                let excused = if json_lines::is_format_of(&text) {
                    wanted.saturating_sub(1)
                } else if foreign::of_text(&text).is_some() {
                    // A JSON array, split at its commas, may seem to have some of the columns.
                    0
                } else {
                    least_lack(lack, wanted, &|lack| _ = header::in_text(&text, lack))
                };
                text_table(text, &|header| lack(header).saturating_sub(excused), Infinity::Text)
            }
            (Self::Text(_), Some(_)) => {
                Err(Refusal::File("it is no workbook, so it has no sheets".into()))
            }
            (Self::Workbook(mut workbook), sheet) => {
                let (index, grid) = match sheet {
                    Some(name) => {
                        let index = sheet_index(&workbook, name)?;
                        (index, sheet_cells(&mut workbook, index)?)
                    }
                    None => only_filled_sheet(&mut workbook)?,
                };
                let excused = least_lack(lack, wanted, &|lack| _ = header::in_sheet(&grid, lack));
                let table = grid_table(&workbook, index, grid, &|header| {
                    lack(header).saturating_sub(excused)
                });
                table.ok_or_else(|| empty_sheet(&workbook, index))
            }
        }
    }
}

/// The names of the sheets, if `bytes` are a workbook.
///
/// # Errors
/// If they are in no format that is read. The message calls the file `source`.
pub fn sheet_names(source: &str, bytes: &[u8]) -> Result<Option<Vec<String>>, String> {
    Ok(match Document::open(bytes).map_err(|refusal| refusal.message(source))? {
        Document::Text(_) => None,
        Document::Workbook(workbook) => {
            Some(workbook.sheet_names().into_iter().map(str::to_owned).collect())
        }
    })
}

/// The least that any line lacks in a `search` for the header; or 0, if all lack all `wanted` columns.
fn least_lack(lack: Lack<'_>, wanted: usize, search: &dyn Fn(Lack<'_>)) -> usize {
    let least = Cell::new(wanted);
    search(&|header| {
        let lacking = lack(header);
        least.set(least.get().min(lacking));
        lacking
    });
    if least.get() == wanted { 0 } else { least.get() }
}

fn text_table(text: String, lack: Lack<'_>, infinity: Infinity) -> Result<Table, Refusal> {
    if json_lines::is_format_of(&text) {
        let (keys, grid) = json_lines::read(&text, infinity).map_err(Refusal::File)?;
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
    let grid = sheet_cells(workbook, index)?;
    Ok(grid_table(workbook, index, grid, lack))
}

fn sheet_cells(workbook: &mut Workbook<'_>, index: usize) -> Result<Grid, Refusal> {
    let name = cited(workbook.sheet_names()[index]);
    workbook.cells(index).map_err(|cause| Refusal::Place(format!("sheet {name}: {cause}")))
}

/// The table in the `grid` of the sheet at `index`. `None` if it has no cells.
fn grid_table(workbook: &Workbook<'_>, index: usize, grid: Grid, lack: Lack<'_>) -> Option<Table> {
    let mut table = Table::new(header::in_sheet(&grid, lack)?, Body::Grid(grid));
    table.sheet = Some(workbook.sheet_names()[index].to_owned());
    Some(table)
}

fn empty_sheet(workbook: &Workbook<'_>, index: usize) -> Refusal {
    Refusal::File(format!("its sheet {} is empty", cited(workbook.sheet_names()[index])))
}

fn named_sheet(workbook: &mut Workbook<'_>, name: &str, lack: Lack<'_>) -> Result<Table, Refusal> {
    let index = sheet_index(workbook, name)?;
    sheet_table(workbook, index, lack)?.ok_or_else(|| empty_sheet(workbook, index))
}

/// The index and the cells of the only sheet that has any.
fn only_filled_sheet(workbook: &mut Workbook<'_>) -> Result<(usize, Grid), Refusal> {
    let count = workbook.sheet_names().len();
    let mut filled = None;
    for index in 0..count {
        let grid = sheet_cells(workbook, index)?;
        if count > MAX_SEARCHED_SHEETS
            || (grid.row_count() > 0 && filled.replace((index, grid)).is_some())
        {
            let names = cited_list(&workbook.sheet_names());
            return Err(Refusal::File(format!(
                "it has several sheets: {names}\n  Say which to read, as in `--table NAME=FILE#SHEET`"
            )));
        }
    }
    filled.ok_or_else(|| Refusal::File("the workbook is empty".into()))
}

/// The sheet that has `name`, or else that number from 1.
fn sheet_index(workbook: &Workbook<'_>, name: &str) -> Result<usize, Refusal> {
    let names = workbook.sheet_names();
    let folded = |name: &str| name.trim().to_lowercase();
    let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
    let index = (names.iter().position(|&other| other == name))
        .or_else(|| names.iter().position(|other| folded(other) == folded(name)))
        .or_else(by_number);
    index.ok_or_else(|| {
        let sheets = cited_list(&names);
        Refusal::File(format!("it has no sheet {}\n  The sheets are {sheets}", cited(name)))
    })
}

/// The only sheet that has cells, or else the only one that has the needed columns.
fn only_sheet(
    workbook: &mut Workbook<'_>,
    needed: &[&str],
    lack: Lack<'_>,
) -> Result<Table, Refusal> {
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
    let mut listings = String::new();
    for index in 0..count {
        let Some(table) = sheet_table(workbook, index, lack)? else { continue };
        let fits = lack(&table.header) == 0;
        filled.push(index);
        if filled.len() <= MAX_LISTED_SHEETS {
            let headings = table.header.headings.iter().map(|heading| heading.text.as_str());
            let sheet = cited(workbook.sheet_names()[index]);
            listings +=
                &format!("\n  The sheet {sheet} has {}", cited_list(&Vec::from_iter(headings)));
        }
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
        return Err(Refusal::File(format!(
            "it has the sheets {}, and none has all the columns that are needed: {}{listings}\n  Say which to read with `--sheet NAME`, to get advice on its columns",
            cited_list(&named(&filled)),
            cited_list(needed)
        )));
    }
    table.sheets_passed_over = filled.len() as u64 - 1;
    Ok(table)
}
