//! All of a simulation but its world: the parts of each layer, and what the run loop keeps.

use super::error::RunError;
use super::nesting::Nest;
use crate::grants::courier::{Asks, Resources};
use crate::grants::vigil::Vigil;
use crate::kernel::agenda::Agenda;
use crate::kernel::alarms::Alarms;
use crate::kernel::annex::Annexes;
use crate::kernel::attention::{Attention, Bell, attention};
use crate::kernel::calendar::Calendar;
use crate::kernel::context::{Part, SimId};
use crate::kernel::ready::Ready;
use crate::observers::hook::Observers;
use crate::observers::rules::watch::Watch;
use crate::parts::named::Named;
use crate::tasks::listeners::Listeners;
use crate::tasks::remote::Mailbox;
use crate::tasks::route::Routes;
use crate::tasks::scope::Scopes;
use crate::tasks::step::{self, Stepper};
use crate::tasks::table::Tasks;
use crate::tasks::turn::Turn;
use crate::vocabulary::events::Events;
use crate::vocabulary::gpss::Termination;
use crate::vocabulary::knob::Knobs;
use crate::vocabulary::measure::handles::Measures;
use crate::vocabulary::measure::results::Formulas;
use crate::vocabulary::resource::unawaited::Sites;
use crate::vocabulary::stream::Streams;
use crate::vocabulary::var::{Cells, cells};
use chainsim_stats::Seed;
use std::{cell::RefCell, rc::Rc, sync::Arc};

pub(crate) struct Engine<E> {
    pub(crate) id: SimId,
    pub(crate) events: Events<E>,
    pub(super) bell: Arc<Bell>,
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
    pub(super) vigil: Vigil,
    pub(super) nest: Option<Nest>,
    pub(crate) failure: Option<RunError>,
}

impl<E: 'static> Engine<E> {
    pub(crate) fn new(seed: Seed) -> Self {
        let (id, agenda) = (SimId::new(), Rc::new(RefCell::new(Agenda::new())));
        let bell = Arc::new(Bell::default());
        let mailbox = Mailbox::new(id, bell.clone());
        let parts: Vec<Box<dyn Part>> = vec![
            Box::new(Attention::with_bell(bell.clone())),
            Box::new(Calendar::of(agenda.clone())),
            Box::new(Annexes::new()),
            Box::new(Ready::new()),
            Box::new(Alarms::new()),
            Box::new(Turn::new()),
            Box::new(Tasks::new()),
            Box::new(Stepper::with_mailbox(mailbox.clone())),
            Box::new(Routes::new()),
            Box::new(Listeners::new()),
            Box::new(Scopes::new()),
            Box::new(Resources::new()),
            Box::new(Asks::new()),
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
        Self {
            id,
            events: Events(agenda, id),
            bell,
            mailbox,
            firings: (0.0, 0),
            instant_limit: 10_000_000,
            is_scan_due: true,
            observers: Observers::default(),
            arbiter: None,
            pause: f64::INFINITY,
            vigil: Vigil::default(),
            nest: Nest::here(),
            failure: None,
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

        let _leaving = Leaving(&self.events);
        if let Some(_visit) = self.id.visit() {
            attention(|attention| attention.is_closing = true);
            step::end_all();
            // Values and events may hold guards, or clones of `events` that would keep it alive.
            drop(cells(|cells| std::mem::take(&mut cells.values)));
        }
    }
}
