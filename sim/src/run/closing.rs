//! Dropping all that a model owns, while its destructors can still use the simulation.

use crate::grants::resources::{machine, resources};
use crate::grants::stock::stock_of;
use crate::kernel::attention::attention;
use crate::observers::rules::watch::watch;
use crate::parts::named::Named;
use crate::parts::slab::Slot;
use crate::pools::kind::Verb;
use crate::tasks::step;
use crate::tasks::table::tasks;
use crate::vocabulary::events::Events;
use crate::vocabulary::measure::results::formulas;
use crate::vocabulary::var::cells;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Destructors may make more to drop. What is left after so many rounds drops without the simulation.
const ROUNDS: usize = 100;

pub(super) type Panic = Box<dyn Any + Send>;

/// Each value drops by itself, since a second panic within the unwinding of a first aborts the program.
#[derive(Default)]
struct Dropper {
    count: usize,
    first_panic: Option<Panic>,
}

impl Dropper {
    fn run(&mut self, drop: impl FnOnce()) {
        self.count += 1;
        if let Err(panic) = catch_unwind(AssertUnwindSafe(drop)) {
            self.first_panic.get_or_insert(panic);
        }
    }

    fn drop_if_any<T>(&mut self, value: Option<T>) {
        if let Some(value) = value {
            self.run(|| drop(value));
        }
    }

    fn processes(&mut self) {
        for process in tasks(|tasks| Vec::from_iter(tasks.alive().map(|slot| tasks.key(slot)))) {
            let causes = tasks(|tasks| tasks.take_causes(process.slot));
            self.run(|| _ = step::cancel(process));
            causes
                .into_iter()
                .flat_map(|causes| *causes)
                .for_each(|cause| self.run(|| drop(cause)));
        }
    }

    fn events<E>(&mut self, events: &Events<E>) {
        let feeds = std::mem::take(&mut events.agenda().feeds);
        feeds.into_iter().for_each(|feed| self.drop_if_any(feed));
        if !std::mem::needs_drop::<E>() {
            return;
        }
        let pending = events.agenda().cfe.len();
        for _ in 0..pending {
            let first = events.agenda().cfe.remove_first();
            self.drop_if_any(first);
        }
        let parked = events.agenda().specials.cells.len();
        for slot in 0..parked {
            let special = events.agenda().specials.remove(slot as Slot);
            self.drop_if_any(special);
        }
    }

    /// The stores themselves stay, so that an item can use any of them.
    fn items(&mut self) {
        for index in machine(|machine| machine.pools.indices(|pool| pool.kind.verb() == Verb::Take))
        {
            let Some(stock) = stock_of(index) else { continue };
            let count =
                machine(|machine| machine.pools.get(index).map_or(0.0, |pool| pool.capacity));
            for item in std::iter::from_fn(|| stock.take_to_drop()).take(count as usize) {
                machine(|machine| machine.pools.get_mut(index).map(|pool| pool.capacity -= 1.0));
                self.run(|| drop(item));
            }
        }
    }

    fn closures(&mut self) {
        while let Some(monitor) = watch(|watch| watch.monitors.pop()) {
            self.run(|| drop(monitor));
        }
        let results = formulas(|formulas| std::mem::replace(&mut formulas.0, Named::new()));
        results.into_values().for_each(|formula| self.run(|| drop(formula)));
    }

    /// Repeats the above until their destructors make nothing new.
    fn all_but_variables<E>(&mut self, events: &Events<E>) {
        for _ in 0..ROUNDS {
            let before = self.count;
            self.processes();
            self.events(events);
            self.items();
            self.closures();
            if self.count == before {
                return;
            }
        }
    }

    /// The latest first, as with the variables of a function. A value without a destructor stays.
    fn variables(&mut self) {
        for key in (0..cells(|cells| cells.values.len())).rev() {
            self.drop_if_any(cells(|cells| {
                cells.values[key].take_if(|value| value.has_destructor_due())
            }));
        }
    }
}

/// Closes the current simulation, and gives the first panic of a destructor.
pub(super) fn close<E>(events: &Events<E>) -> Option<Panic> {
    attention(|attention| attention.is_closing = true);
    let mut dropper = Dropper::default();
    dropper.all_but_variables(events);
    // They share the variables that hold the rules and the states of machines.
    drop(resources(|resources| std::mem::take(&mut resources.matchers)));
    dropper.variables();
    dropper.all_but_variables(events);
    dropper.first_panic
}
