//! `compare`.

use crate::assignments::Assignments;
use crate::experiment::Experiment;
use crate::failure::{Failure, Fallible, usage};
use crate::options::CompareOptions;
use crate::output::{bar, columns, counted, print, print_json, progress, tell};
use crate::program::Program;
use crate::targets::{self, Kind};
use crate::{report, timing::Timing};
use chainsim_reps::RepId;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use serde_json::json;
use std::time::{Duration, Instant};

/// A rep goes on to further rounds while its best is within `CLOSE` of the best of all. One
/// disturbed round must not put it out, so the second is open to all within `FAR`.
const CLOSE: f64 = 1.5;
const FAR: f64 = 3.0;
const MAX_ROUNDS: usize = 11;

struct Entrant {
    rep: Option<RepId>,
    timing: Timing,
    /// What its rounds have taken, with the building of the model.
    spent: Duration,
}

impl Entrant {
    fn least(&self) -> f64 {
        let rounds = self.timing.rounds.iter().copied();
        if self.timing.is_stopped { f64::INFINITY } else { rounds.fold(f64::INFINITY, f64::min) }
    }
}

struct Contest<'a> {
    experiment: Experiment<'a>,
    settings: &'a Settings,
    options: &'a CompareOptions,
}

/// How far a run may go.
#[derive(Clone, Copy)]
enum Limit {
    Time(Duration),
    Events(u64),
}

impl Contest<'_> {
    fn race(&self, rep: Option<RepId>, limit: Limit) -> Fallible<Timing> {
        // The model is built on `auto` and moved, since no budget could stop a slow rep in `build`.
        let reps = rep.map_or_else(String::new, |rep| format!("{rep},calendar=auto"));
        let survey = Survey::new(self.settings.clone().with_reps(&reps)?);
        let mut run = survey.over(|| self.experiment.start(self.options.setup.seed().into()))?;
        if rep.is_some() {
            run.set_rep(rep);
        }
        let (start, until) = (Instant::now(), self.experiment.until);
        let stop = survey.over(|| match limit {
            Limit::Time(budget) => run.advance_within(until, budget),
            Limit::Events(count) => run.advance(until, count),
        })?;
        let (seconds, is_stopped) =
            (start.elapsed().as_secs_f64(), matches!(stop, Stop::Budget | Stop::Count));
        if rep.is_none() && !is_stopped && self.options.setup.model.is_some() {
            survey.check_names()?;
        }
        let (events, fingerprint, structures) =
            (run.dispatched(), run.fingerprint(), survey.explanations());
        let calendar = structures.iter().find(|it| it.name == "calendar");
        debug_assert!(rep.is_none_or(|rep| calendar.is_some_and(|it| it.rep == rep.name())));
        Ok(Timing {
            rep: rep.map_or("auto", RepId::name),
            rounds: vec![seconds],
            events,
            fingerprint,
            is_stopped,
            agrees: true,
            structures,
        })
    }

    fn enter(&self, rep: Option<RepId>, limit: Limit) -> Fallible<Entrant> {
        let start = Instant::now();
        Ok(Entrant { rep, timing: self.race(rep, limit)?, spent: start.elapsed() })
    }

    /// The timings of `auto` and of each of `reps`, fastest first.
    fn hold(&self, reps: &[RepId], mut begin: impl FnMut(&str)) -> Fallible<Vec<Timing>> {
        begin("auto");
        let mut entrants = vec![self.enter(None, Limit::Events(u64::MAX))?];
        let auto = entrants[0].timing.clone();
        let budget =
            self.options.budget.unwrap_or((5 * entrants[0].spent).max(Duration::from_secs(1)));
        for &rep in reps {
            begin(rep.name());
            let mut entrant = self.enter(Some(rep), Limit::Time(budget))?;
            let timing = &mut entrant.timing;
            // A rep that is stopped must still agree as far as it has come.
            let reference = if timing.is_stopped {
                self.race(None, Limit::Events(timing.events))?
            } else {
                auto.clone()
            };
            timing.agrees =
                (timing.events, &timing.fingerprint) == (reference.events, &reference.fingerprint);
            entrants.push(entrant);
        }
        begin("the closest, again");
        (1..MAX_ROUNDS).try_for_each(|round| self.repeat(&mut entrants, round, budget))?;
        let mut timings: Vec<Timing> = entrants.into_iter().map(|it| it.timing).collect();
        timings.sort_by(|a, b| b.events.cmp(&a.events).then(a.seconds().total_cmp(&b.seconds())));
        Ok(timings)
    }

    /// One more round, after `done`, for those that could win and have the budget for it.
    fn repeat(&self, entrants: &mut [Entrant], done: usize, budget: Duration) -> Fallible {
        let best = entrants.iter().map(Entrant::least).fold(f64::INFINITY, f64::min);
        let reach = best * if done == 1 { FAR } else { CLOSE };
        for turn in 0..entrants.len() {
            // No rep always runs after the same one.
            let at = if done.is_multiple_of(2) { turn } else { entrants.len() - 1 - turn };
            let entrant = &mut entrants[at];
            let is_in = entrant.timing.rounds.len() == done
                && (entrant.rep.is_none() || entrant.least() <= reach);
            if is_in && entrant.spent + entrant.spent / done as u32 <= budget {
                let again = self.enter(entrant.rep, Limit::Events(u64::MAX))?;
                entrant.timing.agrees &= again.timing.fingerprint == entrant.timing.fingerprint;
                entrant.timing.rounds.extend(again.timing.rounds);
                entrant.spent += again.spent;
            }
        }
        Ok(())
    }
}

/// The experiments to compare: that of the named model, or of all that can run.
fn experiments<'a>(
    program: &'a Program<'_>,
    options: &CompareOptions,
) -> Fallible<Vec<Experiment<'a>>> {
    let setup = &options.setup;
    if setup.model.is_some() || program.is_single {
        return Ok(vec![setup.experiment(program.model(setup.model.as_deref())?)?]);
    }
    let (assignments, input) = (setup.assignments()?, setup.read_input()?);
    if let Some(name) =
        assignments.keys().find(|name| program.models.iter().all(|model| model.find(name).is_err()))
    {
        return usage(format!("no model has a parameter {name:?}; see `models`"));
    }
    let mut experiments = Vec::new();
    for model in program.models {
        let own: Assignments =
            assignments.clone().into_iter().filter(|(name, _)| model.find(name).is_ok()).collect();
        match (&model.input, &input) {
            (Some(_), None) => {
                tell(format_args!("{} is left out, as it needs `--input`", model.name))
            }
            (needs, input) => experiments.push(Experiment::new(
                model,
                setup,
                &own,
                input.clone().filter(|_| needs.is_some()),
            )?),
        }
    }
    Ok(experiments)
}

pub(crate) fn compare(program: &Program<'_>, options: &CompareOptions) -> Fallible {
    let CompareOptions { setup, speed, .. } = options;
    let mut settings = speed.settings()?;
    if speed.plan.is_none() {
        settings = settings.with_reps("auto")?;
    }
    // One rep by name narrows the comparison to that.
    let only = speed.rep.as_ref().and_then(|rep| rep.parse().ok());
    let reps: Vec<RepId> = only.map_or_else(|| RepId::ALL.to_vec(), |rep| vec![rep]);
    let outputs = [(Kind::Page, options.report.as_ref())];
    targets::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    let experiments = experiments(program, options)?;
    let bar = progress(Some((experiments.len() * (reps.len() + 2)) as u64));
    let mut tables: Vec<(&str, Vec<Timing>)> = Vec::new();
    for experiment in experiments {
        let model = experiment.model.name.as_str();
        let timings = Contest { experiment, settings: &settings, options }.hold(&reps, |rep| {
            bar.set_message(format!("{model} on {rep}"));
            bar.inc(1);
        })?;
        if !program.wants_json {
            bar.suspend(|| {
                print(format_args!(
                    "{}{}",
                    if tables.is_empty() { "" } else { "\n" },
                    table(model, &timings)
                ))
            })?;
        }
        tables.push((model, timings));
    }
    drop(bar);
    let rows = || {
        tables.iter().flat_map(|(model, timings)| {
            timings.iter().map(move |timing| (model, timing, timing.is_tied(timings)))
        })
    };
    if program.wants_json {
        let row = |(model, it, is_tied): (&&str, &Timing, bool)| {
            let fingerprint = (!it.is_stopped).then_some(&it.fingerprint);
            json!({ "model": model, "rep": it.rep, "seconds": it.seconds(), "spread": it.spread(), "rounds": it.rounds.len(), "tied": is_tied, "fingerprint": fingerprint, "events": it.events, "stopped": it.is_stopped })
        };
        print_json(&rows().map(row).collect())?;
    }
    options.report.iter().try_for_each(|path| report::of_comparison(&tables).write(path))?;
    let differing: Vec<String> = rows()
        .filter(|row| !row.1.agrees)
        .map(|(model, it, _)| format!("{model} on {}", it.rep))
        .collect();
    if differing.is_empty() {
        return Ok(());
    }
    let cause = "A model must not read the wall clock, a hash map's order or an unseeded generator";
    Err(Failure::Run(format!("the fingerprint differs for {}. {cause}", differing.join(", "))))
}

fn table(model: &str, timings: &[Timing]) -> String {
    let best = &timings[0];
    let row = |timing: &Timing| {
        let time = format!("{:8.1} ms", 1e3 * timing.seconds());
        let ratio = if timing.is_stopped {
            String::new()
        } else {
            format!("{:5.2}x", timing.seconds() / best.seconds())
        };
        [
            timing.rep.to_owned(),
            time,
            ratio,
            timing.spread_text(),
            format!("{:16}", bar(timing.share_of_slowest(timings), 16)),
            timing.remark(timings),
        ]
    };
    let rows: Vec<[String; 6]> = timings.iter().map(row).collect();
    format!(
        "{model}: {}, fingerprint {}{}\n{}",
        counted(best.events, "event"),
        best.fingerprint,
        if timings.iter().all(|timing| timing.agrees) { " on every rep" } else { "" },
        columns("  ", &rows)
    )
}
