//! Which waits hold a process up.
//!
//! In `both(hold(6.0), blanks.get())` the process works while it waits, so the wait counts only once
//! the hold is over. In `either(blanks.get(), hold(6.0))` the hold is a timeout, and the wait counts
//! throughout. So a wait is hidden by work in another branch of a `both` or an `all_of`.

use crate::parts::slab::Slot;
use crate::tasks::forks::Fork;
use std::collections::{BTreeMap, BTreeSet};

/// Counts of what goes on in a process or in a branch, or a change of those counts.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Counts {
    pub(super) works: i32,
    /// The waits for room, for units or at a gate that no work hides.
    pub(super) blocking: i32,
    /// The waits for an item or an amount that no work hides.
    pub(super) starving: i32,
}

impl Counts {
    pub(super) const NONE: Self = Self { works: 0, blocking: 0, starving: 0 };

    #[inline]
    pub(super) fn add(&mut self, other: Self, sign: i32) {
        self.works += sign * other.works;
        self.blocking += sign * other.blocking;
        self.starving += sign * other.starving;
    }
}

/// A `both` or an `all_of`.
#[derive(Default)]
struct Gather {
    branches: BTreeMap<usize, Counts>,
    /// The branches that have work.
    working: BTreeSet<usize>,
    sum: Counts,
}

impl Gather {
    /// What the code around sees of it.
    fn visible(&self) -> Counts {
        let waits = match self.working.first() {
            None => self.sum,
            Some(only) if self.working.len() == 1 => self.branches[only],
            Some(_) => Counts::NONE,
        };
        Counts { works: self.sum.works, ..waits }
    }

    fn add(&mut self, branch: usize, change: Counts) {
        self.sum.add(change, 1);
        let counts = self.branches.entry(branch).or_default();
        counts.add(change, 1);
        if counts.works > 0 {
            self.working.insert(branch);
        } else {
            self.working.remove(&branch);
        }
        if *counts == Counts::NONE {
            self.branches.remove(&branch);
        }
    }
}

/// By a holder and the address of the combinator.
#[derive(Default)]
pub(super) struct Gathers(BTreeMap<(Slot, usize), Gather>);

impl Gathers {
    /// Makes a `change` at `path`, and gives the change that this is to the process as a whole.
    pub(super) fn apply(&mut self, holder: Slot, path: &[Fork], mut change: Counts) -> Counts {
        for fork in path.iter().rev().filter(|fork| !fork.is_race) {
            let key = (holder, fork.combinator);
            let gather = self.0.entry(key).or_default();
            let before = gather.visible();
            gather.add(fork.branch, change);
            change = gather.visible();
            change.add(before, -1);
            if gather.branches.is_empty() {
                self.0.remove(&key);
            }
        }
        change
    }
}
