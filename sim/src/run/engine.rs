//! All of a simulation but its world: the parts of each layer, and what the run loop keeps.

use super::closing;
use super::error::RunError;
use super::nesting::Nesting;
use super::panics;
use crate::grants::effects::Asks;
use crate::grants::keep_alive::KeepAlive;
use crate::grants::resources::Resources;
use crate::grants::stock::Stocks;
use crate::kernel::agenda::Agenda;
use crate::kernel::alarms::Alarms;
use crate::kernel::attention::{Attention, PauseFlag};
use crate::kernel::calendar::Calendar;
use crate::kernel::context::{Part, SimId, Visit};
use crate::kernel::extension::Extensions;
use crate::kernel::ready::Ready;
use crate::observers::hook::Observers;
use crate::observers::rules::watch::Watch;
use crate::parts::named::Named;
use crate::tasks::forks::Forks;
use crate::tasks::listeners::Listeners;
use crate::tasks::remote::Mailbox;
use crate::tasks::route::Routes;
use crate::tasks::scope::Scopes;
use crate::tasks::step::Stepper;
use crate::tasks::table::Tasks;
use crate::tasks::turn::Turn;
use crate::vocabulary::events::Events;
use crate::vocabulary::gpss::Termination;
use crate::vocabulary::knob::table::Knobs;
use crate::vocabulary::measure::handles::Measures;
use crate::vocabulary::measure::results::Formulas;
use crate::vocabulary::resource::unawaited::Sites;
use crate::vocabulary::stream::Streams;
use crate::vocabulary::var::Cells;
use chainsim_stats::Seed;
use std::{cell::RefCell, rc::Rc, sync::Arc};

pub(crate) struct Engine<E> {
    pub(crate) id: SimId,
    pub(crate) events: Events<E>,
    pub(super) pause_flag: Arc<PauseFlag>,
    pub(super) mailbox: Arc<Mailbox>,
    /// The last instant with activities, and how many.
    pub(crate) firings: (f64, u64),
    pub(crate) instant_limit: u64,
    /// Whether anything has happened since the activities were last scanned.
    pub(crate) is_scan_due: bool,
    pub(crate) observers: Observers,
    /// Picks among the steps that tie, before each step.
    pub(super) arbiter: Option<Box<dyn FnMut()>>,
    /// A run stops where the clock would go beyond this.
    pub(super) pause: f64,
    pub(super) keep_alive: KeepAlive,
    pub(super) nesting: Option<Nesting>,
    pub(crate) failure: Option<RunError>,
    /// Set as the simulation begins to be dropped, which has made it the current one.
    pub(super) closing: Option<Visit>,
}

/// Gives the thread a new simulation, with the parts of all layers.
fn register(seed: Seed, calendar: Calendar) -> (SimId, Arc<PauseFlag>, Arc<Mailbox>) {
    let id = SimId::new();
    let pause_flag = Arc::new(PauseFlag::default());
    let mailbox = Mailbox::new(id, pause_flag.clone());
    let parts: Vec<Box<dyn Part>> = vec![
        Box::new(Attention::with_pause_flag(pause_flag.clone())),
        Box::new(calendar),
        Box::new(Extensions::new()),
        Box::new(Ready::new()),
        Box::new(Alarms::new()),
        Box::new(Turn::new()),
        Box::new(Tasks::new()),
        Box::new(Stepper::with_mailbox(mailbox.clone())),
        Box::new(Routes::new()),
        Box::new(Listeners::new()),
        Box::new(Scopes::new()),
        Box::new(Forks::new()),
        Box::new(Resources::new()),
        Box::new(Asks::new()),
        Box::new(Stocks::new()),
        Box::new(Streams::of(seed, Named::new())),
        Box::new(Measures::new()),
        Box::new(Formulas::new()),
        Box::new(Knobs::new()),
        Box::new(Cells::new()),
        Box::new(Sites::new()),
        Box::new(Termination::new()),
        Box::new(Watch::new()),
    ];
    id.register(parts);
    (id, pause_flag, mailbox)
}

impl<E: 'static> Engine<E> {
    pub(crate) fn new(seed: Seed) -> Self {
        let agenda = Rc::new(RefCell::new(Agenda::new()));
        let (id, pause_flag, mailbox) = register(seed, Calendar::of(agenda.clone()));
        Self {
            id,
            events: Events(agenda, id),
            pause_flag,
            mailbox,
            firings: (0.0, 0),
            instant_limit: 10_000_000,
            is_scan_due: true,
            observers: Observers::default(),
            arbiter: None,
            pause: f64::INFINITY,
            keep_alive: KeepAlive::default(),
            nesting: Nesting::here(),
            failure: None,
            closing: None,
        }
    }
}

impl<E> Drop for Engine<E> {
    fn drop(&mut self) {
        /// Takes the simulation off its thread, even if a destructor of the model panics.
        struct Leaving<'a, E>(&'a Events<E>);

        impl<E> Drop for Leaving<'_, E> {
            fn drop(&mut self) {
                let home = self.0.1.unregister();
                let contents = self.0.agenda().take_contents();
                drop((contents, home));
            }
        }

        let _closing = self.closing.take().or_else(|| self.id.visit());
        let leaving = Leaving(&self.events);
        let panic = self.id.visit().and_then(|_visit| closing::close(&self.events));
        drop(leaving);
        panics::tell_first(None);
        // A run that has failed has told of its first error, which is the one that counts.
        if let Some(panic) = panic.filter(|_| self.failure.is_none() && !std::thread::panicking()) {
            std::panic::resume_unwind(panic);
        }
    }
}

impl<E> Engine<E> {
    /// The latest time of an event that may run before the next pause.
    pub(super) fn limit(&self, horizon: Option<f64>) -> f64 {
        horizon.map_or(self.pause, |horizon| horizon.min(self.pause))
    }
}
