//! How work grows with the length, counted in comparisons of keys and so without a clock.

use chainsim_adt::{PlacedQueue, RankedQueue, keys::Place};
use std::{cell::Cell, cmp::Ordering};

thread_local!(static COMPARISONS: Cell<u64> = const { Cell::new(0) });

#[derive(Clone, Copy, Debug, PartialEq)]
struct Counted(u64);

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.partial_cmp(&other.0)
    }
}

impl Place for Counted {
    type Number = u64;

    fn place(&self) -> u64 {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0
    }
}

type Line = PlacedQueue<Counted, ()>;

const LENGTH: u64 = 10_000;

/// The comparisons and places that a step takes, on average.
fn cost(origin: u64, mut step: impl FnMut(&mut Line, &mut dyn FnMut() -> u64)) -> u64 {
    let mut random = fastrand::Rng::with_seed(1);
    let mut line = RankedQueue::placed();
    line.extend((0..LENGTH).map(|_| (Counted(origin + random.u64(..LENGTH)), ())));
    let before = COMPARISONS.get();
    (0..LENGTH).for_each(|_| step(&mut line, &mut || random.u64(..LENGTH)));
    (COMPARISONS.get() - before) / LENGTH
}

#[test]
fn a_hold_costs_the_same_from_any_origin() {
    let costs = [0, 1_800_000_000_000_000_000, 1 << 63].map(|origin| {
        cost(origin, |line, draw| {
            // Which rep a trial picks depends on timing.
            line.set_rep(Some(chainsim_adt::reps::RepId::Ladder));
            let (Counted(now), ()) = line.pop().unwrap();
            line.push(Counted(now + draw()), ());
        })
    });
    assert!(costs.iter().all(|cost| cost.abs_diff(costs[0]) <= 2), "{costs:?}");
}

/// A step that read the whole line would cost over 10,000.
#[test]
fn no_step_on_a_long_line_reads_all_of_it() {
    let mut handles = Vec::new();
    let by_handle = cost(0, |line, draw| {
        handles.push(line.push_with_handle(Counted(draw()), ()));
        line.rerank(handles[draw() as usize % handles.len()], Counted(draw()));
        line.cancel(handles[draw() as usize % handles.len()]);
    });
    let at_both_ends = cost(0, |line, draw| {
        line.extend([(Counted(draw()), ()), (Counted(draw()), ())]);
        assert!(line.pop().unwrap().0 <= line.pop_last().unwrap().0);
    });
    let reading_the_head = cost(0, |line, draw| {
        line.push(Counted(draw()), ());
        let second = *line.iter().nth(1).unwrap().0;
        assert!(line.pop().unwrap().0 <= second);
    });
    let joining = cost(0, |line, draw| {
        let mut short = RankedQueue::placed();
        line.push_with_handle(Counted(draw()), ());
        short.push_with_handle(Counted(draw()), ());
        short.append(line);
        *line = short;
    });
    let costs = [by_handle, at_both_ends, reading_the_head, joining];
    assert!(costs.iter().all(|&cost| cost < 300), "{costs:?}");
}

#[test]
fn a_line_that_is_only_read_sorts_once() {
    let mut line = RankedQueue::new();
    line.extend((0..LENGTH).map(|job| (Counted(job * 7919 % LENGTH), ())));
    let before = COMPARISONS.get();
    for position in 0..LENGTH {
        assert_eq!(line.get(position as usize), Some((&Counted(position), &())));
        assert_eq!(line.iter().nth(2), Some((&Counted(2), &())));
    }
    assert!(COMPARISONS.get() - before < 100 * LENGTH);
}
