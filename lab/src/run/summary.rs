//! What a run prints and reports when it has ended.

use super::session::Session;
use crate::cli::options::RunOptions;
use crate::curves::grid::Grid;
use crate::model::experiment::{Source, frame_words};
use crate::model::parameter::values_to_json;
use crate::model::series::statistics_text;
use crate::model::structures::reps_text;
use crate::report::run::{RunAccount, of_run};
use crate::store::entity_log;
use crate::study::scenario::Scenario;
use crate::text::caveats::Caveats;
use crate::text::columns::columns;
use crate::text::failure::Fallible;
use crate::text::output::{print, print_json, warn};
use crate::text::words::{counted, listed, shown};
use chainsim_sim::Stop;
use chainsim_stats::Rounded;
use serde_json::json;

impl Session<'_> {
    /// That which makes the run again.
    fn command(&self) -> String {
        let (RunOptions { setup, order, resume, fork, periods, .. }, seed) =
            (self.options, self.run.seed());
        let mut words =
            Vec::from_iter(resume.iter().map(|path| format!("--resume={}", path.display())));
        words.extend(setup.value_words().into_iter().chain([format!("--seed={}", seed.seed)]));
        words.extend(self.options.replication.map(|number| format!("--replication={number}")));
        words.extend(self.options.antithetic.then(|| "--antithetic".into()));
        words.extend(
            fork.then(|| "--fork".into())
                .into_iter()
                .chain(order.iter().map(|it| format!("--order={it}"))),
        );
        words.extend(Grid { period: periods.period, cycle: periods.cycle, seconds: None }.words());
        let source = setup.input.as_ref().map(|path| Source {
            path: path.display().to_string(),
            signature: (0, setup.conventions().words()),
        });
        words.extend(frame_words(self.until(), self.head.warm_up, source.as_ref()));
        self.program.run_command(&self.model.name, words)
    }

    /// Prints the result of a run that has ended with `stop`, and writes its report.
    pub(crate) fn conclude(&mut self, stop: Stop) -> Fallible {
        let (results, remains, structures) =
            (self.run.results()?, self.run.remains(&stop), self.survey.explanations());
        let (mut outcome, statistics) = (self.run.outcome(stop), self.run.statistics());
        let (events, fingerprint, seconds) =
            (self.run.dispatched(), self.run.fingerprint(), self.elapsed.as_secs_f64());
        let mut caveats = Caveats::of_run(&outcome, &remains, &statistics);
        caveats
            .warnings
            .extend(self.model.legend.missing_keys(&results.iter().map(|it| it.0).collect()));
        caveats.warnings.extend((self.unmade_picks.get() > 0).then(|| {
            "`--order` names a tie that this run does not have; give it the model and the options that `ties` had, or run `ties` again".into()
        }));
        caveats.warnings.extend(self.details_from.map(|time| {
            format!("series and histograms may begin as late as time {}, where the run was resumed; for whole ones, give `--statistics` from its start", Rounded(time))
        }));
        if self.options.window().is_some() && !self.has_traced.get() && !self.options.console {
            let resources = listed(statistics.resources.iter().map(|it| &it.0));
            let hint = if self.options.trace_resource.is_empty() {
                String::new()
            } else {
                format!("; the resources are {resources}")
            };
            warn(format_args!("nothing happened that the trace asks for{hint}"));
        }
        self.options.log.as_deref().inspect(|path| entity_log::explain_if_empty(path));
        // Those of a warm-up are no results.
        let statistics = Some(&statistics).filter(|_| !remains.is_cold);
        let mut json = json!({
            "model": self.model.name,
            "parameters": values_to_json(&self.head.values),
            "seed": self.run.seed().seed,
            "events": events,
            "fingerprint": fingerprint,
            "seconds": seconds,
            "results": results,
            "structures": structures,
            "outcome": outcome,
        });
        (outcome.time, outcome.warnings) = (Rounded(outcome.time).value(), Vec::new());
        let (events, seed) = (counted(events, "event"), self.run.seed());
        let track = self.sampler.take().and_then(|sampler| sampler.finish(&*self.run));
        let reported = self.options.page.write(|question| {
            let label = self.options.setup.scenario.concat();
            // What was done at a console cannot be repeated by a command.
            let command = (!self.options.console).then(|| self.command());
            let facts = [
                ("Seed", seed.to_string().replace("seed ", "")),
                (
                    "Events",
                    format!("{}, with the fingerprint {fingerprint}", self.run.dispatched()),
                ),
                ("End", outcome.to_string()),
            ];
            let account = RunAccount {
                model: self.model,
                scenario: Scenario::of_run(
                    label,
                    self.head.values.clone(),
                    &results,
                    track.as_ref(),
                ),
                end: self.run.now(),
                warm_up: self.head.warm_up,
                facts: facts.into(),
                caveats: &caveats,
                statistics,
                structures: &structures,
                command,
            };
            of_run(account, question)
        });
        if self.program.wants_json {
            self.model.legend.add_to(&mut json);
            caveats.add_to(&mut json);
            print_json(&json)?;
        } else {
            let legend = &self.model.legend;
            let mut rows = Vec::from_iter(
                results
                    .iter()
                    .map(|(name, value)| [name.to_owned(), shown(value), legend.label_of(name)]),
            );
            rows.sort_by_key(|row| legend.rank_of(&row[0]));
            let reps = reps_text(&structures, self.options.explain);
            let sections = [
                format!("{} {outcome}\n", self.model.name),
                columns("  ", &rows),
                caveats.text(),
                statistics
                    .filter(|_| self.options.statistics)
                    .map(statistics_text)
                    .unwrap_or_default(),
                format!("{events} in {seconds:.3} s, {seed}, fingerprint {fingerprint}\n{reps}"),
            ];
            print(Vec::from_iter(sections.into_iter().filter(|it| !it.is_empty())).join("\n"))?;
        }
        caveats.tell();
        reported
    }
}
