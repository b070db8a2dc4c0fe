//! Processes: a job shop, after Kiviat. Each order follows the route of its product through groups of
//! like machines.

use chainsim::{RunError, Sim, Storage, Stream, Tally, hold, now, spawn};

/// The name, the number of machines, and the mean time for an operation.
const GROUPS: [(&str, u64, f64); 3] =
    [("lathes", 2, 4.0), ("drills", 1, 2.0), ("grinders", 2, 5.0)];

/// The name, the mean gap between orders, and the route.
const PRODUCTS: [(&str, f64, &[usize]); 2] =
    [("shafts", 8.0, &[0, 2]), ("gears", 10.0, &[0, 1, 2, 1])];

async fn order(route: &[usize], groups: [Storage; 3], flow_time: Tally) {
    let placed = now();
    for &group in route {
        let _machine = groups[group].acquire().await;
        let (name, _, mean) = GROUPS[group];
        hold(Stream::new(name).exponential(mean)).await;
    }
    flow_time.record(now() - placed);
}

fn simulate() -> Result<Sim, RunError> {
    let mut sim = Sim::new(1);
    let groups = GROUPS.map(|(name, machines, _)| Storage::new(name, machines));
    for (product, mean_gap, route) in PRODUCTS {
        let (gaps, flow_time) = (Stream::new(product), Tally::new(product));
        spawn(async move {
            loop {
                hold(gaps.exponential(mean_gap)).await;
                spawn(order(route, groups, flow_time));
            }
        });
    }
    sim.run_until(1_000_000.0)?;
    Ok(sim)
}

fn main() -> Result<(), RunError> {
    print!("{}", simulate()?.statistics());
    Ok(())
}

#[test]
fn it_agrees_with_jackson() {
    // Each group behaves as a queue of its own. The stay is s / (1 - u) with one machine and
    // s / (1 - u^2) with two, where u is the utilisation.
    let [lathes, drills, grinders] =
        [4.0 / (1.0 - 0.45 * 0.45), 2.0 / (1.0 - 0.4), 5.0 / (1.0 - 0.5625 * 0.5625)];
    let results = simulate().unwrap().results();
    for (name, expected) in
        [("mean_shafts", lathes + grinders), ("mean_gears", lathes + 2.0 * drills + grinders)]
    {
        assert!((results.get(name).unwrap() / expected - 1.0).abs() < 0.02, "{results:?}");
    }
}
