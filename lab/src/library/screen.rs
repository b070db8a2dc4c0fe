//! `screen` as a call.

use crate::screen::screening::Screening;

use super::error::Error;
use super::shared::{Call, long_work, printing, save, setup, threads};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::report::screen::of_screen;
use crate::screen::rank::rank_parameters;
use crate::screen::spec::ScreenSpec;
use crate::store::outputs::Checkpointing;
use crate::text::caveats::Warnings;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

/// An experiment that ranks parameters by their effects on one result, from [`Model::screen`].
///
/// ```
/// # use chainsim_lab::{Model, Parameter};
/// # use chainsim_sim::result;
/// let model = Model::new("kiln", "The output of a kiln", |parameters| {
///     let output = 5.0 * parameters.number("heat") + parameters.number("damp");
///     result("output", move || output);
///     Ok(())
/// })
/// .parameter(Parameter::number("heat", 0.0, "above the usual"))
/// .parameter(Parameter::number("damp", 0.0, "above the usual"));
///
/// let screen = model.screen().over("damp", 0.0..=1.0).over("heat", 0.0..=1.0);
/// let screening = screen.result("output").run()?;
/// assert_eq!(screening.factors()[0].name(), "heat");
/// # Ok::<(), chainsim_lab::library::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Screen<'a> {
    call: Call<'a>,
    spec: ScreenSpec,
}

impl<'a> Screen<'a> {
    pub(crate) fn new(model: &'a Model, caller: Caller) -> Self {
        Self { call: Call::new(model, caller), spec: ScreenSpec::default() }
    }

    fn checkpoint_mut(&mut self) -> &mut Option<Checkpointing> {
        &mut self.spec.checkpoint
    }

    /// Varies the parameter `name` over a `range`, such as `0.5..=2.0`. A number takes any value between the
    /// ends, and a count takes each whole one. A screen has up to 50 parameters.
    pub fn over(self, name: &str, range: RangeInclusive<impl Display>) -> Self {
        self.over_values(name, [format!("{}..{}", range.start(), range.end())])
    }

    /// Varies the parameter `name` over just these `values`, such as the words of a choice.
    pub fn over_values(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        self.spec.over.push(self.call.list(name, values));
        self
    }

    /// Ranks the parameters by their effects on the mean of the result `name`. A screen has one result, so a
    /// later call replaces an earlier one.
    pub fn result(mut self, name: &str) -> Self {
        name.clone_into(&mut self.spec.result);
        self
    }

    /// The most runs in all, up to 1,000,000. The default is 750 for each parameter, and at least 4,000.
    pub fn budget(mut self, runs: u64) -> Self {
        self.spec.budget = Some(runs);
        self
    }

    setup!();
    threads!();
    long_work!();

    /// Makes the runs, and ranks the parameters.
    ///
    /// # Errors
    /// For bad input, and if so many runs fail or lack the result that a parameter cannot be measured.
    pub fn run(self) -> Result<Screening, Error> {
        let Self { call, spec } = self;
        let show = |mut screening: Screening| {
            screening.caveats.warn(&*call.caller.observer);
            screening.question.clone_from(&call.question);
            Ok(screening)
        };
        call.begin(&spec.setup)
            .and_then(|model| rank_parameters(&model, &spec, &call.caller)?.conclude(show))
            .map_err(Error::new)
    }
}

impl Screening {
    fn text(&self) -> String {
        self.describe(Warnings::Included)
    }

    /// As `screen --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.as_json())
    }

    /// Writes the page of `--report`.
    ///
    /// # Errors
    /// If the file cannot be written, or if it would replace a file of another kind.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(&of_screen(self, self.question.as_deref()), path.as_ref())
    }
}

printing!(Screening);
