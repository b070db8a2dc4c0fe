//! A study as text for a terminal.

use crate::curves::curve::Period;
use crate::text::columns::columns;
use crate::text::table::TextTable;
use crate::text::words::counted;
use super::findings::Findings;
use super::scenario::{Scenario, all_names, main_curves};
use chainsim_stats::{Estimate, Rounded};

/// The most characters of a curve.
const SPARKS: usize = 64;

impl Scenario {
    fn cell(&self, estimate: Option<Estimate>) -> String {
        let Some(estimate) = estimate else { return "-".into() };
        let text = match estimate.mean {
            Some(mean) if self.runs.0 <= self.runs.1 => Rounded(mean).to_string(),
            _ => estimate.to_string(),
        };
        self.basis(estimate).map_or(text.clone(), |basis| format!("{text} ({basis})"))
    }

    /// With a star if the interval leaves out zero.
    fn difference_cell(&self, name: &str) -> String {
        let difference = self.difference(name).map(|it| self.tidied(name, it));
        let cell = self.cell(difference);
        let sign =
            if difference.and_then(|it| it.mean).is_some_and(|it| it > 0.0) { "+" } else { "" };
        let is_clear = difference.is_some_and(|it| it.half_width.is_some() && !it.covers(0.0));
        format!("{sign}{cell}{}", if is_clear { " *" } else { "" })
    }
}

fn sparks(periods: &[Period], (low, high): (f64, f64)) -> String {
    let spark = |chunk: &[Period]| {
        let Some(mean) = chunk.iter().filter_map(|it| it.estimate.mean).reduce(f64::max) else {
            return ' ';
        };
        ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█']
            [((8.0 * (mean - low) / (high - low)) as usize).min(7)]
    };
    periods.chunks(periods.len().div_ceil(SPARKS).max(1)).map(spark).collect()
}

impl Findings {
    fn headline(&self) -> String {
        let design = &self.ledger.design;
        let pairs = if design.is_antithetic { " in antithetic pairs" } else { "" };
        let (count, partial) =
            (self.scenarios[0].runs.0, if self.is_partial { " (partial)" } else { "" });
        let each = match self.scenarios.len() {
            1 => String::new(),
            count => format!(" of each of {count} scenarios"),
        };
        let intervals = if count > self.scenarios[0].runs.1 {
            "95% intervals"
        } else {
            "too few for intervals"
        };
        format!(
            "{}: {}{pairs}{each}{partial}, seed {}, {intervals}\neach run goes {}\n",
            design.model,
            counted(count, "replication"),
            design.seed,
            design.legend.extent(design.until, design.warm_up)
        )
    }

    pub(crate) fn of_one(&self, scenario: &Scenario) -> String {
        let mut names = Vec::from_iter(scenario.estimates.keys());
        names.sort_by_key(|name| self.ledger.design.legend.rank_of(name));
        let mut table = TextTable::default();
        for name in names {
            table.row(
                name,
                [scenario.cell(scenario.estimate(name)), self.ledger.design.legend.label_of(name)],
            );
        }
        let heading =
            if scenario.label.is_empty() { String::new() } else { format!("{}\n", scenario.label) };
        format!("\n{heading}{}", table.whole())
    }

    /// The main results with a row for each scenario, and the others with a column for each.
    fn of_several(&self) -> String {
        let (main, scenarios) = (self.main_results(), &self.scenarios);
        let by_scenario = |scenarios: &[Scenario],
                           names: &[&str],
                           cell: &dyn Fn(&Scenario, &str) -> String| {
            let mut table = TextTable::default();
            table.heading("", names.iter().map(|name| self.ledger.design.legend.label_of(name)));
            table.heading("", names.iter().map(|&name| name.to_owned()));
            scenarios
                .iter()
                .for_each(|it| table.row(&it.label, names.iter().map(|name| cell(it, name))));
            table.to_string()
        };
        let estimate = |it: &Scenario, name: &str| it.cell(it.estimate(name));
        let mut text = format!(
            "\n{}\ndifference from {}, run by run; * is clear of zero\n{}",
            by_scenario(scenarios, &main, &estimate),
            scenarios[0].label,
            by_scenario(&scenarios[1..], &main, &Scenario::difference_cell)
        );
        let others =
            Vec::from_iter(all_names(scenarios).into_iter().filter(|name| !main.contains(name)));
        if others.len() > scenarios.len() {
            let mut table = TextTable::default();
            table.heading("", scenarios.iter().map(|it| it.label.clone()));
            others
                .iter()
                .for_each(|name| table.row(name, scenarios.iter().map(|it| estimate(it, name))));
            text += &format!("\nother results; `--json` has their differences\n{table}");
        } else if !others.is_empty() {
            text += &format!(
                "\nother results; `--json` has their differences\n{}",
                by_scenario(scenarios, &others, &estimate)
            );
        }
        text
    }

    /// Each main curve as a line of bars; and for one scenario, its numbers too.
    pub(crate) fn over_time_text(&self) -> String {
        let (names, mut text) = (main_curves(&self.scenarios, &self.main_results()), String::new());
        let span = |from: f64, to: f64| format!("{} to {}", Rounded(from), Rounded(to));
        let legend = &self.ledger.design.legend;
        let in_words = |period: &Period, all: &[Period]| {
            let (length, unit) = legend.unit_for(all[all.len() - 1].to, 3.0);
            match legend.time_unit.is_some() && all[0].from == 0.0 {
                true => format!("{} {unit}", span(period.from / length, period.to / length)),
                false => span(period.from, period.to),
            }
        };
        for name in &names {
            let curves = Vec::from_iter(
                self.scenarios.iter().filter_map(|it| Some((it, it.curve(name)?.telling()))),
            );
            let means = || curves.iter().flat_map(|it| it.1).filter_map(|it| it.estimate.mean);
            let range = (means().fold(0.0, f64::min), means().fold(0.0, f64::max));
            let row = |&(scenario, periods): &(&Scenario, &[Period])| {
                let known = periods.iter().rev().filter_map(|it| Some((it.estimate.mean?, it)));
                let peak = known
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|(_, it)| format!("peak {} at {}", it.estimate, in_words(it, periods)));
                [scenario.label.clone(), sparks(periods, range), peak.unwrap_or_default()]
            };
            let has_cycle = curves[0].0.curve(name).is_some_and(|it| !it.cycle().is_empty());
            let over = if has_cycle { "a typical cycle" } else { "the run" };
            text += &format!(
                "\n{name} over {over}\n{}",
                columns("  ", &Vec::from_iter(curves.iter().map(row)))
            );
        }
        if let ([scenario], Some(first)) =
            (&self.scenarios[..], names.first().and_then(|it| self.scenarios[0].curve(it)))
        {
            let mut table = TextTable::default();
            table.heading("time", names.iter().cloned());
            for (at, period) in first.telling().iter().enumerate() {
                let cell = |name: &String| {
                    let estimate = scenario
                        .curve(name)
                        .and_then(|it| it.telling().get(at))
                        .map(|it| it.estimate);
                    match estimate.filter(|estimate| estimate.count > 0) {
                        None => "-".into(),
                        Some(Estimate { mean: Some(mean), half_width: None, .. }) => {
                            Rounded(mean).to_string()
                        }
                        Some(estimate) => estimate.to_string(),
                    }
                };
                table.row(&span(period.from, period.to), names.iter().map(cell));
            }
            text += &format!("\n{table}");
        }
        if names.is_empty() && !all_names(&self.scenarios).is_empty() {
            "\nno result changes over time\n".into()
        } else {
            text
        }
    }

    pub(crate) fn tables(&self) -> String {
        self.headline()
            + &match &self.scenarios[..] {
                all if all_names(all).is_empty() => String::new(),
                [only] => self.of_one(only),
                _ => self.of_several(),
            }
    }
}
