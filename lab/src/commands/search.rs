//! `search`.

use crate::failure::{Failure, Fallible};
use crate::options::SearchOptions;
use crate::output::{print, print_json};
use crate::program::Program;
use crate::signals::flag_on;
use crate::{report, search};
use signal_hook::consts::{SIGINT, SIGTERM};

pub(crate) fn search(program: &Program<'_>, options: &SearchOptions) -> Fallible {
    let is_interrupted = flag_on(&[SIGINT, SIGTERM])?;
    search::conduct(program, options, &is_interrupted, |decision| {
        let reported = options.page.write(|question| report::of_search(&decision, question));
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
