//! From the bytes of a file to the table that has its jobs.

use super::candidates::{Candidates, Needs};
use super::conventions::{Conventions, Role};
use super::swf;
use crate::table::document::{Document, Refusal};
use crate::table::rows::Table;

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
        document => document.table(conventions.sheet.as_deref(), &|header| {
            Candidates::new(header, conventions, needs).missing().len()
        }),
    }
}
