//! The values of the jobs that wait at a group with a rule, and the set-ups that are to begin at their matches.

use crate::parts::slab::{Slab, Slot, grown_to};
use std::any::{Any, TypeId};

pub(crate) struct Jobs<M, J> {
    pub(crate) values: Slab<J>,
    /// One table for each type of closure, so that no job needs a box.
    set_ups: Vec<(TypeId, Box<dyn SetUps<M>>)>,
}

/// Closures by the places of their jobs' values.
trait SetUps<M>: Any {
    /// Runs the closure of a job, if that is here.
    fn run(&mut self, job: Slot, state: &mut M) -> Option<f64>;
    fn discard(&mut self, job: Slot);
}

impl<M, F: FnOnce(&mut M) -> f64 + 'static> SetUps<M> for Vec<Option<F>> {
    fn run(&mut self, job: Slot, state: &mut M) -> Option<f64> {
        self.get_mut(job as usize)?.take().map(|prepare| prepare(state))
    }

    fn discard(&mut self, job: Slot) {
        drop(self.get_mut(job as usize).and_then(Option::take));
    }
}

impl<M, J> Jobs<M, J> {
    pub(crate) fn new(values: Slab<J>) -> Self {
        Self { values, set_ups: Vec::new() }
    }
}

impl<M: 'static, J> Jobs<M, J> {
    #[inline]
    pub(super) fn add_set_up<F: FnOnce(&mut M) -> f64 + 'static>(&mut self, job: Slot, prepare: F) {
        let known = self.set_ups.iter().position(|(kind, _)| *kind == TypeId::of::<F>());
        let position = known.unwrap_or_else(|| {
            self.set_ups.push((TypeId::of::<F>(), Box::new(Vec::<Option<F>>::new())));
            self.set_ups.len() - 1
        });
        let table: &mut dyn Any = &mut *self.set_ups[position].1;
        let table = table.downcast_mut::<Vec<Option<F>>>().expect("it is listed under its type");
        *grown_to(table, job) = Some(prepare);
    }

    /// Sets a machine up for a job that has asked for that, and gives the duration.
    #[inline]
    pub(super) fn run_set_up(&mut self, job: Slot, state: &mut M) -> Option<f64> {
        self.set_ups.iter_mut().find_map(|(_, table)| table.run(job, state))
    }

    pub(super) fn discard_set_up(&mut self, job: Slot) {
        self.set_ups.iter_mut().for_each(|(_, table)| table.discard(job));
    }
}
