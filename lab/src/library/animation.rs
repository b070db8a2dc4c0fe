//! `run --animate` as a call.

use super::error::Error;
use super::shared::{Call, save_as, setup};
use crate::animation::playback::Playback;
use crate::animation::recording::{Recording, Window};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::speed::Speed;
use crate::model::times::check_time;
use crate::report::animation::of_playback;
use crate::run::session::Session;
use crate::run::spec::RunSpec;
use crate::store::outputs::Kind;
use crate::text::failure::Fallible;
use chainsim_selector::Survey;
use std::path::Path;

/// One run that is recorded for an animated HTML page, from [`Model::animation`].
///
/// ```no_run
/// # let model = chainsim_lab::Model::new("desk", "", |_| Ok(()));
/// let playback = model.animation().until(480.0).window(60.0, 120.0).run()?;
/// playback.write_page("second-hour.html")?;
/// # Ok::<(), chainsim_lab::library::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `run`"]
pub struct Animation<'a> {
    call: Call<'a>,
    spec: RunSpec,
    window: Option<Window>,
}

impl<'a> Animation<'a> {
    pub(crate) fn new(model: &'a Model, caller: Caller) -> Self {
        Self { call: Call::new(model, caller), spec: RunSpec::default(), window: None }
    }

    setup!();

    /// Shows this replication of a study. The default is 0.
    pub fn replication(mut self, number: u64) -> Self {
        self.spec.replication = Some(number);
        self
    }

    /// Shows the run between the times `from` and `to`. `to` may be infinite. The default is from the end of
    /// the warm-up on, for as long as a page can hold.
    pub fn window(mut self, from: f64, to: f64) -> Self {
        let start = self.call.accept_time("start of a window", from, check_time);
        let end = if to >= from {
            Ok(to)
        } else {
            Err(format!("a window cannot end at {to}, before it begins"))
        };
        self.window = start.zip(self.call.accept(end));
        self
    }

    /// Makes the run, and records it.
    ///
    /// # Errors
    /// For bad input, if the run fails, and if it ends before the window begins.
    pub fn run(self) -> Result<Playback, Error> {
        self.record().map_err(Error::new)
    }

    fn record(&self) -> Fallible<Playback> {
        let Self { call, spec, window } = self;
        let model = call.begin(&spec.setup)?;
        let survey = Survey::new(Speed::default().settings()?);
        survey.over(|| {
            let mut session = Session::open(&model, spec, &call.caller, survey.clone())?;
            let recording = Recording::begin(&mut session, *window)?;
            session.finish()?.conclude(|_| Ok(()))?;
            let playback = recording.finish(&session, None)?;
            session.run.close()?;
            playback.warnings().iter().for_each(|warning| call.caller.observer.warn(warning));
            Ok(playback)
        })
    }
}

impl Playback {
    /// Writes the page of `run --animate`.
    ///
    /// # Errors
    /// If the file cannot be written, or if it would replace a file of another kind.
    pub fn write_page(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save_as(Kind::Animation, &of_playback(self), path.as_ref())
    }
}
