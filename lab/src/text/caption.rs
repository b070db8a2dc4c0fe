//! How one result is shown to a reader: its label, its unit and its digits.

use chainsim_stats::{Estimate, Rounded};

/// With a narrow space between thousands, from five digits on.
fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let sign = usize::from(number.starts_with('-'));
    let end = number[sign..]
        .find(|letter: char| !letter.is_ascii_digit())
        .map_or(number.len(), |at| at + sign);
    (sign + 1..end)
        .rev()
        .skip(2)
        .step_by(3)
        .filter(|_| end - sign > 4)
        .for_each(|at| text.insert(at, '\u{202f}'));
    text
}

/// How a result is shown.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Caption {
    pub(crate) label: String,
    pub(crate) unit: String,
    /// It runs from 0 to 1, and a report shows it in per cent.
    pub(crate) is_share: bool,
}

impl Caption {
    pub(crate) fn new(label: impl ToString, unit: &str) -> Self {
        Self { label: label.to_string(), unit: unit.to_owned(), is_share: false }
    }

    pub(crate) fn of_share(label: impl ToString) -> Self {
        Self { is_share: true, ..Self::new(label, "%") }
    }

    pub(crate) fn scale(&self) -> f64 {
        if self.is_share { 100.0 } else { 1.0 }
    }

    /// The label within a sentence: "mean wait at desk" for "desk: mean wait".
    pub(crate) fn phrase(&self) -> String {
        match self.label.rsplit_once(": ") {
            Some((resource, "utilisation")) => format!("utilisation of {resource}"),
            Some((resource, what))
                if ["mean ", "wait, ", "time "].iter().any(|start| what.starts_with(start)) =>
            {
                format!("{what} at {resource}")
            }
            _ => self.label.clone(),
        }
    }

    /// The label with the unit, as for an axis or a column.
    pub(crate) fn heading(&self) -> String {
        if self.unit.is_empty() {
            self.label.clone()
        } else {
            format!("{} ({})", self.label, self.unit)
        }
    }

    /// As [`heading`](Self::heading), beside numbers that are not scaled.
    pub(crate) fn plain_heading(&self) -> String {
        if self.is_share { self.label.clone() } else { self.heading() }
    }

    /// The mean and the half-width in this unit, with the digits that a reader needs.
    pub(crate) fn digits(&self, estimate: Estimate) -> (String, Option<String>) {
        let Some(mean) = estimate.mean.map(|mean| mean * self.scale()) else {
            return ("no value".into(), None);
        };
        let half = estimate.half_width.map(|half| half * self.scale());
        match half.filter(|&half| half > 1e-6 * mean.abs() && half > 1e-9 && half < 1e12) {
            Some(half) => {
                // One digit of the width will do, unless that is a 1 or a 2 and the mean has few.
                let least = if mean.abs() < 30.0 * half { 2.95 } else { 0.95 };
                let power = (half / least).log10().floor();
                // Whole numbers stay whole for as long as they are short.
                let places = (-power).max(0.0) as usize;
                let step = 10f64.powf(if half < 300.0 { power.min(0.0) } else { power });
                let show = |value: f64| {
                    grouped(&format!("{:.places$}", (value / step).round() * step + 0.0))
                };
                (show(mean), Some(show(half)))
            }
            None if mean.abs() >= 1000.0 || mean.fract() == 0.0 => {
                (grouped(&Rounded(mean.round()).to_string()), None)
            }
            None => (Rounded::roughly(mean).to_string(), None),
        }
    }

    /// `digits` with the unit behind them.
    pub(crate) fn with_unit(&self, digits: &str) -> String {
        let gap = if matches!(&*self.unit, "" | "%") { "" } else { " " };
        format!("{digits}{gap}{}", self.unit)
    }

    /// As "12.3 ± 0.4 min".
    pub(crate) fn show(&self, estimate: Estimate) -> String {
        match self.digits(estimate) {
            (mean, _) if estimate.mean.is_none() => mean,
            (mean, None) => self.with_unit(&mean),
            (mean, Some(half)) => self.with_unit(&format!("{mean} ± {half}")),
        }
    }

    pub(crate) fn show_exact(&self, value: f64) -> String {
        self.with_unit(&Rounded(value * self.scale()).to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_has_the_digits_of_its_width() {
        // The half-width of two observations is 12.706 times half their distance.
        let show = |caption: Caption, pair: [f64; 2]| caption.show(Estimate::of(pair));
        assert_eq!(show(Caption::of_share(""), [0.1230, 0.1238]), "12.3 ± 0.5%");
        assert_eq!(show(Caption::new("", "min"), [4.0, 4.02]), "4.0 ± 0.1 min");
        assert_eq!(show(Caption::new("", ""), [0.4, 0.42]), "0.41 ± 0.13");
        assert_eq!(show(Caption::new("", ""), [1000.0, 1010.0]), "1005 ± 64");
        assert_eq!(
            show(Caption::new("", ""), [-6_728_791.0, -6_700_000.0]),
            "-6\u{202f}700\u{202f}000 ± 200\u{202f}000"
        );
        assert_eq!(show(Caption::new("", "kg"), [2.0 / 3.0; 2]), "0.667 kg");
    }
}
