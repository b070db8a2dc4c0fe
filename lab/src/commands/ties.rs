//! `ties`.

use crate::failure::Fallible;
use crate::options::TiesOptions;
use crate::output::{print, print_json};
use crate::program::Program;
use crate::ties::TieFindings;

pub(crate) fn ties(program: &Program<'_>, options: &TiesOptions) -> Fallible {
    let found = TieFindings::explore(program, options)?;
    if program.wants_json {
        print_json(&found.as_json())?
    } else {
        print(found.text())?
    }
    found.failure().map_or(Ok(()), Err)
}
