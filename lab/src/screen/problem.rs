//! What a screen is asked, once it is checked.

use super::radial::{Axis, REPLICATIONS_PER_BLOCK, Radial};
use super::range::Range;
use super::spec::ScreenSpec;
use crate::branch::base::Base;
use crate::curves::grid::Periods;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::Experiment;
use crate::model::parameter::Value;
use crate::model::parameter_file::Assignments;
use crate::model::setup::Assignment;
use crate::study::design::Design;
use crate::text::failure::{Fallible, usage};
use crate::text::words::counted;
use std::sync::Arc;

const MAX_FACTORS: usize = 50;
const MAX_BUDGET: u64 = 1_000_000;

/// The fewest blocks that give a parameter an effect with an interval.
pub(super) const LEAST_BLOCKS: u64 = 4;

pub(super) struct Problem {
    pub(super) radial: Arc<Radial>,
    pub(super) result: String,
    pub(super) budget: u64,
}

/// The runs of one block in which so many `factors` step.
pub(super) fn runs_per_block(factors: usize) -> u64 {
    REPLICATIONS_PER_BLOCK * (factors as u64 + 1)
}

fn budget(spec: &ScreenSpec) -> Fallible<u64> {
    let factors = spec.over.len();
    let budget = spec.budget.unwrap_or((750 * factors as u64).max(4000));
    let least = LEAST_BLOCKS * runs_per_block(factors);
    if !(least..=MAX_BUDGET).contains(&budget) {
        let factors = counted(factors as u64, "parameter");
        return usage(format!(
            "the budget for {factors} must be from {least} to {MAX_BUDGET} runs"
        ));
    }
    Ok(budget)
}

/// In the order of the model, so that the order of the options changes nothing.
fn axes(model: &Model, over: &[Assignment]) -> Fallible<Vec<Axis>> {
    let axis = |assignment: &Assignment| {
        Ok(Axis { name: assignment.name.clone(), range: Range::parse(model, assignment)? })
    };
    let mut axes: Vec<Axis> = over.iter().map(axis).collect::<Fallible<_>>()?;
    axes.sort_by_key(|axis| model.parameters.iter().position(|known| known.name == axis.name));
    Ok(axes)
}

impl Problem {
    /// Also gives the design, and an experiment for each of its scenarios.
    pub(super) fn new(
        model: &Arc<Model>,
        spec: &ScreenSpec,
        caller: &Caller,
    ) -> Fallible<(Self, Design, Vec<Experiment>)> {
        let ScreenSpec { setup, over, result, .. } = spec;
        if over.is_empty() || result.is_empty() {
            return usage("a screen needs a parameter to go over, and a result");
        }
        if over.len() > MAX_FACTORS {
            let count = over.len();
            return usage(format!("a screen takes at most {MAX_FACTORS} parameters, not {count}"));
        }
        let (common, fixed) = setup.common_and_fixed(over, &*caller.observer)?;
        let radial = Arc::new(Radial { seed: setup.seed(), axes: axes(model, over)? });
        let problem = Self { radial, result: result.clone(), budget: budget(spec)? };

        let base = Base::new(model, setup, &common, caller)?;
        // Two values of each parameter show whether a branch can change it.
        base.experiment(&problem.assignments(&fixed, 0.0))?;
        let experiment = base.experiment(&problem.assignments(&fixed, 1.0))?;
        let design = problem.design(&experiment, spec, caller)?;
        let experiments = vec![experiment; design.scenarios.len()];
        Ok((problem, design, experiments))
    }

    /// The `fixed` values, and each screened parameter at a `share` of its range.
    fn assignments(&self, fixed: &Assignments, share: f64) -> Assignments {
        let assign =
            |axis: &Axis| (axis.name.clone(), vec![axis.range.level(share).value.to_string()]);
        fixed.clone().into_iter().chain(self.radial.axes.iter().map(assign)).collect()
    }

    /// Its scenarios have the text of each range in the place of a value, so that a checkpoint records the ranges.
    fn design(
        &self,
        experiment: &Experiment,
        spec: &ScreenSpec,
        caller: &Caller,
    ) -> Fallible<Design> {
        let axes = &self.radial.axes;
        let mut values = experiment.parameters.values.clone();
        let mut words = spec.setup.value_words();
        for Axis { name, range } in axes {
            values.insert(name.clone(), Value::Choice(range.to_string()));
            words.push(format!("--over={name}={range}"));
        }
        words.push(format!("--result={}", self.result));
        let swept = Vec::from_iter(axes.iter().map(|axis| axis.name.clone()));
        Ok(Design {
            scenarios: vec![values; axes.len() + 1],
            names: [self.result.clone()].into_iter().chain(swept.clone()).collect(),
            swept,
            replications: u64::MAX,
            grid: None,
            recipe: Some(caller.invocation.recipe("screen", &experiment.model.name, words)),
            is_search: true,
            run_values: Some(self.radial.clone()),
            ..Design::of(std::slice::from_ref(experiment), spec.setup.seed(), Periods::default())?
        })
    }
}
