//! Gathers the observed values of a study before its runs, and compares them with the runs afterwards.

use super::baseline::{Baseline, stored_values};
use super::checks::{Check, CurveCheck, Validation};
use super::file::ObservedFile;
use super::names::{Mention, Opening, Wanted};
use super::spec::ValidationSpec;
use crate::curves::readings::Readings;
use crate::model::branch::Root;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::Experiment;
use crate::model::invocation::Invocation;
use crate::model::observed::{Observed, ObservedCurve, RunClock};
use crate::model::parameter::Values;
use crate::study::analysis::Analysis;
use crate::study::design::Design;
use crate::study::findings::{Findings, command_of};
use crate::text::caveats::Caveats;
use crate::text::failure::{Failure, Fallible, usage};
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Sim;
use chainsim_stats::Seed;
use std::sync::Arc;

/// What was observed, and in which scenario.
pub(crate) struct History {
    observed: Observed,
    baseline: Baseline,
    /// The cycle that the model declares.
    model_cycle: Option<f64>,
    wanted: Wanted,
    /// The same, if the start of a run lacks some of the names.
    pub(crate) unconfirmed: Option<Wanted>,
    /// What went amiss in the gathering.
    warnings: Vec<String>,
    spec: ValidationSpec,
}

/// Whether there is anything to compare. Fails if the user has given a scenario or a date for nothing.
fn is_asked_for(model: Option<&Model>, spec: &ValidationSpec) -> Fallible<bool> {
    let has_own = |model: &Model| !model.observed.is_empty() || !model.observed_from.is_empty();
    let is_asked_for = spec.file.is_some() || model.is_some_and(has_own);
    if !is_asked_for && (spec.scenario.is_some() || spec.zero.is_some()) {
        let given = if spec.scenario.is_some() { "a scenario is named" } else { "a date is given" };
        return usage(format!(
            "{given} for the observed values, but there are none; `--observed FILE` gives some"
        ));
    }
    Ok(is_asked_for)
}

/// Lets the model of `experiment` add the values that it works out from its input.
fn work_out(experiment: &Experiment, observed: &mut Observed, caller: &Caller) -> Fallible {
    let mut parameters = experiment.parameters.clone();
    observed.clock.follows_fit =
        parameters.input.as_ref().is_some_and(|input| input.fitted.get().is_some());
    // Runs begin at the first job of a log that has been read, so a log that they don't read must stay unread.
    if let Some(input) = &mut parameters.input
        && input.job_log.get().is_none()
        && let Ok(copy) = input.source().read(None, caller)
    {
        *input = copy;
    }
    let functions = &experiment.model.observed_from;
    // A simulation of its own catches a panic, and takes the warnings that the readers leave for a run.
    let outcome = Survey::new(Settings::default()).over(|| {
        let _building = parameters.tables.building();
        let work = |_: &_| functions.iter().try_for_each(|observe| observe(&parameters, observed));
        <Sim>::try_with_world(Seed::new(0, 0), work).map(|refusal| refusal.map(drop))
    });
    let failed = "the observed values cannot be worked out";
    let refusal = outcome.map_err(|panic| Failure::Run(format!("{failed}: {panic}")))?;
    refusal.or_else(|cause| usage(format!("{failed}: {cause}")))
}

/// Whether `experiment` goes on from a saved state, and so has not read the files that its model needs.
fn lacks_input(experiment: &Experiment) -> bool {
    let root = experiment.trunk.as_ref().map(|trunk| &trunk.root);
    experiment.has_input() && matches!(root, Some(Root::Loaded(_)))
}

impl History {
    /// That of a study which is about to be made. Its scenarios start from the `unchanged` values.
    pub(crate) fn of_study(
        design: &Design,
        experiments: &[Experiment],
        unchanged: &Values,
        spec: &ValidationSpec,
        caller: &Caller,
    ) -> Fallible<Option<Self>> {
        let model = Some(&*experiments[0].model);
        if !is_asked_for(model, spec)? {
            return Ok(None);
        }
        let baseline = Baseline::of(design, unchanged, spec.scenario.as_deref())?;
        let experiment = &experiments[baseline.position];
        let opening = Opening::of(experiment, design.seed_of(baseline.position, 0));
        let mut history =
            Self::gather(design, model, &|| Ok(experiment.clone()), baseline, spec, caller)?;
        let is_confirmed =
            opening.is_some_and(|opening| opening.confirms(&history.wanted, &*caller.observer));
        history.unconfirmed = (!is_confirmed).then(|| history.wanted.clone());
        Ok(Some(history))
    }

    /// That of a stored study, whose model may be among the `models`.
    pub(crate) fn of_stored(
        design: &Design,
        models: &[Arc<Model>],
        spec: &ValidationSpec,
        caller: &Caller,
    ) -> Fallible<Option<Self>> {
        let model = models.iter().find(|model| model.name == design.model).map(Arc::as_ref);
        if !is_asked_for(model, spec)? {
            return Ok(None);
        }
        let unchanged = stored_values(design, model, &*caller.observer);
        let baseline = Baseline::of(design, &unchanged, spec.scenario.as_deref())?;
        let experiment = || Ok(design.experiments(models, caller)?.swap_remove(baseline.position));
        Self::gather(design, model, &experiment, baseline, spec, caller).map(Some)
    }

    /// The model's constants, under the values that it works out from the `experiment`, under those of the file.
    fn gather(
        design: &Design,
        model: Option<&Model>,
        experiment: &dyn Fn() -> Fallible<Experiment>,
        baseline: Baseline,
        spec: &ValidationSpec,
        caller: &Caller,
    ) -> Fallible<Self> {
        let mut observed = model.map_or_else(Observed::new, |model| model.observed.clone());
        observed.clock = RunClock {
            zero: spec.zero,
            counts_from: design.warm_up.unwrap_or(0.0),
            until: design.until,
            follows_fit: false,
        };
        let mut warnings = Vec::new();
        if model.is_some_and(|model| !model.observed_from.is_empty()) {
            let left_out =
                "the observed values that the model works out from its input are left out";
            match experiment() {
                Err(cause) => warnings.push(format!("{left_out}: {cause}")),
                Ok(experiment) if lacks_input(&experiment) => {
                    warnings.push(format!("{left_out}, as a study from a saved state reads none"));
                }
                Ok(experiment) => work_out(&experiment, &mut observed, caller)?,
            }
        }
        let mention = |name: &String, is_curve| Mention {
            name: name.clone(),
            is_curve,
            place: "among the model's observed values, ".into(),
        };
        let results = observed.results.keys().map(|name| mention(name, false));
        let curves = observed.curves.keys().map(|name| mention(name, true));
        let mut mentions = Vec::from_iter(results.chain(curves));
        if let Some(location) = &spec.file {
            let file = ObservedFile::read(location, spec, &design.legend)?;
            caller.observer.tell(&file.summary);
            observed.overlay(file.observed);
            mentions.extend(file.mentions);
            warnings.extend(file.warnings);
        }
        observed.check().map_err(Failure::Usage)?;
        warnings.append(&mut observed.caveats.warnings);
        if spec.zero.is_some() && !observed.has_dates {
            warnings.push("`--observed-zero` has no effect, as nothing that was observed has a date; other times are on the model's clock already".into());
        }
        let wanted = Wanted(mentions);
        Ok(Self {
            observed,
            baseline,
            model_cycle: model.and_then(|model| model.cycle),
            wanted,
            unconfirmed: None,
            warnings,
            spec: spec.clone(),
        })
    }

    pub(crate) fn has_curves(&self) -> bool {
        !self.observed.curves.is_empty()
    }

    fn compare(&self, analysis: Analysis<'_>) -> Validation {
        let design = &analysis.ledger.design;
        let Baseline { position, is_what_if } = self.baseline;
        // The second run of an antithetic pair is not independent of the first, and their mean is no single run.
        let runs = || {
            let finished = analysis.finished(position);
            finished.filter(|(number, _)| !design.is_antithetic || number.is_multiple_of(2))
        };
        let result = |(name, &observed): (&String, &f64)| {
            let values = runs().filter_map(|(_, run)| analysis.ledger.value(run, name));
            let simulated = analysis.estimate(position, name).mean;
            (name.clone(), Check { simulated, ..Check::of(observed, values) })
        };
        let tracks =
            Vec::from_iter(runs().filter_map(|(number, run)| Some((number, run.track()?))));
        let readings = Readings::of(&tracks);
        let curve = |(name, curve): (&String, &ObservedCurve)| {
            (
                name.clone(),
                CurveCheck::of(
                    name,
                    curve,
                    readings.as_ref(),
                    design,
                    self.model_cycle,
                    self.spec.zero,
                ),
            )
        };
        Validation {
            position,
            scenario: design.label(position),
            is_what_if,
            results: self.observed.results.iter().map(result).collect(),
            curves: self.observed.curves.iter().map(curve).collect(),
            file: self.spec.path().map(|path| path.display().to_string()),
            caveats: Caveats::default(),
        }
    }

    /// Adds the comparison to the `findings`, with all that is to be said of it.
    pub(crate) fn validate(self, findings: &mut Findings, invocation: &Invocation) {
        let design = &findings.ledger.design;
        let mut options = self.spec.words();
        // The options for the model's own files may have the decimal mark already.
        let repeated = findings.command.clone().unwrap_or_default();
        options.retain(|option| !option.starts_with("--decimal") || !repeated.contains(option));
        findings.command = command_of(design, invocation, options);
        findings.unknown_name = self.wanted.check_runs(findings.analysis()).err();
        // Verdicts from a study that a wrong name has cut short would only distract from the error.
        if !self.observed.is_empty() && findings.unknown_name.is_none() {
            let mut validation = self.compare(findings.analysis());
            validation.caveats = validation.caveats_for(design);
            validation.caveats.notes.extend_from_slice(&self.observed.caveats.notes);
            findings.caveats.join(validation.caveats.clone());
            findings.validation = Some(validation);
        }
        findings.caveats.warnings.extend(self.warnings);
    }
}
