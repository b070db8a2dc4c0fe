//! `ties` as a call.

use super::error::Error;
use super::shared::{printing, setup};
use crate::cli::options::{Periods, TiesOptions};
use crate::model::definition::Model;
use crate::model::program::Program;
use crate::ties::blame::Tie;
use crate::ties::explore::{Movement, TieFailure, TieFindings};

/// A check of whether results hang on the order of simultaneous events, from [`Model::ties`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct TieCheck<'a> {
    model: &'a Model,
    options: TiesOptions,
    reading: Vec<String>,
}

impl Model {
    /// Begins a check of one run under other orders of the events that tie in time and priority.
    pub fn ties(&self) -> TieCheck<'_> {
        TieCheck { model: self, options: TiesOptions::default(), reading: Vec::new() }
    }
}

impl TieCheck<'_> {
    setup!();

    /// The most orders to try. If there are more, this many are sampled.
    pub fn orders(mut self, count: u64) -> Self {
        self.options.orders = Some(count);
        self
    }

    /// Checks this replication of a study. The default is 0.
    pub fn replication(mut self, number: u64) -> Self {
        self.options.replication = Some(number);
        self
    }

    /// Makes the runs.
    ///
    /// # Errors
    /// For bad input, for a model that does not repeat itself, and if the run fails in every order.
    pub fn run(mut self) -> Result<TieFindings, Error> {
        let checked = self.options.setup.complete(&self.reading, Periods::default());
        let found =
            checked.and_then(|()| TieFindings::explore(&Program::of(self.model), &self.options));
        found.and_then(|it| it.failure().map_or(Ok(it), Err)).map_err(Error::new)
    }
}

impl TieFindings {
    /// Whether some order changes a result, breaks a rule, fails or deadlocks, where the usual one does
    /// not; or the reverse.
    pub fn differs(&self) -> bool {
        self.differing > 0
    }

    /// Whether every order was tried, and not just a sample.
    pub fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    /// How many orders were tried, the usual one among them.
    pub fn orders(&self) -> u64 {
        self.orders as u64
    }

    /// The results that some order moves.
    pub fn movements(&self) -> &[Movement] {
        &self.movements
    }

    /// Each way in which an order breaks a rule, fails or deadlocks.
    pub fn failures(&self) -> &[TieFailure] {
        &self.mishaps
    }

    /// The first tie that matters.
    pub fn first_tie(&self) -> Option<&Tie> {
        self.first.as_ref()
    }

    /// As `ties --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.as_json())
    }
}

printing!(TieFindings);
