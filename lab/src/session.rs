//! One run of the `run` command, from its start or its checkpoint to its printed result.

use crate::checkpoint::{self, Head};
use crate::digest::{doubts, reps_text, statistics_text};
use crate::erased::Run;
use crate::experiment::single_value;
use crate::failure::{Failure, Fallible, usage};
use crate::options::RunOptions;
use crate::output::{columns, print, print_json, tell, warn};
use crate::parameter::values_to_json;
use crate::program::Program;
use crate::{Model, report};
use chainsim_selector::Survey;
use chainsim_sim::{Knob, Stop};
use chainsim_stats::Seed;
use serde_json::json;
use std::path::Path;
use std::time::{Duration, Instant};

pub(crate) struct Session<'a> {
    pub(crate) program: &'a Program<'a>,
    pub(crate) options: &'a RunOptions,
    pub(crate) model: &'a Model,
    pub(crate) survey: Survey,
    pub(crate) head: Head,
    pub(crate) run: Box<dyn Run>,
    /// The time spent simulating.
    pub(crate) elapsed: Duration,
}

impl RunOptions {
    fn seed_from(&self, seed: u64) -> Seed {
        let (seed, replication) = (self.setup.seed.unwrap_or(seed), self.replication.unwrap_or(0));
        if self.antithetic {
            Seed::antithetic(seed, replication)
        } else {
            Seed::new(seed, replication)
        }
    }
}

impl<'a> Session<'a> {
    /// `survey` must be in force.
    pub(crate) fn open(
        program: &'a Program<'a>,
        options: &'a RunOptions,
        survey: Survey,
    ) -> Fallible<Self> {
        let model = program.model(options.setup.model.as_deref())?;
        let (head, run) = if let Some(path) = &options.resume {
            checkpoint::read(path, model)?
        } else {
            let experiment = options.setup.experiment(model)?;
            let run = experiment.start(options.seed_from(options.setup.seed()))?;
            (
                Head {
                    model: model.name.clone(),
                    values: experiment.parameters.values,
                    warm_up: experiment.warm_up,
                    has_stopped: false,
                },
                run,
            )
        };
        let mut session =
            Self { program, options, model, survey, head, run, elapsed: Duration::ZERO };
        if options.resume.is_some() {
            session.reconcile()?;
        }
        if options.statistics || options.report.is_some() {
            session.run.collect_details();
        }
        if let Some((from, to)) = options.trace {
            session
                .run
                .trace(from..=to, Box::new(|time, event| tell(format_args!("{time}: {event}"))));
        }
        Ok(session)
    }

    /// Holds the options against a checkpoint. They may repeat it, but not contradict it unnoticed.
    fn reconcile(&mut self) -> Fallible {
        let (options, stored) = (self.options, self.run.seed());
        let asked = options.seed_from(stored.seed);
        let names_a_run = options.replication.is_some() || options.antithetic;
        if options.fork && asked == stored {
            return usage(format!(
                "a fork needs other streams than those of {stored}: give `--seed` or `--replication`"
            ));
        } else if options.fork {
            self.run.reseed(asked);
        } else if asked.seed != stored.seed || (names_a_run && asked != stored) {
            return usage(format!(
                "the checkpoint has {stored}; add `--fork` to go on with other streams"
            ));
        }
        for (name, texts) in &options.setup.assignments()? {
            let value = single_value(self.model, name, texts)?;
            if self.head.values.get(name) != Some(&value) {
                self.adjust(name, &value.to_string()).map_err(Failure::Usage)?;
            }
        }
        if let Some(time) = options.setup.warm_up.filter(|&time| Some(time) != self.head.warm_up) {
            self.run
                .warm_up_until(time)
                .map_err(|cause| Failure::Usage(format!("`--warm-up`: {cause}")))?;
            self.head.warm_up = Some(time);
        }
        match self.until().filter(|&until| until < self.run.now()) {
            Some(until) => usage(format!(
                "the checkpoint is at time {}, beyond `--until {until}`",
                self.run.now()
            )),
            None => Ok(()),
        }
    }

    /// When the run ends, if it has not ended by itself.
    pub(crate) fn until(&self) -> Option<f64> {
        self.options.setup.until.or(self.model.until)
    }

    /// Changes a parameter in mid-run, if the model allows that.
    pub(crate) fn adjust(&mut self, name: &str, text: &str) -> Result<(), String> {
        let parameter = self.model.find(name)?;
        let value = parameter.parse(text)?;
        let Some((knob, number)) =
            Knob::find(name).filter(|_| parameter.is_adjustable).zip(value.as_number())
        else {
            let present = self.head.values.get(name).unwrap_or(&parameter.default);
            return Err(format!(
                "{name} is {present} in this run, and the model does not let it change; that takes `Parameter::adjustable` and `Parameters::knob`"
            ));
        };
        knob.set(number);
        self.head.values.insert(name.to_owned(), value);
        Ok(())
    }

    /// Runs one piece of the run, and times it.
    pub(crate) fn advance(
        &mut self,
        piece: impl FnOnce(&mut dyn Run) -> Result<Stop, chainsim_sim::RunError>,
    ) -> Fallible<Stop> {
        if self.head.has_stopped {
            return Ok(Stop::Requested);
        }
        let start = Instant::now();
        let stop = piece(&mut *self.run);
        self.elapsed += start.elapsed();
        self.head.has_stopped = stop == Ok(Stop::Requested);
        Ok(stop?)
    }

    pub(crate) fn save(&self, path: &Path) -> Fallible {
        checkpoint::write(path, &self.head, &*self.run)
    }

    /// Prints the result of a run that has ended with `stop`, and writes its report.
    pub(crate) fn conclude(&mut self, stop: Stop) -> Fallible {
        let (results, outcome, structures) =
            (self.run.results()?, self.run.outcome(stop), self.survey.explanations());
        let (events, fingerprint, seconds) =
            (self.run.dispatched(), self.run.fingerprint(), self.elapsed.as_secs_f64());
        if self.program.wants_json {
            print_json(&json!({
                "model": self.model.name,
                "parameters": values_to_json(&self.head.values),
                "seed": self.run.seed().seed,
                "events": events,
                "fingerprint": fingerprint,
                "seconds": seconds,
                "results": results,
                "structures": structures,
                "outcome": outcome,
            }))?;
        } else {
            let value = |value: Option<f64>| {
                value.map_or("none (no observations)".into(), |value| value.to_string())
            };
            let rows: Vec<[String; 2]> =
                results.iter().map(|(name, it)| [name.to_owned(), value(it)]).collect();
            let mut sections =
                vec![format!("{} {outcome}\n", self.model.name), columns("  ", &rows)];
            if self.options.statistics {
                sections.push(statistics_text(&self.run.statistics()));
            }
            let reps = reps_text(&structures, self.options.explain);
            sections.push(format!(
                "{events} events in {seconds:.3} s, {}, fingerprint {fingerprint}\n{reps}",
                self.run.seed()
            ));
            sections.retain(|section| !section.is_empty());
            print(sections.join("\n"))?;
        }
        doubts(&self.run.statistics()).take(5).for_each(warn);
        let Some(path) = &self.options.report else { return Ok(()) };
        let facts =
            format!("{events} events, {}, fingerprint {fingerprint}; {outcome}", self.run.seed());
        report::of_run(
            self.model,
            &self.head.values,
            &facts,
            &results,
            &self.run.statistics(),
            &structures,
        )
        .write(path)
    }
}
