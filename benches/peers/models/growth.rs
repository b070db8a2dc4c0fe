//! Workloads that are easily made quadratic, each at a size and at ten times that. A ratio near 10
//! is linear. Each function gives the nanoseconds of a run.

use crate::figures::{race, time_of, time_to_end};
use chainsim::{Facility, Level, Preemption, Process, Sim, Storage, Store, Stream};
use chainsim::{all_at_once, all_of, hold, spawn};
use chainsim_peers::{heading, timing::per_operation};

const ROUNDS: usize = 5;

pub fn tables() {
    heading(&["workload", "n", "ms", "ms at 10 n", "ratio"]);
    row("overtaking, mixed sizes", 2000, |n| overtaking(n, false));
    row("overtaking, mixed sizes, keyed", 1000, |n| overtaking(n, true));
    row("overtaking on a level, real amounts", 2000, overtaking_on_a_level);
    row("joint requests for the same two", 500, joint_for_the_same_two);
    row("joint requests for one shared and one own", 1000, joint_with_own_machines);
    row("holders that are evicted", 1000, evictions);
    row("`all_of` processes", 2000, all_of_processes);
    row("steps of `run_until`, and processes that hold", 2000, steps_among_holders);
    row("steps of `run_until`, and processes in a line", 1000, steps_with_a_line);
    row("`get_where`, items in order", 500, |n| own_items(n, 0..n));
    // Each put must test each waiter, so this one is quadratic at best.
    row("`get_where`, items in reverse", 500, |n| own_items(n, (0..n).rev()));

    heading(&["cancelled in long holds", "n", "ms of a run after that", "without them", "ratio"]);
    for n in [100_000, 1_000_000] {
        cancelled_row("one by one", n, 1);
        cancelled_row("all at once", n, n);
    }
}

fn row(name: &str, n: usize, time: fn(usize) -> f64) {
    let [small, large] = race(
        &format!("growth, ms: {name}"),
        ROUNDS,
        [(&n.to_string(), &|| time(n) / 1e6), (&(10 * n).to_string(), &|| time(10 * n) / 1e6)],
    );
    println!("| {name} | {n} | {small:.2} | {large:.2} | {:.1} |", large / small);
}

fn cancelled_row(name: &str, n: usize, batch: usize) {
    let time = |batches| after_cancelling(batches, batch) / 1e6;
    let [with, without] = race(
        &format!("growth, ms: a run after {n} are cancelled {name}"),
        ROUNDS,
        [("with them", &|| time(n / batch)), ("without", &|| time(0))],
    );
    println!("| {name} | {n} | {with:.1} | {without:.1} | {:.2} |", with / without);
}

/// All come at once. The small ones go first, and leave a line of which few fit.
fn overtaking(n: usize, is_keyed: bool) -> f64 {
    time_of(|| {
        let (cores, random) = (Storage::new("cores", 10).overtaking(), Stream::new("random"));
        for _ in 0..n {
            let (size, work) = (1 + random.index(8) as u64, random.exponential(1.0));
            spawn(async move {
                let request = cores.acquire().units(size);
                let _turn = if is_keyed { request.key(work) } else { request }.await;
                hold(work).await;
            });
        }
    })
}

/// No two amounts are the same, so a line for each size would not help.
fn overtaking_on_a_level(n: usize) -> f64 {
    time_of(|| {
        let tank = Level::new("tank", 0.0, f64::INFINITY).overtaking();
        let random = Stream::new("random");
        for _ in 0..n {
            spawn(async move { tank.take(random.between(1.0, 9.0)).await });
        }
        // A fifth more than they take.
        spawn(async move {
            for _ in 0..2 * n {
                hold(1.0).await;
                tank.put(random.between(1.0, 5.0)).await;
            }
        });
    })
}

/// For `n` turns each of the two is often free, but never with the other. Then the line is served.
fn joint_for_the_same_two(n: usize) -> f64 {
    time_of(|| {
        let [crane, berth] = ["crane", "berth"].map(Facility::new);
        for (resource, start) in [(crane, 0.0), (berth, 1.0)] {
            spawn(async move {
                hold(start).await;
                for _ in 0..n {
                    let turn = resource.acquire().await;
                    hold(1.5).await;
                    turn.release();
                    hold(0.5).await;
                }
            });
        }
        for _ in 0..n {
            spawn(async move {
                hold(0.25).await;
                let _turns = all_at_once([crane.acquire(), berth.acquire()]).await;
                hold(1.0).await;
            });
        }
    })
}

/// The machines come free in random order, so most of the fitter's line waits for something else.
fn joint_with_own_machines(n: usize) -> f64 {
    time_of(|| {
        let (fitter, random) = (Facility::new("fitter"), Stream::new("random"));
        for index in 0..n {
            let machine = Facility::new(&format!("machine {index}"));
            spawn(async move {
                let _turn = machine.acquire().await;
                hold(random.between(1.0, n as f64)).await;
            });
            spawn(async move {
                hold(0.5).await;
                let _turns = all_at_once([fitter.acquire(), machine.acquire()]).await;
                hold(0.5).await;
            });
        }
    })
}

/// Holders fill a storage. Urgent ones come one by one and evict them all, and later they resume.
fn evictions(n: usize) -> f64 {
    let mut sim = Sim::new(1);
    let cores = Storage::new("cores", n as u64).preemptive(Preemption::Resume);
    let random = Stream::new("random");
    for index in 1..=n {
        for (arrival, priority) in [(0, 0), (index, 1)] {
            spawn(async move {
                hold(arrival as f64).await;
                let _turn = cores.acquire().priority(priority).await;
                hold(n as f64 * random.between(2.0, 3.0)).await;
            });
        }
    }
    let time = time_to_end(&mut sim);
    assert_eq!(cores.usage().evicted, n as u64);
    time
}

fn all_of_processes(n: usize) -> f64 {
    time_of(|| {
        let random = Stream::new("random");
        spawn(async move {
            let task = |_| spawn(async move { hold(random.exponential(1.0)).await });
            all_of((0..n).map(task).map(Process::join)).await;
        });
    })
}

/// `n` steps among `n` processes that each repeat `cycle`, which brings about one event in a step.
fn steps(mut sim: Sim, n: usize, cycle: impl AsyncFn() + Copy + 'static) -> f64 {
    for _ in 0..n {
        spawn(async move {
            loop {
                cycle().await;
            }
        });
    }
    per_operation(1, || {
        (1..=n).for_each(|step| _ = sim.run_until(step as f64).expect("a sound model"))
    })
}

fn steps_among_holders(n: usize) -> f64 {
    let (sim, random) = (Sim::new(1), Stream::new("random"));
    steps(sim, n, async move || hold(random.exponential(n as f64)).await)
}

/// The outcome of each step tells who waits.
fn steps_with_a_line(n: usize) -> f64 {
    let (sim, desk, random) = (Sim::new(1), Facility::new("desk"), Stream::new("random"));
    steps(sim, n, async move || {
        let _turn = desk.acquire().await;
        hold(random.exponential(1.0)).await;
    })
}

fn own_items(n: usize, items: impl Iterator<Item = usize> + 'static) -> f64 {
    time_of(|| {
        let shelf = Store::new("shelf");
        for own in 0..n {
            spawn(async move { _ = shelf.get_where(move |&item| item == own).await });
        }
        spawn(async move {
            for item in items {
                hold(1.0).await;
                shelf.put(item).await;
            }
        });
    })
}

/// Times only what follows the cancelling: a million holds among ten processes.
fn after_cancelling(batches: usize, batch: usize) -> f64 {
    let (mut sim, random) = (Sim::new(1), Stream::new("random"));
    spawn(async move {
        for _ in 0..batches {
            let sleeper = |_| spawn(async move { hold(random.between(1e9, 2e9)).await });
            let sleepers = Vec::from_iter((0..batch).map(sleeper));
            hold(1.0).await;
            sleepers.into_iter().for_each(|sleeper| assert!(sleeper.cancel()));
        }
    });
    let start = batches as f64 + 1.0;
    sim.run_until(start).expect("a sound model");
    let work = Stream::new("work");
    for _ in 0..10 {
        spawn(async move {
            loop {
                hold(work.exponential(10.0)).await;
            }
        });
    }
    per_operation(1, || _ = sim.run_until(start + 1e6).expect("a sound model"))
}
