//! How the cost of the abstract types depends on the origin of time, on the type of key, and on the
//! length of a line.

use chainsim::keys::Placing;
use chainsim::{Auto, Cfe, PlacedQueue, Queue, RankedQueue, TimeOrDelay, keys::Place};
use chainsim_peers::heading;
use chainsim_peers::timing::{per_operation, race};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::{hint::black_box, time::Duration};

const STEPS: usize = 1_000_000;
const SIZES: [usize; 3] = [10, 1000, 100_000];

fn main() {
    origins();
    keys();
    lines();
}

/// Draws whole numbers below a bound.
fn dice() -> impl FnMut(usize) -> usize {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    move |bound| random.random_range(0..bound)
}

fn hold<T: TimeOrDelay>(size: usize, start: T, delay: impl Fn(usize) -> T) -> f64 {
    let (mut cfe, mut below) = (Cfe::starting_at(start), dice());
    let mut insert =
        |cfe: &mut Cfe<u64, T>| cfe.insert_after(delay(below(10_000)), 0).expect("a legal delay");
    (0..size).for_each(|_| insert(&mut cfe));
    per_operation(STEPS, || {
        for _ in 0..STEPS {
            black_box(cfe.pop());
            insert(&mut cfe);
        }
    })
}

fn origins() {
    heading(&[
        "ns for a hold, at size",
        "`u64` from 0",
        "from 1.8e18",
        "from 2^63",
        "`Duration` from 57 years",
        "`f64` from 0",
        "from -1e12",
    ]);
    for size in SIZES {
        let ticks = |start: u64| hold(size, start, |delay| delay as u64);
        let floats = |start: f64| hold(size, start, |delay| delay as f64);
        let durations = || {
            hold(size, Duration::from_secs(1_800_000_000), |delay| {
                Duration::from_nanos(delay as u64)
            })
        };
        let times = race(
            7,
            [
                &|| ticks(0),
                &|| ticks(1_800_000_000_000_000_000),
                &|| ticks(1 << 63),
                &durations,
                &|| floats(0.0),
                &|| floats(-1e12),
            ],
        );
        println!("| {size} | {} |", times.map(|time| format!("{time:.1}")).join(" | "));
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Ticks(u64);

impl Place for Ticks {
    type Number = u64;

    fn place(&self) -> u64 {
        self.0
    }
}

/// The element is the number in its key.
fn deadlines<K: PartialOrd, P: Placing<K>>(
    mut queue: RankedQueue<K, u64, Auto, P>,
    size: usize,
    key: fn(u64) -> K,
) -> f64 {
    let mut below = dice();
    queue.extend((0..size).map(|_| below(1 << 20) as u64).map(|due| (key(due), due)));
    per_operation(STEPS, || {
        for _ in 0..STEPS {
            let due = queue.pop().map_or(0, |(_, due)| due) + below(1 << 20) as u64;
            queue.push(key(due), due);
        }
    })
}

fn keys() {
    heading(&[
        "ns for a pop and a push, at size",
        "`u64`",
        "a newtype, placed",
        "a newtype, only compared",
    ]);
    for size in SIZES {
        let [number, placed, compared] = race(
            5,
            [
                &|| deadlines(RankedQueue::new(), size, |due| due),
                &|| deadlines(PlacedQueue::placed(), size, Ticks),
                &|| deadlines(RankedQueue::new(), size, Ticks),
            ],
        );
        println!("| {size} | {number:.1} | {placed:.1} | {compared:.1} |");
    }
}

fn give_up(size: usize) -> f64 {
    let (mut line, mut below) = (Queue::new(), dice());
    let mut handles = Vec::from_iter((0..size as u64).map(|id| line.push_with_handle(id)));
    per_operation(STEPS, || {
        for _ in 0..STEPS {
            let handle = &mut handles[below(size)];
            let id = line.cancel(*handle).expect("it is in the line");
            *handle = line.push_with_handle(id);
        }
    })
}

fn rerank(size: usize) -> f64 {
    let (mut line, mut below) = (RankedQueue::<u64, u64>::new(), dice());
    let handles =
        Vec::from_iter((0..size).map(|_| line.push_with_handle(below(1 << 20) as u64, 0)));
    per_operation(STEPS, || {
        for _ in 0..STEPS {
            line.rerank(handles[below(size)], below(1 << 20) as u64);
        }
    })
}

/// Times `step` on a ranked line of `size`. It is given a key to push.
fn on_ranked(size: usize, step: fn(&mut RankedQueue<u64, u64>, u64)) -> f64 {
    let mut below = dice();
    let mut line = RankedQueue::from_iter((0..size).map(|_| (below(1 << 20) as u64, 0)));
    per_operation(STEPS / 4, || (0..STEPS / 4).for_each(|_| step(&mut line, below(1 << 20) as u64)))
}

fn lines() {
    let steps: [(&str, &dyn Fn(usize) -> f64); 5] = [
        ("a given one gives up, and one arrives", &give_up),
        ("a given one gets a new key", &rerank),
        ("one arrives, and the best or the worst leaves", &|size| {
            on_ranked(size, |line, key| {
                line.push(key, 0);
                black_box(if key % 2 == 0 { line.pop() } else { line.pop_last() });
            })
        }),
        ("one arrives, the first three are read, and one leaves", &|size| {
            on_ranked(size, |line, key| {
                line.push(key, 0);
                black_box(line.iter().take(3).map(|(key, _)| key).sum::<u64>());
                line.pop();
            })
        }),
        ("the line joins a line of one, and one leaves", &|size| {
            on_ranked(size, |line, key| {
                let mut short = RankedQueue::from([(key, 0)]);
                short.append(line);
                *line = short;
                line.pop();
            })
        }),
    ];
    heading(&["ns for a step, at length", "10", "1,000", "100,000"]);
    for (name, step) in steps {
        let [short, middle, long] =
            race(5, [&|| step(SIZES[0]), &|| step(SIZES[1]), &|| step(SIZES[2])]);
        println!("| {name} | {short:.0} | {middle:.0} | {long:.0} |");
    }
}
