//! The reps with `unsafe` code, at sizes that reach all their paths, and with keys that panic or
//! lie. `.ci/run` repeats these under AddressSanitizer.

use chainsim_reps::{
    CalendarQueue, DaryHeap, Instants, Ladder, Near, RadixHeap, Runs, Slide, Tree,
};
use chainsim_reps::{Keyed, Lane, Ranked, Rep, RepId, SharedRanked};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

/// `WORDS` makes it small enough to move word by word, or not.
struct Plain<const WORDS: usize>(u64, [u64; WORDS]);

impl<const WORDS: usize> Keyed for Plain<WORDS> {
    fn precedes(&self, other: &Self) -> bool {
        (self.0, self.1[0]) < (other.0, other.1[0])
    }

    fn place(&self) -> f64 {
        self.0 as f64
    }
}

fn agrees_with_a_heap<R: Rep, const WORDS: usize>(size: usize) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(size as u64);
    let (mut chain, mut reference, mut now) =
        (R::Ranked::<Plain<WORDS>>::default(), BinaryHeap::new(), 0);
    for step in 0..12 * size as u64 {
        let phase = step / size as u64;
        if reference.len() < if phase % 4 == 3 { size / 50 } else { size } {
            let bits = [30, 3, 0, random.random_range(0..45), 12][phase as usize % 5];
            let key =
                (now + random.random_range(0..1 << bits), random.random_range(0..2) << 40 | step);
            chain.insert(Plain(key.0, [key.1; WORDS]));
            reference.push(Reverse(key));
        } else if step % 100_003 == 0 || step == 3 * size as u64 {
            chain.retain(|item| item.1[0] % 3 > 0);
            reference.retain(|key| key.0.1 % 3 > 0);
        } else {
            let (first, Reverse(key)) = (chain.pop().unwrap(), reference.pop().unwrap());
            assert_eq!((first.0, first.1), (key.0, [key.1; WORDS]));
            now = key.0;
        }
        assert_eq!(chain.length(), reference.len());
    }
}

#[test]
fn long_chains_agree_with_a_heap() {
    agrees_with_a_heap::<Ladder, 1>(400_000);
    agrees_with_a_heap::<Ladder, 20>(40_000);
    agrees_with_a_heap::<RadixHeap, 1>(40_000);
    agrees_with_a_heap::<CalendarQueue, 1>(40_000);
    agrees_with_a_heap::<Slide, 20>(2000);
    agrees_with_a_heap::<Instants, 1>(40_000);
    agrees_with_a_heap::<Runs, 1>(40_000);
    agrees_with_a_heap::<Near, 1>(10_000);
    agrees_with_a_heap::<Tree, 1>(10_000);
}

/// The window then gives up its large buffer, at a moment when it needs a cell and holds nothing.
#[test]
fn a_large_window_that_is_empty_can_slide_to_its_end() {
    let mut window = Lane::<Plain<1>>::default();
    (0..20_000).for_each(|key| window.push(Plain(key, [0])));
    while window.pop().is_some() {}
    for key in 0..60_000 {
        window.push(Plain(key, [0]));
        assert_eq!(window.pop().map(|item| item.0), Some(key));
    }
}

/// Its answers come from a shared counter. The box lets a sanitizer see any use after a drop.
struct Fickle {
    key: Box<u64>,
    calls: Rc<Cell<u64>>,
    lies: bool,
}

impl Fickle {
    fn noise(&self) -> u64 {
        self.calls.set(self.calls.get() + 1);
        let noise = self.calls.get().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        if noise.is_multiple_of(3001) {
            resume_unwind(Box::new(()));
        }
        if self.lies { noise } else { 1 }
    }
}

impl Keyed for Fickle {
    fn precedes(&self, other: &Self) -> bool {
        (self.key < other.key) ^ self.noise().is_multiple_of(5)
    }

    fn place(&self) -> f64 {
        [f64::NAN, f64::INFINITY, -1e300]
            .get((self.noise() + 2) as usize % 500)
            .copied()
            .unwrap_or(*self.key as f64)
    }
}

fn drops_nothing_twice<C: Ranked<Fickle>>(new: impl Fn() -> C) {
    for seed in 0..60 {
        let (mut random, calls) =
            (Xoshiro256PlusPlus::seed_from_u64(seed), Rc::new(Cell::new(seed * 1000)));
        // A second drop would use up this reserve before it could free the counter.
        let reserve = vec![calls.clone(); 10_000];
        let mut chain = new();
        for step in 0..3000 {
            _ = catch_unwind(AssertUnwindSafe(|| match random.random_range(0..100) {
                0 => chain.retain(|item| item.noise() % 9 > 0),
                1..40 if step > 500 => drop(chain.pop()),
                _ => chain.insert(Fickle {
                    key: Box::new(step + random.random_range(0..999)),
                    calls: calls.clone(),
                    lies: seed % 2 == 0,
                }),
            }));
        }
        drop(chain);
        assert!(Rc::strong_count(&calls) > reserve.len());
    }
}

#[test]
fn keys_that_panic_or_lie_do_no_harm_to_memory() {
    drops_nothing_twice(<Ladder as Rep>::Ranked::default);
    drops_nothing_twice(<Slide as Rep>::Ranked::default);
    drops_nothing_twice(<RadixHeap as Rep>::Ranked::default);
    drops_nothing_twice(<Instants as Rep>::Ranked::default);
    drops_nothing_twice(<DaryHeap as Rep>::Ranked::default);
    drops_nothing_twice(<Near as Rep>::Ranked::default);
    drops_nothing_twice(<Runs as Rep>::Ranked::default);
    drops_nothing_twice(|| SharedRanked::new(RepId::RadixHeap));
    drops_nothing_twice(|| SharedRanked::new(RepId::BinaryHeap));
}
