//! The answer of a screen.

use super::effect::{Direction, Effect, Shape};
use crate::study::design::Design;
use crate::text::caveats::Caveats;

/// The most kinds of failure that are shown, each with a command.
const MAX_FAILURES: usize = 8;

/// One parameter of a [`Screening`], with its effect on the result.
#[derive(Clone, Debug)]
pub struct Factor {
    pub(crate) name: String,
    /// As `--over` takes it.
    pub(crate) range: String,
    pub(crate) effect: Effect,
}

impl Factor {
    /// The name of the parameter.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How far the parameter moves the mean result over its whole range, alone and together with other
    /// parameters. The effect is in the unit of the result, and never negative.
    ///
    /// If the result is linear in the parameter, the effect is the change from one end of the range to the
    /// other. Otherwise it is the change along a straight line whose steps have the same mean square.
    pub fn effect(&self) -> f64 {
        self.effect.size
    }

    /// The low and the high end of the 95% interval of the [effect](Self::effect).
    pub fn interval(&self) -> (f64, f64) {
        (self.effect.low, self.effect.high)
    }

    /// Whether the effect can be distinguished from noise.
    pub fn is_clear(&self) -> bool {
        self.effect.is_clear
    }

    /// What a higher value of the parameter does to the result. `None` if the effect is not
    /// [clear](Self::is_clear), or if the parameter is a choice.
    pub fn direction(&self) -> Option<Direction> {
        self.effect.direction
    }

    /// For a choice with a clear effect of its own, the word that gives the highest result on average.
    pub fn highest_with(&self) -> Option<&str> {
        self.effect.highest_with.as_deref()
    }

    /// Whether the parameter acts in the same way everywhere. `None` if the runs are too noisy to tell.
    pub fn shape(&self) -> Option<Shape> {
        self.effect.shape
    }
}

/// The runs that cannot be used for one kind of cause.
#[derive(Clone, Debug)]
pub(crate) struct LostRuns {
    pub(crate) count: u64,
    /// The cause in the first of them.
    pub(crate) cause: String,
    /// The command that repeats that run.
    pub(crate) command: String,
}

/// Which parameters matter for a result, from [`Screen::run`](crate::library::Screen::run).
#[derive(Clone)]
pub struct Screening {
    pub(crate) design: Design,
    /// The name of the result.
    pub(crate) result: String,
    /// The mean of the result over all ranges.
    pub(crate) mean: f64,
    /// The most important first.
    pub(crate) factors: Vec<Factor>,
    pub(crate) runs: u64,
    pub(crate) budget: u64,
    /// It was interrupted.
    pub(crate) is_partial: bool,
    /// The most common first.
    pub(super) failures: Vec<LostRuns>,
    pub(crate) caveats: Caveats,
    /// The command that repeats it. A call of the library has none.
    pub(crate) command: Option<String>,
    /// The question at the head of its report.
    pub(crate) question: Option<String>,
}

impl Screening {
    /// The parameters, with the largest effect first.
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// The parameter `name`, if it was screened.
    pub fn factor(&self, name: &str) -> Option<&Factor> {
        self.factors.iter().find(|factor| factor.name == name)
    }

    /// How many runs the ranking is based on, including any that were taken from a checkpoint.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// How many of the [runs](Self::runs) are left out because they failed, ended in deadlock or gave the
    /// result no finite value.
    pub fn runs_left_out(&self) -> u64 {
        self.failures.iter().map(|lost| lost.count).sum()
    }

    /// Warnings of anything that may make the ranking misleading.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    pub(crate) fn main_failures(&self) -> impl Iterator<Item = &LostRuns> {
        self.failures.iter().take(MAX_FAILURES)
    }
}
