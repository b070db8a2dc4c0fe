//! What a log costs, and how the rarer resources grow.

use chainsim::*;
use chainsim_peers::heading;
use chainsim_peers::timing::{per_operation, race};

const CUSTOMERS: usize = 300_000;

fn time(sim: &mut Sim) -> f64 {
    per_operation(CUSTOMERS, || _ = sim.run().expect("a sound model"))
}

fn arrivals<F: Future<Output = ()> + 'static>(gap: f64, customer: impl Fn(f64) -> F + 'static) {
    let random = Stream::new("random");
    spawn(async move {
        for _ in 0..CUSTOMERS {
            hold(random.exponential(gap)).await;
            spawn(customer(random.exponential(1.0)));
        }
    });
}

/// M/M/1, with what `equip` adds.
fn queue(equip: fn(&mut Sim, Facility)) -> f64 {
    let (mut sim, desk) = (Sim::new(1), Facility::new("desk"));
    equip(&mut sim, desk);
    arrivals(1.0 / 0.9, move |service| async move {
        let _turn = desk.acquire().await;
        hold(service).await;
    });
    time(&mut sim)
}

/// A shared server with about `jobs` at a time, on half as many cores again.
fn shared(jobs: u64) -> f64 {
    let (mut sim, cpu) = (Sim::new(1), SharedServer::new("cpu", jobs + jobs / 2));
    arrivals(1.0 / jobs as f64, move |work| cpu.work(work));
    time(&mut sim)
}

fn main() {
    let rows: [(&str, &dyn Fn() -> f64); _] = [
        ("M/M/1", &|| queue(|_, _| ())),
        ("with its shares of time", &|| queue(|_, desk| _ = desk.with_shares())),
        ("with a log of five rows, as values", &|| queue(|sim, _| sim.log(|_| ()))),
        ("with that log as CSV", &|| queue(|sim, _| sim.log_to(std::io::sink()).expect("a sink"))),
        ("a shared server with 10 jobs", &|| shared(10)),
        ("with 1,000", &|| shared(1000)),
        ("with 100,000", &|| shared(100_000)),
    ];
    heading(&["model", "ns for a customer"]);
    let times = race(7, rows.map(|row| row.1));
    rows.iter().zip(times).for_each(|(row, time)| println!("| {} | {time:.0} |", row.0));
}
