//! One calendar goes through three kinds of work, beside std's `BinaryHeap`. Nobody tells it which rep to use.

use chainsim_adt::Cfe;
use fastrand::Rng;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// In each kind of work, so many events are taken, and each is scheduled again.
const EVENTS: u32 = 3_000_000;

struct Workload {
    name: &'static str,
    pending: u32,
    delay: fn(&mut Rng) -> u64,
}

const WORKLOADS: [Workload; 3] = [
    Workload { name: "10 events, random delays", pending: 10, delay: random_delay },
    Workload { name: "10,000 events, three fixed delays", pending: 10_000, delay: fixed_delay },
    Workload { name: "a million events, random delays", pending: 1_000_000, delay: random_delay },
];

fn random_delay(random: &mut Rng) -> u64 {
    random.u64(1..1_000_000_000)
}

fn fixed_delay(random: &mut Rng) -> u64 {
    [1_009, 250_007, 900_000_011][random.usize(..3)]
}

trait Calendar {
    fn schedule(&mut self, delay: u64, entity: u32);
    /// The entity of the next event, if there is one.
    fn take(&mut self) -> Option<u32>;
}

impl Calendar for Cfe<u32, u64> {
    fn schedule(&mut self, delay: u64, entity: u32) {
        self.insert_after(delay, entity).expect("the clock is far from its end");
    }

    fn take(&mut self) -> Option<u32> {
        self.pop().map(|event| event.into_payload())
    }
}

/// A calendar as it is usually written. Serial numbers keep simultaneous events in order.
#[derive(Default)]
struct Heap {
    events: BinaryHeap<Reverse<(u64, u32, u32)>>,
    now: u64,
    serial: u32,
}

impl Calendar for Heap {
    fn schedule(&mut self, delay: u64, entity: u32) {
        self.serial += 1;
        self.events.push(Reverse((self.now + delay, self.serial, entity)));
    }

    fn take(&mut self) -> Option<u32> {
        let Reverse((time, _, entity)) = self.events.pop()?;
        self.now = time;
        Some(entity)
    }
}

/// Gives the nanoseconds for an event, and a checksum of the order in which the entities came.
fn run(calendar: &mut impl Calendar, workload: &Workload) -> (f64, u64) {
    // The events of the last workload go first.
    while calendar.take().is_some() {}
    let mut random = Rng::with_seed(1);
    for entity in 0..workload.pending {
        calendar.schedule((workload.delay)(&mut random), entity);
    }
    let start = Instant::now();
    let mut checksum = 0_u64;
    for _ in 0..EVENTS {
        let entity = calendar.take().expect("each event is replaced");
        checksum = checksum.wrapping_mul(31).wrapping_add(entity.into());
        calendar.schedule((workload.delay)(&mut random), entity);
    }
    (start.elapsed().as_secs_f64() * 1e9 / f64::from(EVENTS), checksum)
}

fn main() {
    let mut heap = Heap::default();
    let mut calendar = Cfe::new();
    println!(
        "{:35}{:>12}{:>10}   the rep that Cfe has chosen",
        "time for an event", "BinaryHeap", "Cfe"
    );
    for workload in &WORKLOADS {
        let (heap_time, heap_order) = run(&mut heap, workload);
        let (time, order) = run(&mut calendar, workload);
        assert_eq!(order, heap_order, "the events must come in the same order");
        let rep = calendar.explain().rep;
        let speed = heap_time / time;
        println!(
            "{:35}{heap_time:9.1} ns{time:7.1} ns   {rep}, {speed:.1} times as fast",
            workload.name
        );
    }
    println!("\nBoth gave all events in the same order.");
}
