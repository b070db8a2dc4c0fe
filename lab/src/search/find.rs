//! Sets a search up, keeps its runs, and hands over what came of it.

use super::decision::Decision;
use super::problem::Problem;
use super::procedure::Procedure;
use super::spec::SearchSpec;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::store::outputs;
use crate::store::outputs::{Checkpointing, Kind};
use crate::store::provenance::this_program;
use crate::store::spared::spared;
use crate::study::ledger::{Ledger, Maker};
use crate::study::resume::take_up_checkpoint;
use crate::study::runner::{Arrangements, Completed, Runner, interrupted_and_kept};
use crate::study::shard::Shard;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::words::counted;
use std::sync::Arc;

pub(crate) fn find_best(
    model: &Arc<Model>,
    spec: &SearchSpec,
    caller: &Caller,
) -> Fallible<Completed<Decision>> {
    let settings = spec.speed.settings()?;
    let (problem, design, experiments) = Problem::new(model, spec, caller)?;
    let checkpoint = spec.checkpoint.as_ref().map(|checkpoint| &checkpoint.path);
    let outputs = [(Kind::Study, checkpoint), (Kind::Page, spec.report.as_ref())];
    let inputs = spared(model, &spec.setup, None, caller);
    outputs::check(&outputs, inputs.iter().chain(&spec.speed.plan), caller.is_forced)?;
    let _lock = spec.checkpoint.as_ref().map(Checkpointing::lock).transpose()?;
    let maker = Maker { program: checkpoint.and_then(|_| this_program()), ..Maker::default() };
    let mut ledger = Ledger::new(design.clone(), Shard::WHOLE, maker);
    if let Some(path) = checkpoint {
        take_up_checkpoint(&mut ledger, path, &experiments, caller)?;
    }
    let with = Arrangements {
        threads: spec.threads,
        settings,
        checkpoint: spec.checkpoint.clone(),
        log: None,
        keeps_curves: true,
    };
    let runner = Runner::new(experiments, ledger, with, caller);
    let budget = problem.budget;
    let mut procedure = Procedure::new(problem, design);
    let Completed { answer, stored, structures } =
        runner.supervise(budget, move |runner| procedure.run(runner).map(|()| procedure))?;

    let ledger = runner.take_ledger();
    let is_kept = checkpoint.is_some() && stored.is_ok();
    let Some(procedure) = answer.filter(|procedure| !(procedure.is_interrupted && is_kept)) else {
        if checkpoint.is_some() {
            return stored.and(Err(interrupted_and_kept(&ledger)));
        }
        let made = counted(ledger.runs.len() as u64, "run");
        return Err(Failure::Run(format!(
            "interrupted after {made}; `--checkpoint` would keep them"
        )));
    };
    if let Some(cause) = procedure.refusal_of_all() {
        return usage(cause);
    }
    Ok(Completed {
        answer: Decision::of(&caller.invocation, &procedure, &ledger),
        stored,
        structures,
    })
}
