//! `fit` as a call.

use super::error::Error;
use super::shared::{printing, save};
use crate::fit::spec::{FitSpec, time_unit};
use crate::fit::values::Observations;
use crate::report::fit::page::{Origin, of_log, of_values};
use crate::text::caveats::Warnings;
use crate::text::failure::{Failure, Fallible};
use chainsim_input::{Keyword, named_column};
use std::path::{Path, PathBuf};

use crate::fit::log::LogFit;
use crate::fit::values::ValueFit;
use chainsim_stats::fitting::Rounding;

/// Fits distributions to `values`, which should be in the order of their observation.
///
/// ```
/// # use chainsim_lab::library::fit_values;
/// # use chainsim_sim::{Sim, Stream};
/// let _sim = Sim::new(1);
/// let stream = Stream::new("stays");
/// let stays = Vec::from_iter((0..200).map(|_| stream.gamma(2.5, 4.0)));
///
/// let fitted = fit_values(&stays)?;
/// println!("{fitted}"); // each family, and how well it fits
/// let next_stay = fitted.distribution().draw(stream);
/// assert!(next_stay >= 0.0);
/// # Ok::<(), chainsim_lab::library::Error>(())
/// ```
///
/// # Errors
/// If there are no values or over 20 million, or a value is not from -1e100 to 1e100.
pub fn fit_values(values: &[f64]) -> Result<ValueFit, Error> {
    fit_rounded_values(values, Rounding::default())
}

/// As [`fit_values`], for `values` that were rounded as `rounding` says. `fit_values` assumes
/// [`Rounding::Nearest`].
///
/// # Errors
/// As `fit_values`.
pub fn fit_rounded_values(values: &[f64], rounding: Rounding) -> Result<ValueFit, Error> {
    let observations = Observations { values, subject: None, unit: None };
    let mut fitted = ValueFit::new(observations, None, rounding).map_err(Error::new)?;
    fitted.mention_negatives(values, None, "leave them out");
    Ok(fitted)
}

/// A file to fit distributions to, and the options for reading it. This is the command `fit` as a call.
///
/// ```no_run
/// # use chainsim_lab::library::Fitting;
/// let stays = Fitting::new("stays.csv").time_unit("hours").values("stay")?;
/// println!("{}", stays.distribution().rust()); // such as stream.gamma(2.5, 4.0)
///
/// let calls = Fitting::new("calls.csv").time_unit("minutes").job_log()?;
/// println!("{} calls a minute", calls.arrivals().rate());
/// # Ok::<(), chainsim_lab::library::Error>(())
/// ```
///
/// A fit needs no model and prints nothing. Read the `warnings` of its result, or print the whole result.
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `values` or `job_log`"]
pub struct Fitting {
    spec: FitSpec,
    /// Why the first bad option is refused. A builder cannot fail, so the fit tells it.
    refusal: Option<String>,
}

impl Fitting {
    /// The file at `path`. The format is recognised from the content, not from the name.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { spec: FitSpec { path: path.into(), ..FitSpec::default() }, refusal: None }
    }

    fn accept<T>(&mut self, option: Result<T, String>) -> Option<T> {
        option.map_err(|cause| _ = self.refusal.get_or_insert(cause)).ok()
    }

    /// Gives the results in this `unit`, such as `"minutes"`.
    pub fn time_unit(mut self, unit: &str) -> Self {
        self.spec.unit = self.accept(time_unit(unit));
        self
    }

    /// Says how the values were rounded, if they were.
    pub fn rounded(mut self, rounding: Rounding) -> Self {
        self.spec.rounding = rounding;
        self
    }

    /// Says which column of a job log has this `role`: `arrival`, `service`, `start`, `end`, `units` or
    /// `date`.
    pub fn column(mut self, role: &str, name: &str) -> Self {
        let named = self.accept(named_column(role, name));
        self.spec.conventions.columns.extend(named);
        self
    }

    /// Fits only the rows that meet `condition`, as `--where` does. With several calls, a row must meet
    /// them all.
    ///
    /// ```no_run
    /// # use chainsim_lab::library::Fitting;
    /// let emergencies = Fitting::new("stays.csv").only_where("Route=Emergency");
    /// let stays = emergencies.only_where("stay>=0").values("stay")?;
    /// # Ok::<(), chainsim_lab::library::Error>(())
    /// ```
    ///
    /// The signs `=` and `!=` compare text in any letter case. They also compare numbers, and dates such as
    /// `2026-03-02`, as `<`, `<=`, `>` and `>=` do.
    pub fn only_where(mut self, condition: &str) -> Self {
        self.spec.conditions.push(condition.to_owned());
        self
    }

    /// Reads the sheet `name` of a workbook.
    pub fn sheet(mut self, name: &str) -> Self {
        self.spec.conventions.sheet = Some(name.to_owned());
        self
    }

    /// Leaves out the rows that cannot be read, and counts them.
    pub fn skip_bad_rows(mut self) -> Self {
        self.spec.conventions.skip_bad_rows = true;
        self
    }

    /// The decimal `mark`, where the file does not show it: `point` or `comma`.
    pub fn decimal(mut self, mark: &str) -> Self {
        self.spec.conventions.decimal = self.accept(Keyword::from_word(mark));
        self
    }

    /// The `order` of dates, where the file does not show it: `dmy`, `mdy` or `ymd`.
    pub fn dates(mut self, order: &str) -> Self {
        self.spec.conventions.dates = self.accept(Keyword::from_word(order));
        self
    }

    fn read(&self) -> Fallible<Vec<u8>> {
        self.refusal.clone().map_or_else(|| self.spec.read(), |cause| Err(Failure::Usage(cause)))
    }

    /// Fits distributions to the column `name`, as `fit --values` does.
    ///
    /// # Errors
    /// For a bad option, and if the column cannot be read.
    pub fn values(&self, name: &str) -> Result<ValueFit, Error> {
        self.read()
            .and_then(|bytes| self.spec.fit_column(&bytes, name, &|_| ()))
            .map_err(Error::new)
    }

    /// Reads the file as a job log, and fits its arrivals and any service times.
    ///
    /// # Errors
    /// For a bad option, if the log cannot be read, and if all its jobs arrive at one time.
    pub fn job_log(&self) -> Result<LogFit, Error> {
        self.read().and_then(|bytes| self.spec.fit_log(&bytes, &|_| ())).map_err(Error::new)
    }
}

/// Gives a result, whose report the function `$page` makes, its forms of output.
macro_rules! outputs {
    ($result:ty, $page:ident) => {
        impl $result {
            fn text(&self) -> String {
                self.body() + &self.caveats.paragraph(Warnings::Included)
            }

            /// What may have been misread, or may make the fit mislead, such as a trend.
            pub fn warnings(&self) -> &[String] {
                &self.caveats.warnings
            }

            /// As `fit --json` prints it.
            pub fn to_json(&self) -> String {
                let mut object = self.body_json();
                self.caveats.add_to(&mut object);
                format!("{object:#}")
            }

            /// Writes the page of `--report`.
            ///
            /// # Errors
            /// If the file cannot be written, or if it would replace a file of another kind.
            pub fn write_report(&self, path: impl AsRef<Path>) -> Result<(), Error> {
                save(&$page(self, &Origin::default()), path.as_ref())
            }
        }

        printing!($result);
    };
}

outputs!(ValueFit, of_values);
outputs!(LogFit, of_log);
