//! `replicate` as a call.

use super::error::Error;
use super::shared::{Call, keeping, printing, save, setup, threads};
use crate::model::caller::Caller;
use crate::model::date::Date;
use crate::model::definition::Model;
use crate::model::parameter_file::check_name;
use crate::model::table_files::Location;
use crate::report::study::of_study;
use crate::store::outputs::Checkpointing;
use crate::study::findings::Findings;
use crate::study::precision::Precision;
use crate::study::replicate::replicate;
use crate::study::scenario::Scenario;
use crate::study::spec::StudySpec;
use crate::study::validation::checks::Validation;
use crate::text::caveats::Warnings;
use crate::text::table::Rows;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Replications of one or more scenarios, from [`Model::study`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Study<'a> {
    call: Call<'a>,
    spec: StudySpec,
}

impl<'a> Study<'a> {
    pub(crate) fn new(model: &'a Model, replications: u64, caller: Caller) -> Self {
        let spec = StudySpec {
            replications: Some(replications),
            wants_curves: true,
            ..StudySpec::default()
        };
        Self { call: Call::new(model, caller), spec }
    }

    fn checkpoint_mut(&mut self) -> &mut Option<Checkpointing> {
        &mut self.spec.files.checkpoint
    }

    setup!();
    threads!();
    keeping!();

    /// Makes a scenario for each of the `values`, such as `2..=6`. Several sweeps are crossed.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        self.spec.sweeps.push(self.call.list(name, values));
        self
    }

    /// Adds a scenario called `name`, or replaces it. Its `values` go over those of [`set`](Self::set).
    pub fn add_scenario(mut self, name: &str, values: &[(&str, &dyn Display)]) -> Self {
        let values =
            values.iter().map(|(name, value)| ((*name).to_owned(), vec![value.to_string()]));
        self.call.accept(check_name(name));
        self.spec.setup.added_scenarios.insert(name.to_owned(), values.collect());
        self
    }

    /// Stops before all replications are made, once the half-width of `result` is at most `width` in
    /// each scenario. That is a number, or a share of the mean such as `"2%"`.
    pub fn precision(mut self, result: &str, width: impl Display) -> Self {
        self.spec.precisions.extend(self.call.accept(Precision::new(result, &width.to_string())));
        self
    }

    /// Compares the runs with the observed values in the table at `path`, as `--observed` does. These values
    /// override the [model's own](Model::observed). `FILE#SHEET` names a sheet of a workbook.
    pub fn observed(mut self, path: impl Into<PathBuf>) -> Self {
        self.spec.validation.file = Some(Location::parse(path.into()));
        self
    }

    /// Says that the values were observed in the scenario with this [name](Scenario::name). The default is the
    /// scenario that changes nothing.
    pub fn observed_scenario(mut self, name: &str) -> Self {
        self.spec.validation.scenario = Some(name.to_owned());
        self
    }

    /// Says at which `date` of history the model's time zero lies, such as `"2026-03-02"` or
    /// `"2026-03-02 08:00"`. That places the dates in the [observed](Self::observed) table, and the log of
    /// [`Observed::jobs_present`](super::Observed::jobs_present). It changes no run.
    pub fn observed_zero(mut self, date: &str) -> Self {
        self.spec.validation.zero = self.call.accept(Date::parse(date));
        self
    }

    /// Makes the runs.
    ///
    /// # Errors
    /// For bad input, and if any run fails. A [checkpoint](Self::checkpoint) keeps the others.
    pub fn run(self) -> Result<Findings, Error> {
        let Self { call, spec } = self;
        let spec = spec.share_decimal_mark(call.model);
        let model = call.begin(&spec.setup).map_err(Error::new)?;
        let completed = replicate(&model, &spec, &call.caller).map_err(Error::new)?;
        let findings = completed.conclude(|mut findings| {
            findings.take_advice();
            findings.caveats.warn(&*call.caller.observer);
            findings.question = call.question;
            findings.unknown_name.take().or_else(|| findings.failure()).map_or(Ok(findings), Err)
        });
        findings.map_err(Error::new)
    }
}

impl Findings {
    fn text(&self) -> String {
        self.tables(Rows::Largest("`to_json`")) + &self.caveats.paragraph(Warnings::Included)
    }

    /// In the order in which they were given. There is at least one.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// The one with this [name](Scenario::name).
    pub fn scenario(&self, name: &str) -> Option<&Scenario> {
        self.scenarios.iter().find(|scenario| scenario.name() == name)
    }

    /// How the runs compare with the observed values. `None` if neither the model nor a file gives any.
    pub fn validation(&self) -> Option<&Validation> {
        self.validation.as_ref()
    }

    /// What may make a result mislead, such as a deadlock or a line that keeps growing.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    /// As `replicate --json --over-time` prints it.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        self.write_json(true, &mut bytes).expect("a vector takes any JSON");
        String::from_utf8(bytes).expect("JSON is text")
    }

    /// Writes the page of `--report`.
    ///
    /// # Errors
    /// If that fails, or `path` is a file of another kind.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(&of_study(self, self.question.as_deref()), path.as_ref())
    }
}

printing!(Findings);
