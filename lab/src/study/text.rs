//! A study as text for a terminal.

use super::findings::Findings;
use super::scenario::{Scenario, all_names, main_curves};
use super::validation::checks::Validation;
use crate::curves::curve::Period;
use crate::text::columns::columns;
use crate::text::table::{Rows, TextTable};
use crate::text::words::counted;
use chainsim_stats::{Estimate, Rounded};

/// The most characters of a curve.
const SPARKS: usize = 64;

fn sparks(periods: &[Period], (low, high): (f64, f64)) -> String {
    let spark = |chunk: &[Period]| {
        let Some(mean) = chunk.iter().filter_map(|period| period.estimate.mean).reduce(f64::max)
        else {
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
        let count = self.scenarios[0].runs.0;
        let partial = if self.is_partial { " (partial)" } else { "" };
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
            design.extent()
        )
    }

    /// The results of its only scenario. Those that were `asked` about are listed, even if a table has them.
    pub(crate) fn of_one(&self, asked: &[&str], rows: Rows) -> String {
        let scenario = &self.scenarios[0];
        let groups = self.groups().worth_tables();
        let tabled = groups.tabled();
        let mut names = Vec::from_iter(scenario.estimates.keys().map(String::as_str));
        names.retain(|name| !tabled.contains(name) || asked.contains(name));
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
        let list = if table.is_empty() { String::new() } else { table.whole() };
        let tables = groups.text(rows);
        let tables = if list.is_empty() { tables.trim_start() } else { &tables };
        format!("\n{heading}{list}{tables}")
    }

    /// The main results with a row for each scenario, and the others with a column for each.
    fn of_several(&self, rows: Rows) -> String {
        let main = self.main_results();
        let scenarios = &self.scenarios;
        let by_scenario = |scenarios: &[Scenario],
                           names: &[&str],
                           cell: &dyn Fn(&Scenario, &str) -> String| {
            let mut table = TextTable::default();
            table.heading("", names.iter().map(|name| self.ledger.design.legend.label_of(name)));
            table.heading("", names.iter().map(|&name| name.to_owned()));
            scenarios.iter().for_each(|scenario| {
                table.row(&scenario.label, names.iter().map(|name| cell(scenario, name)))
            });
            table.to_string()
        };
        let estimate = |scenario: &Scenario, name: &str| scenario.cell(scenario.estimate(name));
        let mut text = format!(
            "\n{}\ndifference from {}, run by run; * is clear of zero\n{}",
            by_scenario(scenarios, &main, &estimate),
            scenarios[0].label,
            by_scenario(&scenarios[1..], &main, &Scenario::difference_cell)
        );
        let groups = self.groups().worth_tables();
        let tabled = groups.tabled();
        let mut others = Vec::from_iter(all_names(scenarios));
        others.retain(|name| !main.contains(name) && !tabled.contains(name));
        if others.len() > scenarios.len() {
            let mut table = TextTable::default();
            table.heading("", scenarios.iter().map(|scenario| scenario.label.clone()));
            others.iter().for_each(|name| {
                table.row(name, scenarios.iter().map(|scenario| estimate(scenario, name)))
            });
            text += &format!("\nother results; `--json` has their differences\n{table}");
        } else if !others.is_empty() {
            text += &format!(
                "\nother results; `--json` has their differences\n{}",
                by_scenario(scenarios, &others, &estimate)
            );
        }
        text + &groups.text(rows)
    }

    /// Each main curve as a line of bars; and for one scenario, its numbers too.
    pub(crate) fn over_time_text(&self) -> String {
        let names = main_curves(&self.scenarios, &self.main_results());
        let mut text = String::new();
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
                self.scenarios
                    .iter()
                    .filter_map(|scenario| Some((scenario, scenario.curve(name)?.telling()))),
            );
            let means = || {
                curves
                    .iter()
                    .flat_map(|&(_, periods)| periods)
                    .filter_map(|period| period.estimate.mean)
            };
            let range = (means().fold(0.0, f64::min), means().fold(0.0, f64::max));
            let row = |&(scenario, periods): &(&Scenario, &[Period])| {
                let known =
                    periods.iter().rev().filter_map(|period| Some((period.estimate.mean?, period)));
                let peak = known.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, period)| {
                    format!("peak {} at {}", period.estimate, in_words(period, periods))
                });
                [scenario.label.clone(), sparks(periods, range), peak.unwrap_or_default()]
            };
            let has_cycle = curves[0].0.curve(name).is_some_and(|curve| !curve.cycle().is_empty());
            let over = if has_cycle { "a typical cycle" } else { "the run" };
            text += &format!(
                "\n{name} over {over}\n{}",
                columns("  ", &Vec::from_iter(curves.iter().map(row)))
            );
        }
        if let ([scenario], Some(first)) =
            (&self.scenarios[..], names.first().and_then(|name| self.scenarios[0].curve(name)))
        {
            let mut table = TextTable::default();
            table.heading("time", names.iter().cloned());
            for (at, period) in first.telling().iter().enumerate() {
                let cell = |name: &String| {
                    let estimate = scenario
                        .curve(name)
                        .and_then(|curve| curve.telling().get(at))
                        .map(|period| period.estimate);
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

    pub(crate) fn tables(&self, rows: Rows) -> String {
        self.headline()
            + &match &self.scenarios[..] {
                all if all_names(all).is_empty() => String::new(),
                [_] => self.of_one(&Vec::from_iter(self.asked.iter().map(String::as_str)), rows),
                _ => self.of_several(rows),
            }
            + &self.validation.as_ref().map(Validation::table).unwrap_or_default()
    }
}
