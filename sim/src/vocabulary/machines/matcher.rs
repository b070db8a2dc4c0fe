//! The model's own values in a group, and the asking of its rule.

use super::jobs::Jobs;
use super::rule::{Candidates, Dispatch};
use crate::grants::groups::{Round, set_matcher};
use crate::grants::resources::Matcher;
use crate::parts::slab::Slot;
use crate::pools::claim::PoolIndex;
use crate::pools::group::{Free, Waiter};
use crate::vocabulary::var::Var;
use chainsim_adt::Queue;
use std::any::TypeId;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

pub(super) const IN_USE: &str =
    "a group of machines is used within its own rule, or within the `with` of one of its machines";

/// The parts of a group that have the model's types. Each lies in a variable, and so is saved and dropped as those are.
pub(crate) struct Values<M, J, R> {
    pub(crate) states: Var<Vec<M>>,
    pub(crate) jobs: Var<Jobs<M, J>>,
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
        set_matcher(index, Rc::new(Ruling { values: self, cells: OnceCell::new() }));
    }
}

struct Ruling<M, J, R> {
    values: Values<M, J, R>,
    /// They are looked up at the first use, as a variable that is being loaded has no value yet.
    cells: OnceCell<Cells<M, J, R>>,
}

struct Cells<M, J, R> {
    states: Rc<RefCell<Vec<M>>>,
    jobs: Rc<RefCell<Jobs<M, J>>>,
    rule: Rc<RefCell<R>>,
    spares: RefCell<(Vec<Waiter>, Vec<Free>)>,
}

/// All that the rule of order of arrival reads.
fn front<T>(line: &Queue<T>) -> &[T] {
    line.peek().map_or(&[], std::slice::from_ref)
}

/// No other rep could beat a ring up to this length, so the selector need not hear of such a walk.
const SHORT: usize = 32;

/// The elements of `line` side by side, so that the loops of a rule compile to those over an array.
#[inline(always)]
fn as_slice<'a, T: Copy>(line: &'a mut Queue<T>, spare: &'a mut Vec<T>) -> &'a [T] {
    if line.as_ring().is_some_and(|ring| ring.len() <= SHORT) {
        return line.as_ring().map_or(&[], |ring| match ring.as_slices().1 {
            [] => ring.as_slices().0,
            _ => straightened(ring),
        });
    }
    gathered(line, spare)
}

#[inline(never)]
fn gathered<'a, T: Copy>(line: &'a mut Queue<T>, spare: &'a mut Vec<T>) -> &'a [T] {
    if let Some(ring) = line.as_ring().filter(|ring| !ring.as_slices().1.is_empty()) {
        // With room for as many again, it stays in one piece for as many jobs. So a rule pays only for what it reads.
        let mut elements = Vec::from(std::mem::take(ring));
        elements.reserve(elements.len());
        *ring = elements.into();
    }
    let mut whole = None;
    spare.clear();
    line.iter().for_each_slice(|slice| match slice.len() == line.len() {
        true => whole = Some(slice),
        false => spare.extend_from_slice(slice),
    });
    whole.unwrap_or(spare)
}

#[inline(never)]
fn straightened<T>(ring: &mut VecDeque<T>) -> &[T] {
    ring.make_contiguous()
}

impl<M: 'static, J: 'static, R: Dispatch<M, J>> Cells<M, J, R> {
    /// Makes matches for as long as the rule finds one. Gives when the rule wants to be asked again. The
    /// values of the matched jobs go to `matched` if they have a destructor.
    #[inline(always)]
    fn make_matches(&self, round: &mut Round, matched: &mut Vec<J>) -> f64 {
        let (Ok(mut jobs), Ok(mut rule)) = (self.jobs.try_borrow_mut(), self.rule.try_borrow_mut())
        else {
            panic!("{IN_USE}")
        };
        let (spare_waiters, spare_free) = &mut *self.spares.borrow_mut();
        loop {
            let Ok(states) = self.states.try_borrow() else { panic!("{IN_USE}") };
            let lines = round.lines();
            let (waiting, available) = (lines.jobs.len(), lines.free.len());
            let (waiters, free) = if TypeId::of::<R>() == TypeId::of::<()>() {
                (front(&lines.jobs), front(&lines.free))
            } else {
                (as_slice(&mut lines.jobs, spare_waiters), as_slice(&mut lines.free, spare_free))
            };
            let again = Cell::new(f64::INFINITY);
            let candidates =
                Candidates { waiters, free, states: &states, values: &jobs.values, again };
            let Some(chosen) = rule.choose(&candidates) else { return candidates.again.get() };
            let machine = chosen.machine.position;
            let number = chosen.machine.number();
            let (only, batch) = chosen.into_positions();
            let positions = if batch.is_empty() { &[only][..] } else { &batch };
            drop(states);

            let mut set_up = None;
            for &position in positions {
                let job = waiters[position].job;
                match set_up {
                    None => set_up = jobs.run_set_up(job, &mut self.states.borrow_mut()[number]),
                    Some(_) => jobs.discard_set_up(job),
                }
                let value = jobs.values.remove(job);
                if std::mem::needs_drop::<J>() {
                    matched.extend(value);
                }
            }
            let may_match = waiting > positions.len() && available > 1;
            round.load(positions, machine, set_up);
            if !may_match {
                return f64::INFINITY;
            }
        }
    }
}

impl<M: 'static, J: 'static, R: Dispatch<M, J>> Matcher for Ruling<M, J, R> {
    fn dispatch(&self, index: PoolIndex, quiet: Slot) {
        let cells = self.cells.get_or_init(|| {
            let Values { states, jobs, rule } = self.values;
            Cells {
                states: states.cell(),
                jobs: jobs.cell(),
                rule: rule.cell(),
                spares: RefCell::default(),
            }
        });
        // A destructor may use the group, so it runs after the round.
        let mut matched = Vec::new();
        let mut round = Round::begin(index, quiet);
        let again = cells.make_matches(&mut round, &mut matched);
        round.end(again);
    }

    fn discard(&self, job: Slot) {
        let value = self.values.jobs.with(|jobs| {
            jobs.discard_set_up(job);
            jobs.values.remove(job)
        });
        drop(value);
    }

    fn fits(&self, machines: usize, waiting: &[Slot]) -> bool {
        let has_all =
            |jobs: &mut Jobs<M, J>| waiting.iter().all(|&job| jobs.values.at(job).is_some());
        self.values.states.with(|states| states.len()) == machines && self.values.jobs.with(has_all)
    }

    fn variables(&self) -> [u32; 3] {
        let Values { states, jobs, rule } = self.values;
        [states.0.key, jobs.0.key, rule.0.key]
    }
}
