//! `search`.

use crate::cli::options::{PageOptions, SearchOptions};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::terminal::{print, print_json, print_with, printed_warnings};
use crate::report::search::of_search;
use crate::search::decision::Decision;
use crate::search::find::find_best;
use crate::text::failure::{Failure, Fallible};
use crate::text::observer::Observer;

/// Prints the results of the best setting, whose name goes to standard error.
fn print_groups_csv(program: &Program, decision: &Decision) -> Fallible {
    let terminal = &*program.terminal;
    decision.caveats.tell_notes(terminal);
    let Some(best) = decision.best() else {
        terminal.tell(decision.lack());
        return Ok(());
    };
    terminal.tell(&format!("best: {}", best.label));
    match &decision.confirmation {
        Some(findings) => print_with(&|out| findings.write_groups_csv(out)),
        None => Err(Failure::Run(
            "the best setting has had no fresh runs to give results by group".into(),
        )),
    }
}

pub(crate) fn search(program: &Program, options: &SearchOptions) -> Fallible {
    wind_up_on_signals(&program.caller.interrupt, options.checkpoint.is_some())?;
    let model = program.model(options.setup.model.as_deref())?;
    let PageOptions { report, question } = &options.page;
    find_best(model, &options.spec(model)?, &program.caller)?.conclude(|decision| {
        let reported =
            program.write_report(report.as_deref(), &|| of_search(&decision, question.as_deref()));
        if program.wants_json {
            print_json(&decision.as_json())?;
        } else if options.groups.groups_csv {
            print_groups_csv(program, &decision)?;
        } else {
            print(
                decision.tables(options.groups.rows())
                    + &decision.caveats.paragraph(printed_warnings()),
            )?;
        }
        decision.caveats.warn(&*program.terminal);
        reported?;
        if decision.is_partial {
            return Err(Failure::Run("interrupted, so the result is partial".into()));
        }
        decision.failure().map_or(Ok(()), Err)
    })
}
