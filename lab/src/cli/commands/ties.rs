//! `ties`.

use crate::cli::options::TiesOptions;
use crate::model::program::Program;
use crate::text::failure::Fallible;
use crate::text::output::{print, print_json};
use crate::ties::explore::TieFindings;

pub(crate) fn ties(program: &Program<'_>, options: &TiesOptions) -> Fallible {
    let found = TieFindings::explore(program, options)?;
    if program.wants_json {
        print_json(&found.as_json())?
    } else {
        print(found.text())?
    }
    found.failure().map_or(Ok(()), Err)
}
