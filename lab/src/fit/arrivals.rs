//! The fit of a process to the arrivals of a job log.

use super::frame::{Frame, Framed};
use super::wording::{percent, roughly};
use crate::text::caveats::Caveats;
use crate::text::failure::{Fallible, usage};
use crate::text::rounding::rounded;
use crate::text::words::{counted, listed};
use chainsim_input::{Clock, Unit, month_of};
use chainsim_stats::fitting::{CountFit, Dispersion, LEVEL, Months, Rates};
use chainsim_stats::{ArrivalProcess, RateTable};

/// The rates of a job log's arrivals, and how their counts vary.
#[derive(Clone, Debug)]
pub struct ArrivalFit {
    pub(crate) frame: Frame,
    pub(crate) counts: CountFit,
    /// `None` for a log without dates, or of under a year.
    pub(super) months: Option<Months>,
    deviation: f64,
    correlation: f64,
    process: ArrivalProcess,
    rust: String,
}

/// The steps of a `RateTable`, and an expression for the same.
fn steps(rates: &Rates, frame: &Frame) -> (Vec<(f64, f64)>, String) {
    let length = frame.slot_length;
    let shortened = |numbers: &[f64], divisor: f64| {
        Vec::from_iter(numbers.iter().map(|number| rounded(number / divisor, 4)))
    };
    if let Some((by_day, by_hour)) = &rates.product
        && frame.has_weeks()
        && frame.has_hours()
    {
        let by_day = shortened(by_day, 1.0);
        let by_hour = shortened(by_hour, length);
        let of_day = |day| by_hour.iter().map(move |rate| (length, day * rate));
        let rust = format!(
            "{by_day:?}.into_iter().flat_map(|day: f64| {by_hour:?}.map(|rate: f64| ({length:?}, day * rate)))"
        );
        return (by_day.iter().flat_map(of_day).collect(), rust);
    }
    let rates = shortened(&rates.table, length);
    let steps = Vec::from_iter(rates.iter().map(|&rate| (length, rate)));
    let rust = match rates.len() {
        1 => format!("{steps:?}"),
        _ => format!("{rates:?}.map(|rate| ({length:?}, rate))"),
    };
    (steps, rust)
}

fn is_over(dispersion: Option<Dispersion>) -> bool {
    dispersion.is_some_and(|dispersion| dispersion.p_value <= LEVEL)
}

impl ArrivalFit {
    /// The `arrivals` are in rising order. The results are in the `wanted` unit.
    pub(super) fn new(arrivals: &[f64], clock: Clock, wanted: Option<Unit>) -> Fallible<Self> {
        let Framed { frame, times, resolution } = Framed::new(arrivals, clock, wanted)?;
        let counts = CountFit::new(&times, resolution, frame.slots);
        let (steps, steps_rust) = steps(&counts.rates, &frame);
        let mut process = RateTable::new(steps).map(ArrivalProcess::new);
        let mut rust = format!(
            "chainsim::stats::ArrivalProcess::new(chainsim::stats::RateTable::new({steps_rust}).unwrap())"
        );
        let mut deviation = 0.0;
        let mut correlation = 0.0;
        if is_over(counts.dispersion) {
            let period = frame.period_length();
            deviation = rounded(counts.factor_variance().sqrt().min(100.0), 3);
            correlation = counts.factor_correlation();
            process = process.and_then(|flat| flat.with_variation(period, deviation, correlation));
            rust +=
                &format!(".with_variation({period:?}, {deviation:?}, {correlation:?}).unwrap()");
        }
        let process =
            process.or_else(|cause| usage(format!("the arrivals cannot be fitted: {cause}")))?;
        let months = frame
            .first_day
            .and_then(|first| Months::of(&counts, |index| month_of(first + index as i64)));
        Ok(Self { frame, counts, months, deviation, correlation, process, rust })
    }

    /// The process with the fitted rates, and with the extra variation if there is any. For a log with the
    /// dates of a week or more, its time zero is Monday at 0:00.
    pub fn process(&self) -> &ArrivalProcess {
        &self.process
    }

    /// Rust source to paste into a model: an expression that makes the same [`process`](Self::process).
    pub fn rust(&self) -> &str {
        &self.rust
    }

    /// The unit of time of the process and of its [`rate`](Self::rate). `None` for a log of plain numbers.
    pub fn unit(&self) -> Option<&str> {
        self.frame.unit.map(|unit| unit.name)
    }

    /// The mean number of arrivals in a unit of time.
    pub fn rate(&self) -> f64 {
        let table = &self.counts.rates.table;
        table.iter().sum::<f64>() / table.len() as f64 / self.frame.slot_length
    }

    /// The mean number of arrivals in each hour of the day, from 0:00 on. `None` without times of day.
    pub fn by_hour(&self) -> Option<[f64; 24]> {
        let days = self.frame.slots.periods_per_cycle as f64;
        let table = &self.counts.rates.table;
        let mean = |hour: usize| table.iter().skip(hour).step_by(24).sum::<f64>() / days;
        self.frame.has_hours().then(|| std::array::from_fn(mean))
    }

    /// The mean number of arrivals on each day of the week, from Monday on, or without dates from time
    /// zero on. `None` for a log of under seven days.
    pub fn by_weekday(&self) -> Option<[f64; 7]> {
        let hours = self.frame.slots.per_period;
        let total = |day: usize| self.counts.rates.table[day * hours..][..hours].iter().sum();
        self.frame.has_weeks().then(|| std::array::from_fn(total))
    }

    /// The variance of the daily counts about the fitted rates, divided by the variance of a Poisson process.
    /// About 1 means Poisson arrivals. A log without days is cut into equal periods instead. `None` if there
    /// are too few days or periods.
    pub fn dispersion(&self) -> Option<f64> {
        self.counts.dispersion.map(|dispersion| dispersion.index)
    }

    /// Whether that [`dispersion`](Self::dispersion) is above 1 beyond chance, at the level of 5%.
    pub fn is_overdispersed(&self) -> bool {
        is_over(self.counts.dispersion)
    }

    /// The standard deviation of the factor on each day's rates; 0 if the counts need none.
    pub fn factor_deviation(&self) -> f64 {
        self.deviation
    }

    /// The correlation of that factor from one day to the next.
    pub fn factor_correlation(&self) -> f64 {
        self.correlation
    }

    pub(crate) fn count(&self) -> u64 {
        self.counts.periods.iter().map(|period| period.count).sum::<f64>() as u64
    }

    /// The dispersion of the hours within a day, if it is clearly more than Poisson's.
    pub(crate) fn bursts(&self) -> Option<f64> {
        let within = self.counts.dispersion_within?;
        (within.p_value < 0.001 && within.index > 1.2).then_some(within.index)
    }

    pub(crate) fn closed_periods(&self) -> Vec<String> {
        let closed = self.counts.periods.iter().enumerate().filter(|(_, period)| period.is_closed);
        closed.map(|(index, _)| self.frame.period_name(index)).collect()
    }

    /// Whether there are several closed days, and most of them lie in the first tenth of the log.
    pub(super) fn is_empty_mostly_at_first(&self) -> bool {
        let periods = &self.counts.periods;
        let closed_among = |count| periods.iter().take(count).filter(|day| day.is_closed).count();
        let early = closed_among(periods.len() / 10);
        self.frame.has_days && early >= 3 && 2 * early > closed_among(periods.len())
    }

    pub(super) fn caveats(&self) -> Caveats {
        let Self { frame, counts, .. } = self;
        let noun = frame.period_noun();
        let mut warnings = Vec::new();
        let mut notes = Vec::new();
        if let Some(trend) = counts.trend() {
            let direction = if trend > 0.0 { "rise" } else { "fall" };
            warnings.push(format!(
                "the arrivals have a trend: their counts {direction} over the log (Spearman's coefficient is {trend:.2}), and the fitted process takes that for random variation; fit only a recent part of the log"
            ));
        }
        warnings.extend(self.warning_of_season());
        if let Some(index) = self.bursts() {
            warnings.push(format!(
                "within a day, the hourly counts have {} times the variance of a Poisson process, as with batches or bursts; the fitted process draws no bursts",
                roughly(index)
            ));
        }
        let closed = self.closed_periods();
        if !closed.is_empty() {
            warnings.push(format!(
                "the log has no arrival on {} ({}), where the rates expect too many for that to be chance; such a {noun} counts as closed or not recorded, and is left out of the fit",
                counted(closed.len() as u64, noun),
                listed(closed)
            ));
        }
        if counts.dispersion.is_some_and(|dispersion| dispersion.degrees_of_freedom < 10.0) {
            notes.push(format!("with so few {noun}s, the test can miss a moderate excess of variation, and no trend or correlation is measured"));
        }
        let open_hours =
            self.by_hour().map(|rates| rates.iter().filter(|&&rate| rate > 0.0).count());
        if let Some(per_hour) = open_hours.map(|hours| self.count() as f64 / hours as f64)
            && per_hour < 25.0
        {
            notes.push(format!(
                "the rate of an hour rests on about {} arrivals, so chance alone moves it by about {}",
                roughly(per_hour),
                percent(rounded(per_hour.sqrt().recip(), 1))
            ));
        }
        notes.extend(self.note_on_missing_rates().map(str::to_owned));
        Caveats { warnings, notes }
    }

    fn note_on_missing_rates(&self) -> Option<&'static str> {
        let frame = &self.frame;
        Some(match frame.unit {
            None => {
                "the arrivals are plain numbers, so they get one rate; for rates by the hour and the day, name their unit with `--time-unit`"
            }
            _ if !frame.has_days => "the log spans under three hours, so it gets one rate",
            _ if !frame.has_hours() => {
                "the arrivals have no times of day, so the process spreads them evenly over each day"
            }
            _ if !frame.has_weeks() => {
                "the log has under seven days, so all days get the same rates; an hour without any arrival gets the rate 0"
            }
            _ => return None,
        })
    }
}
