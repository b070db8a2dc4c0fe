//! Sets a search up, and hands over what came of it.

use super::decision::Decision;
use super::problem::Problem;
use super::procedure::Procedure;
use super::spec::SearchSpec;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::study::adaptive::AdaptiveWork;
use crate::study::runner::{Arrangements, Completed};
use crate::text::failure::{Fallible, usage};
use std::sync::Arc;

pub(crate) fn find_best(
    model: &Arc<Model>,
    spec: &SearchSpec,
    caller: &Caller,
) -> Fallible<Completed<Decision>> {
    let arrangements = Arrangements {
        threads: spec.threads,
        settings: spec.speed.settings()?,
        checkpoint: spec.checkpoint.clone(),
        log: None,
        keeps_curves: true,
    };
    let (problem, design, experiments) = Problem::new(model, spec, caller)?;
    let procedure = Procedure::new(problem, design.clone());
    let SearchSpec { setup, speed, report, .. } = spec;
    let work =
        AdaptiveWork { design, experiments, arrangements, setup, speed, report: report.as_ref() };
    let Completed { answer: (procedure, ledger), stored, structures } =
        work.carry_out(procedure, caller)?;
    if let Some(cause) = procedure.refusal_of_all() {
        return usage(cause);
    }
    Ok(Completed {
        answer: Decision::of(&caller.invocation, &procedure, &ledger),
        stored,
        structures,
    })
}
