//! `tune`.

use crate::cli::options::TuneOptions;
use crate::cli::program::Program;
use crate::cli::terminal::{print, print_json};
use crate::model::experiment::Experiment;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::text::failure::Fallible;
use crate::tuning::tune::{Workload, tune};

pub(crate) fn tune_command(program: &Program, options: &TuneOptions) -> Fallible {
    let caller = &program.caller;
    let setup = options.setup.spec()?;
    let workload = match options.command.split_first() {
        Some((program, arguments)) => Workload::Command(program, arguments),
        None => {
            let model = program.model(options.setup.model.as_deref())?;
            Workload::Model(Experiment::single(model, &setup, caller)?, setup.seed())
        }
    };
    let inputs = program.files_read(&setup);
    outputs::check(&[(Kind::Plan, Some(&options.plan))], &inputs, caller.is_forced)?;
    let tuning = tune(&workload, options.budget, &options.plan, caller)?;
    if program.wants_json {
        print_json(&tuning.as_json())
    } else {
        print(tuning.text(&options.plan))
    }
}
