//! Queues against their formulas.

use crate::support::assert_near;
use chainsim::*;

/// Poisson arrivals at `rate`, each making `request` and holding it for `service`. Gives their tally.
fn class(
    name: &str,
    rate: f64,
    request: Request<waits::Units>,
    service: fn(Stream) -> f64,
) -> Tally {
    let (stream, stay) = (Stream::new(name), Tally::new(name));
    spawn(async move {
        loop {
            hold(stream.exponential(1.0 / rate)).await;
            let work = service(stream);
            spawn(async move {
                let (arrived, _units) = (now(), request.await);
                hold(work).await;
                stay.record(now() - arrived);
            });
        }
    });
    stay
}

#[test]
fn mm1_mmc_and_mg1() {
    let mut sim = Sim::new(1);
    let single = Facility::new("single");
    let mm1 = class("mm1", 0.7, single.acquire(), |stream| stream.exponential(1.0));
    let mm3 =
        class("mm3", 2.0, Storage::new("triple", 3).acquire(), |stream| stream.exponential(1.0));
    let md1 = class("md1", 0.7, Facility::new("steady").lifo().acquire(), |_| 1.0);
    let mg1 =
        class("mg1", 0.6, Facility::new("skewed").acquire(), |stream| stream.log_normal(1.0, 0.5));
    sim.run_until(400_000.0).unwrap();
    assert_near(mm1.mean(), 1.0 / 0.3, 0.03);
    assert_near(single.usage().utilisation, 0.7, 0.01);
    assert_near(single.usage().line.mean(), 0.7 * 0.7 / 0.3, 0.04);
    assert_near(mm3.mean(), 1.0 + 4.0 / 9.0, 0.02);
    assert_near(md1.mean(), 1.0 + 0.7 / (2.0 * 0.3), 0.02);
    assert_near(mg1.mean(), 1.0 + 0.6 * 1.25 / (2.0 * 0.4), 0.02);
}

#[test]
fn preemptive_priority() {
    let mut sim = Sim::new(1);
    let server = Facility::new("server").preemptive(Preemption::Resume);
    let high = class("high", 0.3, server.acquire().priority(1), |stream| stream.exponential(1.0));
    let low = class("low", 0.2, server.acquire(), |_| 2.0);
    sim.run_until(800_000.0).unwrap();
    assert_near(high.mean(), 1.0 / 0.7, 0.02);
    let residual = (0.3 * 2.0 + 0.2 * 4.0) / 2.0;
    assert_near(low.mean(), 2.0 / 0.7 + residual / (0.7 * 0.3), 0.03);
}
