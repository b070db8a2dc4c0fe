//! The fit of some values as sentences, text and JSON.

use super::literal::digits_for;
use super::values::{FamilyFit, ValueFit};
use super::wording::{p_phrase, percent, roughly};
use crate::text::columns::columns;
use crate::text::rounding::rounded;
use crate::text::words::counted;
use chainsim_stats::Rounded;
use chainsim_stats::fitting::Rounding;
use serde_json::{Map, Value, json};

/// A misfit below this share is called small.
const SMALL_GAP: f64 = 0.01;

/// The percentile by which a tail is judged.
const TAIL: f64 = 0.99;

pub(crate) const HEADINGS: [&str; 7] = [
    "family",
    "adequate",
    "p-value",
    "BIC over best",
    "largest gap",
    "99th percentile",
    "parameters",
];

impl ValueFit {
    /// `value` with four digits, and more if the values have an offset.
    pub(crate) fn figure(&self, value: f64) -> String {
        match digits_for(self.sample.moments()) - 2 {
            digits @ ..=6 => Rounded(rounded(value, digits)).to_string(),
            digits => format!("{:?}", rounded(value, digits)).trim_end_matches(".0").to_owned(),
        }
    }

    /// The same, with the unit.
    fn amount(&self, value: f64) -> String {
        let unit = self.unit.map(|unit| format!(" {}", unit.name));
        self.figure(value) + &unit.unwrap_or_default()
    }

    pub(crate) fn unit_name(&self) -> &'static str {
        self.unit.map_or("the unit of the data", |unit| unit.name)
    }

    fn observed_tail(&self) -> f64 {
        self.sample.quantiles(&[TAIL])[0]
    }

    /// What the values are like.
    pub(crate) fn description(&self) -> String {
        let sample = &self.sample;
        let count = counted(sample.size() as u64, "value");
        let subject = self.subject.as_ref().map(|name| format!(" of {name}")).unwrap_or_default();
        let (mean, deviation) = sample.moments();
        let (smallest, largest) = sample.extremes();
        let [mean, smallest, largest, tail] =
            [mean, smallest, largest, self.observed_tail()].map(|value| self.figure(value));
        let mut text = format!(
            "{count}{subject}, in {}: mean {mean}, deviation {}, from {smallest} to {largest}, 99th percentile {tail}",
            self.unit_name(),
            Rounded(rounded(deviation, 4))
        );
        if sample.zeros() > 0.0 {
            text += &format!("; {}", counted(sample.zeros() as u64, "zero"));
        }
        if sample.step > 0.0 {
            let way = match self.rounding {
                Rounding::Down => "down in steps of",
                Rounding::Up => "up in steps of",
                _ => "in steps of",
            };
            text += &format!("; rounded {way} {}", step_phrase(sample.step));
        }
        text
    }

    /// The answer, and then the sentences that bear it out.
    pub(crate) fn verdict(&self) -> (String, Vec<String>) {
        let Some(first) = self.fits.first() else {
            return match self.sample.tallies[..] {
                [(value, _)] => {
                    (format!("Every value is {}, so there is no distribution to fit.", self.amount(value)), Vec::new())
                }
                _ => (
                    "There are too few different values to fit a family. Use the empirical distribution.".into(),
                    Vec::new(),
                ),
            };
        };
        let Some(best) = self.best() else {
            let mut more = vec![format!(
                "The test rejects every family. The one that fits best is the {}.",
                first.name()
            )];
            more.push(self.misfit(first));
            if first.largest_gap < SMALL_GAP {
                more.push(
                    "That misfit is small, and shows only because there are so many values.".into(),
                );
            }
            return (
                "None of the families is adequate. Use the empirical distribution.".into(),
                more,
            );
        };
        let rank = if first.is_adequate() {
            "fits best, and is adequate"
        } else {
            "is the best of the adequate families"
        };
        let lead = format!("The {} {rank} ({}).", best.name(), p_phrase(best.p_value()));
        let zeros = (best.zero_share() > 0.0).then(|| {
            format!(
                "{} of the values are true zeros, and the family describes the other values.",
                percent(best.zero_share())
            )
        });
        (lead, zeros.into_iter().chain([self.misfit(best)]).collect())
    }

    fn misfit(&self, fit: &FamilyFit) -> String {
        format!(
            "The fitted and the observed distribution function differ by at most {} percentage points. The fitted 99th percentile is {}, and that of the data is {}.",
            roughly(100.0 * fit.largest_gap),
            self.amount(fit.fit.quantile(TAIL)),
            self.figure(self.observed_tail())
        )
    }

    /// The cells of each fit, under the [`HEADINGS`].
    pub(crate) fn rows(&self) -> Vec<[String; 7]> {
        let row = |fit: &FamilyFit| {
            let parameter = |(name, value): (&str, f64)| match name {
                "mean" | "scale" => format!("{name} {}", self.figure(value)),
                _ => format!("{} {}", name.replace('_', " "), Rounded(rounded(value, 4))),
            };
            let zeros = (fit.zero_share() > 0.0)
                .then(|| format!("true zeros {}", percent(fit.zero_share())));
            [
                fit.name().to_owned(),
                if fit.is_adequate() { "yes" } else { "no" }.to_owned(),
                if fit.p_value() <= 0.005 {
                    "≤0.005".into()
                } else {
                    format!("{:.3}", fit.p_value())
                },
                format!("{:.1}", fit.fit.bic - self.fits[0].fit.bic),
                percent(fit.largest_gap),
                self.figure(fit.fit.quantile(TAIL)),
                Vec::from_iter(fit.parameters().into_iter().map(parameter).chain(zeros)).join(", "),
            ]
        };
        self.fits.iter().map(row).collect()
    }

    /// The text without its caveats.
    pub(crate) fn body(&self) -> String {
        let (lead, more) = self.verdict();
        let mut text = format!("{}\n\n{lead}\n", self.description());
        text.extend(more.iter().map(|sentence| format!("{sentence}\n")));
        text += &format!("\n    {}\n", self.distribution().rust());
        if self.fits.is_empty() {
            return text;
        }
        let table = [vec![HEADINGS.map(str::to_owned)], self.rows()].concat();
        let line = |fit: &FamilyFit| [fit.name().to_owned(), fit.distribution.rust().to_owned()];
        format!(
            "{text}\n{}\nTo draw from each, in {}:\n{}",
            columns("  ", &table),
            self.unit_name(),
            columns("  ", &Vec::from_iter(self.fits.iter().map(line)))
        )
    }

    /// The JSON without its caveats.
    pub(crate) fn body_json(&self) -> Value {
        let sample = &self.sample;
        let (mean, deviation) = sample.moments();
        let (smallest, largest) = sample.extremes();
        let mut object = json!({
            "fits": Vec::from_iter(self.fits.iter().map(fit_json)),
            "recommended": self.best().map_or("empirical", |best| best.family().name()),
            "rust": self.distribution().rust(),
            "verdict": self.verdict().0,
            "unit": self.unit.map(|unit| unit.name),
            "values": {
                "count": sample.size() as u64,
                "mean": mean,
                "deviation": deviation,
                "min": smallest,
                "max": largest,
                "p99": self.observed_tail(),
                "zeros": sample.zeros() as u64,
                "step": (sample.step > 0.0).then_some(sample.step),
            },
        });
        for (key, found) in [("trend", self.serial.trend), ("correlation", self.serial.correlation)]
        {
            if let Some(coefficient) = found {
                object["values"][key] = coefficient.into();
            }
        }
        object
    }
}

/// As 0.25, or as 1/60 where the decimals would not end.
fn step_phrase(step: f64) -> String {
    let parts = rounded(step.recip(), 9);
    match parts.fract() == 0.0 && rounded(step, 9) != rounded(step, 4) {
        true => format!("1/{}", Rounded(parts)),
        false => Rounded(step).to_string(),
    }
}

fn fit_json(fit: &FamilyFit) -> Value {
    let parameters = fit.parameters().into_iter();
    json!({
        "family": fit.family().name(),
        "parameters": Map::from_iter(parameters.map(|(name, value)| (name.to_owned(), value.into()))),
        "adequate": fit.is_adequate(),
        "zero_share": fit.zero_share(),
        "p_value": fit.p_value(),
        "log_likelihood": fit.fit.log_likelihood,
        "bic": fit.fit.bic,
        "largest_gap": fit.largest_gap,
        "p99": fit.fit.quantile(TAIL),
        "rust": fit.distribution.rust(),
    })
}
