//! `search` as a call.

use super::error::Error;
use super::shared::{keeping, list, printing, save, setup};
use crate::cli::options::SearchOptions;
use crate::model::definition::Model;
use crate::model::program::Program;
use crate::report::search::of_search;
use crate::search::decision::{Candidate, Decision};
use crate::study::scenario::Scenario;
use std::fmt::Display;
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// A search for the best setting, from [`Model::search`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Search<'a> {
    model: &'a Model,
    options: SearchOptions,
    reading: Vec<String>,
    question: Option<String>,
}

impl Model {
    /// Begins a search. It needs a parameter to go [over](Search::over), and an aim.
    pub fn search(&self) -> Search<'_> {
        Search {
            model: self,
            options: SearchOptions::default(),
            reading: Vec::new(),
            question: None,
        }
    }
}

impl Search<'_> {
    setup!();
    keeping!();

    /// Chooses the parameter `name` from `values`, such as `1..=12`. Several parameters are crossed.
    pub fn over(mut self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        self.options.over.push(format!("{name}={}", list(values)));
        self
    }

    /// Aims at the least mean of `expression`, which is linear in parameters and results, as
    /// `"3*nurses + 0.5*desk.mean_wait"`. It replaces any earlier aim.
    pub fn minimise(mut self, expression: &str) -> Self {
        (self.options.minimise, self.options.maximise) = (Some(expression.to_owned()), None);
        self
    }

    /// As [`minimise`](Self::minimise), for the greatest.
    pub fn maximise(mut self, expression: &str) -> Self {
        (self.options.minimise, self.options.maximise) = (None, Some(expression.to_owned()));
        self
    }

    /// Adds a limit on the mean of a result, or on parameters, as `"desk.mean_wait <= 5"`.
    pub fn subject_to(mut self, limit: &str) -> Self {
        self.options.subject_to.push(limit.to_owned());
        self
    }

    /// The most runs in all. The default is 40 for each setting, but from 4,000 to 100,000.
    pub fn budget(mut self, runs: u64) -> Self {
        self.options.budget = Some(runs);
        self
    }

    /// Makes the search.
    ///
    /// # Errors
    /// For bad input, and if every setting that is tried fails or deadlocks.
    pub fn run(mut self) -> Result<Decision, Error> {
        let periods = self.options.periods;
        let found = self.options.setup.complete(&self.reading, periods).and_then(|()| {
            crate::search::conduct::conduct(
                &Program::of(self.model),
                &self.options,
                &AtomicBool::new(false),
                |mut decision| {
                    decision.caveats.tell();
                    decision.question = self.question.clone();
                    decision.failure().map_or(Ok(decision), Err)
                },
            )
        });
        found.map_err(Error::new)
    }
}

impl Decision {
    pub(crate) fn text(&self) -> String {
        self.tables() + &self.caveats.paragraph()
    }

    /// The winner, with the estimates of its fresh runs. `None` if nothing was found to be feasible.
    pub fn best(&self) -> Option<&Candidate> {
        self.best.map(|at| &self.candidates[at])
    }

    /// All results of the winner's fresh runs, and their curves.
    pub fn confirmation(&self) -> Option<&Scenario> {
        self.confirmation.as_ref().map(|it| &it.scenarios[0])
    }

    /// Whether the answer is shown. If not, the budget ran out, and it is only the likeliest.
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Up to three that seem feasible, the best first.
    pub fn runners_up(&self) -> impl Iterator<Item = &Candidate> {
        self.runners_up.iter().map(|&at| &self.candidates[at])
    }

    /// Those that could not be told from the winner; or from a feasible one, if there is no winner.
    pub fn undecided(&self) -> impl Iterator<Item = &Candidate> {
        self.undecided.iter().map(|&at| &self.candidates[at])
    }

    /// The one that comes nearest to the limits, if there is no winner.
    pub fn nearest(&self) -> Option<&Candidate> {
        self.nearest.map(|at| &self.candidates[at])
    }

    /// Those that cannot win, each with its [failure](Candidate::failure).
    pub fn failures(&self) -> impl Iterator<Item = &Candidate> {
        self.flawed().map(|it| it.0)
    }

    /// How many runs it has taken in all.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// What may make the answer mislead, and which settings could not win.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    /// As `search --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.as_json())
    }

    /// Writes the page of `--report`.
    ///
    /// # Errors
    /// If that fails, or `path` is a file of another kind.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(&of_search(self, self.question.as_deref()), path.as_ref())
    }
}

printing!(Decision);
