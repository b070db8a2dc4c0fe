//! What the three kinds of call have in common.

use super::error::Error;
use crate::cli::options::{Periods, Setup, span, time};
use crate::model::assignments::check_name;
use crate::report::page::Page;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::text::failure::{Fallible, usage};
use chainsim_input::Conventions;
use std::fmt::Display;
use std::path::Path;

/// Gives a builder the options that say what is run. It has `options` with a `setup` and `cores`.
macro_rules! setup {
    () => {
        /// Gives a parameter a value, as `--set` does.
        pub fn set(mut self, name: &str, value: impl std::fmt::Display) -> Self {
            self.options.setup.set.push(format!("{name}={value}"));
            self
        }

        /// Reads parameters, and any scenarios, from a TOML file.
        pub fn parameters(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.options.setup.parameters = Some(path.into());
            self
        }

        /// Takes only the scenario `name`, as `--scenario` does.
        pub fn pick_scenario(mut self, name: &str) -> Self {
            self.options.setup.scenario.push(name.to_owned());
            self
        }

        /// The seed of all random streams. The default is 1.
        pub fn seed(mut self, seed: u64) -> Self {
            self.options.setup.seed = Some(seed);
            self
        }

        /// Ends each run at `time`.
        pub fn until(mut self, time: f64) -> Self {
            self.options.setup.until = Some(time);
            self
        }

        /// Forgets all statistics at `time`.
        pub fn warm_up(mut self, time: f64) -> Self {
            self.options.setup.warm_up = Some(time);
            self
        }

        /// The model's input, such as a job log.
        pub fn input(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.options.setup.input = Some(path.into());
            self
        }

        /// Which column of a job log is the `arrival`, `service`, `end`, `units` or `date`.
        pub fn column(mut self, role: &str, name: &str) -> Self {
            self.reading.push(format!("--column={role}={name}"));
            self
        }

        /// Leaves out the rows of a job log that cannot be read, and counts them.
        pub fn skip_bad_rows(mut self) -> Self {
            self.reading.push("--skip-bad-rows".into());
            self
        }

        /// The `order` of a job log's dates, where it does not show: `dmy`, `mdy` or `ymd`.
        pub fn dates(mut self, order: &str) -> Self {
            self.reading.push(format!("--dates={order}"));
            self
        }

        /// A job log's decimal `mark`, where it does not show: `point` or `comma`.
        pub fn decimal(mut self, mark: &str) -> Self {
            self.reading.push(format!("--decimal={mark}"));
            self
        }

        /// How many threads make runs, up to 1,024. The default, and 0, is one for each core. No result
        /// depends on it.
        pub fn threads(mut self, count: usize) -> Self {
            self.options.cores.threads = Some(count.min(1024) as u16);
            self
        }
    };
}
pub(super) use setup;

/// Gives a builder the options for long work and for curves. Its `options` have a `checkpoint` and `periods`.
macro_rules! keeping {
    () => {
        /// Keeps finished runs in the file at `path`, and takes up those that are there.
        pub fn checkpoint(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.options.checkpoint = Some(path.into());
            self
        }

        /// The length of a period in curves over time.
        pub fn period(mut self, length: f64) -> Self {
            self.options.periods.period = Some(length);
            self
        }

        /// The question at the head of its report.
        pub fn question(mut self, text: &str) -> Self {
            self.question = Some(text.to_owned());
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

/// As `a,b,c`.
pub(super) fn list(values: impl IntoIterator<Item = impl Display>) -> String {
    // One too many is enough for a refusal, and a range may be endless.
    Vec::from_iter(
        values.into_iter().take(crate::study::design::MAX_SETTINGS + 1).map(|it| it.to_string()),
    )
    .join(",")
}

impl Setup {
    /// Checks what the command line would have, and takes the options for `reading` the input.
    pub(super) fn complete(&mut self, reading: &[String], periods: Periods) -> Fallible {
        let check =
            |name: &str, value: Option<f64>, parse: fn(&str) -> Result<f64, String>| match value
                .map(|it| parse(&it.to_string()))
            {
                Some(Err(cause)) => {
                    usage(format!("the {name} cannot be {}: {cause}", value.unwrap_or_default()))
                }
                _ => Ok(()),
            };
        check("end of a run", self.until, time)?;
        check("warm-up", self.warm_up, time)?;
        check("period", periods.period, span)?;
        self.own_scenarios.keys().try_for_each(|name| check_name(name).or_else(usage))?;
        if self.input.is_none() && !reading.is_empty() {
            return usage("there are options for reading a job log, but no input");
        }
        self.own_conventions = Some(Conventions::from_words(reading).or_else(usage)?);
        Ok(())
    }
}

/// Writes `page` to `path`, unless a file of another kind is there.
pub(super) fn save(page: &Page, path: &Path) -> Result<(), Error> {
    outputs::check(&[(Kind::Page, Some(&path.to_owned()))], [], false)
        .and_then(|()| page.save(path))
        .map_err(Error::new)
}
