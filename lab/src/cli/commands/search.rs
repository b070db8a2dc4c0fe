//! `search`.

use crate::cli::options::SearchOptions;
use crate::cli::signals::flag_on;
use crate::model::program::Program;
use crate::report::search::of_search;
use crate::text::failure::{Failure, Fallible};
use crate::text::output::{print, print_json};
use signal_hook::consts::{SIGINT, SIGTERM};

pub(crate) fn search(program: &Program<'_>, options: &SearchOptions) -> Fallible {
    let is_interrupted = flag_on(&[SIGINT, SIGTERM])?;
    crate::search::conduct::conduct(program, options, &is_interrupted, |decision| {
        let reported = options.page.write(|question| of_search(&decision, question));
        if program.wants_json {
            print_json(&decision.as_json())?;
        } else {
            print(decision.text())?;
        }
        decision.caveats.tell();
        reported?;
        if decision.is_partial {
            return Err(Failure::Run("interrupted, so the result is partial".into()));
        }
        decision.failure().map_or(Ok(()), Err)
    })
}
