//! `search` as a call.

use super::error::Error;
use super::shared::{Call, keeping, printing, save, setup, threads};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::report::search::of_search;
use crate::search::decision::Decision;
use crate::search::find::find_best;
use crate::search::spec::{Aim, SearchSpec};
use crate::store::outputs::Checkpointing;
use crate::text::caveats::Warnings;
use crate::text::table::Rows;
use std::fmt::Display;
use std::path::Path;

/// A search for the best setting, from [`Model::search`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Search<'a> {
    call: Call<'a>,
    spec: SearchSpec,
}

impl<'a> Search<'a> {
    pub(crate) fn new(model: &'a Model, caller: Caller) -> Self {
        Self { call: Call::new(model, caller), spec: SearchSpec::default() }
    }

    fn checkpoint_mut(&mut self) -> &mut Option<Checkpointing> {
        &mut self.spec.checkpoint
    }

    setup!();
    threads!();
    keeping!();

    /// Chooses the parameter `name` from `values`, such as `1..=12`. Several parameters are crossed.
    pub fn over(mut self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        self.spec.over.push(self.call.list(name, values));
        self
    }

    /// Aims at the least mean of `expression`, which is linear in parameters and results, as
    /// `"3*nurses + 0.5*desk.mean_wait"`. It replaces any earlier aim.
    pub fn minimise(mut self, expression: &str) -> Self {
        self.spec.aim = Some(Aim { expression: expression.to_owned(), is_maximum: false });
        self
    }

    /// As [`minimise`](Self::minimise), for the greatest.
    pub fn maximise(mut self, expression: &str) -> Self {
        self.spec.aim = Some(Aim { expression: expression.to_owned(), is_maximum: true });
        self
    }

    /// Adds a limit on the mean of a result, or on parameters, as `"desk.mean_wait <= 5"`.
    pub fn subject_to(mut self, limit: &str) -> Self {
        self.spec.limits.push(limit.to_owned());
        self
    }

    /// The most runs in all. The default is 40 for each setting, but from 4,000 to 100,000.
    pub fn budget(mut self, runs: u64) -> Self {
        self.spec.budget = Some(runs);
        self
    }

    /// Makes the search.
    ///
    /// # Errors
    /// For bad input, and if every setting that is tried fails or deadlocks.
    pub fn run(self) -> Result<Decision, Error> {
        let Self { call, spec } = self;
        let model = call.begin(&spec.setup).map_err(Error::new)?;
        let completed = find_best(&model, &spec, &call.caller).map_err(Error::new)?;
        let decision = completed.conclude(|mut decision| {
            decision.caveats.warn(&*call.caller.observer);
            decision.question = call.question;
            decision.failure().map_or(Ok(decision), Err)
        });
        decision.map_err(Error::new)
    }
}

impl Decision {
    fn text(&self) -> String {
        self.tables(Rows::Largest("`to_json`")) + &self.caveats.paragraph(Warnings::Included)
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
