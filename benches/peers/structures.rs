//! The abstract types beyond the grid, beside the standard collections.

use chainsim::reps::{Ladder, Slide};
use chainsim::{Cfe, Choice, Queue, Stack, Time};
use chainsim_peers::calendars::{Bits, Calendar, RadixHeap, StdHeap};
use chainsim_peers::timing::{per_operation, race};
use chainsim_peers::wheels::{CancellingWheel, Wheel};
use chainsim_peers::{heading, hold::Workload};
use std::collections::VecDeque;
use std::{hint::black_box, ops::Add};

const HOLDS: usize = 2_000_000;

fn main() {
    lines();
    handles();
    short_life();
    heading(&["workload", "size", "chainsim", "`BinaryHeap`", "`radix-heap`"]);
    for size in [1000, 1_000_000] {
        let workload = Workload::new("exponential", size);
        let ticks = |times: &[f64]| times.iter().map(|time| (time * 1e6) as u64).collect();
        let whole: Workload<u64> =
            Workload { start: ticks(&workload.start), increments: ticks(&workload.increments) };
        holds("holds, integer time", &whole, |index| index);
        holds("holds, 128-byte payload", &workload, |index| [index; 16]);
        holds("holds, `String` payload", &workload, |index| index.to_string());
        let times = &workload.increments[..size];
        row(
            "fill, then drain",
            size,
            [&|| drain::<Cfe<u64>>(times), &|| drain::<StdHeap<u64>>(times), &|| {
                drain::<RadixHeap<u64>>(times)
            }],
        );
    }
    heading(&[
        "nine in ten cancelled, at size",
        "chainsim",
        "`BinaryHeap`",
        "`radix-heap`",
        "timing wheel, skipping",
        "timing wheel, cancelling",
    ]);
    mostly_cancelled::<1000>();
    mostly_cancelled::<1_000_000>();
    ten_million();
}

fn row(workload: &str, size: usize, runs: [&dyn Fn() -> f64; 3]) {
    let [ours, heap, radix] = race(5, runs);
    println!("| {workload} | {size} | {ours:.1} | {heap:.1} | {radix:.1} |");
}

fn holds<P, T: Time + Bits + Add<Output = T>>(
    name: &str,
    workload: &Workload<T>,
    payload: fn(u64) -> P,
) {
    let ours = || workload.time::<P, Cfe<P, T>>(HOLDS, payload).0;
    let heap = || workload.time::<P, StdHeap<P>>(HOLDS / 4, payload).0;
    let radix = || workload.time::<P, RadixHeap<P>>(HOLDS, payload).0;
    row(name, workload.start.len(), [&ours, &heap, &radix]);
}

/// For each event, on a new calendar each time.
fn drain<C: Calendar<u64>>(times: &[f64]) -> f64 {
    let repeats = 1_000_000 / times.len();
    per_operation(repeats * times.len(), || {
        for repeat in 0..repeats {
            // Each fill has an order of its own, which no branch predictor has seen.
            let (mut calendar, offset) = (C::default(), repeat as f64 * 0.618);
            times.iter().for_each(|&time| calendar.put((time * (1e3 + offset)).fract(), 0));
            times.iter().for_each(|_| _ = black_box(calendar.take()));
        }
    })
}

/// The wheels have a tick for each hold, on average. They keep no order within a tick, so they do
/// an easier job than the others.
fn mostly_cancelled<const SIZE: usize>() {
    let workload = Workload::new("exponential", SIZE);
    let times = race(
        5,
        [
            &|| cancel(&workload),
            &|| skip::<StdHeap<u64>>(&workload),
            &|| skip::<RadixHeap<u64>>(&workload),
            &|| skip::<Wheel<SIZE>>(&workload),
            &|| cancel_on_wheel::<SIZE>(&workload),
        ],
    );
    println!("| {SIZE} | {} |", times.map(|time| format!("{time:.1}")).join(" | "));
}

/// For each insertion. A hold sets nine timers, and cancels those of the one before it with that payload.
fn cancel(workload: &Workload<f64>) -> f64 {
    let mut cfe: Cfe<u64> = workload.filled(|index| index % 100);
    let mut handles = [[None; 9]; 100];
    per_operation(HOLDS, || {
        for increments in workload.increments.as_chunks::<10>().0.iter().cycle().take(HOLDS / 10) {
            let (now, owner) = cfe.take();
            cfe.put(now + increments[9], owner);
            for (handle, increment) in handles[owner as usize].iter_mut().zip(increments) {
                let timer =
                    cfe.insert_cancellable(now + 5.0 + increment, owner).expect("a legal time");
                black_box(handle.replace(timer).map(|old| cfe.cancel(old)));
            }
        }
    })
}

/// As [`cancel`], on a timing wheel.
fn cancel_on_wheel<const TICKS: usize>(workload: &Workload<f64>) -> f64 {
    let mut wheel: CancellingWheel<TICKS> = workload.filled(|index| index % 100);
    let mut ids = [[None; 9]; 100];
    per_operation(HOLDS, || {
        for increments in workload.increments.as_chunks::<10>().0.iter().cycle().take(HOLDS / 10) {
            let (now, owner) = wheel.take();
            wheel.put(now + increments[9], owner);
            for (id, increment) in ids[owner as usize].iter_mut().zip(increments) {
                let timer = wheel.insert(now + 5.0 + increment, owner);
                black_box(id.replace(timer).map(|old| wheel.cancel(old)));
            }
        }
    })
}

/// As [`cancel`], for a peer that cannot: a timer stays in, and is skipped when its turn comes.
fn skip<C: Calendar<u64>>(workload: &Workload<f64>) -> f64 {
    let mut calendar: C = workload.filled(|_| 0);
    per_operation(HOLDS, || {
        for increments in workload.increments.as_chunks::<10>().0.iter().cycle().take(HOLDS / 10) {
            let (now, _) = std::iter::repeat_with(|| calendar.take())
                .find(|event| event.1 == 0)
                .expect("an event");
            calendar.put(now + increments[9], 0);
            increments[..9].iter().for_each(|increment| calendar.put(now + 5.0 + increment, 1));
        }
    })
}

/// For a hold, where one event in `every` is cancellable and none is cancelled.
#[inline(never)]
fn cancellable(workload: &Workload<f64>, every: u64) -> f64 {
    let mut cfe: Cfe<u64> = workload.filled(|index| index);
    per_operation(HOLDS, || {
        for &increment in workload.increments.iter().cycle().take(HOLDS) {
            let (now, id) = cfe.take();
            // The payloads come in random order, so no branch predictor can tell which is next.
            if id % 6 < 6 / every {
                black_box(cfe.insert_cancellable(now + increment, id).expect("a legal time"));
            } else {
                cfe.put(now + increment, id);
            }
        }
    })
}

fn handles() {
    heading(&["ns for a hold, at size", "plain", "a third cancellable", "all cancellable"]);
    for size in [8, 1000, 1_000_000] {
        let workload = Workload::new("exponential", size);
        let time = |every: u64| cancellable(&workload, every);
        let [none, third, all] = race(9, [&|| time(u64::MAX), &|| time(3), &|| time(1)]);
        println!("| {size} | {none:.1} | {third:.1} | {all:.1} |");
    }
}

/// For a push and a pop, in bursts of `burst`.
#[inline(never)]
fn bursts<L: Default>(
    burst: usize,
    push: impl Fn(&mut L, u64),
    pop: impl Fn(&mut L) -> Option<u64>,
) -> f64 {
    let (mut line, repeats) = (L::default(), 8_000_000 / burst);
    per_operation(repeats * burst, || {
        for _ in 0..repeats {
            (0..burst as u64).for_each(|item| push(black_box(&mut line), item));
            (0..burst).for_each(|_| _ = black_box(pop(black_box(&mut line))));
        }
    })
}

fn lines() {
    heading(&["burst", "`Queue`", "`VecDeque`", "ratio", "`Stack`", "`Vec`", "ratio"]);
    for burst in [2, 16, 1000, 1_000_000] {
        let [queue, deque, stack, vec] = race(
            15,
            [
                &|| bursts(burst, Queue::<u64>::push, Queue::pop),
                &|| bursts(burst, VecDeque::push_back, VecDeque::pop_front),
                &|| bursts(burst, Stack::<u64>::push, Stack::pop),
                &|| bursts(burst, Vec::push, Vec::pop),
            ],
        );
        println!(
            "| {burst} | {queue:.2} | {deque:.2} | {:.2} | {stack:.2} | {vec:.2} | {:.2} |",
            queue / deque,
            stack / vec
        );
    }
}

/// Microseconds for the whole life of a calendar of 1,000 events.
fn life<R: Choice>(workload: &Workload<f64>, from: usize) -> f64 {
    per_operation(1000, || {
        let mut cfe: Cfe<u64, f64, R> = workload.filled(|index| index);
        workload.run(&mut cfe, from, 1000 - workload.start.len());
        workload.start.iter().for_each(|_| _ = black_box(cfe.take()));
    })
}

fn short_life() {
    heading(&["a life of 1,000 events, at size", "`auto`, µs", "best fixed rep, µs"]);
    for size in [2, 32, 1000] {
        let (workload, from) = (Workload::new("exponential", size), std::cell::Cell::new(0));
        let next = || from.replace(from.get() + 1000);
        let [auto, slide, ladder] = race(
            201,
            [
                &|| life::<chainsim::Auto>(&workload, next()),
                &|| life::<Slide>(&workload, next()),
                &|| life::<Ladder>(&workload, next()),
            ],
        );
        println!("| {size} | {auto:.1} | {:.1} |", slide.min(ladder));
    }
}

fn ten_million() {
    let [small, large] = [1_000_000, 10_000_000].map(|size| Workload::new("exponential", size));
    let time =
        |workload: &Workload<f64>| workload.time::<u64, Cfe<u64>>(30_000_000, |index| index).0;
    let [small, large] = race(3, [&|| time(&small), &|| time(&large)]);
    heading(&["a hold at a million", "at ten million", "ratio"]);
    println!("| {small:.1} | {large:.1} | {:.2} |", large / small);
}
