//! `run`.

use crate::cli::console::converse;
use crate::cli::options::RunOptions;
use crate::cli::signals::flag_on;
use crate::model::erased::GLANCE;
use crate::model::program::Program;
use crate::run::session::Session;
use crate::store::outputs::Kind;
use crate::store::{checkpoint, outputs};
use crate::text::failure::{Failure, Fallible};
use crate::text::output::{progress, warn};
use crate::text::words::counted;
use chainsim_selector::Survey;
use chainsim_sim::Stop;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// A run this short is refused outright for a setting that names no structure.
const SHORT: Duration = Duration::from_secs(1);

pub(crate) fn run(program: &Program<'_>, options: &RunOptions) -> Fallible {
    let RunOptions { setup, speed, .. } = options;
    let settings = speed.settings()?;
    let outputs = [
        (Kind::Run, options.checkpoint.as_ref()),
        (Kind::Page, options.page.report.as_ref()),
        (Kind::Log, options.log.as_ref()),
    ];
    outputs::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    outputs::check(&outputs[1..], &options.resume, program.is_forced)?;
    let survey = if options.console { Survey::attentive(settings) } else { Survey::new(settings) };
    survey.over(|| {
        let mut session = Session::open(program, options, survey.clone())?;
        if options.console {
            return converse(&mut session);
        }
        let stop = drive(&mut session)?;
        // A structure can be made at any time, so only the end shows that a name was wrong. The
        // results of a long run are worth having even then.
        let names = survey.check_names().map_err(Failure::from);
        if session.elapsed < SHORT {
            names.clone()?;
        }
        session.head.origin.iter_mut().for_each(|origin| origin.has_ended = true);
        let saved = options.checkpoint.as_ref().map_or(Ok(()), |path| session.save(path));
        session.conclude(stop).and(saved).and(names)?;
        Ok(session.run.close()?)
    })
}

/// Runs to the end, with checkpoints on the way.
fn drive(session: &mut Session<'_>) -> Fallible<Stop> {
    let (options, until) = (session.options, session.until());
    let every = options.checkpoint_every.unwrap_or(Duration::from_secs(300));
    let interrupted =
        options.checkpoint.as_ref().map(|_| flag_on(&[SIGINT, SIGTERM])).transpose()?;
    if let Some(path) = &options.checkpoint {
        checkpoint::rehearse(session.model, &*session.run)?;
        if !session.owns_checkpoint && Kind::Run.is_in(path) {
            outputs::set_aside(path, "another run")?;
        }
    }
    let (bar, start) = (progress(until.map(|_| 1000)), session.run.now());
    let (mut saved_at, mut has_checked_names) = (Instant::now(), false);
    loop {
        let stop = session.advance_within(until, GLANCE.min(every))?;
        if stop != Stop::Budget {
            return Ok(stop);
        }
        let now = session.run.now();
        bar.set_message(format!("time {now:.2}, {}", counted(session.run.dispatched(), "event")));
        until
            .into_iter()
            .for_each(|until| bar.set_position((1000.0 * (now - start) / (until - start)) as u64));
        if session.elapsed >= SHORT && !std::mem::replace(&mut has_checked_names, true) {
            session
                .survey
                .check_names()
                .unwrap_or_else(|error| bar.suspend(|| warn(format_args!("so far, {error}"))));
        }
        let Some(path) = &options.checkpoint else { continue };
        if interrupted.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            session.save(path)?;
            let files =
                ["--resume", "--checkpoint"].map(|flag| [flag.into(), path.display().to_string()]);
            let until = until.map(|until| ["--until".into(), until.to_string()]);
            let command = session
                .program
                .run_command(&session.model.name, files.into_iter().chain(until).flatten());
            return Err(Failure::Run(format!(
                "interrupted at time {now}, and saved. Go on with:\n  {command}"
            )));
        }
        if saved_at.elapsed() >= every {
            // The run is worth more than one checkpoint, and the last good one is still there.
            session.save(path).unwrap_or_else(|failure| bar.suspend(|| warn(failure)));
            saved_at = Instant::now();
        }
    }
}
