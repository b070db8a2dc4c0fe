//! `ties`.

use crate::cli::options::TiesOptions;
use crate::cli::program::Program;
use crate::cli::terminal::{print, print_json};
use crate::text::failure::Fallible;
use crate::ties::explore::explore_ties;

pub(crate) fn ties(program: &Program, options: &TiesOptions) -> Fallible {
    let model = program.model(options.setup.model.as_deref())?;
    let found = explore_ties(model, &options.spec()?, &program.caller)?;
    if program.wants_json {
        print_json(&found.as_json())?
    } else {
        print(found.text())?
    }
    found.failure().map_or(Ok(()), Err)
}
