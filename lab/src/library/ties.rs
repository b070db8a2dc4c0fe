//! `ties` as a call.

use super::error::Error;
use super::shared::{Call, printing, setup, threads};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::ties::explore::{Movement, TieFailure, TieFindings, explore_ties};
use crate::ties::first_tie::Tie;
use crate::ties::spec::TiesSpec;

/// A check of whether results hang on the order of simultaneous events, from [`Model::ties`].
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct TieCheck<'a> {
    call: Call<'a>,
    spec: TiesSpec,
}

impl<'a> TieCheck<'a> {
    pub(crate) fn new(model: &'a Model, caller: Caller) -> Self {
        Self { call: Call::new(model, caller), spec: TiesSpec::default() }
    }

    setup!();
    threads!();

    /// The most orders to try. If there are more, this many are sampled.
    pub fn orders(mut self, count: u64) -> Self {
        self.spec.orders = Some(count);
        self
    }

    /// Checks this replication of a study. The default is 0.
    pub fn replication(mut self, number: u64) -> Self {
        self.spec.replication = Some(number);
        self
    }

    /// Makes the runs.
    ///
    /// # Errors
    /// For bad input, for a model that does not repeat itself, and if the run fails in every order.
    pub fn run(self) -> Result<TieFindings, Error> {
        let Self { call, spec } = self;
        let model = call.begin(&spec.setup).map_err(Error::new)?;
        let findings = explore_ties(&model, &spec, &call.caller).map_err(Error::new)?;
        findings.failure().map_or(Ok(findings), |failure| Err(Error::new(failure)))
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
        &self.failures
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
