//! Whole models on the executive.

mod clinic;
mod figures;
mod growth;
mod mm1;
#[path = "../../../src/models/mm1/styles.rs"]
mod styles;
mod waits;

use chainsim::{Events, Facility, Sim, Stream, World, hold, spawn, within};
use chainsim_peers::heading;
use chainsim_peers::timing::per_operation;
use figures::race;
use serde::{Deserialize, Serialize};
use std::hint::black_box;
use styles::Style;

/// Parts that are named among the arguments run alone.
fn main() {
    let parts: [(&str, fn()); _] = [
        ("mm1", queue),
        ("clinic", clinic::table),
        ("waits", waits::table),
        ("reneging", reneging),
        ("growth", growth::tables),
        ("saving", saving),
    ];
    let names = Vec::from_iter(std::env::args().skip(1).filter(|name| !name.starts_with("--")));
    if let Some(name) = names.iter().find(|&name| parts.iter().all(|part| part.0 != name)) {
        eprintln!("there is no part '{name}' among {}", parts.map(|part| part.0).join(", "));
        std::process::exit(2);
    }
    let is_wanted = |part: &str| names.is_empty() || names.iter().any(|name| name == part);
    parts.iter().filter(|part| is_wanted(part.0)).for_each(|part| part.1());
}

fn queue() {
    let expected = mm1::by_hand();
    let time = |model: fn() -> f64| {
        per_operation(mm1::CUSTOMERS as usize, || {
            assert!((model() / expected - 1.0).abs() < 1e-6, "the contenders run one model");
        })
    };
    let [events, served, hand, processes, two_jobs, customers, many_jobs] = race(
        "mm1, ns",
        21,
        [
            ("`events`", &|| time(|| mm1::ours(Style::Events))),
            ("`serve`", &|| time(mm1::served)),
            ("a bare loop", &|| time(mm1::by_hand)),
            ("`processes`", &|| time(|| mm1::ours(Style::Processes))),
            ("`odem-rs`, two jobs", &|| time(mm1::odem_processes)),
            ("`customers`", &|| time(|| mm1::ours(Style::Customers))),
            ("`odem-rs`, customers", &|| time(mm1::odem_customers)),
        ],
    );
    heading(&["style", "ns per customer", "peer", "its ns", "speed over it"]);
    let row = |style: &str, ours: f64, peer: &str, its: f64| {
        println!("| `{style}` | {ours:.1} | {peer} | {its:.1} | {:.2} |", its / ours)
    };
    row("events", events, "a bare `BinaryHeap` loop", hand);
    row("processes", processes, "`odem-rs`", two_jobs);
    row("customers", customers, "`odem-rs`", many_jobs);
    heading(&["style", "ns per customer", "time over `events`"]);
    println!("| events with `serve` on a `Facility` | {served:.1} | {:.2} |", served / events);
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
    let [short, long] = race(
        "reneging, ns",
        7,
        [
            ("a line of 10,000", &|| line_of(10_000.0 / 0.9)),
            ("a line of 100,000", &|| line_of(100_000.0 / 0.9)),
        ],
    );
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
        "saving, ms",
        9,
        [
            ("create and run", &|| {
                per_operation(EVENTS, || _ = create().run().expect("a sound model"))
            }),
            ("save", &|| per_operation(EVENTS, || _ = black_box(pending.save()))),
            ("load", &|| per_operation(EVENTS, || _ = black_box(Sim::<Sink>::load(&bytes)))),
        ],
    );
    heading(&["ms to create and run a million events", "to save them", "ratio", "to load them"]);
    println!("| {run:.0} | {save:.0} | {:.2} | {load:.0} |", save / run);
}
