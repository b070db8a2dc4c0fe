//! Finds the file or the sheet of each table.

use crate::text::failure::{Fallible, bad_file, usage};
use chainsim_input::{MAX_BYTES, cited_list, plain, sheet_names};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The endings of the files in a folder that may be tables. Any of them may be followed by `.gz`.
const ENDINGS: [&str; 11] =
    ["", "csv", "tsv", "tab", "psv", "txt", "dat", "jsonl", "ndjson", "xlsx", "xlsm"];

/// These count only where there is no other file. Most are then refused, with advice on converting them.
const FOREIGN_ENDINGS: [&str; 5] = ["json", "xls", "xlsb", "ods", "parquet"];

/// A file, and perhaps a sheet in it.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) path: PathBuf,
    pub(crate) sheet: Option<String>,
}

impl Location {
    /// Reads `FILE` or `FILE#SHEET`. The name of either may itself have a `#`.
    pub(crate) fn parse(whole: PathBuf) -> Self {
        let text = whole.to_str().filter(|_| !whole.exists()).unwrap_or_default();
        let mut splits = text.match_indices('#').map(|(at, _)| (&text[..at], &text[at + 1..]));
        match splits.find(|(path, _)| Path::new(path).is_file()) {
            Some((path, sheet)) => Self { path: path.into(), sheet: Some(sheet.to_owned()) },
            None => Self { path: whole, sheet: None },
        }
    }
}

/// Where the user says that the tables are.
#[derive(Clone, Debug, Default)]
pub(crate) struct TableChoice {
    /// A folder or a workbook.
    pub(crate) place: Option<PathBuf>,
    /// Single tables by their names. These go over the place, the later over the earlier.
    pub(crate) singles: Vec<(String, Location)>,
}

impl TableChoice {
    pub(crate) fn is_empty(&self) -> bool {
        self.place.is_none() && self.singles.is_empty()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.place.iter().chain(self.singles.iter().map(|(_, location)| &location.path))
    }

    /// The options that make this choice again.
    pub(crate) fn words(&self) -> Vec<String> {
        let place = self.place.iter().map(|path| format!("--tables={}", path.display()));
        let single = |(name, Location { path, sheet }): &(String, Location)| {
            let sheet = sheet.as_ref().map(|sheet| format!("#{sheet}")).unwrap_or_default();
            format!("--table={name}={}{sheet}", path.display())
        };
        place.chain(self.singles.iter().map(single)).collect()
    }
}

/// A file that has been read.
#[derive(Debug)]
pub(crate) struct Content {
    pub(crate) bytes: Vec<u8>,
    pub(crate) checksum: u32,
    /// `None` unless it is a workbook.
    sheets: Option<Vec<String>>,
}

/// Reads each file once, however many tables it holds.
#[derive(Default)]
pub(crate) struct Files(HashMap<PathBuf, Arc<Content>>);

fn listing(names: &[String]) -> String {
    if names.is_empty() {
        return "nothing".into();
    }
    cited_list(&Vec::from_iter(names.iter().map(String::as_str)))
}

/// Those of the `names` that are `name`, but for letter case, spaces and signs.
fn alike(names: &[String], name: &str) -> Vec<String> {
    names.iter().filter(|other| plain(other) == plain(name)).cloned().collect()
}

/// The one that is `found` for the table `name`, among `all` files or sheets in `place`.
fn only(
    found: &[String],
    name: &str,
    kind: &str,
    all: &[String],
    place: &Path,
) -> Fallible<String> {
    let option = if kind == "sheet" { "FILE#SHEET" } else { "FILE" };
    let cause = match found {
        [one] => return Ok(one.clone()),
        [] => format!("it has no {kind} for the table {name:?}\n  It has {}", listing(all)),
        several => format!("several {kind}s could be the table {name:?}: {}", listing(several)),
    };
    Err(bad_file(place, format!("{cause}\n  `--table {name}={option}` says which to read")))
}

/// The names of the files in `folder`, in order.
fn file_names(folder: &Path) -> Fallible<Vec<String>> {
    let mut all = Vec::new();
    for entry in folder.read_dir().map_err(|cause| bad_file(folder, cause))? {
        let entry = entry.map_err(|cause| bad_file(folder, cause))?;
        let file = entry.file_name().to_string_lossy().into_owned();
        // Spreadsheets and file managers leave such files beside those that they open.
        if !file.starts_with(['.', '~']) && entry.path().is_file() {
            all.push(file);
        }
    }
    all.sort();
    Ok(all)
}

/// Those of `all` files in a folder that could be the table `name`.
fn candidates(all: &[String], name: &str) -> Vec<String> {
    let ending_in = |endings: &[&str]| {
        let fits = |file: &&String| {
            let file = file.to_lowercase();
            let file = file.strip_suffix(".gz").unwrap_or(&file);
            let (stem, ending) = file.rsplit_once('.').unwrap_or((file, ""));
            plain(stem) == plain(name) && endings.contains(&ending)
        };
        Vec::from_iter(all.iter().filter(fits).cloned())
    };
    let found = ending_in(&ENDINGS);
    if found.is_empty() { ending_in(&FOREIGN_ENDINGS) } else { found }
}

/// The files that could hold the table `name` in `place`, which is a folder or a workbook.
pub(crate) fn files_in(place: &Path, name: &str) -> Vec<PathBuf> {
    let Ok(all) = file_names(place) else { return vec![place.to_owned()] };
    candidates(&all, name).iter().map(|file| place.join(file)).collect()
}

fn in_folder(folder: &Path, name: &str) -> Fallible<Location> {
    let all = file_names(folder)?;
    let found = candidates(&all, name);
    Ok(Location { path: folder.join(only(&found, name, "file", &all, folder)?), sheet: None })
}

impl Files {
    fn read(&mut self, path: &Path) -> Fallible<Arc<Content>> {
        if let Some(content) = self.0.get(path) {
            return Ok(content.clone());
        }
        let bytes = chainsim_files::read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        let sheets = sheet_names(&path.display().to_string(), &bytes).or_else(usage)?;
        let content = Arc::new(Content { checksum: crc32fast::hash(&bytes), bytes, sheets });
        self.0.insert(path.to_owned(), content.clone());
        Ok(content)
    }

    /// Where the table `name` is in `place`, which is a folder or a workbook.
    pub(crate) fn find(&mut self, place: &Path, name: &str) -> Fallible<Location> {
        if place.is_dir() {
            return in_folder(place, name);
        }
        let content = self.read(place)?;
        let Some(sheets) = &content.sheets else {
            let advice = "`--table NAME=FILE` gives the file of one table";
            return Err(bad_file(
                place,
                format!("it is neither a folder nor a workbook; {advice}"),
            ));
        };
        let sheet = only(&alike(sheets, name), name, "sheet", sheets, place)?;
        Ok(Location { path: place.to_owned(), sheet: Some(sheet) })
    }

    /// Reads the file of the table `name`. A workbook's sheet of that name is taken, unless another is named.
    pub(crate) fn open(
        &mut self,
        mut location: Location,
        name: &str,
    ) -> Fallible<(Location, Arc<Content>)> {
        let content = self.read(&location.path)?;
        if let Some(sheets) = &content.sheets {
            // Stored work knows a sheet by its own name, however the user has called it.
            let given = location.sheet.as_deref();
            let numbered = || sheets.get(given?.parse::<usize>().ok()?.checked_sub(1)?).cloned();
            let own = match &alike(sheets, given.unwrap_or(name))[..] {
                [sheet] => Some(sheet.clone()),
                [] => numbered(),
                _ => None,
            };
            location.sheet = own.or(location.sheet);
        }
        Ok((location, content))
    }
}
