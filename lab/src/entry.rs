//! The ways into the lab from a model. They connect the layers to the terminal.

use crate::cli::dispatch::dispatch;
use crate::cli::program::Naming;
use crate::cli::terminal::Terminal;
use crate::library::animation::Animation;
use crate::library::screen::Screen;
use crate::library::search::Search;
use crate::library::study::Study;
use crate::library::ties::TieCheck;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use std::process::ExitCode;
use std::sync::Arc;

/// A call of the library warns on standard error, and shows no progress.
fn library_caller() -> Caller {
    Caller::of_library(Arc::new(Terminal::without_progress()))
}

impl Model {
    /// Runs the command that the program was called with, on this model. Return it from `main`.
    #[must_use = "return it from `main`, so that a failure shows in the exit code"]
    pub fn main(self) -> ExitCode {
        dispatch(vec![self], Naming::Implied)
    }

    /// Begins a study with so many `replications` of each scenario.
    pub fn study(&self, replications: u64) -> Study<'_> {
        Study::new(self, replications, library_caller())
    }

    /// Begins a search. It needs a parameter to go [over](Search::over), and an aim.
    pub fn search(&self) -> Search<'_> {
        Search::new(self, library_caller())
    }

    /// Begins a screen for the parameters that matter. It needs some to go [over](Screen::over), and a
    /// [result](Screen::result).
    pub fn screen(&self) -> Screen<'_> {
        Screen::new(self, library_caller())
    }

    /// Begins one run that is recorded for a page that plays it.
    pub fn animation(&self) -> Animation<'_> {
        Animation::new(self, library_caller())
    }

    /// Begins a check of one run under other orders of the events that tie in time and priority.
    pub fn ties(&self) -> TieCheck<'_> {
        TieCheck::new(self, library_caller())
    }
}

/// As [`Model::main`], for a program with several models, whose commands name one.
#[must_use = "return it from `main`, so that a failure shows in the exit code"]
pub fn main_of(models: impl IntoIterator<Item = Model>) -> ExitCode {
    dispatch(Vec::from_iter(models), Naming::Required)
}
