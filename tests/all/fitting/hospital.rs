//! A model that takes its arrivals and its stays from a log, beside the history in that log.

use super::data::{DAY, poisson, sample, stamp};
use crate::support::{Desk, assert_near};
use chainsim::{BadInput, Model, Parameter, Parameters, Stream, Tally, Var, hold, spawn};

const DAYS: usize = 1000;
const WARM_UP: usize = 40;

/// The admission and the discharge of each patient, in seconds. The busyness of a day is a moving
/// average of gamma variates, which is not the process that is fitted.
fn history() -> Vec<(f64, f64)> {
    let shocks = sample(DAYS + 6, |random| random.gamma(2.0, 0.5));
    let busyness = Vec::from_iter(shocks.windows(7).map(|week| week.iter().sum::<f64>() / 7.0));
    let rate = |day: usize, hour: usize| busyness[day] * if hour < 8 { 0.4 } else { 1.05 };
    let admissions = poisson(1, DAYS, rate);
    let stays = sample(admissions.len(), |random| random.log_normal(6.0, 4.0));
    admissions.into_iter().zip(stays).map(|(time, stay)| (time, time + stay * DAY)).collect()
}

fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let arrivals = parameters.fitted_arrivals()?;
    let stay = parameters.fitted_service()?;
    let flat_gap = parameters.number("flat_gap");
    let [door, stays] = ["door", "stays"].map(Stream::new);
    let beds = Var::new(0.0);
    spawn(async move {
        loop {
            let gap = if flat_gap > 0.0 {
                door.exponential(flat_gap)
            } else {
                door.next_arrival_of(&arrivals)
            };
            hold(gap).await;
            let stay = stay.draw(stays);
            spawn(async move {
                beds.with(|beds| *beds += 1.0);
                hold(stay).await;
                beds.with(|beds| *beds -= 1.0);
            });
        }
    });
    let census = Tally::new("beds").with_quantiles();
    spawn(async move {
        loop {
            hold(1.0).await;
            census.record(beds.get());
        }
    });
    Ok(())
}

#[test]
fn the_fitted_process_fills_the_beds_as_history_did_and_a_flat_rate_does_not() {
    let patients = history();
    let mut census = vec![0.0; 2 * DAYS];
    for &(admitted, discharged) in &patients {
        let midnights = (admitted / DAY).ceil() as usize..(discharged / DAY).ceil() as usize;
        census[midnights].iter_mut().for_each(|beds| *beds += 1.0);
    }
    let census = &mut census[WARM_UP..DAYS];
    census.sort_by(f64::total_cmp);
    let mean = census.iter().sum::<f64>() / census.len() as f64;
    let high = census[census.len() * 99 / 100];

    let desk = Desk::new();
    let row = |&(admitted, discharged): &(f64, f64)| {
        format!("{},{}\n", stamp(admitted), stamp(discharged))
    };
    desk.write("log.csv", format!("in,out\n{}", String::from_iter(patients.iter().map(row))));
    let model = Model::new("hospital", "Beds in use", build)
        .parameter(Parameter::number("flat_gap", 0.0, "days between Poisson arrivals, unless 0"))
        .input("the admissions")
        .time_unit("days");
    let findings = model
        .study(10)
        .input(desk.path("log.csv"))
        .column("arrival", "in")
        .column("end", "out")
        .sweep("flat_gap", [0.0, DAYS as f64 / patients.len() as f64])
        .warm_up(WARM_UP as f64)
        .until(DAYS as f64)
        .run()
        .unwrap();
    let result =
        |scenario: usize, name| findings.scenarios()[scenario].estimate(name).unwrap().mean;
    println!("mean {mean}, 99th percentile {high}\n{findings}");
    assert_near(result(0, "mean_beds"), mean, 0.03);
    assert_near(result(1, "mean_beds"), mean, 0.03);
    assert_near(result(0, "p99_beds"), high, 0.07);
    assert!(result(1, "p99_beds").unwrap() < 0.8 * high);
}
