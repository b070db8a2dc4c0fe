//! Steps on ranked queues. The traits let ours and a peer run the very same step.

use crate::harness::{Contender, Row, Source, Subject, contender, mix};
use crate::keys::{Deadline, Key, Triage};
use crate::peers::ranked::{Classes, CountedTree, Entry, Heap, Indexed, MinMax, Sorted, Tree};
use chainsim_adt::{Handle, RankedQueue};
use std::{cmp::Reverse, collections::BinaryHeap, hint::black_box, time::Duration};

type Ours<K = u64> = RankedQueue<K, u64>;

/// The range of keys, or of the delays to deadlines. A long line has some equal keys.
const SPAN: u64 = 1 << 20;

pub const CORE: &[Row] = &[
    Row::new("Four classes of priority", four_classes::<u64>),
    Row::new("Earliest deadline, with `u64` keys", deadlines::<u64>),
    Row::new("Earliest deadline, with a newtype", deadlines::<Deadline>),
    Row::new("Earliest deadline, with a `Duration`", deadlines::<Duration>),
    Row::new("Earliest deadline, with a pair", deadlines::<(u64, u64)>),
    Row::new("A given one gets a new key", |length| {
        vec![rerank::<Ours>(length), rerank::<Indexed<2>>(length), rerank::<Indexed<4>>(length)]
    }),
    Row::new("Every key ages", ageing),
    Row::new("Serve the best, and push out the worst", |length| {
        vec![push_out::<Ours>(length), push_out::<MinMax>(length), push_out::<Tree>(length)]
    }),
    Row::new("The first in rank of one of eight kinds", first_of_a_kind),
    Row {
        name: "Read the whole line and take the best, swinging from 1 to 10, or to 300",
        lengths: &[10, 300],
        contenders: swinging,
    },
    Row::new("A long line joins a line of one", long_joins_short),
    Row::new("So many ranked lines of two or three", |count| {
        vec![many_lines::<Ours>(count), many_lines::<Heap>(count)]
    }),
];

pub const FURTHER: &[Row] = &[
    Row::new("Four classes, with an enum for a key", four_classes::<Triage>),
    Row::new("Four classes, all kept populated", |length| {
        vec![all_populated::<Ours>(length), all_populated::<Classes>(length)]
    }),
    Row::new("Four classes, filled and drained", |length| {
        vec![fill_and_drain::<Ours>(length), fill_and_drain::<Classes>(length)]
    }),
    Row::new("A given one gives up in a ranked line", |length| {
        vec![give_up::<Ours>(length), give_up::<Indexed<2>>(length), give_up::<Indexed<4>>(length)]
    }),
    Row::new("Remove at a random position in a ranked line", removing),
    Row {
        name: "Short life of a ranked line: make, push 20, pop 20, drop",
        lengths: &[20],
        contenders: |length| {
            vec![
                short_life::<Ours>(length),
                short_life::<Heap>(length),
                short_life::<Sorted>(length),
            ]
        },
    },
];

pub trait Ranked<K = u64>: Subject + Default {
    fn push(&mut self, key: K, item: u64);
    fn pop(&mut self) -> Option<(K, u64)>;
}

pub trait BothEnds: Ranked {
    fn pop_last(&mut self) -> Option<(u64, u64)>;
}

pub trait Addressable: Subject {
    type Handle: Copy + 'static;

    fn for_items_below(bound: usize) -> Self;
    fn push_with_handle(&mut self, key: u64, item: u64) -> Self::Handle;
    /// The handle of `item`. A peer that finds an element by its number need not read `handles`.
    fn handle(handles: &[Self::Handle], item: usize) -> Self::Handle;
    fn rerank(&mut self, handle: Self::Handle, key: u64);
    /// Gives the key.
    fn cancel(&mut self, handle: Self::Handle) -> Option<u64>;
    /// The element that would leave next.
    fn first(&self) -> Option<u64>;
}

impl<K: Key> Subject for Ours<K> {
    const NAME: &'static str = "RankedQueue";

    fn rep(&self) -> &'static str {
        self.explain().rep
    }
}

impl<K: Key> Ranked<K> for Ours<K> {
    #[inline(always)]
    fn push(&mut self, key: K, item: u64) {
        self.push(key, item);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(K, u64)> {
        self.pop()
    }
}

impl BothEnds for Ours {
    #[inline(always)]
    fn pop_last(&mut self) -> Option<(u64, u64)> {
        self.pop_last()
    }
}

impl Addressable for Ours {
    type Handle = Handle;

    fn for_items_below(_: usize) -> Self {
        Self::new()
    }

    #[inline(always)]
    fn push_with_handle(&mut self, key: u64, item: u64) -> Handle {
        self.push_with_handle(key, item)
    }

    #[inline(always)]
    fn handle(handles: &[Handle], item: usize) -> Handle {
        handles[item]
    }

    #[inline(always)]
    fn rerank(&mut self, handle: Handle, key: u64) {
        self.rerank(handle, key);
    }

    #[inline(always)]
    fn cancel(&mut self, handle: Handle) -> Option<u64> {
        self.cancel(handle).map(|(key, _)| key)
    }

    #[inline(always)]
    fn first(&self) -> Option<u64> {
        self.peek().map(|(_, &item)| item)
    }
}

/// Builds a line of `length` arrivals, with random keys below `bound`.
fn filled<K: Key, L: Ranked<K>>(length: usize, bound: u64) -> impl Fn(&mut Source) -> L {
    move |source| {
        let mut line = L::default();
        (0..length).for_each(|_| line.push(K::of(source.below(bound)), source.arrival()));
        line
    }
}

fn four_classes<K: Key>(length: usize) -> Vec<Contender> {
    vec![any_class::<K, Ours<K>>(length), any_class::<K, Classes>(length)]
}

/// In the steady state nearly all who wait are of the lowest class.
fn any_class<K: Key, L: Ranked<K>>(length: usize) -> Contender {
    contender(filled::<K, L>(length, 4), |line, source| {
        line.push(K::of(source.below(4)), source.arrival());
        line.pop().expect("an element").1
    })
}

/// The newcomer has the leaver's class, so it joins ahead of three quarters of the line.
fn all_populated<L: Ranked>(length: usize) -> Contender {
    let start = |source: &mut Source| {
        let mut line = L::default();
        (0..length as u64).for_each(|index| line.push(index % 4, source.arrival()));
        line
    };
    contender(start, |line, source| {
        let (class, item) = line.pop().expect("an element");
        line.push(class, source.arrival());
        item
    })
}

/// A step is a whole rush, in which every class both grows and is served.
fn fill_and_drain<L: Ranked>(length: usize) -> Contender {
    contender(filled::<u64, L>(0, 4), move |line, source| {
        (0..length).for_each(|_| line.push(source.below(4), source.arrival()));
        (0..length).map(|_| line.pop().expect("an element").1).fold(0, mix)
    })
}

fn deadlines<K: Key>(length: usize) -> Vec<Contender> {
    vec![earliest_deadline::<K, Ours<K>>(length), earliest_deadline::<K, Heap<K>>(length)]
}

fn earliest_deadline<K: Key, L: Ranked<K>>(length: usize) -> Contender {
    contender(filled::<K, L>(length, SPAN), |line, source| {
        let (due, item) = line.pop().expect("an element");
        line.push(K::of(due.number() + source.below(SPAN)), source.arrival());
        item
    })
}

/// Builds a line of the elements below `length`, and keeps the handle of each.
fn with_handles<L: Addressable>(length: usize) -> impl Fn(&mut Source) -> (L, Vec<L::Handle>) {
    move |source| {
        let mut line = L::for_items_below(length);
        let push = |item| line.push_with_handle(source.below(SPAN), item);
        let handles = (0..length as u64).map(push).collect();
        (line, handles)
    }
}

fn rerank<L: Addressable>(length: usize) -> Contender {
    contender(with_handles::<L>(length), move |(line, handles), source| {
        let handle = L::handle(handles, source.position(length));
        line.rerank(handle, source.below(SPAN));
        line.first().expect("an element")
    })
}

/// The newcomer takes the leaver's number.
fn give_up<L: Addressable>(length: usize) -> Contender {
    contender(with_handles::<L>(length), move |(line, handles), source| {
        let item = source.position(length);
        let key = line.cancel(L::handle(handles, item)).expect("a good handle");
        handles[item] = line.push_with_handle(source.below(SPAN), item as u64);
        mix(key, line.first().expect("an element"))
    })
}

/// Each key falls at one of eight rates, so the order changes. Then one leaves and one arrives.
fn ageing(length: usize) -> Vec<Contender> {
    // Keys that become equal keep their last order in ours, and their order of arrival in the heap.
    // In so wide a range none do.
    const WIDE: u64 = 1 << 48;
    const HEADROOM: u64 = 1 << 60;
    let unit = WIDE / 8 / length as u64;
    let aged = move |key: u64, item: u64| key - (1 + item % 8) * unit;

    fn start<L: Ranked>(length: usize) -> impl Fn(&mut Source) -> L {
        move |source| {
            let mut line = L::default();
            (0..length).for_each(|_| line.push(HEADROOM + source.below(WIDE), source.arrival()));
            line
        }
    }

    fn serve(line: &mut impl Ranked, source: &mut Source) -> u64 {
        line.push(HEADROOM + source.below(WIDE), source.arrival());
        let (key, item) = line.pop().expect("an element");
        mix(key, item)
    }

    let ours = contender(start::<Ours>(length), move |line, source| {
        line.rerank_all(|&key, &item| aged(key, item));
        serve(line, source)
    });
    let peer = contender(start::<Heap>(length), move |line, source| {
        let mut entries = std::mem::take(&mut line.entries).into_vec();
        for Reverse(entry) in &mut entries {
            entry.key = aged(entry.key, entry.item);
        }
        line.entries = entries.into();
        serve(line, source)
    });
    vec![ours, peer]
}

/// Two arrive, one is served and one is pushed out. The keys are deadlines: in a fixed range, the
/// line would soon hold only middling keys, and every newcomer would go to an end.
fn push_out<L: BothEnds>(length: usize) -> Contender {
    contender(filled::<u64, L>(length, SPAN), |line, source| {
        let (now, best) = line.pop().expect("an element");
        line.push(now + source.below(SPAN), source.arrival());
        line.push(now + source.below(SPAN), source.arrival());
        mix(best, line.pop_last().expect("an element").1)
    })
}

/// The kind is the element modulo 8. The newcomer has the leaver's kind, so that none runs out.
fn first_of_a_kind(length: usize) -> Vec<Contender> {
    fn step<L: Ranked>(
        length: usize,
        take: impl Fn(&mut L, u64) -> Option<(u64, u64)> + 'static,
    ) -> Contender {
        // Deadlines count from one clock for all kinds, so that the kinds stay mixed.
        let mut now = 0;
        let pace = SPAN / 2 / length as u64;
        contender(filled::<u64, L>(length, SPAN), move |line, source| {
            let kind = source.below(8);
            let (_, item) = take(line, kind).expect("one of each kind");
            now += pace;
            line.push(now + source.below(SPAN), source.arrival() * 8 + kind);
            item
        })
    }

    let ours = step(length, |line: &mut Ours, kind| line.remove_first(|_, item| item % 8 == kind));
    let tree = step(length, |line: &mut Tree, kind| {
        line.entries.extract_if(.., |entry| entry.item % 8 == kind).next().map(Entry::pair)
    });
    vec![ours, tree]
}

/// A step is a whole swing: up to `top`, and down to 1 with a reading before each departure.
fn swinging(top: usize) -> Vec<Contender> {
    fn swing<L: Ranked>(top: usize, read: impl Fn(&L) -> u64 + 'static) -> Contender {
        contender(filled::<u64, L>(1, SPAN), move |line, source| {
            (1..top).for_each(|_| line.push(source.below(SPAN), source.arrival()));
            let mut checksum = 0;
            for _ in 1..top {
                checksum = mix(checksum, read(line));
                checksum = mix(checksum, line.pop().expect("an element").1);
            }
            checksum
        })
    }

    let ours = swing(top, |line: &Ours| line.iter().map(|(_, &item)| item).fold(0, mix));
    let peer = swing(top, |line: &Sorted| line.0.iter().rev().map(|pair| pair.1).fold(0, mix));
    vec![ours, peer]
}

fn long_joins_short(length: usize) -> Vec<Contender> {
    // The one comes ahead of equal keys in the long line, so the peer's turns count down from here.
    const FIRST_TURN: u64 = 1 << 63;

    let mut now = 0;
    let ours = contender(filled::<u64, Ours>(length, SPAN), move |line, source| {
        let mut short = Ours::new();
        short.push(now + source.below(SPAN), source.arrival());
        short.append(line);
        *line = short;
        let (due, item) = line.pop().expect("an element");
        now = due;
        item
    });

    let start = |source: &mut Source| {
        let mut line = Heap::default();
        for _ in 0..length {
            let key = source.below(SPAN);
            let item = source.arrival();
            line.entries.push(Reverse(Entry { key, turn: FIRST_TURN + item, item }));
        }
        line
    };
    let mut now = 0;
    let peer = contender(start, move |line, source| {
        let key = now + source.below(SPAN);
        let item = source.arrival();
        let mut short = BinaryHeap::from([Reverse(Entry { key, turn: FIRST_TURN - item, item })]);
        short.append(&mut line.entries);
        line.entries = short;
        let (due, item) = line.pop().expect("an element");
        now = due;
        item
    });
    vec![ours, peer]
}

struct Many<L>(Vec<L>);

impl<L: Subject> Subject for Many<L> {
    const NAME: &'static str = L::NAME;

    fn rep(&self) -> &'static str {
        self.0[0].rep()
    }
}

fn many_lines<L: Ranked>(count: usize) -> Contender {
    let fill = filled::<u64, L>(2, SPAN);
    let start = |source: &mut Source| Many((0..count).map(|_| fill(source)).collect());
    // The keys rise, or each line would soon hold two that never leave.
    let mut now = 0;
    let pace = SPAN / 4 / count as u64;
    contender(start, move |Many(lines), source| {
        let line = &mut lines[source.position(count)];
        now += pace;
        line.push(now + source.below(SPAN), source.arrival());
        line.pop().expect("an element").1
    })
}

fn removing(length: usize) -> Vec<Contender> {
    fn step<L: Ranked>(
        length: usize,
        remove: impl Fn(&mut L, usize) -> u64 + 'static,
    ) -> Contender {
        contender(filled::<u64, L>(length, SPAN), move |line, source| {
            let item = remove(line, source.position(length));
            line.push(source.below(SPAN), source.arrival());
            item
        })
    }

    vec![
        step(length, |line: &mut Ours, position| line.remove(position).expect("an element").1),
        step(length, move |line: &mut Sorted, position| line.0.remove(length - 1 - position).1),
        step(length, |line: &mut CountedTree, position| line.entries.pop_index(position).item),
    ]
}

/// The subject is the line of the latest life, which the next life drops.
fn short_life<L: Ranked>(length: usize) -> Contender {
    contender(filled::<u64, L>(0, SPAN), move |line, source| {
        *line = L::default();
        (0..length).for_each(|_| line.push(source.below(SPAN), source.arrival()));
        black_box(&mut *line);
        (0..length).map(|_| line.pop().expect("an element").1).fold(0, mix)
    })
}
