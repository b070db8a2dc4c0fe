//! From the bytes of a file to the table that has its jobs.

use super::candidates::{Candidates, Needs};
use super::conventions::{Conventions, Role};
use super::swf;
use crate::table::document::{Document, Refusal};
use crate::table::rows::Table;

/// The names of the columns that a plain log must have.
fn needed_columns(conventions: &Conventions, needs: Needs) -> Vec<&str> {
    let mut names = Vec::from_iter(conventions.columns.values().map(String::as_str));
    if !conventions.names(Role::Arrival) {
        names.insert(0, "arrival");
    }
    if needs == Needs::Jobs && !conventions.names(Role::Service) && !conventions.names(Role::End) {
        names.push("service");
    }
    names
}

/// The table may still lack a column. `name` is that of the file.
pub(super) fn table(
    name: &str,
    bytes: &[u8],
    conventions: &Conventions,
    needs: Needs,
) -> Result<Table, Refusal> {
    let document = Document::open(bytes)?;
    if conventions.names(Role::Service)
        && let Some(role) =
            [Role::End, Role::Start].into_iter().find(|&role| conventions.names(role))
    {
        let cause = format!("give a column for the service or one for the {role}, not both");
        return Err(Refusal::Place(cause));
    }
    match document {
        Document::Text(text) if conventions.sheet.is_none() && swf::is_format_of(name, &text) => {
            Ok(Table::spaced(text, &swf::FIELDS))
        }
        document => document.table(
            conventions.sheet.as_deref(),
            &needed_columns(conventions, needs),
            &|header| Candidates::new(header, conventions, needs).missing().len(),
        ),
    }
}
