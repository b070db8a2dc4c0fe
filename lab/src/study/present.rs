//! A study as tables, as JSON or as CSV. None holds a timing, so each is the same on any machine.

use super::findings::Findings;
use super::scenario::Scenario;
use crate::cli::options::StudyOutput;
use crate::model::parameter::{Value, values_to_json};
use crate::model::program::Program;
use crate::report::study::of_study;
use crate::text::failure::{Failure, Fallible};
use crate::text::output::{print, print_json, tell};
use chainsim_files::inert;
use indexmap::IndexSet;
use serde_json::json;

impl StudyOutput {
    pub(crate) fn wants_curves(&self) -> bool {
        self.over_time || self.page.report.is_some()
    }
}

fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

impl Findings {
    /// Prints the study, and writes its report.
    pub(crate) fn present(&mut self, program: &Program<'_>, output: &StudyOutput) -> Fallible {
        if output.over_time {
            self.take_advice();
        }
        let printed = if program.wants_json {
            print_json(&self.as_json(output.over_time))
        } else if output.csv {
            let csv = if output.over_time { self.curves_csv() } else { self.runs_csv() };
            self.caveats.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
            csv.map_err(|error| Failure::Run(error.to_string())).and_then(print)
        } else {
            let curves = if output.over_time { self.over_time_text() } else { String::new() };
            print(self.tables() + &curves + &self.caveats.paragraph())
        };
        self.advice.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
        self.take_advice();
        self.caveats.tell();
        self.deadlocks
            .first()
            .inspect(|it| tell(format_args!("  repeat a deadlock with: {}", it.command)));
        output.page.write(|question| of_study(self, question)).and(printed)
    }

    pub(crate) fn as_json(&self, has_curves: bool) -> serde_json::Value {
        let (analysis, design) = (self.analysis(), &self.ledger.design);
        let scenario = |(at, it): (usize, &Scenario)| {
            let fingerprints =
                analysis.runs(at).map(|run| run.1.as_ref().ok().map(|run| &run.fingerprint));
            let mut scenario = json!({
                "name": Some(&it.label).filter(|it| !it.is_empty()),
                "parameters": values_to_json(&it.values),
                "fingerprints": Vec::from_iter(fingerprints),
                "estimates": it.estimates,
                "differences": it.differences,
            });
            if has_curves {
                scenario["over_time"] = it.over_time.as_ref().map(|it| it.to_json()).into();
            }
            scenario
        };
        let scenarios = Vec::from_iter(self.scenarios.iter().enumerate().map(scenario));
        let mut study = json!({
            "model": design.model,
            "seed": design.seed,
            "replications": analysis.replications,
            "until": design.until,
            "warm_up": design.warm_up,
            "fingerprints": scenarios[0]["fingerprints"],
            "estimates": scenarios[0]["estimates"],
            "scenarios": scenarios,
            "failures": Vec::from_iter(self.failures.iter().map(|it| it.as_json("error"))),
        });
        design.legend.add_to(&mut study);
        if !self.deadlocks.is_empty() {
            study["deadlocks"] = self.deadlocks.iter().map(|it| it.as_json("resources")).collect();
        }
        if self.is_partial {
            study["partial"] = true.into();
        }
        self.caveats.add_to(&mut study);
        study
    }

    /// A table with `columns`, whose `rows` for each scenario begin with its name and its swept values.
    fn csv<const N: usize>(
        &self,
        columns: [&str; N],
        rows: impl Fn(usize) -> Vec<[String; N]>,
    ) -> Result<String, csv::Error> {
        let (design, mut bytes) = (&self.ledger.design, Vec::new());
        let (mut writer, text) =
            (csv::Writer::from_writer(&mut bytes), |text: &String| inert(text).into_owned());
        let named = design.names.first().map(|_| "scenario".to_owned());
        writer.write_record(
            named.into_iter().chain(design.swept.iter().map(text)).chain(columns.map(String::from)),
        )?;
        for (scenario, values) in design.scenarios.iter().enumerate() {
            let cell = |name: &String| match values.get(name) {
                Some(Value::Choice(choice)) => text(choice),
                value => value.map(Value::to_string).unwrap_or_default(),
            };
            let start = Vec::from_iter(
                design
                    .names
                    .get(scenario)
                    .map(text)
                    .into_iter()
                    .chain(design.swept.iter().map(cell)),
            );
            rows(scenario)
                .iter()
                .try_for_each(|row| writer.write_record(start.iter().chain(row)))?;
        }
        drop(writer);
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    pub(crate) fn runs_csv(&self) -> Result<String, csv::Error> {
        let (analysis, counters) = (self.analysis(), &self.ledger.common.counters);
        self.csv(["replication", "result", "value"], |scenario| {
            let finished = analysis
                .runs(scenario)
                .filter_map(|(replication, verdict)| Some((replication, verdict.as_ref().ok()?)));
            let rows = finished.flat_map(|(replication, run)| {
                let own = run.standing.results.iter().map(|(name, _)| name);
                let names =
                    IndexSet::<&str>::from_iter(own.chain(counters.iter().map(String::as_str)));
                names.into_iter().map(move |name| {
                    [
                        replication.to_string(),
                        inert(name).into_owned(),
                        number(analysis.value(run, name)),
                    ]
                })
            });
            rows.collect()
        })
    }

    fn curves_csv(&self) -> Result<String, csv::Error> {
        self.csv(["result", "over", "from", "to", "mean", "half_width"], |scenario| {
            let curves = self.scenarios[scenario].over_time.iter().flat_map(|it| &it.curves);
            let rows = curves.flat_map(|(name, curve)| {
                let periods = curve
                    .periods()
                    .iter()
                    .map(|it| ("run", it))
                    .chain(curve.cycle().iter().map(|it| ("cycle", it)));
                periods.map(move |(over, it)| {
                    let [from, to, mean, half] =
                        [Some(it.from), Some(it.to), it.estimate.mean, it.estimate.half_width]
                            .map(number);
                    [inert(name).into_owned(), over.to_owned(), from, to, mean, half]
                })
            });
            rows.collect()
        })
    }
}
