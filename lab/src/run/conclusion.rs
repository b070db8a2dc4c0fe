//! Gathers the summary of a run that has ended.

use super::session::Session;
use super::spec::RunSpec;
use super::summary::RunSummary;
use crate::branch::growth::warnings_since;
use crate::curves::grid::Grid;
use crate::model::adjust::unread_warnings;
use crate::model::branch::Branch;
use crate::model::experiment::length_words;
use crate::model::input::input_words;
use crate::model::series::short_batches_warning;
use crate::model::table_sources::add_table_words;
use crate::store::entity_log::explain_if_empty;
use crate::study::scenario::Scenario;
use crate::text::caveats::Caveats;
use crate::text::failure::Fallible;
use crate::text::words::listed;
use chainsim_sim::Stop;
use chainsim_sim::collected::Statistics;
use chainsim_stats::Rounded;

impl Session<'_> {
    fn branch(&self) -> Option<&Branch> {
        self.branched.as_ref().and_then(|(experiment, _)| experiment.branch())
    }

    /// The command that makes the run again.
    pub(crate) fn command(&self) -> String {
        let RunSpec { setup, replication, is_antithetic, order, resume, is_fork, periods, .. } =
            self.spec;
        let mut words =
            Vec::from_iter(resume.iter().map(|path| format!("--resume={}", path.display())));
        words.extend(setup.value_words());
        words.push(format!("--seed={}", self.run.seed().seed));
        words.extend(replication.map(|number| format!("--replication={number}")));
        words.extend(is_antithetic.then(|| "--antithetic".into()));
        words.extend(is_fork.then(|| "--fork".into()));
        words.extend(order.iter().map(|order| format!("--order={order}")));
        words.extend(Grid { period: periods.period, cycle: periods.cycle, seconds: None }.words());
        words.extend(length_words(self.until(), self.head.warm_up));
        words.extend(self.branch().map(Branch::word));
        words.extend(setup.input.iter().flat_map(|path| input_words(path, &setup.conventions)));
        add_table_words(&mut words, &setup.tables.words(), &setup.conventions);
        self.caller.invocation.run_command(&self.model.name, words)
    }

    /// Says why a trace or a log has come out empty.
    fn explain_empty_outputs(&self, statistics: &Statistics) {
        let RunSpec { trace, log, is_interactive, .. } = self.spec;
        let observer = &*self.caller.observer;
        if trace.window().is_some() && !self.has_traced.get() && !is_interactive {
            let hint = if trace.resources.is_empty() {
                String::new()
            } else {
                format!(
                    "; the resources are {}",
                    listed(statistics.resources.iter().map(|(name, _)| name))
                )
            };
            observer.warn(&format!("nothing happened that the trace asks for{hint}"));
        }
        if let Some(path) = log {
            explain_if_empty(path, observer);
        }
    }

    /// Says so if the statistics go back to before a fork, or before a change of values.
    fn note_on_the_past(&self) -> Option<String> {
        let change = if self.spec.is_fork { "the fork" } else { "the change of parameters" };
        let kept = format!("the results include the statistics from before {change}");
        match self.altered_at {
            // The time is given in full, as a rounded one may lie in the past.
            Some(time) => (self.head.warm_up.unwrap_or(0.0) < time)
                .then(|| format!("{kept}; `--warm-up {time}` leaves them out")),
            // The fork was made by the same command, which now goes on from its own checkpoint.
            None => (self.spec.is_fork && self.spec.setup.warm_up.is_none())
                .then(|| format!("{kept}; `--warm-up` with its time leaves them out")),
        }
    }

    /// The run has ended with `stop`.
    pub(crate) fn summary(&mut self, stop: Stop) -> Fallible<RunSummary> {
        let results = self.run.results()?;
        let remains = self.run.remains(&stop);
        let structures = self.survey.explanations();
        let outcome = self.run.outcome(stop);
        let statistics = self.run.statistics();
        let mut caveats = Caveats::of_run(&outcome, &remains, &statistics);
        let names = results.iter().map(|(name, _)| name).collect();
        caveats.warnings.extend(self.model.legend.missing_keys(&names));
        caveats.warnings.extend(match &self.branched {
            Some((experiment, events)) => warnings_since(experiment, &*self.run, *events),
            None => unread_warnings(&*self.run),
        });
        caveats.notes.extend(self.note_on_the_past());
        if self.unmade_picks.get() > 0 {
            caveats.warnings.push(
                "`--order` names a tie that this run does not have; give it the model and the options that `ties` had, or run `ties` again".into(),
            );
        }
        if let Some(time) = self.details_from.map(Rounded) {
            caveats.warnings.push(format!(
                "series and histograms may begin as late as time {time}, where the run was resumed; for whole ones, give `--statistics` from its start"
            ));
        }
        if self.spec.wants_details && !remains.is_cold {
            caveats.warnings.extend(short_batches_warning(&statistics));
        }
        self.explain_empty_outputs(&statistics);
        let track = self.sampler.take().and_then(|sampler| sampler.finish(&*self.run));
        let label = self.spec.setup.picked_scenarios.concat();
        Ok(RunSummary {
            model: self.model.clone(),
            scenario: Scenario::of_run(label, self.head.values.clone(), &results, track.as_ref()),
            results,
            outcome,
            seed: self.run.seed(),
            events: self.run.dispatched(),
            fingerprint: self.run.fingerprint(),
            seconds: self.elapsed.as_secs_f64(),
            warm_up: self.head.warm_up,
            branch: self.branch().cloned(),
            statistics: (!remains.is_cold).then_some(statistics),
            structures,
            caveats,
            command: (!self.spec.is_interactive).then(|| self.command()),
        })
    }
}
