//! The model's own values in a group, and the asking of its rule.

use super::rule::{Candidates, Dispatch};
use crate::grants::groups::{Round, set_matcher};
use crate::grants::resources::Matcher;
use crate::parts::slab::{Slab, Slot};
use crate::pools::claim::PoolIndex;
use crate::vocabulary::var::Var;
use std::cell::Cell;
use std::rc::Rc;

pub(super) const IN_USE: &str =
    "a group of machines is used within its own rule, or within the `with` of one of its machines";

/// The values of the jobs that wait at a group with a rule.
pub(crate) struct Jobs<J>(pub(crate) Slab<J>);

/// The parts of a group that have the model's types. Each lies in a variable, and so is saved and dropped as those are.
pub(crate) struct Values<M, J, R> {
    pub(crate) states: Var<Vec<M>>,
    pub(crate) jobs: Var<Jobs<J>>,
    pub(crate) rule: Var<R>,
}

impl<M, J, R> Clone for Values<M, J, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, J, R> Copy for Values<M, J, R> {}

impl<M: 'static, J: 'static, R: Dispatch<M, J>> Values<M, J, R> {
    /// Has the group at `index` ask this rule.
    pub(crate) fn install(self, index: PoolIndex) {
        set_matcher(index, Rc::new(self));
    }

    /// Makes matches for as long as the rule finds one. Gives when the rule wants to be asked again. The
    /// values of the matched jobs go to `matched` if they have a destructor.
    fn make_matches(&self, round: &mut Round, matched: &mut Vec<J>) -> f64 {
        let (states, jobs, rule) = (self.states.cell(), self.jobs.cell(), self.rule.cell());
        let (Ok(states), Ok(mut jobs), Ok(mut rule)) =
            (states.try_borrow(), jobs.try_borrow_mut(), rule.try_borrow_mut())
        else {
            panic!("{IN_USE}")
        };
        while round.lines().may_match() {
            let again = Cell::new(f64::INFINITY);
            let candidates =
                Candidates { lines: round.lines(), states: &states, values: &jobs.0, again };
            let Some(chosen) = rule.choose(&candidates) else { return candidates.again.get() };
            let machine = chosen.machine.position;
            let (only, batch) = chosen.into_positions();
            let number = round.take_machine(machine);
            let positions = if batch.is_empty() { &[only][..] } else { &batch };
            for (gone, position) in positions.iter().enumerate() {
                let value = jobs.0.remove(round.load(position - gone, number));
                matched.extend(value.filter(|_| std::mem::needs_drop::<J>()));
            }
        }
        f64::INFINITY
    }
}

impl<M: 'static, J: 'static, R: Dispatch<M, J>> Matcher for Values<M, J, R> {
    fn dispatch(&self, index: PoolIndex, quiet: Slot) {
        // A destructor may use the group, so it runs after the round.
        let mut matched = Vec::new();
        let mut round = Round::begin(index, quiet);
        let again = self.make_matches(&mut round, &mut matched);
        round.end(again);
    }

    fn discard(&self, job: Slot) {
        drop(self.jobs.with(|jobs| jobs.0.remove(job)));
    }

    fn fits(&self, machines: usize, waiting: &[Slot]) -> bool {
        let has_all = |jobs: &mut Jobs<J>| waiting.iter().all(|&job| jobs.0.at(job).is_some());
        self.states.with(|states| states.len()) == machines && self.jobs.with(has_all)
    }

    fn rule_variable(&self) -> u32 {
        self.rule.0.key
    }
}
