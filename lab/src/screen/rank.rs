//! Sets a screen up, and hands over what came of it.

use super::doubts::Doubts;
use super::effect::Effect;
use super::problem::Problem;
use super::procedure::Procedure;
use super::radial::{Axis, BASE};
use super::screening::{Factor, Screening};
use super::spec::ScreenSpec;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::study::adaptive::{AdaptiveWork, Allocator, interrupted_and_lost};
use crate::study::ledger::Ledger;
use crate::study::runner::{Arrangements, Completed};
use crate::text::failure::Fallible;
use std::sync::Arc;

pub(crate) fn rank_parameters(
    model: &Arc<Model>,
    spec: &ScreenSpec,
    caller: &Caller,
) -> Fallible<Completed<Screening>> {
    let ScreenSpec { setup, speed, report, checkpoint, threads, .. } = spec;
    let settings = speed.settings()?;
    let checkpoint = checkpoint.clone();
    let arrangements =
        Arrangements { threads: *threads, settings, checkpoint, log: None, keeps_curves: false };
    let (problem, design, experiments) = Problem::new(model, spec, caller)?;
    let work =
        AdaptiveWork { design, experiments, arrangements, setup, speed, report: report.as_ref() };
    let Completed { answer: (procedure, ledger), stored, structures } =
        work.carry_out(Procedure::new(problem), caller)?;
    Ok(Completed { answer: screening(&procedure, &ledger, caller)?, stored, structures })
}

fn screening(procedure: &Procedure, ledger: &Ledger, caller: &Caller) -> Fallible<Screening> {
    let Problem { radial, result, budget } = &procedure.problem;
    let is_partial = procedure.is_interrupted();
    let effects = procedure
        .effects(ledger)
        .map_err(|failure| if is_partial { interrupted_and_lost(ledger) } else { failure })?;
    let factor = |(axis, effect): (&Axis, Effect)| Factor {
        name: axis.name.clone(),
        range: axis.range.to_string(),
        effect,
    };
    let mut factors = Vec::from_iter(radial.axes.iter().zip(effects).map(factor));
    factors.sort_by(|a, b| b.effect.size.total_cmp(&a.effect.size));

    let made = procedure.asked_runs().filter_map(|id| Some((id, ledger.runs.get(id)?)));
    let runs = Vec::from_iter(made);
    let at_base = runs.iter().filter(|(id, _)| id.scenario == BASE);
    let readings = procedure.readings(ledger);
    let values = Vec::from_iter(at_base.filter_map(|(_, verdict)| readings.value(verdict).ok()));
    let doubts = Doubts { procedure, ledger, runs: &runs, factors: &factors };
    let failures = doubts.failures(&caller.invocation);
    Ok(Screening {
        design: ledger.design.clone(),
        result: result.clone(),
        mean: values.iter().map(|value| value / values.len() as f64).sum(),
        runs: runs.len() as u64,
        budget: *budget,
        is_partial,
        caveats: doubts.caveats(&failures),
        failures,
        factors,
        command: ledger
            .design
            .whole_command(&caller.invocation, vec![format!("--budget={budget}")]),
        question: None,
    })
}
