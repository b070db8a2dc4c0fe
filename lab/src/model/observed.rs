//! What has been observed in the real system, for a study to compare its runs with.

use super::date::Date;
use super::parameters::Parameters;
use super::placed_log::PlacedLog;
use super::presence::Presence;
use crate::text::caveats::Caveats;
use crate::text::words::counted;
use chainsim_input::BadInput;
use indexmap::IndexMap;
use std::sync::Arc;

/// Works out observed values from a model's input.
pub(crate) type Observe =
    Arc<dyn Fn(&Parameters, &mut Observed) -> Result<(), BadInput> + Send + Sync>;

/// What was observed of one result over time.
#[derive(Clone, Debug)]
pub(crate) enum ObservedCurve {
    /// Pairs of a time and a value, in order of time.
    Points(Vec<(f64, f64)>),
    /// The same, from dates. So they are never those of a typical cycle.
    Dated(Vec<(f64, f64)>),
    /// The number present at every instant, which fits any periods.
    Presence(Presence),
}

/// What history must match of the runs that it is compared with.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RunClock {
    /// The date of time zero, if the user has stated one.
    pub(crate) zero: Option<Date>,
    /// The end of the warm-up, or zero.
    pub(crate) counts_from: f64,
    pub(crate) until: Option<f64>,
    /// The runs are known to use the fit of their log.
    pub(crate) follows_fit: bool,
}

/// The values that results and curves had in the real system. The function that is given to
/// [`Model::observed_from`](crate::Model::observed_from) records them here. A later value for a name replaces
/// an earlier one.
#[derive(Clone, Debug)]
pub struct Observed {
    pub(crate) results: IndexMap<String, f64>,
    pub(crate) curves: IndexMap<String, ObservedCurve>,
    pub(crate) clock: RunClock,
    /// Some dates have been put on the model's clock.
    pub(crate) has_dates: bool,
    /// What the user should know of how the values came about.
    pub(crate) caveats: Caveats,
}

impl Observed {
    pub(crate) fn new() -> Self {
        Self {
            results: IndexMap::new(),
            curves: IndexMap::new(),
            clock: RunClock::default(),
            has_dates: false,
            caveats: Caveats::default(),
        }
    }

    /// Says that the result `name` was observed to be `value`, which must be finite.
    pub fn result(&mut self, name: &str, value: f64) {
        self.results.insert(name.to_owned(), value);
    }

    /// Records the observed curve of the result `name`, as pairs of a time on the model's clock and a value.
    ///
    /// Each value is the mean from its time to the next time. For a counter, the value is a rate. NaN stands
    /// for a span without a value. If the model has a [cycle](crate::Model::cycle) and all times lie within
    /// the first cycle, the points describe a typical cycle.
    pub fn curve(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut points = Vec::from_iter(points);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.curves.insert(name.to_owned(), ObservedCurve::Points(points));
    }

    /// Observes how many jobs of the [log](Parameters::job_log) were present. A job counts from its arrival for
    /// the length of its service, once for each of its units.
    ///
    /// ```
    /// # use chainsim_lab::Model;
    /// # let model = Model::new("ward", "", |_| Ok(()));
    /// let model = model.input("The admissions").observed_from(|parameters, observed| {
    ///     observed.jobs_present(parameters, "mean_beds", &[("p99_beds", 0.99)])
    /// });
    /// ```
    ///
    /// The result `mean` gets the mean number, and a curve on the periods of the study. So it must be a result
    /// that has a curve, such as the mean of a `Watched`. Each of the `quantiles` names a result, which gets the
    /// least number that was not exceeded for that share of the time.
    ///
    /// The values cover the time that the runs count, from the end of their warm-up on. Time zero is that of
    /// [`fitted_arrivals`](Parameters::fitted_arrivals), unless the study
    /// [states a date](crate::library::Study::observed_zero). If the log does not cover that time, or the runs
    /// have no fixed end, nothing is recorded and the study gives a warning.
    ///
    /// # Errors
    /// If there is no log, if something in it is wrong or ambiguous, or if a share is not from 0 to 1.
    pub fn jobs_present(
        &mut self,
        parameters: &Parameters,
        mean: &str,
        quantiles: &[(&str, f64)],
    ) -> Result<(), BadInput> {
        if let Some((name, share)) =
            quantiles.iter().find(|(_, share)| !(0.0..=1.0).contains(share))
        {
            return Err(
                format!("the quantile {name} needs a share from 0 to 1, not {share}").into()
            );
        }
        let log = PlacedLog::of(parameters, self.clock.zero)?;
        self.has_dates |= log.zero.is_some();
        let (from, to) = match self.span_within(&log) {
            Ok(span) => span,
            Err(cause) => {
                self.caveats.warnings.push(format!("{mean} is not compared with the log, {cause}"));
                return Ok(());
            }
        };
        let presence = Presence::of(&log.stays);
        self.result(mean, presence.mean(from, to));
        for &(name, share) in quantiles {
            self.result(name, presence.quantile(from, to, share));
        }
        self.curves.insert(mean.to_owned(), ObservedCurve::Presence(presence));
        let span = log.span_in_words(from, to);
        self.caveats.notes.push(format!("the observed {mean} counts the jobs of the log {span}"));
        self.warn_of_flaws(&log, mean);
        Ok(())
    }

    /// The time that the runs count, or the end of a sentence on why the `log` cannot stand beside that.
    fn span_within(&self, log: &PlacedLog) -> Result<(f64, f64), String> {
        let from = self.clock.counts_from;
        let Some(to) = self.clock.until.filter(|&until| until > from) else {
            return Err("as the runs have no fixed length; `--until` gives them one".into());
        };
        if log.covers(from, to) {
            return Ok((from, to));
        }
        let other_zero = log.zero.map(|_| ", or give the date of time 0 with `--observed-zero`");
        Err(format!(
            "which does not cover the runs: the log goes {}, but the runs count {}. Change `--warm-up` or `--until`{}",
            log.extent_in_words(),
            log.span_in_words(from, to),
            other_zero.unwrap_or_default()
        ))
    }

    /// Warns of all that makes the `log` mislead about the result `name`.
    fn warn_of_flaws(&mut self, log: &PlacedLog, name: &str) {
        if log.rows_without_service > 0 {
            let rows = counted(log.rows_without_service as u64, "row");
            self.caveats.warnings.push(format!(
                "the observed {name} lacks {rows} without a service; if those are jobs that had not ended, the observed values are too low near the end of the log"
            ));
        }
        if self.clock.follows_fit && !log.is_in_step_with_fit {
            self.caveats.warnings.push(
                "`--observed-zero` puts history out of step with the fitted arrivals, whose time 0 is at 0:00, and on a Monday for a log of a week or more".into(),
            );
        }
    }

    /// As [`curve`](Self::curve), for `points` whose times were dates.
    pub(crate) fn dated_curve(&mut self, name: &str, mut points: Vec<(f64, f64)>) {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.curves.insert(name.to_owned(), ObservedCurve::Dated(points));
        self.has_dates = true;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.results.is_empty() && self.curves.is_empty()
    }

    /// Takes the results and the curves of `other` in place of its own.
    pub(crate) fn overlay(&mut self, other: Self) {
        self.results.extend(other.results);
        self.curves.extend(other.curves);
        self.has_dates |= other.has_dates;
    }

    /// Refuses what cannot be compared with any run.
    pub(crate) fn check(&self) -> Result<(), String> {
        if let Some((name, value)) = self.results.iter().find(|(_, value)| !value.is_finite()) {
            return Err(format!("the observed value of {name} is {value}, but must be finite"));
        }
        for (name, curve) in &self.curves {
            let (ObservedCurve::Points(points) | ObservedCurve::Dated(points)) = curve else {
                continue;
            };
            let is_unsound = |(time, value): &&(f64, f64)| !time.is_finite() || value.is_infinite();
            let fault = if let Some((time, value)) = points.iter().find(is_unsound) {
                format!("has the value {value} at time {time}, but both must be finite")
            } else if let Some([(time, _), _]) = points.array_windows().find(|[a, b]| a.0 == b.0) {
                format!("has two values at time {time}")
            } else if points.iter().all(|(_, value)| value.is_nan()) {
                "has no values".to_owned()
            } else {
                continue;
            };
            return Err(format!("the observed curve of {name} {fault}"));
        }
        Ok(())
    }
}
