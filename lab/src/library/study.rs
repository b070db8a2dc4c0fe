//! `replicate` as a call.

use super::error::Error;
use super::shared::{keeping, list, printing, save, setup};
use crate::cli::commands::replicate::conduct;
use crate::cli::options::ReplicateOptions;
use crate::model::definition::Model;
use crate::model::program::Program;
use crate::report::study::of_study;
use crate::study::findings::Findings;
use crate::study::scenario::Scenario;
use std::fmt::Display;
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// Replications of one or more scenarios, from [`Model::study`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Study<'a> {
    model: &'a Model,
    options: ReplicateOptions,
    reading: Vec<String>,
    question: Option<String>,
}

impl Model {
    /// Begins a study with so many `replications` of each scenario.
    pub fn study(&self, replications: u64) -> Study<'_> {
        let mut options =
            ReplicateOptions { replications: Some(replications), ..ReplicateOptions::default() };
        options.output.over_time = true;
        Study { model: self, options, reading: Vec::new(), question: None }
    }
}

impl Study<'_> {
    setup!();
    keeping!();

    /// Makes a scenario for each of the `values`, such as `2..=6`. Several sweeps are crossed.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        self.options.sweep.push(format!("{name}={}", list(values)));
        self
    }

    /// Adds a scenario called `name`, or replaces it. Its `values` go over those of [`set`](Self::set).
    pub fn add_scenario(mut self, name: &str, values: &[(&str, &dyn Display)]) -> Self {
        let values =
            values.iter().map(|(name, value)| ((*name).to_owned(), vec![value.to_string()]));
        self.options.setup.own_scenarios.insert(name.to_owned(), values.collect());
        self
    }

    /// Stops before all replications are made, once the half-width of `result` is at most `width` in
    /// each scenario. That is a number, or a share of the mean such as `"2%"`.
    pub fn precision(mut self, result: &str, width: impl Display) -> Self {
        self.options.precision.push(format!("{result}={width}"));
        self
    }

    /// Makes the runs.
    ///
    /// # Errors
    /// For bad input, and if any run fails. A [checkpoint](Self::checkpoint) keeps the others.
    pub fn run(mut self) -> Result<Findings, Error> {
        let periods = self.options.periods;
        let found = self.options.setup.complete(&self.reading, periods).and_then(|()| {
            conduct(
                &Program::of(self.model),
                &self.options,
                &AtomicBool::new(false),
                |mut findings, _, _| {
                    findings.take_advice();
                    findings.caveats.tell();
                    findings.question = self.question.clone();
                    findings.failure().map_or(Ok(findings), Err)
                },
            )
        });
        found.map_err(Error::new)
    }
}

impl Findings {
    fn text(&self) -> String {
        self.tables() + &self.caveats.paragraph()
    }

    /// In the order in which they were given. There is at least one.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// The one with this [name](Scenario::name).
    pub fn scenario(&self, name: &str) -> Option<&Scenario> {
        self.scenarios.iter().find(|it| it.name() == name)
    }

    /// What may make a result mislead, such as a deadlock or a line that keeps growing.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    /// As `replicate --json --over-time` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.as_json(true))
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
