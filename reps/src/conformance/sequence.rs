//! Runs a script on a sequence, and on a vector beside it.

use super::{iteration, script::Script};
use crate::{End, Sequence};
use std::collections::VecDeque;
use std::mem::{replace, swap, take};
use std::rc::Rc;

/// An element of a sequence.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// The number of the element within its script, from 1.
    turn: u32,
    /// What the script sorts by and changes in place.
    value: u32,
    witness: Rc<()>,
}

#[derive(Clone, Copy)]
enum Operation {
    /// A burst of ADDs at one end.
    Fill,
    /// A burst of SUBs at one end.
    Drain,
    /// A burst of ADDs, each with a SUB after it, as under a queue or a stack.
    Hold,
    /// A few INSERTs at one position.
    Insert,
    /// A few REMOVEs at one position.
    Remove,
    Select,
    Change,
    Replace,
    Iterate,
    IterateMut,
    Search,
    InsertSorted,
    Retain,
    Reserve,
    Shrink,
    Copy,
    /// Splits a part off, as the spare chain.
    Detach,
    /// Goes on with the spare chain.
    Swap,
    /// Appends the spare chain.
    Link,
}

use Operation::*;

const COMMON: &[Operation] = &[Fill, Fill, Fill, Drain, Drain, Hold, Insert, Remove, Select];

const RARE: &[Operation] = &[
    Change,
    Replace,
    Iterate,
    IterateMut,
    Search,
    InsertSorted,
    Retain,
    Reserve,
    Shrink,
    Copy,
    Detach,
    Swap,
    Link,
];

/// Runs the script in `bytes` on sequences that `new` makes.
///
/// # Panics
/// At the first difference from a vector, with a message that starts with `label`.
pub fn run<C: Sequence<Item>>(label: &str, bytes: &[u8], new: impl Fn() -> C) {
    let mut run = Run {
        script: Script::new(label, bytes),
        turns: 0,
        chain: new(),
        reference: VecDeque::new(),
        spare: new(),
        spare_reference: VecDeque::new(),
    };
    while let Some(operation) = run.script.next(COMMON, RARE) {
        // On a keyed rep, nearly any instruction may have to stamp all elements anew.
        run.script.spend(run.reference.len());
        run.perform(operation, &new);
        run.check_ends();
    }
    run.check_all();
    run.into_script().finish();
}

struct Run<'a, C> {
    script: Script<'a>,
    /// How many elements have been made.
    turns: u32,
    chain: C,
    /// What `chain` should hold.
    reference: VecDeque<Item>,
    /// A second chain, so that LINK meets chains with different histories.
    spare: C,
    spare_reference: VecDeque<Item>,
}

impl<'a, C: Sequence<Item>> Run<'a, C> {
    fn perform(&mut self, operation: Operation, new: &dyn Fn() -> C) {
        let length = self.reference.len();
        let position = self.script.position(length);
        let end = self.script.end();
        let item = self.item();
        let Self { script, chain, reference, .. } = self;
        match operation {
            Fill => (0..script.burst()).for_each(|_| self.add(end)),
            Drain => (0..script.burst().min(length + 1)).for_each(|_| self.sub(end)),
            Hold => {
                let exit = script.end();
                for _ in 0..script.burst() {
                    self.add(end);
                    self.sub(exit);
                }
            }
            Insert => (0..=script.below(4)).for_each(|_| self.insert(position.min(length))),
            Remove => (0..=script.below(4)).for_each(|_| self.remove(position)),
            Select => script.expect("SELECT", chain.select(position), reference.get(position)),
            Change => {
                let change = |old: &mut Item| replace(old, item.clone());
                let old = chain.select_mut(position).map(change);
                script.expect("SELECT for change", old, reference.get_mut(position).map(change));
            }
            Replace => {
                let old = reference.get_mut(position).map(|old| replace(old, item.clone()));
                script.expect("REPLACE", chain.replace(position, item.clone()), old.ok_or(item));
            }
            Iterate => iteration::check_with_clone(script, chain.iter(), reference.iter()),
            IterateMut => iteration::check(script, chain.iter_mut(), reference.iter()),
            Search => {
                let mut expected = reference.iter();
                let found = chain.position(|item| {
                    script.expect("the order of a search", Some(item), expected.next());
                    Some(item) == reference.get(position)
                });
                script.expect("position", found, (position < length).then_some(position));
            }
            InsertSorted => self.insert_sorted(item),
            Retain => {
                let filter = script.filter();
                let mut expected = reference.iter();
                chain.retain(|item| {
                    script.expect("the order of `retain`", Some(item), expected.next());
                    filter(item.turn)
                });
                script.expect("elements that `retain` missed", expected.len(), 0);
                reference.retain(|item| filter(item.turn));
            }
            Reserve => chain.reserve(script.burst()),
            Shrink => chain.shrink_to_fit(),
            Copy => *chain = chain.copy(),
            Detach => {
                self.spare = chain.detach(position);
                self.spare_reference = reference.split_off(position.min(length));
                iteration::check(script, self.spare.iter(), self.spare_reference.iter());
            }
            Swap => {
                swap(chain, &mut self.spare);
                swap(reference, &mut self.spare_reference);
            }
            Link => {
                chain.link(replace(&mut self.spare, new()));
                reference.extend(take(&mut self.spare_reference));
            }
        }
    }

    fn item(&mut self) -> Item {
        self.turns += 1;
        Item { turn: self.turns, value: 0, witness: self.script.witness.clone() }
    }

    #[inline(never)]
    fn check_ends(&self) {
        let Self { script, chain, reference, .. } = self;
        script.expect("LENGTH", chain.length(), reference.len());
        script.expect("SELECT at the front", chain.select(0), reference.front());
        let last = reference.len().wrapping_sub(1);
        script.expect("SELECT at the back", chain.select(last), reference.back());
    }

    fn check_all(&self) {
        let items = Vec::from_iter(self.chain.iter());
        self.script.expect("iteration", items, Vec::from_iter(&self.reference));
    }

    fn add(&mut self, end: End) {
        let item = self.item();
        match end {
            End::Front => self.reference.push_front(item.clone()),
            End::Back => self.reference.push_back(item.clone()),
        }
        self.chain.add(end, item);
        self.check_ends();
    }

    fn sub(&mut self, end: End) {
        let expected = match end {
            End::Front => self.reference.pop_front(),
            End::Back => self.reference.pop_back(),
        };
        self.script.expect("SUB", self.chain.sub(end), expected);
        self.check_ends();
    }

    fn insert(&mut self, position: usize) {
        let item = self.item();
        self.reference.insert(position, item.clone());
        self.chain.insert(position, item);
        self.script.expect("INSERT", self.chain.select(position), self.reference.get(position));
    }

    fn remove(&mut self, position: usize) {
        self.script.expect("REMOVE", self.chain.remove(position), self.reference.remove(position));
    }

    /// Gives the elements rising values, and puts `item` between two of them.
    fn insert_sorted(&mut self, mut item: Item) {
        let number = |(item, index): (&mut Item, u32)| item.value = 2 * index + 1;
        self.chain.iter_mut().zip(0..).for_each(number);
        self.reference.iter_mut().zip(0..).for_each(number);
        let position = self.script.position(self.reference.len()).min(self.reference.len());
        item.value = 2 * position as u32;
        self.reference.insert(position, item.clone());
        self.chain.insert_sorted(item, |item, other| item.value < other.value);
        self.check_all();
    }

    /// Drops all elements.
    fn into_script(self) -> Script<'a> {
        self.script
    }
}
