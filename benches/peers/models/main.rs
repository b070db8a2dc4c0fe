//! Whole models on the executive.

mod mm1;
#[path = "../../../src/models/mm1/styles.rs"]
mod styles;

use chainsim::{Events, Facility, Sim, Stream, World, hold, spawn, within};
use chainsim_peers::heading;
use chainsim_peers::timing::{per_operation, race};
use serde::{Deserialize, Serialize};
use std::hint::black_box;
use styles::Style;

/// Parts that are named among the arguments run alone.
fn main() {
    let parts: [(&str, fn()); 3] = [("mm1", queue), ("reneging", reneging), ("saving", saving)];
    let is_named = |name: &str| std::env::args().any(|argument| argument == name);
    let is_narrowed = parts.iter().any(|part| is_named(part.0));
    parts.iter().filter(|part| !is_narrowed || is_named(part.0)).for_each(|part| part.1());
}

fn queue() {
    let expected = mm1::by_hand();
    let time = |model: fn() -> f64| {
        per_operation(mm1::CUSTOMERS as usize, || {
            assert!((model() / expected - 1.0).abs() < 1e-6, "the contenders run one model");
        })
    };
    let [events, hand, processes, two_jobs, customers, many_jobs] = race(
        21,
        [
            &|| time(|| mm1::ours(Style::Events)),
            &|| time(mm1::by_hand),
            &|| time(|| mm1::ours(Style::Processes)),
            &|| time(mm1::odem_processes),
            &|| time(|| mm1::ours(Style::Customers)),
            &|| time(mm1::odem_customers),
        ],
    );
    heading(&["style", "ns per customer", "peer", "its ns", "speed over it"]);
    let row = |style: &str, ours: f64, peer: &str, its: f64| {
        println!("| `{style}` | {ours:.1} | {peer} | {its:.1} | {:.2} |", its / ours)
    };
    row("events", events, "a bare `BinaryHeap` loop", hand);
    row("processes", processes, "`odem-rs`", two_jobs);
    row("customers", customers, "`odem-rs`", many_jobs);
    println!("\nThe mean time in system is {expected:.3} in all; theory gives 10.");
}

/// For each customer of a desk that is far too slow, while about `length` wait and give up.
fn line_of(length: f64) -> f64 {
    const CUSTOMERS: usize = 1_000_000;
    let mut sim = Sim::new(1);
    let (desk, random) = (Facility::new("desk"), Stream::new("random"));
    spawn(async move {
        loop {
            hold(random.exponential(1.0)).await;
            spawn(async move {
                if let Some(_turn) = within(random.exponential(length), desk.acquire()).await {
                    hold(random.exponential(10.0)).await;
                }
            });
        }
    });
    sim.run_until(5.0 * length).expect("a sound model");
    per_operation(CUSTOMERS, || {
        _ = sim.run_until(5.0 * length + CUSTOMERS as f64).expect("a sound model")
    })
}

fn reneging() {
    // One in ten is served, from the head, so the line is shorter than the patience is long.
    let [short, long] = race(7, [&|| line_of(10_000.0 / 0.9), &|| line_of(100_000.0 / 0.9)]);
    heading(&["ns per customer in a line of 10,000", "of 100,000", "ratio"]);
    println!("| {short:.0} | {long:.0} | {:.2} |", long / short);
}

#[derive(Serialize, Deserialize)]
struct Sink;

impl World for Sink {
    type Event = u64;

    fn handle(&mut self, event: u64, _: &Events<u64>) {
        black_box(event);
    }
}

fn saving() {
    const EVENTS: usize = 1_000_000;
    let create = || {
        Sim::with_world(1, |events| {
            let random = Stream::new("random");
            (0..EVENTS as u64).for_each(|event| events.after(random.exponential(1.0), event));
            Sink
        })
    };
    let pending = create();
    let bytes = pending.save().expect("plain data");
    let [run, save, load] = race(
        9,
        [
            &|| per_operation(EVENTS, || _ = create().run().expect("a sound model")),
            &|| per_operation(EVENTS, || _ = black_box(pending.save())),
            &|| per_operation(EVENTS, || _ = black_box(Sim::<Sink>::load(&bytes))),
        ],
    );
    heading(&["ms to create and run a million events", "to save them", "ratio", "to load them"]);
    println!("| {run:.0} | {save:.0} | {:.2} | {load:.0} |", save / run);
}
