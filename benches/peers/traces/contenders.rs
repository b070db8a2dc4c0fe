//! Replays a trace on each contender.

use crate::trace::{Action, Number, Operation, Trace};
use chainsim::reps::{Rep, RepVisitor};
use chainsim::{Cfe, Choice, Handle};
use chainsim_peers::calendars::{Calendar, RadixHeap};
use chainsim_peers::timing::per_operation;
use std::{cmp::Reverse, collections::VecDeque, hint::black_box};

/// What a replay keeps of each event. It is made beforehand, and so not timed.
pub struct Notes {
    handles: Vec<Option<Handle>>,
    is_cancelled: Vec<bool>,
}

impl Notes {
    pub fn new(trace: &Trace) -> Self {
        Self { handles: vec![None; trace.insertions], is_cancelled: vec![false; trace.insertions] }
    }
}

/// Runs the whole life of a calendar, and tells the rep that it ended on.
pub type Replay = fn(&[Operation], &mut Notes) -> &'static str;

/// Nanoseconds for each insertion.
pub fn time(replay: Replay, trace: &Trace, notes: &mut Notes) -> (f64, &'static str) {
    notes.is_cancelled.fill(false);
    let mut rep = "";
    (per_operation(trace.insertions, || rep = replay(&trace.operations, notes)), rep)
}

#[inline(never)]
pub fn ours<R: Choice>(operations: &[Operation], notes: &mut Notes) -> &'static str {
    let (mut cfe, handles) = (Cfe::<Number, f64, R>::fresh(), notes.handles.as_mut_slice());
    for &Operation { action, priority, number, time } in operations {
        match action {
            Action::Insert => {
                cfe.insert_with_priority(time, priority.into(), number).expect("a legal time");
            }
            Action::InsertCancellable => {
                handles[number as usize] =
                    cfe.insert_cancellable_with_priority(time, priority.into(), number).ok();
            }
            Action::Pop => assert!(cfe.pop().is_some_and(|first| first.into_payload() == number)),
            Action::Cancel => {
                assert!(
                    handles[number as usize].and_then(|handle| cfe.cancel(handle)) == Some(number)
                );
            }
        }
    }
    cfe.explain().rep
}

pub struct Fixed;

impl RepVisitor for Fixed {
    type Output = Replay;

    fn visit<R: Rep>(self) -> Replay {
        ours::<R>
    }
}

/// A priority queue that cannot cancel.
trait Peer: Default {
    /// Whether it keeps priorities and the order of ties, so that its pops can be checked.
    const IS_EXACT: bool;

    fn push(&mut self, time: f64, priority: i8, number: Number);
    fn pop(&mut self) -> Number;
}

/// The whole event is one integer: the least that a heap can be asked to move and compare.
macro_rules! exact_peer {
    ($heap:ty) => {
        impl Peer for $heap {
            const IS_EXACT: bool = true;

            #[inline(always)]
            fn push(&mut self, time: f64, priority: i8, number: Number) {
                let turn = u64::from(i8::MAX.abs_diff(priority)) << 32 | u64::from(number);
                <$heap>::push(self, Reverse(u128::from(time.to_bits()) << 64 | u128::from(turn)));
            }

            #[inline(always)]
            fn pop(&mut self) -> Number {
                <$heap>::pop(self).expect("an event").0 as Number
            }
        }
    };
}

type StdHeap = std::collections::BinaryHeap<Reverse<u128>>;
type DaryHeap = dary_heap::QuaternaryHeap<Reverse<u128>>;
exact_peer!(StdHeap);
exact_peer!(DaryHeap);

/// A peer that knows only times.
#[derive(Default)]
struct ByTime<C>(C);

impl<C: Calendar<u64>> Peer for ByTime<C> {
    const IS_EXACT: bool = false;

    #[inline(always)]
    fn push(&mut self, time: f64, _: i8, number: Number) {
        self.0.put(time, number.into());
    }

    #[inline(always)]
    fn pop(&mut self) -> Number {
        self.0.take().1 as Number
    }
}

/// A cancelled event stays in, and is skipped when its turn comes.
#[inline(never)]
fn peer<P: Peer>(operations: &[Operation], notes: &mut Notes) -> &'static str {
    let (mut peer, is_cancelled) = (P::default(), notes.is_cancelled.as_mut_slice());
    for &Operation { action, priority, number, time } in operations {
        match action {
            Action::Insert | Action::InsertCancellable => peer.push(time, priority, number),
            Action::Pop => {
                let mut first = peer.pop();
                while is_cancelled[first as usize] {
                    first = peer.pop();
                }
                assert!(!P::IS_EXACT || first == number);
            }
            Action::Cancel => is_cancelled[number as usize] = true,
        }
    }
    ""
}

/// The cost of the replay and of storing the events, with no order kept. It gives the wrong events,
/// so it is no peer.
#[inline(never)]
pub fn floor(operations: &[Operation], _: &mut Notes) -> &'static str {
    let mut events = VecDeque::new();
    for &Operation { action, priority, number, time } in operations {
        match action {
            Action::Insert | Action::InsertCancellable => {
                events.push_back((time, priority, number))
            }
            Action::Pop | Action::Cancel => _ = black_box(events.pop_front()),
        }
    }
    ""
}

/// `BinaryHeap` comes first.
pub const PEERS: &[(&str, Replay)] = &[
    ("BinaryHeap", peer::<StdHeap>),
    ("dary_heap", peer::<DaryHeap>),
    ("radix-heap", peer::<ByTime<RadixHeap<u64>>>),
    #[cfg(any(target_feature = "avx2", target_feature = "neon"))]
    ("quickheap", peer::<ByTime<quickheap::KvSimdQuickHeap<u64>>>),
];
