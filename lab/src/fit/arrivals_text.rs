//! The fit of a log's arrivals as sentences, text and JSON.

use super::arrivals::ArrivalFit;
use super::wording::{p_phrase, percent, roughly, singular};
use crate::text::columns::{bar, columns};
use crate::text::words::counted;
use chainsim_stats::fitting::Dispersion;
use serde_json::{Value, json};

/// Counts are called regular if a Poisson process would vary more with this chance.
const REGULAR: f64 = 0.995;

fn measurement(counts: &str, Dispersion { index, p_value, .. }: Dispersion) -> String {
    format!(
        "About the fitted rates, the {counts} have {} times the variance of a Poisson process ({}).",
        roughly(index),
        p_phrase(p_value)
    )
}

impl ArrivalFit {
    /// How many arrivals there are, and at what rate.
    pub(crate) fn description(&self) -> String {
        let frame = &self.frame;
        let periods = counted(self.counts.periods.len() as u64, frame.period_noun());
        let arrivals = counted(self.count(), "arrival");
        if frame.has_days {
            let from = frame.has_dates().then(|| format!(" from {}", frame.period_name(0)));
            let daily = roughly(self.rate() * frame.period_length());
            return format!("{arrivals} in {periods}{}: {daily} a day", from.unwrap_or_default());
        }
        let per = frame.unit.map_or("unit of the log's time", |unit| singular(unit.name));
        let rate = roughly(self.rate());
        format!("{arrivals} in {periods} of {}: {rate} per {per}", frame.period_phrase())
    }

    /// The answer, and then the sentences that bear it out.
    pub(crate) fn verdict(&self) -> (String, Vec<String>) {
        let noun = self.frame.period_noun();
        let counts = if self.frame.has_days { "daily counts" } else { "counts of the periods" };
        let Some(dispersion) = self.counts.dispersion else {
            let lead = format!(
                "The log is too short to tell whether the {counts} vary more than Poisson's."
            );
            let within = self.counts.dispersion_within;
            return (
                lead,
                Vec::from_iter(within.map(|within| measurement("hourly counts", within))),
            );
        };
        let measured = measurement(counts, dispersion);
        if !self.is_overdispersed() {
            let lead = match self.bursts() {
                Some(_) => format!(
                    "The hourly counts vary more than Poisson's, though the {counts} do not."
                ),
                None if dispersion.p_value > REGULAR => {
                    format!("The {counts} vary less than Poisson's, as with appointments.")
                }
                None => format!("The {counts} are consistent with a Poisson process."),
            };
            return (lead, vec![measured]);
        }
        let neighbours = self.counts.count_correlation().map(|correlation| {
            format!("The counts of neighbouring {noun}s have a correlation of {correlation:.2}.")
        });
        let remedy = format!(
            "Poisson arrivals would understate the peaks. So the fitted process multiplies each {noun}'s rates by a random factor, with a deviation of {} and a correlation of {} from {noun} to {noun}.",
            percent(self.factor_deviation()),
            self.factor_correlation()
        );
        let more = [Some(measured), neighbours, Some(remedy)];
        (format!("The {counts} vary more than Poisson's."), more.into_iter().flatten().collect())
    }

    /// What the numbers in the lines of Rust mean.
    pub(crate) fn code_heading(&self) -> String {
        let unit = self.frame.unit.map_or("the log's unit of time", |unit| unit.name);
        let zero = self.frame.time_zero().map(|zero| format!(", where time 0 is {zero}"));
        format!("To draw these arrivals, in {unit}{}:", zero.unwrap_or_default())
    }

    pub(crate) fn code(&self) -> [String; 2] {
        [
            format!("let arrivals = {};", self.rust()),
            "hold(stream.next_arrival_of(&arrivals)).await;".into(),
        ]
    }

    /// The name and the arrivals of each hour.
    pub(crate) fn hours(&self) -> Vec<(String, f64)> {
        let rates = self.by_hour().into_iter().flatten().enumerate();
        rates.map(|(hour, rate)| (format!("{hour:02}:00"), rate)).collect()
    }

    /// The name and the arrivals of each day of the week.
    pub(crate) fn weekdays(&self) -> Vec<(String, f64)> {
        let rates = self.by_weekday().into_iter().flatten().enumerate();
        rates.map(|(day, rate)| (self.frame.weekday(day), rate)).collect()
    }

    pub(crate) fn body(&self) -> String {
        let (lead, more) = self.verdict();
        let mut text = format!("{}\n\n{lead}\n", self.description());
        text.extend(more.iter().map(|sentence| format!("{sentence}\n")));
        text += &rate_table("Arrivals per hour, by the hour of the day", self.hours());
        text += &rate_table("Arrivals per day, by the weekday", self.weekdays());
        text += &rate_table(
            "Arrivals per day, by the month (the fitted process does not draw these)",
            self.differing_months(),
        );
        let [declaration, draw] = self.code();
        format!("{text}\n{}\n\n    {declaration}\n    {draw}\n", self.code_heading())
    }

    pub(crate) fn body_json(&self) -> Value {
        let counts = &self.counts;
        json!({
            "count": self.count(),
            "unit": self.frame.unit.map(|unit| unit.name),
            "rate": self.rate(),
            "by_hour": self.by_hour(),
            "by_weekday": self.by_weekday(),
            "by_month": self.by_month(),
            "season": self.season_word(),
            "period": self.frame.period_length(),
            "periods": counts.periods.len(),
            "closed": self.closed_periods(),
            "overdispersed": counts.dispersion.map(|_| self.is_overdispersed()),
            "dispersion": self.dispersion(),
            "p_value": counts.dispersion.map(|dispersion| dispersion.p_value),
            "hourly_dispersion": counts.dispersion_within.map(|dispersion| dispersion.index),
            "count_correlation": counts.count_correlation(),
            "factor_deviation": self.factor_deviation(),
            "factor_correlation": self.factor_correlation(),
            "verdict": self.verdict().0,
            "time_zero": self.frame.time_zero(),
            "rust": self.rust(),
        })
    }
}

/// Nothing, if there are no `rates`.
fn rate_table(heading: &str, rates: Vec<(String, f64)>) -> String {
    let Some(highest) = rates.iter().map(|(_, rate)| *rate).reduce(f64::max) else {
        return String::new();
    };
    let row = |(name, rate): (String, f64)| {
        [name, roughly(rate), if rate > 0.0 { bar(rate / highest, 30) } else { String::new() }]
    };
    format!("\n{heading}:\n{}", columns("  ", &Vec::from_iter(rates.into_iter().map(row))))
}
