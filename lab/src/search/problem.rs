//! What a search is asked: the settings, the objective and the limits.

use super::evidence::Bound;
use super::expression;
use super::expression::Linear;
use super::spec::{Aim, SearchSpec};
use crate::branch::base::Base;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::Experiment;
use crate::model::legend::Legend;
use crate::model::parameter::{Value, Values};
use crate::model::parameter_file::Assignments;
use crate::model::setup::Assignment;
use crate::model::sweeps::{combinations, crossed, expand};
use crate::study::analysis::UNDECLARED_HINT;
use crate::study::design::{Design, MAX_RUNS, MAX_SETTINGS};
use crate::text::caption::Caption;
use crate::text::failure::{Failure, Fallible, unknown, usage};
use chainsim_stats::Rounded;
use indexmap::IndexSet;
use std::sync::Arc;

const LEAST_BUDGET: u64 = 10;
const MAX_LIMITS: usize = 100;

/// An expression, and how it was written.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub(crate) text: String,
    pub(crate) linear: Linear,
}

impl Measure {
    pub(crate) fn caption(&self, legend: &Legend) -> Caption {
        self.linear
            .as_name()
            .map_or_else(|| Caption::new(&self.text, ""), |name| legend.caption(name))
    }

    /// Whether it needs no run. `values` are those of any setting.
    fn is_exact(&self, values: &Values) -> bool {
        self.linear.terms.keys().all(|name| values.contains_key(name))
    }

    pub(super) fn exact(&self, values: &Values) -> Option<f64> {
        self.linear.value(|name| values.get(name)?.as_number()).filter(|value| value.is_finite())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Limit {
    pub(crate) measure: Measure,
    pub(crate) bound: Bound,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) objective: Measure,
    pub(crate) is_maximum: bool,
    /// Whether the objective is of parameters alone.
    pub(crate) is_exact: bool,
    /// The limits on results.
    pub(crate) limits: Vec<Limit>,
    /// The limits on parameters alone.
    pub(crate) rules: Vec<Limit>,
    /// The settings that keep the `rules`.
    pub(super) allowed: Vec<usize>,
    pub(crate) budget: u64,
}

impl Limit {
    pub(crate) fn text(&self) -> String {
        let sign = if self.bound.is_upper { "<" } else { ">" };
        format!(
            "{} {sign}{} {}",
            self.measure.text,
            if self.bound.is_strict { "" } else { "=" },
            Rounded(self.bound.value)
        )
    }
}

fn refusal(text: &str, cause: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("cannot use {:?}: {cause}", String::from_iter(text.chars().take(100))))
}

fn limit(text: &str) -> Fallible<Limit> {
    let (mut left, relation, mut right) =
        expression::inequality(text).map_err(|cause| refusal(text, cause))?;
    let is_turned = left.linear.terms.is_empty();
    if is_turned {
        std::mem::swap(&mut left, &mut right);
    }
    if left.linear.terms.is_empty() {
        return Err(refusal(text, "it names no result or parameter"));
    }
    let mut measure = Measure { text: left.text.into(), linear: left.linear };
    let mut value = right.linear.constant;
    if !right.linear.terms.is_empty() {
        measure.text = format!("{} - ({})", left.text, right.text);
        measure.linear = measure.linear.plus(right.linear, -1.0);
        value = 0.0;
    }
    Ok(Limit {
        measure,
        bound: Bound {
            value,
            is_upper: relation.is_upper != is_turned,
            is_strict: relation.is_strict,
        },
    })
}

/// The design with a scenario for each setting, and their experiments.
fn space(
    model: &Arc<Model>,
    spec: &SearchSpec,
    caller: &Caller,
) -> Fallible<(Design, Vec<Experiment>)> {
    let setup = &spec.setup;
    let (common, fixed) = setup.common_and_fixed(&spec.over, &*caller.observer)?;
    let choices = spec.over.iter().cloned();
    let mut open =
        Assignments::from_iter(choices.map(|Assignment { name, values }| (name, values)));
    expand(model, &mut open, MAX_SETTINGS)?;
    for (name, texts) in &mut open {
        let parameter = model.find(name).map_err(Failure::Usage)?;
        let values = texts.iter().map(|text| parameter.parse(text).map(|value| value.to_string()));
        *texts = Vec::from_iter(
            values.collect::<Result<IndexSet<String>, _>>().map_err(Failure::Usage)?,
        );
    }
    let count = combinations(&open);
    if count > MAX_SETTINGS as f64 {
        // A list that is too long by itself has been cut short.
        let least =
            if open.values().any(|texts| texts.len() > MAX_SETTINGS) { "at least " } else { "" };
        return usage(format!(
            "the space is too large: it has {least}{count:.0} settings, and a search takes at most {MAX_SETTINGS}. Narrow the ranges, or begin with a step, as in NAME=10..200:10"
        ));
    }
    let base = Base::new(model, setup, &common, caller)?;
    let experiment = |own| base.experiment(&fixed.clone().into_iter().chain(own).collect());
    let experiments: Vec<Experiment> =
        crossed(&open).into_iter().map(experiment).collect::<Fallible<_>>()?;
    let design = Design {
        swept: open.into_keys().collect(),
        replications: u64::MAX,
        recipe: Some(caller.invocation.recipe("search", &model.name, spec.words())),
        is_search: true,
        ..Design::of(&experiments, setup.seed(), spec.periods)?
    };
    Ok((design, experiments))
}

impl Problem {
    pub(super) fn new(
        model: &Arc<Model>,
        spec: &SearchSpec,
        caller: &Caller,
    ) -> Fallible<(Self, Design, Vec<Experiment>)> {
        let Some(&Aim { expression: ref text, is_maximum }) =
            spec.aim.as_ref().filter(|_| !spec.over.is_empty())
        else {
            return usage(
                "a search needs a parameter to go over, and something to minimise or to maximise",
            );
        };
        let linear = expression::expression(text).map_err(|cause| refusal(text, cause))?;
        if linear.terms.is_empty() {
            return Err(refusal(text, "it names no result or parameter"));
        } else if spec.limits.len() > MAX_LIMITS {
            return usage(format!("a search has at most {MAX_LIMITS} limits"));
        }
        let objective = Measure { text: text.trim().to_owned(), linear };
        let limits: Vec<Limit> =
            spec.limits.iter().map(|text| limit(text)).collect::<Fallible<_>>()?;
        let (design, experiments) = space(model, spec, caller)?;
        let first = &design.scenarios[0];
        for measure in limits.iter().map(|limit| &limit.measure).chain([&objective]) {
            if let Some(name) = measure
                .linear
                .terms
                .keys()
                .find(|name| matches!(first.get(*name), Some(Value::Choice(_))))
            {
                return Err(refusal(&measure.text, format_args!("{name} is a word, not a number")));
            } else if measure.is_exact(first)
                && design.scenarios.iter().any(|values| measure.exact(values).is_none())
            {
                return Err(refusal(&measure.text, "its value is too large"));
            }
        }
        let (rules, limits): (Vec<Limit>, Vec<Limit>) =
            limits.into_iter().partition(|limit| limit.measure.is_exact(first));
        let keeps = |values: &Values| {
            rules.iter().all(|rule| {
                rule.measure.exact(values).is_some_and(|value| rule.bound.admits(value))
            })
        };
        let allowed =
            Vec::from_iter((0..experiments.len()).filter(|&at| keeps(&design.scenarios[at])));
        let budget = spec.budget.unwrap_or((40 * allowed.len() as u64).clamp(4000, 100_000));
        if !(LEAST_BUDGET..=MAX_RUNS).contains(&budget) {
            return usage(format!("the budget must be from {LEAST_BUDGET} to {MAX_RUNS} runs"));
        }
        let is_exact = objective.is_exact(first);
        Ok((
            Self { objective, is_maximum, is_exact, limits, rules, allowed, budget },
            design,
            experiments,
        ))
    }

    /// The race takes the lowest objective.
    pub(super) fn sign(&self) -> f64 {
        if self.is_maximum { -1.0 } else { 1.0 }
    }

    /// The objective, and then what each limit is on.
    pub(super) fn measures(&self) -> impl Iterator<Item = &Measure> {
        [&self.objective].into_iter().chain(self.limits.iter().map(|limit| &limit.measure))
    }

    /// The one at a `position` among the [`measures`](Self::measures).
    pub(super) fn measure(&self, position: usize) -> &Measure {
        position.checked_sub(1).map_or(&self.objective, |limit| &self.limits[limit].measure)
    }

    /// The names in the measures that are no parameters in `values`.
    pub(crate) fn results(&self, values: &Values) -> IndexSet<&str> {
        let names = self.measures().flat_map(|measure| measure.linear.terms.keys());
        names.filter(|name| !values.contains_key(*name)).map(String::as_str).collect()
    }

    /// Fails if it names a result that is not `known`.
    pub(super) fn check_names(&self, values: &Values, known: &IndexSet<&str>) -> Fallible {
        let Some(name) = self.results(values).into_iter().find(|name| !known.contains(name)) else {
            return Ok(());
        };
        let signed = known.iter().find(|whole| {
            whole.contains(name) && self.measures().any(|measure| measure.text.contains(**whole))
        });
        let hint = match signed {
            Some(whole) => {
                format!("a name with a sign in it needs quotes of its own, as in \"'{whole}'\"")
            }
            None => UNDECLARED_HINT.into(),
        };
        let names = known.iter().copied().chain(values.keys().map(String::as_str));
        usage(format!("{}\n  {hint}", unknown("result or parameter", name, names)))
    }
}
