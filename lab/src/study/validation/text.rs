//! A validation in words, for the terminal and the report alike.

use super::checks::{Agreement, Check, CurveCheck, Validation};
use super::range::rank_of_ends;
use crate::study::design::Design;
use crate::text::caveats::Caveats;
use crate::text::columns::columns;
use crate::text::words::{bracketed, counted, listed, quoted};
use chainsim_stats::Rounded;

/// With fewer runs, a right model has a result outside their range more than one time in ten.
const ENOUGH_RUNS: u64 = 19;

/// The most curves whose remarks are told.
const REMARKED: usize = 8;

/// An upper bound on a `chance`, in per cent.
pub(crate) fn percent(chance: f64) -> String {
    let tenths = (1000.0 * chance - 1e-9).ceil().max(0.0);
    format!("{}%", if tenths < 100.0 { tenths / 10.0 } else { (tenths / 10.0).ceil() })
}

/// The numbers of a [`Check`] as a reader needs them.
pub(crate) struct Figures {
    pub(crate) observed: String,
    pub(crate) simulated: Option<String>,
    pub(crate) range: Option<String>,
}

impl Check {
    /// Each is multiplied by `scale`. They have three digits, or more if the verdict would not show otherwise.
    pub(crate) fn figures(&self, scale: f64) -> Figures {
        let (low, high) = self.range.unwrap_or((self.observed, self.observed));
        let beyond = (low - self.observed).max(self.observed - high);
        let show = |value: f64| {
            let sizes = [value.abs() / 100.0, (high - low) / 10.0, beyond];
            let finest = sizes.into_iter().filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
            let places = -(finest * scale).log10().floor();
            let rounded = format!("{:.*}", places.clamp(0.0, 300.0) as usize, value * scale);
            Rounded(rounded.parse().unwrap_or(value * scale)).to_string()
        };
        let range = self.range.map(|_| match [low, high].map(show) {
            [low, high] if low == high => format!("always {low}"),
            [low, high] => format!("{low} to {high}"),
        });
        Figures { observed: show(self.observed), simulated: self.simulated.map(show), range }
    }
}

impl Agreement {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Above => "above",
            Self::Below => "below",
            Self::Strays => "strays",
            Self::Unknown => "not judged",
        }
    }
}

impl CurveCheck {
    pub(crate) fn over(&self) -> &'static str {
        if self.is_cycle { "over a typical cycle" } else { "over time" }
    }

    /// How many of its periods are outside, and how many would be by chance. `None` if it is not judged.
    pub(crate) fn count_outside(&self) -> Option<String> {
        self.whole.range?;
        let expected: f64 = self.periods.iter().map(|period| period.check.false_alarm_chance).sum();
        let periods = counted(self.periods.len() as u64, "period");
        let level = if self.whole.agreement == Agreement::Strays {
            "the mean fits, but not the shape: "
        } else {
            ""
        };
        Some(format!(
            "{level}{} of {periods} outside, {expected:.1} expected by chance",
            self.periods_outside()
        ))
    }
}

impl Validation {
    /// The table for a terminal.
    pub(crate) fn table(&self) -> String {
        let row = |name: String, check: &Check, detail: Option<String>| {
            let Figures { observed, simulated, range } = check.figures(1.0);
            let [simulated, range] = [simulated, range].map(|cell| cell.unwrap_or("-".into()));
            let mark = if check.agreement.is_outside() { "OUTSIDE: " } else { "" };
            let detail = detail.map(|detail| format!("; {detail}")).unwrap_or_default();
            [name, observed, simulated, range, format!("{mark}{}{detail}", check.agreement.word())]
        };
        let mut rows = vec![["", "observed", "simulated", "single runs", ""].map(String::from)];
        rows.extend(self.results().map(|(name, check)| row(name.to_owned(), check, None)));
        rows.extend(self.curves().map(|(name, curve)| {
            row(format!("{name} {}", curve.over()), &curve.whole, curve.count_outside())
        }));
        let place = match self.scenario.as_str() {
            "" => String::new(),
            name => format!(", with {name}"),
        };
        format!("\nobserved beside simulated{place}\n{}", columns("  ", &rows))
    }

    fn judged(&self) -> impl Iterator<Item = &Check> {
        self.checks().filter(|check| check.range.is_some())
    }

    /// Says that the range means little, if some verdict rests on few runs.
    pub(crate) fn doubt(&self) -> Option<String> {
        let fewest =
            self.judged().map(|check| check.runs).min().filter(|&runs| runs < ENOUGH_RUNS)?;
        Some(format!(
            "a range of only {fewest} runs means little, so make 100 replications or more"
        ))
    }

    /// Says how often a right model is flagged.
    pub(crate) fn false_alarms(&self) -> String {
        match self.false_alarm_chance() {
            0.5.. => "a right model may well have something outside by chance".into(),
            chance => format!(
                "a right model has something outside in at most {} of studies",
                percent(chance)
            ),
        }
    }

    /// The warning for all that lies outside.
    pub(crate) fn disagreement(&self) -> Option<String> {
        if !self.disagrees() {
            return None;
        }
        let outside = |check: &Check| check.agreement.is_outside();
        let describe = |subject: String, check: &Check| {
            let Figures { observed, range, .. } = check.figures(1.0);
            format!("{subject} was {observed} (single runs: {})", range.unwrap_or_default())
        };
        let results = self.results().filter(|(_, check)| outside(check));
        let results = results.map(|(name, check)| describe(name.to_owned(), check));
        let curves =
            self.curves().filter(|(_, curve)| outside(&curve.whole)).map(|(name, curve)| {
                let subject = format!("{name} {}", curve.over());
                match curve.whole.agreement {
                    Agreement::Strays => {
                        format!("{subject} strays further from the mean curve than single runs do")
                    }
                    _ => describe(format!("the mean of {subject}"), &curve.whole),
                }
            });
        let place = match self.scenario.as_str() {
            "" => String::new(),
            name => format!("with {}, ", bracketed(name)),
        };
        let doubt = self.doubt().map(|doubt| format!("; but {doubt}")).unwrap_or_default();
        Some(format!(
            "{place}the model disagrees with what was observed: {}{doubt}",
            listed(results.chain(curves))
        ))
    }

    /// The warning for all that has no verdict.
    fn omission(&self) -> Option<String> {
        let results = self.results().filter(|(_, check)| check.range.is_none());
        let is_explained = |curve: &CurveCheck| curve.periods.is_empty() && curve.warning.is_some();
        let curves =
            self.curves().filter(|(_, curve)| curve.whole.range.is_none() && !is_explained(curve));
        let results = results.map(|(name, _)| name.to_owned());
        let curves = curves.map(|(name, curve)| format!("{name} {}", curve.over()));
        let names = Some(listed(results.chain(curves))).filter(|names| !names.is_empty())?;
        Some(format!(
            "what was observed of {names} is not judged, as fewer than two independent runs have a value for comparison"
        ))
    }

    /// Says what the range is. `None` if there is none.
    fn method(&self, design: &Design) -> Option<String> {
        let fewest = self.judged().map(|check| check.runs).min()?;
        let most = self.judged().map(|check| check.runs).max()?;
        let runs = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        let part = if rank_of_ends(most as usize) > 1 { "middle 99%" } else { "range" };
        let pairs = if design.is_antithetic { ", one from each pair" } else { "" };
        Some(format!(
            "observed values are compared with the {part} of {runs} single runs{pairs}; {}",
            self.false_alarms()
        ))
    }

    /// All that is to be said with it.
    pub(super) fn caveats_for(&self, design: &Design) -> Caveats {
        let mut caveats = Caveats::default();
        let warnings = self.curves().filter_map(|(name, curve)| {
            Some(format!("in the check of {name} {}, {}", curve.over(), curve.warning.as_ref()?))
        });
        caveats.warnings.extend(warnings.take(REMARKED));
        caveats.warnings.extend(self.disagreement());
        caveats.warnings.extend(self.omission());
        if self.is_what_if {
            caveats.notes.push(format!(
                "every scenario changes something, so the observed values stand beside the first, and a difference gives no warning; if the first is the real system, give `--observed-scenario {}`",
                quoted(&self.scenario)
            ));
        }
        caveats.notes.extend(self.method(design));
        caveats.notes.extend(self.doubt().filter(|_| !self.disagrees()));
        let remarked = self.curves().filter(|(_, curve)| !curve.remarks.is_empty()).take(REMARKED);
        caveats.notes.extend(remarked.map(|(name, curve)| {
            format!("in the check of {name} {}, {}", curve.over(), curve.remarks.join("; "))
        }));
        caveats
    }
}
