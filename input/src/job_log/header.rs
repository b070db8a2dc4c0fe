//! Finds the header of a job log.

use super::conventions::{Conventions, Role, column_option};
use super::flaw::cited;
use super::heading::{Heading, listing, plain};
use super::roles::candidates;
use super::swf;
use super::table::{Layout, Table, bare, reader};

/// How far down the header may be, and how long a line.
const MAX_TITLE_LINES: usize = 200;
const MAX_HEADER_BYTES: usize = 1 << 16;

/// The roles that the header must have, and has not.
fn missing(table: &Table, conventions: &Conventions) -> Vec<Role> {
    let is_given = |role| conventions.name_of(role).is_some();
    let needed = [Role::Arrival, Role::Service, Role::End, Role::Units, Role::Date]
        .into_iter()
        .filter(|&role| {
            is_given(role)
                || role == Role::Arrival
                || (role == Role::Service && !is_given(Role::End))
        });
    needed.filter(|&role| candidates(table, conventions, role).is_empty()).collect()
}

/// The first line that has the needed columns; or else the one that looks most like a header.
fn search(text: &str, conventions: &Conventions) -> Option<Table> {
    let (mut start, mut best) = (0, None);
    for (header_line, line) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
        let body = &text[start..text.floor_char_boundary(start + MAX_HEADER_BYTES)];
        let may_be = line.len() <= MAX_HEADER_BYTES && !line.trim().is_empty();
        for delimiter in b",;\t|".iter().copied().filter(|_| may_be) {
            let Some(Ok(cells)) = reader(body, delimiter).records().next() else { continue };
            let headings = cells.iter().map(|cell| Heading::new(bare(cell))).collect();
            let table =
                Table { layout: Layout::Delimited(delimiter), start, header_line, headings };
            let lack = missing(&table, conventions).len();
            if lack == 0 {
                return Some(table);
            }
            let words = table.headings.iter().filter(|it| it.stem.starts_with(char::is_alphabetic));
            let merit = (cells.len() > 1, std::cmp::Reverse(lack), words.count());
            if best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, table));
            }
        }
        start += line.len();
    }
    best.map(|(_, table)| table)
}

/// Says which columns are missing, which there are, and how to name one.
fn refusal(table: &Table, conventions: &Conventions, lack: &[Role]) -> String {
    let guess = |role: Role| {
        let clues: &[&str] = match role {
            Role::Arrival => &[
                "arriv",
                "start",
                "submit",
                "begin",
                "entry",
                "creat",
                "timestamp",
                "time",
                "date",
            ],
            Role::Service => &[
                "serv", "duration", "length", "elapsed", "runtime", "handl", "talk", "seconds",
                "minutes",
            ],
            Role::End => &["complet", "finish", "depart", "exit", "stop", "close", "end"],
            Role::Units | Role::Date => &[],
        };
        let has = |clue: &&str| table.headings.iter().find(|it| plain(&it.text).contains(clue));
        clues.iter().find_map(has).map(|it| column_option(role, &it.text))
    };
    let option = |&role: &Role| {
        let end = || guess(Role::End).filter(|_| role == Role::Service);
        guess(role).or_else(end).unwrap_or_else(|| column_option(role, "NAME"))
    };
    let name = |&role: &Role| conventions.name_of(role).map_or_else(|| role.to_string(), cited);
    let end = if lack.contains(&Role::Service) {
        ". `--column end=NAME` gives the service as the end less the arrival"
    } else {
        ""
    };
    format!(
        "line {}: the header has no column {}\n  {}\n  Say which to use, as in `{}`{end}",
        table.header_line,
        Vec::from_iter(lack.iter().map(name)).join(" or "),
        listing(&table.headings),
        Vec::from_iter(lack.iter().map(option)).join(" "),
    )
}

pub(super) fn find(source: &str, text: &str, conventions: &Conventions) -> Result<Table, String> {
    if conventions.name_of(Role::Service).and(conventions.name_of(Role::End)).is_some() {
        return Err("give a column for the service or one for the end, not both".into());
    }
    let table = swf::recognise(source, text).or_else(|| search(text, conventions));
    let table = table.ok_or(if text.trim().is_empty() {
        "line 1: the file is empty"
    } else {
        "line 1: there is no header of at most 64 KiB in the first 200 lines"
    })?;
    match &missing(&table, conventions)[..] {
        [] => Ok(table),
        _ if table.headings.len() == 1 => Err(format!(
            "line {}: there is no header with the columns arrival and service, split by commas, semicolons, tabs or bars\n  {}",
            table.header_line,
            listing(&table.headings)
        )),
        lack => Err(refusal(&table, conventions, lack)),
    }
}
