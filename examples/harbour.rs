//! Transactions: a harbour with one pier, after Kiviat.

use chainsim::gpss::{Line, generate, start};
use chainsim::{Facility, RunError, Sim, Stream, Tally};

fn simulate(ships: u64) -> Result<Sim, RunError> {
    let mut sim = Sim::new(1);
    let (pier, roads) = (Facility::new("pier"), Line::new("roads"));
    let (arrivals, unloading) = (Stream::new("arrivals"), Stream::new("unloading"));
    let in_port = Tally::new("in_port").with_histogram(0.0, 20.0, 10);
    generate(
        move || arrivals.exponential(40.0),
        move |mut ship| async move {
            ship.queue(roads);
            ship.seize(pier).await;
            ship.depart(roads);
            ship.advance(unloading.between(5.0, 45.0)).await;
            ship.release(pier);
            ship.tabulate(in_port);
            ship.terminate(1);
        },
    );
    start(ships);
    sim.run()?;
    Ok(sim)
}

fn main() -> Result<(), RunError> {
    print!("{}", simulate(10_000)?.statistics());
    Ok(())
}

#[test]
fn it_agrees_with_pollaczek_and_khinchine() {
    let sim = simulate(200_000).unwrap();
    let wait = (25.0 * 25.0 + 40.0 * 40.0 / 12.0) / 40.0 / (2.0 * (1.0 - 25.0 / 40.0));
    assert_eq!(Tally::new("in_port").read().count(), 200_000);
    for (name, expected) in [
        ("mean_roads_time", wait),
        ("mean_in_port", wait + 25.0),
        ("mean_roads_length", wait / 40.0),
    ] {
        assert!((sim.results().get(name).unwrap() / expected - 1.0).abs() < 0.03, "{name}");
    }
}
