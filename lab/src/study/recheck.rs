//! Checks the checkpoint of a screen against the model. Its runs have values of their own and keep one
//! result, so they are repeated as a screen makes them.

use super::design::Design;
use super::finished::{Finished, SharedNames};
use super::job::Setback;
use super::ledger::Ledger;
use super::narrowing::Narrowing;
use super::provenance::{BUDGET, MAX_REPEATS};
use super::runs::RunId;
use super::simulator::Simulator;
use crate::model::caller::Caller;
use crate::model::experiment::Experiment;
use crate::store::provenance::is_this_program;
use crate::text::failure::{Fallible, bad_file};
use chainsim_selector::Settings;
use std::path::Path;
use std::time::Instant;

/// How the run `id` now differs from the `stored` one, if it does.
fn difference(
    simulator: &Simulator,
    id: RunId,
    stored: &Finished,
    caller: &Caller,
) -> Option<String> {
    let mut look_up = || !caller.is_interrupted();
    let survey = simulator.survey();
    let made = survey.over(|| {
        let prepared = simulator.prepare(id, &mut look_up)?;
        simulator.finish(id, prepared, None, &survey, &mut look_up)
    });
    let mut ended = match made {
        Ok(made) => made.ended,
        // No run will be added, and the file stays unchecked.
        Err(Setback::Interrupted) => return None,
        Err(
            Setback::Failed(cause)
            | Setback::Crashed(cause)
            | Setback::Refused(cause)
            | Setback::BadInput(cause),
        ) => return Some(format!("it now fails: {cause}")),
    };
    Narrowing::new(simulator.design.screened_result()?, true).apply(&mut ended);
    let again = Finished::of(ended, &mut SharedNames::default());
    stored.standing().difference(&again.standing())
}

/// Fails unless the `experiments` of the `design` give the runs that are `stored` at `path`.
pub(super) fn of_screen(
    stored: &Ledger,
    path: &Path,
    design: &Design,
    experiments: &[Experiment],
    caller: &Caller,
) -> Fallible {
    if is_this_program(stored.maker.program) {
        return Ok(());
    }
    let file = path.display();
    caller
        .observer
        .tell(&format!("another program made {file}, so some of its runs are repeated as a check"));
    let simulator = Simulator {
        design: design.clone(),
        experiments: experiments.to_vec(),
        settings: Settings::default(),
        keeps_curves: false,
    };
    let start = Instant::now();
    for (id, finished) in stored.finished().take(MAX_REPEATS) {
        if let Some(difference) = difference(&simulator, id, finished, caller) {
            let cause = format!(
                "the model has changed since it was written: when a run is repeated, {difference}"
            );
            return Err(bad_file(path, cause));
        }
        if start.elapsed() > BUDGET {
            break;
        }
    }
    Ok(())
}
