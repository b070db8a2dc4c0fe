//! `search`.

use crate::cli::options::{PageOptions, SearchOptions};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::terminal::{print, print_json, printed_warnings};
use crate::report::search::of_search;
use crate::search::find::find_best;
use crate::text::failure::{Failure, Fallible};

pub(crate) fn search(program: &Program, options: &SearchOptions) -> Fallible {
    wind_up_on_signals(&program.caller.interrupt, options.checkpoint.is_some())?;
    let model = program.model(options.setup.model.as_deref())?;
    let PageOptions { report, question } = &options.page;
    find_best(model, &options.spec(model)?, &program.caller)?.conclude(|decision| {
        let reported =
            program.write_report(report.as_deref(), &|| of_search(&decision, question.as_deref()));
        if program.wants_json {
            print_json(&decision.as_json())?;
        } else {
            print(decision.tables() + &decision.caveats.paragraph(printed_warnings()))?;
        }
        decision.caveats.warn(&*program.terminal);
        reported?;
        if decision.is_partial {
            return Err(Failure::Run("interrupted, so the result is partial".into()));
        }
        decision.failure().map_or(Ok(()), Err)
    })
}
