//! Small everyday workloads, one for each kind of wait. Each does about `OPERATIONS` of its kind.

use crate::figures::{race, time_of};
use chainsim::{Facility, Level, Signal, Store, Stream};
use chainsim::{both, either, hold, interruptible, now, passivate, spawn};
use chainsim_peers::heading;
use std::hint::black_box;

const OPERATIONS: usize = 500_000;

pub fn table() {
    let time = |declare: fn(Stream)| {
        move || time_of(|| declare(Stream::new("random"))) / OPERATIONS as f64
    };
    let rows: [(&str, &dyn Fn() -> f64); _] = [
        ("`either` of two holds", &time(either_of_holds)),
        ("`both` of two holds", &time(both_of_holds)),
        ("a hold, `activate` and `passivate`", &time(activation)),
        ("`spawn` and `join` of a process that holds", &time(joining)),
        ("an `interruptible` hold; half are interrupted", &time(interruption)),
        ("a wait for a `Signal`, among 10", &time(signal)),
        ("an item through a `Store` of 4, with two holds", &time(bounded_store)),
        ("a put and a take on a `Level`, with two holds", &time(level)),
        ("a turn in a keyed line of 100, with a hold", &time(keyed_line)),
        ("a hold, among 100,000 processes", &time(crowd)),
    ];
    let times = race("waits, ns", 9, rows);
    heading(&["operation", "ns"]);
    rows.iter().zip(times).for_each(|(row, time)| println!("| {} | {time:.1} |", row.0));
}

/// Spawns `processes` that share the operations equally.
fn repeat(processes: usize, operation: impl AsyncFn() + Copy + 'static) {
    for _ in 0..processes {
        spawn(async move {
            for _ in 0..OPERATIONS / processes {
                operation().await;
            }
        });
    }
}

fn either_of_holds(random: Stream) {
    repeat(10, async move || {
        either(hold(random.exponential(1.0)), hold(random.exponential(1.0))).await;
    });
}

fn both_of_holds(random: Stream) {
    repeat(10, async move || {
        both(hold(random.exponential(1.0)), hold(random.exponential(1.0))).await;
    });
}

fn activation(random: Stream) {
    let sleeper = spawn(async {
        for _ in 0..OPERATIONS {
            passivate().await;
        }
    });
    repeat(1, async move || {
        hold(random.exponential(1.0)).await;
        sleeper.activate();
    });
}

fn joining(random: Stream) {
    repeat(10, async move || {
        spawn(async move { hold(random.exponential(1.0)).await }).join().await;
    });
}

fn interruption(random: Stream) {
    let worker = spawn(async move {
        for _ in 0..OPERATIONS {
            _ = interruptible(hold(random.exponential(1.0))).await;
        }
    });
    spawn(async move {
        while worker.is_alive() {
            hold(random.exponential(1.0)).await;
            worker.interrupt();
        }
    });
}

fn signal(random: Stream) {
    let bell = Signal::new("bell");
    repeat(10, async move || bell.wait().await);
    spawn(async move {
        for _ in 0..OPERATIONS / 10 {
            hold(random.exponential(1.0)).await;
            bell.fire();
        }
    });
}

/// Both ends have one rate, so the store is at times full and at times empty.
fn bounded_store(random: Stream) {
    let buffer = Store::bounded("buffer", 4);
    repeat(1, async move || {
        hold(random.exponential(1.0)).await;
        buffer.put(now()).await;
    });
    repeat(1, async move || {
        black_box(buffer.get().await);
        hold(random.exponential(1.0)).await;
    });
}

/// They would borrow 25 on average, so some must wait.
fn level(random: Stream) {
    let tank = Level::new("tank", 25.0, 30.0);
    repeat(10, async move || {
        let amount = random.between(1.0, 9.0);
        tank.take(amount).await;
        hold(random.exponential(1.0)).await;
        tank.put(amount).await;
        hold(random.exponential(1.0)).await;
    });
}

/// The earliest deadline is served first.
fn keyed_line(random: Stream) {
    let desk = Facility::new("desk");
    repeat(100, async move || {
        let _turn = desk.acquire().key(now() + random.exponential(100.0)).await;
        hold(random.exponential(1.0)).await;
    });
}

fn crowd(random: Stream) {
    repeat(100_000, async move || hold(random.exponential(1.0)).await);
}
