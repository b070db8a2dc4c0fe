//! Records a window of a run while the run goes on.

use super::data::timeline_json;
use super::playback::Playback;
use super::recorder::{MAX_FOLLOWED, Recorder, Stage};
use super::stations::MAX_STATIONS;
use super::timeline::{MAX_RECORDS, shortened};
use crate::model::legend::Legend;
use crate::run::session::Session;
use crate::text::failure::{Failure, Fallible, unknown, usage};
use chainsim_stats::Rounded;
use std::{cell::RefCell, rc::Rc};

/// From when to when a run is animated. The start is zero where none is given, and the end infinite.
pub(crate) type Window = (f64, f64);

pub(crate) struct Recording {
    recorder: Rc<RefCell<Recorder>>,
    has_given_window: bool,
}

impl Recording {
    /// Without a `window`, the animation begins where the warm-up ends.
    pub(crate) fn begin(session: &mut Session<'_>, window: Option<Window>) -> Fallible<Self> {
        let now = session.run.now();
        let until = session.until().unwrap_or(f64::INFINITY);
        let warm_up = session.head.warm_up.filter(|&time| time < until);
        let (from, to) = window.unwrap_or((warm_up.unwrap_or(0.0), f64::INFINITY));
        if from > until {
            return usage(format!("the window begins at time {from}, but the run ends at {until}"));
        } else if to < now {
            return usage(format!(
                "the window ends at time {to}, but the run is taken up at {now}"
            ));
        }
        let recorder = Rc::new(RefCell::new(Recorder::new((from.max(now), to), now)));
        session.run.follow(recorder.clone());
        Ok(Self { recorder, has_given_window: window.is_some() })
    }

    /// The run has ended, perhaps with a `failure`.
    pub(crate) fn finish(
        self,
        session: &Session<'_>,
        failure: Option<&Failure>,
    ) -> Fallible<Playback> {
        let recorder = &mut *self.recorder.borrow_mut();
        // A run that has failed still has rows to tell as it is dropped.
        let stage = std::mem::replace(&mut recorder.stage, Stage::Over);
        let mut window @ (from, to) = (recorder.from, recorder.reached);
        let end = session.run.now();
        if stage == Stage::Full && to < from {
            return Err(Failure::Run(format!(
                "there is no animation: the state at time {from} alone takes over {MAX_RECORDS} records"
            )));
        } else if stage == Stage::Before {
            let advice = if end > 0.0 { "; give an earlier `--window`" } else { "" };
            return usage(format!(
                "there is no animation: the run has ended at time {}, before the window begins{advice}",
                Rounded(end)
            ));
        }
        recorder.timeline.discard_instant();
        if !self.has_given_window {
            window = recorder.timeline.trimmed(window);
        }
        let mut omissions = omissions(recorder, stage);
        omissions.extend(failure.map(|failure| failure_note(failure, window, end)));
        let legend = &session.model.legend;
        Ok(Playback {
            model: session.model.clone(),
            values: session.head.values.clone(),
            seed: session.run.seed(),
            command: session.command(),
            window,
            is_shortened: stage == Stage::Full,
            omissions: omissions.len(),
            warnings: [omissions, unknown_stations(recorder, legend)].concat(),
            data: timeline_json(window, &recorder.timeline, &recorder.stations, legend),
        })
    }
}

/// The run has failed or has been interrupted at the time `end`.
fn failure_note(failure: &Failure, (from, to): Window, end: f64) -> String {
    let message = failure.to_string();
    let cause = shortened(message.lines().next().unwrap_or_default());
    let start = end - (to - from) / 2.0;
    let advice = if start > to {
        format!("; `--window {start}..` shows the time before")
    } else {
        String::new()
    };
    format!(
        "the run has broken off at time {}, which the animation does not reach ({cause}){advice}",
        Rounded(end)
    )
}

/// What the page leaves out, in sentences.
fn omissions(recorder: &Recorder, stage: Stage) -> Vec<String> {
    let mut omissions = Vec::new();
    if recorder.stations.shown.is_empty() {
        omissions.push("the run has no resource, so the animation has nothing to show".into());
    }
    if stage == Stage::Full {
        let end = Rounded(recorder.reached);
        let next = recorder.reached.next_up();
        omissions.push(format!(
            "the animation is shortened to end at time {end}, as a page holds at most {MAX_RECORDS} records; `--window {next}..` shows what comes next"
        ));
    }
    if recorder.stations.has_left_out {
        omissions.push(format!(
            "the animation leaves out some resources: it shows at most {MAX_STATIONS}, those that are used first, and only the first few stores that are made during the run"
        ));
    }
    if recorder.timeline.lacks_details {
        omissions.push(format!(
            "the animation counts all entities, but has the moves and the stories of no more than {MAX_FOLLOWED} at a time"
        ));
    }
    omissions
}

/// A warning for each label or position that the model has given to no resource.
fn unknown_stations(recorder: &Recorder, legend: &Legend) -> Vec<String> {
    let names = || recorder.stations.shown.iter().map(|station| &*station.resource.name);
    let is_unknown = |name: &&String| !names().any(|known| known == *name);
    let given = legend.stations.keys().filter(|_| !recorder.stations.has_left_out);
    let warning = |name: &String| {
        format!("a station's label or position is not used: {}", unknown("resource", name, names()))
    };
    given.filter(is_unknown).map(warning).collect()
}
