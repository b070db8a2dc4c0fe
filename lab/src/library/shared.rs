//! What the kinds of call have in common.

use super::error::Error;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::setup::{Assignment, Setup};
use crate::report::page::Page;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::study::design::MAX_SETTINGS;
use crate::text::failure::{Failure, Fallible};
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

/// What a call has beside its specification.
#[derive(Clone, Debug)]
pub(super) struct Call<'a> {
    pub(super) model: &'a Model,
    pub(super) caller: Caller,
    /// The question at the head of its report.
    pub(super) question: Option<String>,
    /// Why the first bad option is refused. A builder cannot fail, so `run` tells it.
    refusal: Option<Failure>,
}

impl<'a> Call<'a> {
    pub(super) fn new(model: &'a Model, caller: Caller) -> Self {
        Self { model, caller, question: None, refusal: None }
    }

    /// The value of an option, unless it is refused.
    pub(super) fn accept<T>(&mut self, option: Result<T, impl Display>) -> Option<T> {
        option
            .inspect_err(|cause| _ = self.refusal.get_or_insert(Failure::Usage(cause.to_string())))
            .ok()
    }

    /// A `time` that passes `check`, as the `role` that a message names.
    pub(super) fn accept_time(
        &mut self,
        role: &str,
        time: f64,
        check: fn(f64) -> Result<f64, String>,
    ) -> Option<f64> {
        self.accept(check(time).map_err(|cause| format!("the {role} cannot be {time}: {cause}")))
    }

    /// The `values` for the parameter `name`. Each may itself be a list, as on the command line.
    pub(super) fn list(
        &self,
        name: &str,
        values: impl IntoIterator<Item = impl Display>,
    ) -> Assignment {
        let name = name.trim();
        // One too many is enough for a refusal, and a range may be endless.
        let texts = values.into_iter().take(MAX_SETTINGS + 1).map(|value| value.to_string());
        let is_choice =
            |text: &str| self.model.find(name).is_ok_and(|parameter| parameter.has_choice(text));
        let split = |text: String| {
            if is_choice(&text) { vec![text] } else { self.model.split_list(name, &text) }
        };
        let values = texts.flat_map(split).collect();
        Assignment { name: name.to_owned(), values }
    }

    /// Checks the options as a whole, and gives the model in a form that threads can keep.
    pub(super) fn begin(&self, setup: &Setup) -> Fallible<Arc<Model>> {
        if let Some(refusal) = &self.refusal {
            return Err(refusal.clone());
        }
        setup.check_conventions(self.model)?;
        Ok(Arc::new(self.model.clone()))
    }
}

/// Gives a builder the options that say what is run. It has a `call`, and a `spec` with a `setup`.
macro_rules! setup {
    () => {
        /// Gives a parameter a value, as `--set` does.
        pub fn set(mut self, name: &str, value: impl std::fmt::Display) -> Self {
            let name = name.trim().to_owned();
            self.spec
                .setup
                .assignments
                .push(crate::model::setup::Assignment { name, values: vec![value.to_string()] });
            self
        }

        /// Reads parameters, and any scenarios, from a TOML file.
        pub fn parameters(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.spec.setup.parameter_file = Some(path.into());
            self
        }

        /// Takes only the scenario `name`, as `--scenario` does.
        pub fn pick_scenario(mut self, name: &str) -> Self {
            self.spec.setup.picked_scenarios.push(name.to_owned());
            self
        }

        /// The seed of all random streams. The default is 1.
        pub fn seed(mut self, seed: u64) -> Self {
            self.spec.setup.seed = Some(seed);
            self
        }

        /// Ends each run at `time`.
        pub fn until(mut self, time: f64) -> Self {
            self.spec.setup.until =
                self.call.accept_time("end of a run", time, crate::model::times::check_time);
            self
        }

        /// Forgets all statistics at `time`.
        pub fn warm_up(mut self, time: f64) -> Self {
            self.spec.setup.warm_up =
                self.call.accept_time("warm-up", time, crate::model::times::check_time);
            self
        }

        /// The model's input, such as a job log.
        pub fn input(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.spec.setup.input = Some(path.into());
            self
        }

        /// The folder or the workbook that has the model's tables, as `--tables` gives it.
        pub fn tables(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.spec.setup.tables.place = Some(path.into());
            self
        }

        /// The file of the table `name`, as `--table` gives it. `FILE#SHEET` names a sheet of a workbook.
        pub fn table(mut self, name: &str, path: impl Into<std::path::PathBuf>) -> Self {
            let location = crate::model::table_files::Location::parse(path.into());
            self.spec.setup.tables.singles.push((name.to_owned(), location));
            self
        }

        /// Which column of a job log is the `arrival`, `service`, `start`, `end`, `units` or `date`.
        pub fn column(mut self, role: &str, name: &str) -> Self {
            let column = self.call.accept(chainsim_input::named_column(role, name));
            self.spec.setup.conventions.columns.extend(column);
            self
        }

        /// Reads the sheet `name` of a workbook.
        pub fn sheet(mut self, name: &str) -> Self {
            self.spec.setup.conventions.sheet = Some(name.to_owned());
            self
        }

        /// Leaves out the rows of a job log that cannot be read, and counts them.
        pub fn skip_bad_rows(mut self) -> Self {
            self.spec.setup.conventions.skip_bad_rows = true;
            self
        }

        /// The `order` of the dates in a job log or a table, where it does not show: `dmy`, `mdy` or `ymd`.
        pub fn dates(mut self, order: &str) -> Self {
            self.spec.setup.conventions.dates =
                self.call.accept(chainsim_input::Keyword::from_word(order));
            self
        }

        /// The decimal `mark` in a job log or a table, where it does not show: `point` or `comma`.
        pub fn decimal(mut self, mark: &str) -> Self {
            self.spec.setup.conventions.decimal =
                self.call.accept(chainsim_input::Keyword::from_word(mark));
            self
        }
    };
}
pub(super) use setup;

/// Gives a builder the option for its threads. Its `spec` has `threads`.
macro_rules! threads {
    () => {
        /// How many threads make runs, up to 1,024. The default, and 0, is one for each core. No result
        /// depends on it.
        pub fn threads(mut self, count: usize) -> Self {
            self.spec.threads.0 = count.min(1024) as u16;
            self
        }
    };
}
pub(super) use threads;

/// Gives a builder the options for long work, for branches and for its report. It has a method `checkpoint_mut`.
macro_rules! long_work {
    () => {
        /// Keeps finished runs in the file at `path`, and takes up those that are there.
        pub fn checkpoint(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            *self.checkpoint_mut() =
                Some(crate::store::outputs::Checkpointing { path: path.into(), every: None });
            self
        }

        /// Runs each replication once to `time`, with the values of [`set`](Self::set) and the defaults. Each
        /// scenario goes on from there, and its statistics begin there. Only
        /// [adjustable](crate::Parameter::adjustable) parameters can differ between scenarios.
        ///
        /// On Unix, a program with no other thread makes the runs in forked copies of its process. The
        /// program then does not see what the model writes to memory, such as to a static variable.
        pub fn branch_at(mut self, time: f64) -> Self {
            let time = self.call.accept_time("branch", time, crate::model::times::check_time);
            self.spec.setup.branch = time.map(crate::model::branch::BranchPoint::At);
            self
        }

        /// As [`branch_at`](Self::branch_at), from the run that `run --save` or `run --checkpoint` has saved
        /// at `path`. Each replication gets fresh streams, so the intervals hold for that one state.
        pub fn branch_from(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.spec.setup.branch = Some(crate::model::branch::BranchPoint::From(path.into()));
            self
        }

        /// The question at the head of its report.
        pub fn question(mut self, text: &str) -> Self {
            self.call.question = Some(text.to_owned());
            self
        }
    };
}
pub(super) use long_work;

/// As `long_work`, with the option for curves. The builder's `spec` has `periods`.
macro_rules! keeping {
    () => {
        crate::library::shared::long_work!();

        /// The length of a period in curves over time.
        pub fn period(mut self, length: f64) -> Self {
            self.spec.periods.period =
                self.call.accept_time("period", length, crate::model::times::check_span);
            self
        }
    };
}
pub(super) use keeping;

/// Gives a result its text, as `Display` and `Debug`, from the method `text`.
macro_rules! printing {
    ($name:ty) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.text())
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.text())
            }
        }
    };
}
pub(super) use printing;

/// Writes `page` to `path`, unless a file of another kind is there.
pub(super) fn save(page: &Page, path: &Path) -> Result<(), Error> {
    save_as(Kind::Page, page, path)
}

/// As [`save`], for a page of this `kind`.
pub(super) fn save_as(kind: Kind, page: &Page, path: &Path) -> Result<(), Error> {
    outputs::check(&[(kind, Some(&path.to_owned()))], [], false)
        .and_then(|()| page.save(path))
        .map_err(Error::new)
}
