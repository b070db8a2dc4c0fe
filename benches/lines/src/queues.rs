//! Steps on queues and stacks. The traits let ours and a peer run the very same step.

use crate::harness::{Contender, Row, Source, Subject, contender, mix};
use crate::peers::queues::{Counted, Holes, Linked, Tiered};
use chainsim_adt::{Handle, Queue, Stack};
use pvec::core::RrbVec;
use std::{collections::VecDeque, hint::black_box};

type Ours = Queue<u64>;
type Ring = VecDeque<u64>;

/// The core steps have a mean of their own, which stays comparable as further ones are added.
pub const CORE: &[Row] = &[
    Row::new("Push and pop, first in first out", |length| {
        vec![first_in_first_out::<Ours>(length), first_in_first_out::<Ring>(length)]
    }),
    Row::new("Four pushes and four pops on a stack", |length| {
        vec![four_and_four::<Stack<u64>>(length), four_and_four::<Vec<u64>>(length)]
    }),
    Row::new("One arrives; a given one gives up", giving_up::<false>),
    Row::new("Take the oldest of one of eight kinds", |length| {
        vec![oldest_of_a_kind::<Ours>(length), oldest_of_a_kind::<Ring>(length)]
    }),
    Row::new("Remove at a random position, keeping the order", removing::<0>),
    Row::new("Remove at a random position, and read the first three", removing::<3>),
    Row::new("Serve in random order", random_order),
    Row::new("One in eight goes back to the head", |length| {
        vec![back_to_the_head::<Ours>(length), back_to_the_head::<Ring>(length)]
    }),
    Row::new("The newest leaves for another line", |length| {
        vec![change_line::<Ours>(length), change_line::<Ring>(length)]
    }),
    Row::new("Cut anywhere, and join the other way round", cut_and_join),
    Row::new("Sweep out one in 64", |length| vec![sweep::<Ours>(length), sweep::<Ring>(length)]),
];

pub const FURTHER: &[Row] = &[
    Row::new("A given one gives up, and the head is read", giving_up::<true>),
    Row::new("Sum a whole queue", |length| vec![sum::<Ours>(length), sum::<Ring>(length)]),
    Row {
        name: "Short life of a queue: make, push 20, pop 20, drop",
        lengths: &[20],
        contenders: |length| vec![short_life::<Ours>(length), short_life::<Ring>(length)],
    },
];

pub trait Line: Subject + Default {
    fn push(&mut self, item: u64);
    fn pop(&mut self) -> Option<u64>;
}

pub trait Deque: Line {
    fn push_front(&mut self, item: u64);
    fn pop_back(&mut self) -> Option<u64>;
    fn remove_first(&mut self, test: impl FnMut(&u64) -> bool) -> Option<u64>;
    /// Gives the number that stay.
    fn retain(&mut self, keep: impl FnMut(&u64) -> bool) -> usize;
}

pub trait Positional: Subject + Default {
    /// Adds `item` at the back.
    fn join(&mut self, item: u64);
    fn remove(&mut self, position: usize) -> Option<u64>;
    fn items(&self) -> impl Iterator<Item = &u64>;
}

pub trait Cancellable: Subject + Default {
    type Handle: Copy + 'static;

    fn push_with_handle(&mut self, item: u64) -> Self::Handle;
    fn cancel(&mut self, handle: Self::Handle) -> Option<u64>;
    fn head(&self) -> Option<u64>;
}

macro_rules! our_line {
    ($line:ident) => {
        impl Subject for $line<u64> {
            const NAME: &'static str = stringify!($line);

            fn rep(&self) -> &'static str {
                self.explain().rep
            }
        }

        impl Line for $line<u64> {
            #[inline(always)]
            fn push(&mut self, item: u64) {
                self.push(item);
            }

            #[inline(always)]
            fn pop(&mut self) -> Option<u64> {
                self.pop()
            }
        }
    };
}

our_line!(Queue);
our_line!(Stack);

impl Deque for Ours {
    #[inline(always)]
    fn push_front(&mut self, item: u64) {
        self.push_front(item);
    }

    #[inline(always)]
    fn pop_back(&mut self) -> Option<u64> {
        self.pop_back()
    }

    #[inline(always)]
    fn remove_first(&mut self, test: impl FnMut(&u64) -> bool) -> Option<u64> {
        self.remove_first(test)
    }

    #[inline(always)]
    fn retain(&mut self, keep: impl FnMut(&u64) -> bool) -> usize {
        self.retain(keep);
        self.len()
    }
}

impl Positional for Ours {
    #[inline(always)]
    fn join(&mut self, item: u64) {
        self.push(item);
    }

    #[inline(always)]
    fn remove(&mut self, position: usize) -> Option<u64> {
        self.remove(position)
    }

    #[inline(always)]
    fn items(&self) -> impl Iterator<Item = &u64> {
        self.iter()
    }
}

impl Cancellable for Ours {
    type Handle = Handle;

    #[inline(always)]
    fn push_with_handle(&mut self, item: u64) -> Handle {
        self.push_with_handle(item)
    }

    #[inline(always)]
    fn cancel(&mut self, handle: Handle) -> Option<u64> {
        self.cancel(handle)
    }

    #[inline(always)]
    fn head(&self) -> Option<u64> {
        self.iter().next().copied()
    }
}

/// Builds a line by pushing `length` arrivals.
fn filled<L: Default>(length: usize, push: fn(&mut L, u64)) -> impl Fn(&mut Source) -> L {
    move |source| {
        let mut line = L::default();
        (0..length).for_each(|_| push(&mut line, source.arrival()));
        line
    }
}

fn first_in_first_out<L: Line>(length: usize) -> Contender {
    contender(filled(length, L::push), |line, source| {
        line.push(source.arrival());
        line.pop().expect("an element")
    })
}

fn four_and_four<L: Line>(length: usize) -> Contender {
    contender(filled(length, L::push), |stack, source| {
        (0..4).for_each(|_| stack.push(source.arrival()));
        // Otherwise the compiler can cancel the pops against the pushes.
        black_box(&mut *stack);
        (0..4).map(|_| stack.pop().expect("an element")).fold(0, mix)
    })
}

fn giving_up<const READS_HEAD: bool>(length: usize) -> Vec<Contender> {
    vec![
        give_up::<Ours, READS_HEAD>(length),
        give_up::<Holes, READS_HEAD>(length),
        give_up::<Linked, READS_HEAD>(length),
    ]
}

fn give_up<L: Cancellable, const READS_HEAD: bool>(length: usize) -> Contender {
    let start = |source: &mut Source| {
        let mut line = L::default();
        let handles = Vec::from_iter((0..length).map(|_| line.push_with_handle(source.arrival())));
        (line, handles)
    };
    contender(start, move |(line, handles), source| {
        let newcomer = line.push_with_handle(source.arrival());
        let leaver = std::mem::replace(&mut handles[source.position(length)], newcomer);
        let item = line.cancel(leaver).expect("a good handle");
        if READS_HEAD { mix(item, line.head().expect("an element")) } else { item }
    })
}

/// The kind is the element modulo 8. The newcomer has the leaver's kind, so that none runs out.
fn oldest_of_a_kind<L: Deque>(length: usize) -> Contender {
    contender(filled(length, L::push), |line, source| {
        let kind = source.below(8);
        let item = line.remove_first(|item| item % 8 == kind).expect("one of each kind");
        line.push(source.arrival() * 8 + kind);
        item
    })
}

fn removing<const READS: usize>(length: usize) -> Vec<Contender> {
    vec![
        remove_anywhere::<Ours, READS>(length),
        remove_anywhere::<Ring, READS>(length),
        remove_anywhere::<Tiered, READS>(length),
        remove_anywhere::<Counted, READS>(length),
    ]
}

fn remove_anywhere<L: Positional, const READS: usize>(length: usize) -> Contender {
    contender(filled(length, L::join), move |line, source| {
        let item = line.remove(source.position(length)).expect("an element");
        line.join(source.arrival());
        if READS == 0 { item } else { line.items().take(READS).copied().fold(item, mix) }
    })
}

fn random_order(length: usize) -> Vec<Contender> {
    let ours = contender(filled(length, Ours::push), move |line, source| {
        line.push(source.arrival());
        line.swap_remove(source.position(length + 1)).expect("an element")
    });
    let peer = contender(filled(length, Vec::push), move |line, source| {
        line.push(source.arrival());
        line.swap_remove(source.position(length + 1))
    });
    vec![ours, peer]
}

fn back_to_the_head<L: Deque>(length: usize) -> Contender {
    contender(filled(length, L::push), |line, source| {
        let item = line.pop().expect("an element");
        if source.below(8) == 0 {
            line.push_front(item);
        } else {
            line.push(source.arrival());
        }
        item
    })
}

/// The line that is left gets an arrival and the other serves one, so both keep their length.
fn change_line<L: Deque>(length: usize) -> Contender {
    let fill = filled(length, L::push);
    let start = |source: &mut Source| (fill(source), fill(source));
    contender(start, |(left, right), source| {
        let (from, to) = if source.below(2) == 0 { (left, right) } else { (right, left) };
        let mover = from.pop_back().expect("an element");
        to.push(mover);
        from.push(source.arrival());
        mix(mover, to.pop().expect("an element"))
    })
}

fn cut_and_join(length: usize) -> Vec<Contender> {
    let cut = move |source: &mut Source| 1 + source.position(length - 1);
    let ours = contender(filled(length, Ours::push), move |line, source| {
        let mut back = line.split_off(cut(source));
        back.append(line);
        *line = back;
        *line.peek().expect("an element")
    });
    // `rotate_left` would be faster, but it never has the two lines that a model cuts for.
    let ring = contender(filled(length, Ring::push_back), move |line, source| {
        let mut back = line.split_off(cut(source));
        back.append(line);
        *line = back;
        line[0]
    });
    let tree = contender(filled(length, RrbVec::push), move |line, source| {
        let mut back = line.split_off(cut(source));
        back.append(line);
        *line = back;
        line[0]
    });
    vec![ours, ring, tree]
}

/// Newcomers get random remainders, so that those who leave are scattered along the line.
fn sweep<L: Deque>(length: usize) -> Contender {
    contender(filled(length, L::push), move |line, source| {
        let remainder = source.below(64);
        let stayers = line.retain(|item| item % 64 != remainder);
        for _ in stayers..length {
            line.push(source.arrival() * 64 + source.below(64));
        }
        stayers as u64
    })
}

fn sum<L: Line + Positional>(length: usize) -> Contender {
    contender(filled(length, L::push), |line, source| {
        line.push(source.arrival());
        line.pop();
        line.items().sum()
    })
}

/// The subject is the line of the latest life, which the next life drops.
fn short_life<L: Line>(length: usize) -> Contender {
    contender(filled(0, L::push), move |line, source| {
        *line = L::default();
        (0..length).for_each(|_| line.push(source.arrival()));
        black_box(&mut *line);
        (0..length).map(|_| line.pop().expect("an element")).fold(0, mix)
    })
}
