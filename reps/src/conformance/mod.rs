//! The conformance suite: seeded random operations on a rep, each checked against a vector.
//!
//! ```
//! chainsim_reps::conformance::check::<chainsim_reps::Ladder>();
//! ```

mod ranked;
mod sequence;

use crate::{End, Rep};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::{fmt::Debug, rc::Rc};

/// Checks all ten operations of `R`, as a sequence and as a ranked chain, with keys that are
/// spread, tied, bursty, extreme, or a few fixed delays ahead. It also checks that each element is
/// dropped exactly once.
///
/// # Panics
/// At the first difference, with the rep, the round, the step and the operation.
pub fn check<R: Rep>() {
    for round in 0..40 {
        Round::run(R::NAME, round, sequence::check::<R>);
        Round::run(R::NAME, round, ranked::check::<R>);
    }
}

/// One seeded run of random operations.
struct Round {
    rep: &'static str,
    number: u64,
    step: u64,
    random: Xoshiro256PlusPlus,
    /// Every element holds a clone, so the count tells how many are alive.
    witness: Rc<()>,
}

impl Round {
    fn run(rep: &'static str, number: u64, check: fn(&mut Self)) {
        let random = Xoshiro256PlusPlus::seed_from_u64(number);
        let mut round = Self { rep, number, step: 0, random, witness: Rc::new(()) };
        check(&mut round);
        round.expect("elements alive after the drop", Rc::strong_count(&round.witness) - 1, 0);
    }

    /// How long the chain grows. Some rounds are long enough to split chunks and spawn rungs.
    fn peak(&self) -> usize {
        [3, 20, 150, 1500][self.number as usize % 4]
    }

    /// Starts the next step, if there is one. The chain grows, hovers, shrinks and grows again;
    /// this tells whether it should grow now.
    fn advance(&mut self, length: usize) -> Option<bool> {
        self.step += 1;
        let steps = 600 + 6 * self.peak() as u64;
        let target = if self.step * 6 / steps == 4 { 0 } else { self.peak() };
        let grow = self.random.random_bool(if length < target { 0.85 } else { 0.2 });
        (self.step < steps).then_some(grow)
    }

    /// Whether to do an operation that may cost O(n).
    fn is_rare_step(&mut self, length: usize) -> bool {
        self.below(3 + length / 16) == 0
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound)
    }

    fn end(&mut self) -> End {
        if self.random.random() { End::Front } else { End::Back }
    }

    #[track_caller]
    fn expect<V: PartialEq + Debug>(&self, operation: &str, got: V, expected: V) {
        let Self { rep, number, step, .. } = self;
        assert!(
            got == expected,
            "rep {rep}, round {number}, step {step}: {operation} gave {got:?}, not {expected:?}"
        );
    }
}

fn sub<T>(reference: &mut Vec<T>, end: End) -> Option<T> {
    if end == End::Front { remove(reference, 0) } else { reference.pop() }
}

fn remove<T>(reference: &mut Vec<T>, position: usize) -> Option<T> {
    (position < reference.len()).then(|| reference.remove(position))
}
