//! The sheets of a workbook, and the parts that they share.

use super::archive::{Archive, damaged};
use super::formats::{self, DateSystem};
use super::sheet::{self, Shared};
use super::strings::SharedStrings;
use super::xml::{Node, walk};
use crate::table::foreign;
use crate::table::grid::Grid;
use crate::table::unpack::Allowance;
use std::borrow::Cow;
use std::collections::HashMap;

/// How many sheets a workbook may have, and how many parts one part may refer to.
const MAX_PARTS: usize = 10_000;

/// Where nearly all writers put the main part.
const USUAL_MAIN_PART: &str = "xl/workbook.xml";

struct Sheet {
    name: String,
    part: String,
}

pub(crate) struct Workbook<'a> {
    archive: Archive<'a>,
    sheets: Vec<Sheet>,
    shared: Shared,
    /// For the text of the cells of all sheets.
    allowance: Allowance,
}

/// A reference from one part to another.
struct Relationship {
    id: String,
    /// The last word of its type, such as `worksheet`.
    kind: String,
    part: String,
}

fn too_many_parts() -> String {
    format!("the workbook has more than {MAX_PARTS} sheets or parts")
}

/// The references of `part`. The empty name stands for the archive itself.
fn relationships(archive: &mut Archive<'_>, part: &str) -> Result<Vec<Relationship>, String> {
    let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
    let mut found = Vec::new();
    walk(&archive.text(&format!("{folder}/_rels/{file}.rels"))?, &mut |node| {
        let Node::Open("Relationship", element) = node else { return Ok(()) };
        if found.len() == MAX_PARTS {
            return Err(too_many_parts());
        }
        let [id, kind, target] =
            ["Id", "Type", "Target"].map(|name| element.get(name).unwrap_or_default());
        let kind = kind.rsplit('/').next().unwrap_or_default().to_owned();
        found.push(Relationship { id: id.into_owned(), kind, part: resolve(folder, &target) });
        Ok(())
    })?;
    Ok(found)
}

/// The name of the part that `target` means from within `folder`.
fn resolve(folder: &str, target: &str) -> String {
    let folder = if target.starts_with('/') { "" } else { folder };
    let mut path = Vec::new();
    // No real name has so many steps.
    for step in folder.split('/').chain(target.split(['/', '\\'])).take(20) {
        match step {
            "" | "." => {}
            ".." => _ = path.pop(),
            name => path.push(&name[..name.floor_char_boundary(200)]),
        }
    }
    path.join("/")
}

/// The part that lists the sheets.
fn main_part(archive: &mut Archive<'_>) -> Result<String, String> {
    if archive.has(USUAL_MAIN_PART) {
        return Ok(USUAL_MAIN_PART.into());
    }
    let all = relationships(archive, "").unwrap_or_default();
    let main = all.into_iter().find(|other| other.kind == "officeDocument").map(|main| main.part);
    main.filter(|part| part.contains("workbook") && part.ends_with(".xml"))
        .ok_or_else(|| foreign::of_archive(&|name| archive.has(name)).into())
}

impl<'a> Workbook<'a> {
    pub(in crate::table) fn open(bytes: Cow<'a, [u8]>) -> Result<Self, String> {
        let mut archive = Archive::open(bytes)?;
        let main = main_part(&mut archive)?;
        archive.check_size()?;
        let parts = relationships(&mut archive, &main)?;
        let mut positions = HashMap::new();
        for (position, part) in parts.iter().enumerate() {
            positions.insert(part.id.clone(), position);
        }
        let mut shared = Shared::default();
        let mut sheets = Vec::new();
        let mut listed = 0;
        walk(&archive.text(&main)?, &mut |node| {
            match node {
                Node::Open("workbookPr", settings) if settings.is_true("date1904") => {
                    shared.dates = DateSystem::From1904;
                }
                Node::Open("calcPr", settings) => {
                    shared.awaits_computing = settings.is_true("fullCalcOnLoad");
                }
                Node::Open("sheet", _) if listed == MAX_PARTS => return Err(too_many_parts()),
                Node::Open("sheet", sheet) => {
                    listed += 1;
                    let id = sheet.get("id").unwrap_or_default();
                    let name = sheet.get("name").unwrap_or_default().into_owned();
                    // Charts have sheets of their own, and modules of macros have no part.
                    match positions.get(&*id).map(|&position| &parts[position]) {
                        Some(found) if found.kind == "worksheet" => {
                            sheets.push(Sheet { name, part: found.part.clone() });
                        }
                        None if !id.is_empty() => return Err(damaged("a sheet is missing")),
                        _ => {}
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        let part_of = |kind: &str| parts.iter().find(|part| part.kind == kind);
        // A writer may refer to a list of texts that it had no need to write.
        if let Some(strings) = part_of("sharedStrings").filter(|found| archive.has(&found.part)) {
            shared.strings = SharedStrings::read(&archive.text(&strings.part)?)?;
        }
        if let Some(styles) = part_of("styles") {
            shared.formats = formats::of_styles(&archive.text(&styles.part)?)?;
        }
        Ok(Self { archive, sheets, shared, allowance: Allowance::full() })
    }

    /// In the order of their tabs, hidden ones included.
    pub(crate) fn sheet_names(&self) -> Vec<&str> {
        self.sheets.iter().map(|sheet| sheet.name.as_str()).collect()
    }

    pub(in crate::table) fn cells(&mut self, index: usize) -> Result<Grid, String> {
        let xml = self.archive.text(&self.sheets[index].part)?;
        sheet::read(&xml, &self.shared, &mut self.allowance)
    }
}
