//! One run of the `run` command, from its start or its checkpoint to its printed result.

use super::start::Outset;
use crate::cli::options::RunOptions;
use crate::curves::sampler::Sampler;
use crate::model::definition::Model;
use crate::model::erased::Run;
use crate::model::experiment::single_value;
use crate::model::program::Program;
use crate::store::checkpoint::Head;
use crate::store::provenance::{OPENING_EVENTS, Opening, Standing};
use crate::store::{checkpoint, entity_log};
use crate::text::failure::{Failure, Fallible, unwritten, usage};
use crate::text::output::tell;
use crate::ties::order::Order;
use chainsim_selector::Survey;
use chainsim_sim::journal::{Focus, Layout};
use chainsim_sim::{Knob, Stop};
use chainsim_stats::{Rounded, Seed};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{cell::Cell, rc::Rc};

pub(crate) struct Session<'a> {
    pub(crate) program: &'a Program<'a>,
    pub(crate) options: &'a RunOptions,
    pub(crate) model: &'a Model,
    pub(crate) survey: Survey,
    pub(crate) head: Head,
    pub(crate) run: Box<dyn Run>,
    pub(crate) owns_checkpoint: bool,
    /// When it began to keep series and histograms, if that was not at its start.
    pub(super) details_from: Option<f64>,
    pub(super) has_traced: Rc<Cell<bool>>,
    /// Those of `--order`.
    pub(super) unmade_picks: Rc<Cell<usize>>,
    /// Reads the curves for a report, if there is one and no console moves the run.
    pub(super) sampler: Option<Sampler>,
    /// The time spent simulating.
    pub(crate) elapsed: Duration,
}

impl RunOptions {
    pub(crate) fn wants_details(&self) -> bool {
        self.statistics || self.page.report.is_some()
    }

    /// That of the trace, if there is one.
    pub(crate) fn window(&self) -> Option<(f64, f64)> {
        let has_filter = !self.trace_entity.is_empty() || !self.trace_resource.is_empty();
        self.trace.or(has_filter.then_some((0.0, f64::INFINITY)))
    }

    pub(crate) fn focus(&self, (from, to): (f64, f64)) -> Focus {
        let focus = self.trace_entity.iter().fold(Focus::during(from..=to), Focus::entity);
        self.trace_resource.iter().fold(focus, |focus, name| focus.resource(name))
    }

    pub(crate) fn seed_from(&self, seed: u64) -> Seed {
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
        let Outset { head, run, owns_checkpoint, is_resumed, start } =
            Outset::find(model, options, program.is_forced)?;
        let (elapsed, details_from) = (Duration::ZERO, None);
        let mut session = Self {
            program,
            options,
            model,
            survey,
            head,
            run,
            owns_checkpoint,
            elapsed,
            details_from,
            has_traced: Rc::default(),
            unmade_picks: Rc::default(),
            sampler: None,
        };
        if is_resumed {
            session.reconcile()?;
        }
        if options.wants_details() {
            let had_them = session.head.origin.as_ref().is_some_and(|origin| origin.is_detailed);
            session.details_from = Some(session.run.now()).filter(|&now| now > 0.0 && !had_them);
            session.run.collect_details();
        }
        if let Some((choose, unmade)) = options.order.as_ref().map(Order::checked_chooser) {
            session.run.arbitrate(choose);
            session.unmade_picks = unmade;
        }
        if options.page.report.is_some() && !options.console {
            let (until, warm_up) = (session.until(), session.head.warm_up);
            let grid = options.periods.grid(model, until)?;
            session.sampler = Some(Sampler::new(grid, &*session.run, start, until, warm_up));
        }
        if let Some(window) = options.window() {
            let has_told = session.has_traced.clone();
            let sink = move |time: f64, text: &str| {
                has_told.set(true);
                tell(format_args!("{time}: {text}"));
            };
            session.run.narrate(options.focus(window), Box::new(sink));
        }
        if let Some(path) = &options.log {
            let before = format!(
                "what happened before time {}, where the run is taken up",
                Rounded(session.run.now())
            );
            let file = entity_log::create(path, (session.run.dispatched() > 0).then_some(&before))?;
            let layout =
                Layout { replication: session.run.seed().replication, ..Layout::default() };
            session.run.log_as(Box::new(file), layout).map_err(|cause| unwritten(path, cause))?;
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
            self.mark_altered();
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
            self.mark_altered();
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
        self.mark_altered();
        Ok(())
    }

    fn mark_altered(&mut self) {
        self.head.origin.iter_mut().for_each(|origin| origin.is_altered = true);
    }

    /// Notes how far the run has come at `stop`, while that is cheap to repeat.
    fn note_opening(&mut self, stop: &Stop) {
        let events = self.run.dispatched();
        let Some(origin) = self.head.origin.as_mut().filter(|origin| {
            !origin.is_altered && (origin.opening.is_none() || events <= OPENING_EVENTS)
        }) else {
            return;
        };
        let (horizon, count) = match stop {
            Stop::Count | Stop::Budget => (None, events),
            Stop::Time => (Some(self.run.now()), events + 1),
            // A run that has stopped at a time may be idle later than an unbroken one.
            Stop::Idle if origin.until.is_none() && origin.opening.is_none() => (None, events + 1),
            Stop::Requested => (None, events + 1),
            _ => return,
        };
        if let Ok(standing) = Standing::of(&mut *self.run) {
            origin.opening = Some(Opening { horizon, count, standing });
        }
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
        Ok(stop.inspect(|stop| self.note_opening(stop))?)
    }

    /// Runs for about `budget`, and pauses where the opening ends.
    pub(crate) fn advance_within(
        &mut self,
        horizon: Option<f64>,
        budget: Duration,
    ) -> Fallible<Stop> {
        let is_opening = self.head.origin.is_some() && self.run.dispatched() < OPENING_EVENTS;
        let (start, mut sampler) = (Instant::now(), self.sampler.take());
        let piece = |run: &mut dyn Run, horizon| {
            if !is_opening {
                return run.advance_within(horizon, budget);
            }
            while run.dispatched() < OPENING_EVENTS {
                match run.advance(horizon, 1)? {
                    Stop::Count if start.elapsed() < budget => {}
                    Stop::Count => break,
                    stop => return Ok(stop),
                }
            }
            Ok(Stop::Budget)
        };
        let stop = self.advance(|run| match &mut sampler {
            // An opening must end right after an event, and not at a reading.
            Some(sampler) => {
                sampler.advance(run, if is_opening { Duration::MAX } else { budget }, piece)
            }
            None => piece(run, horizon),
        });
        self.sampler = sampler;
        stop
    }

    pub(crate) fn save(&self, path: &Path) -> Fallible {
        checkpoint::write(path, &self.head, &*self.run)
    }
}
