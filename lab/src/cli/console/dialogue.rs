//! Reads the commands of the console, and carries them out.

use super::command::{Command, Comparison, HELP, NO_TRACE, TOPICS};
use super::input::Input;
use super::show::show;
use crate::cli::options::RunOptions;
use crate::cli::program::Program;
use crate::cli::signals::raise_on;
use crate::cli::terminal::{Terminal, print};
use crate::model::erased::SLICE;
use crate::run::session::Session;
use crate::run::summary::RunSummary;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::store::spared::spared;
use crate::text::columns::columns;
use crate::text::failure::{Failure, Fallible, unknown};
use crate::text::observer::Observer;
use crate::text::words::{counted, shown};
use chainsim_reps::RepId;
use chainsim_sim::rules::{Behaviour, event, occurrence, state};
use chainsim_sim::{Sim, Stop};
use indexmap::IndexMap;
use std::sync::atomic::Ordering::Relaxed;

/// Steps up to this many are each shown.
const SHOWN_STEPS: u64 = 20;

struct Console<'a, 'b> {
    session: &'a mut Session<'b>,
    program: &'a Program,
    options: &'a RunOptions,
    /// Prints the result of the run when it ends.
    show_summary: &'a dyn Fn(RunSummary) -> Fallible,
    /// Each with whether it has been reached.
    breakpoints: IndexMap<String, bool>,
    is_tracing: bool,
    has_ended: bool,
    failure: Option<Failure>,
}

/// With `--json`, standard output holds the result alone.
fn say(wants_json: bool, terminal: &Terminal, text: &str) {
    if wants_json { terminal.tell(text.trim_end()) } else { _ = print(text) }
}

pub(crate) fn converse(
    session: &mut Session<'_>,
    program: &Program,
    options: &RunOptions,
    show_summary: &dyn Fn(RunSummary) -> Fallible,
) -> Fallible {
    let is_tracing = session.spec.trace.window().is_some();
    raise_on(&[signal_hook::consts::SIGINT], &program.caller.interrupt)?;
    let mut console = Console {
        session,
        program,
        options,
        show_summary,
        breakpoints: IndexMap::new(),
        is_tracing,
        has_ended: false,
        failure: None,
    };
    let mut input = Input::open();
    let mut refused = 0;
    if matches!(input, Input::Terminal(_)) {
        program.terminal.tell("`help` lists the commands");
    }
    while let Some(line) =
        input.next(&format!("{} @ {}> ", console.session.model.name, console.session.run.now()))
    {
        match line.and_then(|line| Command::parse(&line)) {
            Ok(Command::Quit) => break,
            command => match command.and_then(|command| console.obey(command)) {
                Ok(reply) if reply.is_empty() => {}
                Ok(reply) => say(program.wants_json, &program.terminal, &reply),
                Err(complaint) => {
                    refused += 1;
                    program.terminal.tell(&complaint);
                }
            },
        }
    }
    // At a terminal a slip is seen and mended. A script has only the exit code.
    let is_refused = refused > 0 && matches!(input, Input::Pipe);
    let refusal = is_refused
        .then(|| Failure::Usage(format!("the console refused {}", counted(refused, "command"))));
    console.failure.or(refusal).map_or(Ok(()), Err)
}

impl Console<'_, '_> {
    fn obey(&mut self, command: Command) -> Result<String, String> {
        Ok(match command {
            Command::Nothing | Command::Quit => String::new(),
            Command::Step(count) => self.go(None, count)?,
            Command::Until(time) if time < self.session.run.now() => {
                return Err(format!(
                    "the time {time} is in the past: the clock reads {}",
                    self.session.run.now()
                ));
            }
            Command::Until(time) => self.go(Some(time), u64::MAX)?,
            Command::Continue => self.go(None, u64::MAX)?,
            Command::BreakOn(name) => {
                self.add_breakpoint(&name, event(name.clone()).or(occurrence(name.clone())))
            }
            Command::BreakWhen(text, comparisons) => {
                comparisons
                    .iter()
                    .try_for_each(|comparison| self.value(&comparison.value).map(drop))?;
                let holds = |comparison: &Comparison| {
                    <Sim>::value(&comparison.value)
                        .is_some_and(|value| (comparison.relation)(&value, &comparison.limit))
                };
                self.add_breakpoint(&text, state(move || comparisons.iter().all(holds)))
            }
            Command::ListBreaks if self.breakpoints.is_empty() => {
                "there are no breakpoints\n".into()
            }
            Command::ListBreaks => {
                self.breakpoints.keys().map(|name| format!("{name}\n")).collect()
            }
            Command::ClearBreaks => {
                self.session.run.clear_breakpoints();
                self.breakpoints.clear();
                "there are no breakpoints now\n".into()
            }
            Command::Show(topic, count) => show(self.session, topic, count)?,
            Command::ShowValue(name) => self.show_value(&name)?,
            Command::Set(name, value) => {
                self.session.adjust(&name, &value).map(|()| format!("{name} = {value}\n"))?
            }
            Command::Rep(structure, rep) => self.set_rep(&structure, rep)?,
            Command::Trace(window) => {
                let (from, to) =
                    window.unwrap_or(if self.is_tracing { NO_TRACE } else { (0.0, f64::INFINITY) });
                let wants_json = self.program.wants_json;
                let terminal = self.program.terminal.clone();
                self.session.run.narrate(
                    self.session.spec.trace.focus((from, to)),
                    Box::new(move |time, event| {
                        say(wants_json, &terminal, &format!("{time}: {event}\n"))
                    }),
                );
                self.is_tracing = (from, to) != NO_TRACE;
                format!("the trace is {}\n", if self.is_tracing { "on" } else { "off" })
            }
            Command::Save(path) => {
                let Self { options, program, .. } = *self;
                let setup = &self.session.spec.setup;
                let read =
                    spared(self.session.model, setup, options.resume.as_ref(), &program.caller);
                let inputs = read
                    .iter()
                    .chain(&options.speed.plan)
                    .chain(&options.page.report)
                    .chain(&options.log);
                outputs::check(&[(Kind::Run, Some(&path))], inputs, program.caller.is_forced)
                    .and_then(|()| self.session.save(&path))
                    .map_err(|failure| failure.to_string())?;
                format!("saved; `--resume {}` goes on from here\n", path.display())
            }
            Command::Help => columns("", &HELP.map(|(form, about)| [form.into(), about.into()])),
        })
    }

    fn show_value(&mut self, name: &str) -> Result<String, String> {
        let results = self.session.run.results().map_err(|error| error.to_string())?;
        if let Some(value) = <Sim>::value(name).or(results.get(name)) {
            return Ok(format!("{name} = {}\n", shown(Some(value))));
        }
        let values = self.value_names();
        let known = TOPICS.iter().map(|topic| topic.0).chain(values.iter().map(String::as_str));
        Err(unknown("topic or value", name, known.chain(results.iter().map(|result| result.0))))
    }

    fn value_names(&self) -> Vec<String> {
        let statistics = self.session.run.statistics();
        let resources = statistics
            .resources
            .iter()
            .flat_map(|(name, _)| ["in_use", "waiting"].map(|value| format!("{name}.{value}")));
        let watched = statistics.watched.iter().map(|(name, _)| name.clone());
        watched
            .chain(statistics.counters.iter().map(|(name, _)| name.clone()))
            .chain(resources)
            .collect()
    }

    fn value(&self, name: &str) -> Result<f64, String> {
        <Sim>::value(name)
            .ok_or_else(|| unknown("value", name, self.value_names().iter().map(String::as_str)))
    }

    fn add_breakpoint(&mut self, name: &str, behaviour: Behaviour) -> String {
        self.session.run.break_on(name, behaviour);
        self.breakpoints.insert(name.to_owned(), false);
        format!("will stop at {name}\n")
    }

    fn set_rep(&mut self, structure: &str, rep: Option<RepId>) -> Result<String, String> {
        let name = rep.map_or("auto", RepId::name);
        let structures = self.session.survey.explanations();
        if structure == "calendar" {
            self.session.run.set_rep(rep);
            Ok(format!("the calendar is on {name}\n"))
        } else if self.session.survey.request(structure, rep) {
            Ok(format!("{structure} moves to {name} at its next insertion\n"))
        } else if structures.iter().any(|known| known.name == structure) {
            Err(format!("the rep of {structure} is fixed by its type"))
        } else {
            Err(unknown("structure", structure, structures.iter().map(|known| known.name.as_str())))
        }
    }

    /// Runs `count` events at most, and not beyond `time`.
    fn go(&mut self, time: Option<f64>, count: u64) -> Result<String, String> {
        if self.has_ended {
            // A script cannot know how many breakpoints it will meet, so this is no refusal.
            self.program.terminal.tell("the run is over; `show` and `quit` still work");
            return Ok(String::new());
        }
        let end = self.session.until();
        let horizon = time.into_iter().chain(end).reduce(f64::min);
        let mut shown = String::new();
        let stop = &mut None;
        let last = self.session.run.dispatched().saturating_add(count);
        let is_paused = &self.program.caller.interrupt;
        is_paused.store(false, Relaxed);
        while stop.is_none() && !is_paused.swap(false, Relaxed) {
            let before = self.session.run.dispatched();
            let is_shown = count <= SHOWN_STEPS && !self.is_tracing;
            let next = self.session.run.calendar(usize::from(is_shown)).0.pop();
            let piece = match count {
                u64::MAX => self.session.advance_within(horizon, SLICE),
                _ => self.session.advance(|run| {
                    run.advance(horizon, (last - before).min(if is_shown { 1 } else { 10_000 }))
                }),
            };
            let after = self.session.run.dispatched();
            shown.extend(
                next.filter(|_| after > before).map(|(time, event)| format!("{time}: {event}\n")),
            );
            *stop = match piece {
                Ok(Stop::Budget | Stop::Count) if after < last => None,
                Ok(stop) => Some(stop),
                Err(failure) => {
                    self.has_ended = true;
                    self.failure = Some(Failure::Run("the run failed".into()));
                    return Err(format!("{shown}{failure}"));
                }
            };
        }
        let place = format!(
            "at time {}, after {}",
            self.session.run.now(),
            counted(self.session.run.dispatched(), "event")
        );
        self.has_ended = matches!(stop, Some(Stop::Idle | Stop::Requested))
            || (*stop == Some(Stop::Time) && horizon == end);
        Ok(match stop.take() {
            Some(stop) if self.has_ended => {
                shown
                    .split_inclusive('\n')
                    .for_each(|line| say(self.program.wants_json, &self.program.terminal, line));
                self.failure = self.session.summary(stop).and_then(self.show_summary).err();
                for (name, _) in self.breakpoints.iter().filter(|(_, is_reached)| !**is_reached) {
                    self.program
                        .terminal
                        .warn(&format!("the breakpoint {name:?} was never reached"));
                }
                String::new()
            }
            Some(Stop::Breakpoint(name)) => {
                self.breakpoints.insert(name.clone(), true);
                format!("{shown}breakpoint {name}, {place}\n")
            }
            Some(_) => format!("{shown}{place}\n"),
            None => format!("{shown}paused {place}\n"),
        })
    }
}
