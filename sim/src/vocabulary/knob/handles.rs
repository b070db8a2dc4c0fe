//! The knobs that a model sees: one for a number, and one for a choice among words.

use super::change::{Change, announce};
use super::table::{self, KnobState, KnobValue, knobs};
use crate::kernel::context::Id;
use crate::vocabulary::events::Events;

#[track_caller]
fn declare(name: &str, value: KnobValue<'_>) -> Id {
    let id = Id::declare(|| knobs(|knobs| knobs.0.declare(name, || KnobState::new(value))));
    let is_same_kind = knobs(|knobs| knobs.0[id.key].takes(value));
    assert!(is_same_kind, "the knob {name:?} cannot be both a number and a choice");
    id
}

/// The knob called `name`, if it is of the kind that `is_choice` says.
#[track_caller]
fn find(name: &str, is_choice: bool) -> Option<Id> {
    let Id { sim, key } = Id::declare(|| knobs(|knobs| knobs.0.position(name)));
    let key = key.filter(|&key| knobs(|knobs| knobs.0[key].choice.is_some()) == is_choice)?;
    Some(Id { sim, key })
}

#[inline]
#[track_caller]
fn read<V>(knob: Id, value_of: impl FnOnce(&KnobState) -> V) -> V {
    let _visit = knob.sim.reach();
    knobs(|knobs| {
        let state = &mut knobs.0[knob.key];
        state.is_unread = false;
        value_of(state)
    })
}

/// The two ways to hear of a change, for a knob whose values have the type `$value`.
macro_rules! listening {
    ($value:ty) => {
        /// Waits for the first change after this call, and gives the value that the knob then has.
        ///
        /// `run()` can end while a process still waits here, and the [`Outcome`](crate::Outcome) does not
        /// list that process as waiting.
        #[track_caller]
        pub fn changed(self) -> impl Future<Output = $value> {
            let change = Change::of(self.0);
            async move {
                change.await;
                self.get()
            }
        }

        /// Makes `event` happen at the instant of each change from now on. This does not keep `run()` going.
        /// A checkpoint stores the arrangement, so do not call this again after loading one.
        #[track_caller]
        pub fn on_change<E: Clone>(self, events: &Events<E>, event: E) {
            announce(self.0, events, event);
        }
    };
}

/// A named number that can be changed from outside in mid-run, as the console's `set` does.
///
/// ```
/// # use chainsim_sim::{Knob, Sim, Storage, spawn};
/// let mut sim = Sim::new(1);
/// let count = Knob::new("machines", 2.0);
/// let machines = Storage::new("machines", 2);
/// spawn(async move {
///     loop {
///         machines.set_capacity(count.changed().await as u64);
///     }
/// });
/// sim.run_until(10.0)?;
/// count.set(3.0);
/// sim.run()?;
/// assert_eq!(machines.capacity(), 3);
/// # Ok::<(), chainsim_sim::RunError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Knob(pub(crate) Id);

impl Knob {
    /// The knob called `name`. If it is new, it starts at `value`.
    ///
    /// # Panics
    /// If a [`ChoiceKnob`] has that name.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        Self(declare(name, KnobValue::Number(value)))
    }

    /// The knob called `name` in the current simulation, if there is one.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        find(name, false).map(Self)
    }

    /// The present value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        read(self.0, |state| state.number)
    }

    /// Changes its value. Setting the value that it has wakes nobody.
    #[track_caller]
    pub fn set(self, value: f64) {
        let _visit = self.0.sim.reach();
        table::set(self.0.key, KnobValue::Number(value));
    }

    listening!(f64);
}

/// A named word, such as a dispatch rule, that can be changed from outside in mid-run.
///
/// A checkpoint holds the word itself, so it means the same if the model's choices are put in another order.
///
/// ```
/// # use chainsim_sim::{ChoiceKnob, Sim};
/// # let _sim = Sim::new(1);
/// let rule = ChoiceKnob::new("rule", "fifo");
/// let key = move |arrival: f64, due: f64| match rule.get() {
///     "fifo" => arrival,
///     _ => due,
/// };
/// assert_eq!(key(1.0, 9.0), 1.0);
/// rule.set("due_date");
/// assert_eq!(key(1.0, 9.0), 9.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChoiceKnob(pub(crate) Id);

impl ChoiceKnob {
    /// The knob called `name`. If it is new, it starts at `choice`.
    ///
    /// # Panics
    /// If a [`Knob`] has that name.
    #[track_caller]
    pub fn new(name: &str, choice: &str) -> Self {
        Self(declare(name, KnobValue::Choice(choice)))
    }

    /// The knob called `name` in the current simulation, if there is one.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        find(name, true).map(Self)
    }

    /// The present choice. It costs as little as [`Knob::get`].
    #[inline]
    #[track_caller]
    pub fn get(self) -> &'static str {
        read(self.0, |state| state.choice.unwrap_or_default())
    }

    /// Changes the choice. Setting the present choice again wakes no process. One copy of each different word
    /// stays in memory until the program ends.
    #[track_caller]
    pub fn set(self, choice: &str) {
        let _visit = self.0.sim.reach();
        table::set(self.0.key, KnobValue::Choice(choice));
    }

    listening!(&'static str);
}
