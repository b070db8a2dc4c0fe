//! Runs a script on a ranked chain, and on a sorted vector beside it.

use super::{iteration, keys::Item, script::Script, workload::Workload};
use crate::{End, Keyed, Lane, Ranked};
use std::collections::VecDeque;
use std::mem::{replace, swap, take};

#[derive(Clone, Copy)]
enum Operation {
    /// A burst of insertions.
    Fill,
    /// A burst of pops.
    Drain,
    /// A `Fill`, pops of up to the whole chain, and a `Wedge`. A rep then meets new keys while the
    /// estimates that it made of a longer chain still stand.
    Surge,
    /// A burst of pops, each with an insertion after it.
    Hold,
    /// A few insertions right beside elements that are there.
    Wedge,
    /// A burst of pops and insertions of all kinds.
    Mix,
    ChangeWorkload,
    Select,
    Iterate,
    Search,
    Add,
    Sub,
    Remove,
    /// Removes an element by its key, on a rep that can.
    TakeEqual,
    /// Changes all keys at once.
    Rewrite,
    Replace,
    Retain,
    Extract,
    Shrink,
    Copy,
    /// Splits a part off, as the spare chain.
    Detach,
    /// Goes on with the spare chain.
    Swap,
    /// Merges the spare chain in.
    Link,
}

use Operation::*;

const COMMON: &[Operation] = &[Fill, Fill, Drain, Surge, Surge, Hold, Wedge, Mix];

const RARE: &[Operation] = &[
    ChangeWorkload,
    Select,
    Iterate,
    Search,
    Add,
    Sub,
    Remove,
    Replace,
    Retain,
    Extract,
    Shrink,
    Copy,
    Detach,
    Swap,
    Link,
    TakeEqual,
    Rewrite,
];

/// How far from the front the hints of `foresee` are checked after each instruction.
const FORESIGHT: usize = 12;

/// Runs the script in `bytes` on chains that `new` makes.
///
/// # Panics
/// At the first difference from a sorted vector, with a message that starts with `label`.
pub fn run<C: Ranked<Item>>(label: &str, bytes: &[u8], new: impl Fn() -> C) {
    let mut script = Script::new(label, bytes);
    let mut run = Run {
        workload: Workload::new(&mut script),
        script,
        chain: new(),
        reference: VecDeque::new(),
        spare: new(),
        spare_reference: VecDeque::new(),
        lane: Lane::default(),
    };
    while let Some(operation) = run.script.next(COMMON, RARE) {
        run.perform(operation, &new);
        run.check_front();
        run.check_hints();
    }
    // Only popping shows that the rest is in order. The spare chain is dropped as it is.
    run.drain(run.reference.len() + 1);
    run.into_script().finish();
}

struct Run<'a, C> {
    script: Script<'a>,
    workload: Workload,
    chain: C,
    /// What `chain` should hold.
    reference: VecDeque<Item>,
    /// A second chain, so that LINK meets chains with different histories.
    spare: C,
    spare_reference: VecDeque<Item>,
    /// The lane for `pop_with_crowd`. It is empty between steps.
    lane: Lane<Item>,
}

impl<'a, C: Ranked<Item>> Run<'a, C> {
    fn perform(&mut self, operation: Operation, new: &dyn Fn() -> C) {
        let length = self.reference.len();
        match operation {
            Fill => self.fill(),
            Drain => (0..self.script.burst().min(length + 1)).for_each(|_| self.pop()),
            Surge => self.surge(),
            Hold => (0..self.script.burst()).for_each(|_| self.hold()),
            Wedge => self.wedge(),
            Mix => (0..self.script.burst()).for_each(|_| self.take_any_step()),
            ChangeWorkload => self.workload.change(&mut self.script),
            Swap => self.swap(),
            _ => {
                self.script.spend(length);
                self.perform_costly(operation, new);
            }
        }
    }

    /// Performs an operation that may cost O(n).
    fn perform_costly(&mut self, operation: Operation, new: &dyn Fn() -> C) {
        let position = self.script.position(self.reference.len());
        let end = self.script.end();
        let Self { script, chain, reference, .. } = self;
        match operation {
            Select => script.expect("SELECT", chain.select(position), reference.get(position)),
            Iterate => {
                iteration::check_with_clone(script, chain.iter(), reference.iter());
                let mut seen = Vec::new();
                chain.for_each(|item| seen.push(item.turn));
                script.expect("for_each", sorted(seen), turns(reference));
            }
            Search => {
                let mut expected = reference.iter();
                let found = chain.position(|item| {
                    script.expect("the order of a search", Some(item), expected.next());
                    Some(item) == reference.get(position)
                });
                script.expect("position", found, (position < reference.len()).then_some(position));
            }
            Add => self.add(end),
            Sub if end == End::Front => script.expect("SUB", chain.sub(end), reference.pop_front()),
            Sub => script.expect("SUB", chain.sub(end), reference.pop_back()),
            Remove => script.expect("REMOVE", chain.remove(position), reference.remove(position)),
            TakeEqual => self.take_equal(position),
            Rewrite => self.rewrite(),
            Replace => self.replace(position),
            Retain | Extract => self.thin(operation),
            Shrink => chain.shrink_to_fit(),
            Copy => self.copy(),
            Detach => {
                self.spare = chain.detach(position);
                self.spare_reference = reference.split_off(position.min(reference.len()));
                script.expect("DETACH", self.spare.length(), self.spare_reference.len());
            }
            Link => {
                script.spend(self.spare_reference.len());
                chain.link(replace(&mut self.spare, new()));
                for item in take(&mut self.spare_reference) {
                    insert_sorted(reference, item);
                }
            }
            _ => unreachable!("the operation is a cheap one"),
        }
    }

    #[inline(never)]
    fn check_front(&self) {
        self.script.expect("LENGTH", self.chain.length(), self.reference.len());
        self.script.expect("SELECT at the front", self.chain.first(), self.reference.front());
    }

    /// A wrong hint shows a wrong order before a rebuild of the chain can hide it.
    fn check_hints(&self) {
        for position in 0..FORESIGHT {
            if let Some(item) = self.chain.foresee(position) {
                self.script.expect("SELECT as a hint", Some(item), self.reference.get(position));
            }
        }
    }

    fn insert(&mut self, item: Item) {
        insert_sorted(&mut self.reference, item.clone());
        self.chain.insert(item);
        self.check_front();
    }

    fn insert_drawn(&mut self) {
        let item = self.workload.draw(&mut self.script);
        self.insert(item);
    }

    fn insert_beside(&mut self) {
        let item = self.workload.draw_beside(&mut self.script, &self.reference);
        self.insert(item);
    }

    /// Takes the first element of the reference, and moves the clock to it.
    fn advance(&mut self) -> Option<Item> {
        let first = self.reference.pop_front()?;
        self.workload.now = first.time;
        Some(first)
    }

    fn pop(&mut self) {
        let expected = self.advance();
        self.script.expect("SUB at the front", self.chain.pop(), expected);
        self.check_front();
    }

    fn drain(&mut self, count: usize) {
        (0..count).for_each(|_| self.pop());
    }

    fn fill(&mut self) {
        (0..self.script.burst()).for_each(|_| self.insert_drawn());
    }

    fn wedge(&mut self) {
        (0..=self.script.below(6)).for_each(|_| self.insert_beside());
    }

    fn surge(&mut self) {
        self.fill();
        let count = self.script.below(self.reference.len() + 1);
        self.drain(count);
        self.wedge();
    }

    fn hold(&mut self) {
        self.pop();
        self.insert_drawn();
    }

    fn take_any_step(&mut self) {
        match self.script.below(16) {
            0..5 => self.insert_drawn(),
            5..9 => self.insert_beside(),
            9..14 => self.pop(),
            14 => self.pop_with_crowd(),
            _ => {
                let expected = self.reference.pop_front();
                self.script.expect("pop_early", self.chain.pop_early(), expected);
                self.check_front();
            }
        }
    }

    fn pop_with_crowd(&mut self) {
        let crowd_of = |item: &Item| item.sort_bits() >> 32;
        let expected = self.advance();
        let crowd = expected.as_ref().map(crowd_of);
        self.script.expect("pop_with_crowd", self.chain.pop_with_crowd(&mut self.lane), expected);
        if !self.lane.is_empty() {
            let is_member = |item: &mut Item| Some(crowd_of(item)) == crowd;
            while let Some(member) = self.reference.pop_front_if(is_member) {
                self.script.expect("the lane", self.lane.pop(), Some(member));
            }
            self.script.expect("the lane beyond the crowd", self.lane.pop(), None);
        }
        self.check_front();
    }

    fn add(&mut self, end: End) {
        let Self { script, workload, chain, reference, .. } = self;
        let item = workload.draw_beside(script, reference);
        let fits = match end {
            End::Front => reference.front().is_none_or(|first| item.precedes(first)),
            End::Back => reference.back().is_none_or(|last| last.precedes(&item)),
        };
        let expected = if fits { Ok(()) } else { Err(item.clone()) };
        script.expect("ADD", chain.add(end, item.clone()), expected);
        if fits {
            insert_sorted(reference, item);
        }
    }

    fn replace(&mut self, position: usize) {
        let item = self.workload.draw(&mut self.script);
        let old = self.reference.remove(position);
        if old.is_some() {
            insert_sorted(&mut self.reference, item.clone());
        }
        self.script.expect("REPLACE", self.chain.replace(position, item.clone()), old.ok_or(item));
    }

    fn take_equal(&mut self, position: usize) {
        let Self { script, workload, chain, reference, .. } = self;
        let absent = workload.draw_beside(script, reference);
        script.expect("take_equal of no element", chain.take_equal(&absent), None);
        if let Some(item) = reference.get(position).and_then(|probe| chain.take_equal(probe)) {
            script.expect("take_equal", Some(item), reference.remove(position));
        }
    }

    fn rewrite(&mut self) {
        let Self { script, workload, chain, reference, .. } = self;
        let (mut expected, odds) = (take(reference), script.pick(&[1, 20]));
        chain.rewrite(|items| {
            for item in items {
                script.expect(
                    "the order of `rewrite`",
                    Some(&*item),
                    expected.pop_front().as_ref(),
                );
                if script.one_in(odds) {
                    *item = workload.draw(script);
                }
                insert_sorted(reference, item.clone());
            }
        });
        script.expect("elements that `rewrite` missed", expected.len(), 0);
    }

    /// `retain` or `extract`.
    fn thin(&mut self, operation: Operation) {
        let Self { script, chain, reference, .. } = self;
        let all = turns(reference);
        let gone = remove_some(script, reference);
        let mut seen = Vec::new();
        let keep = |item: &Item| {
            seen.push(item.turn);
            gone.binary_search(&item.turn).is_err()
        };
        if let Extract = operation {
            let mut received = Vec::new();
            chain.extract(keep, |item| received.push(item.turn));
            script.expect("extract", sorted(received), gone);
        } else {
            chain.retain(keep);
        }
        script.expect("the calls of `keep`", sorted(seen), all);
    }

    /// Drains the chain or its copy, and goes on with the other.
    fn copy(&mut self) {
        let mut other = self.chain.copy();
        if self.script.one_in(2) {
            swap(&mut self.chain, &mut other);
        }
        let reference = self.reference.clone();
        let now = self.workload.now;
        self.check_front();
        self.drain(reference.len());
        self.chain = other;
        self.reference = reference;
        self.workload.now = now;
    }

    fn swap(&mut self) {
        swap(&mut self.chain, &mut self.spare);
        swap(&mut self.reference, &mut self.spare_reference);
    }

    /// Drops all elements.
    fn into_script(self) -> Script<'a> {
        self.script
    }
}

#[inline(never)]
fn insert_sorted(reference: &mut VecDeque<Item>, item: Item) {
    reference.insert(reference.partition_point(|other| other.precedes(&item)), item);
}

/// Removes elements at random, and at times a whole stretch as well. Gives their turns, sorted.
fn remove_some(script: &mut Script, reference: &mut VecDeque<Item>) -> Vec<u32> {
    let filter = script.filter();
    let stretch = script.position(reference.len())..script.position(reference.len());
    let mut gone = Vec::new();
    for (position, item) in take(reference).into_iter().enumerate() {
        if filter(item.turn) && !stretch.contains(&position) {
            reference.push_back(item);
        } else {
            gone.push(item.turn);
        }
    }
    sorted(gone)
}

/// The turns of `items`, sorted.
fn turns(items: &VecDeque<Item>) -> Vec<u32> {
    sorted(items.iter().map(|item| item.turn).collect())
}

fn sorted(mut turns: Vec<u32>) -> Vec<u32> {
    turns.sort_unstable();
    turns
}
