//! How the cost of the abstract types depends on the origin of time and on the type of key.

use chainsim::keys::Placing;
use chainsim::{Auto, Cfe, PlacedQueue, RankedQueue, TimeOrDelay, keys::Place};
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
