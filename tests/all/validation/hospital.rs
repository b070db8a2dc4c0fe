//! A ward whose daily admissions vary two to three times as much as Poisson's.

use super::{first_screen, page_of};
use crate::support::{Desk, assert_near};
use chainsim::stats::{Generator, Histogram};
use chainsim::studies::Agreement;
use chainsim::*;

const DAYS: u32 = 182;
const RATE: f64 = 21.0;
const STAY: f64 = 6.5;

/// The deviation of the factor on each week's rate. A day's variance is then 1 + 21 × 0.28² = 2.6 times its mean.
const SWING: f64 = 0.28;

/// Each admission, with its time and its stay.
fn admissions(rate: f64, swing: f64, random: &mut Generator) -> Vec<(f64, f64)> {
    let mut admissions = Vec::new();
    for week in 0..DAYS / 7 {
        let rate = rate * if swing > 0.0 { random.log_normal(1.0, swing) } else { 1.0 };
        let mut time = random.exponential(1.0 / rate);
        while time < 7.0 {
            admissions.push((f64::from(7 * week) + time, random.exponential(STAY)));
            time += random.exponential(1.0 / rate);
        }
    }
    admissions
}

fn percentile(histogram: &Histogram, share: f64) -> Option<f64> {
    let mut below = 0.0;
    let reaching = histogram.bins().find(|bin| {
        below += bin.weight;
        below >= share * histogram.total()
    });
    reaching.map(|bin| bin.low)
}

fn ward(admissions: impl IntoIterator<Item = (f64, f64)>) {
    let beds = Watched::new("beds", 0.0).with_histogram(0.0, 1.0, 1000);
    result("p99_beds", move || percentile(beds.read().histogram()?, 0.99));
    for (time, stay) in admissions {
        spawn(async move {
            hold(time).await;
            beds.add(1.0);
            hold(stay).await;
            beds.add(-1.0);
        });
    }
}

fn hospital() -> Model {
    let model = Model::new("hospital", "Beds in use", |parameters| {
        let rate = parameters.job_log()?.jobs().len() as f64 / f64::from(DAYS);
        let mut random = Generator::new(Stream::new("seed").index(1 << 30) as u64, "admissions");
        ward(admissions(rate, parameters.number("swing"), &mut random));
        Ok(())
    });
    model
        .input("The admissions")
        .parameter(Parameter::number("swing", 0.0, "how much the weeks differ"))
        .time_unit("days")
        .until(DAYS.into())
        .warm_up(21.0)
        .key_result("mean_beds", "Beds in use", "beds")
        .key_result("p99_beds", "Beds in use, 99th percentile", "beds")
        .observed_from(|parameters, observed| {
            let jobs = parameters.job_log()?.jobs();
            let mut replay = Sim::new(1);
            ward(jobs.iter().map(|job| (job.arrival, job.service)));
            replay.warm_up_until(21.0)?;
            replay.run_until(DAYS.into())?;
            for name in ["mean_beds", "p99_beds"] {
                observed.result(name, replay.results().get(name).ok_or("no beds")?);
            }
            let in_use = |day: f64| {
                let overlap =
                    |job: &Job| (job.arrival + job.service).min(day + 1.0) - job.arrival.max(day);
                (day, jobs.iter().map(|job| overlap(job).max(0.0)).sum())
            };
            observed.curve("mean_beds", (0..DAYS).map(f64::from).map(in_use));
            Ok(())
        })
}

#[test]
fn a_flat_rate_matches_the_mean_but_is_caught_by_the_peaks() {
    let desk = Desk::new();
    let history = admissions(RATE, SWING, &mut Generator::new(1, "history"));
    let rows = history.iter().map(|(time, stay)| format!("{time:.5},{stay:.5}\n"));
    desk.write("log.csv", format!("arrival,service\n{}", String::from_iter(rows)));
    let model = hospital();
    let study =
        |swing: f64| model.study(39).input(desk.path("log.csv")).set("swing", swing).run().unwrap();

    let flat = study(0.0);
    let validation = flat.validation().unwrap();
    let mean = validation.result("mean_beds").unwrap();
    let peak = validation.result("p99_beds").unwrap();
    assert_eq!((mean.agreement, peak.agreement), (Agreement::Inside, Agreement::Above));
    assert_eq!(validation.curve("mean_beds").unwrap().whole.agreement, Agreement::Strays);
    // With a flat rate the beds in use are Poisson, which is nearly normal here.
    let load = history.len() as f64 / f64::from(DAYS) * STAY;
    assert_near(mean.simulated, load, 0.02);
    assert_near(peak.simulated, load + 2.33 * load.sqrt(), 0.03);
    assert!(flat.warnings()[0].contains("disagrees") && flat.warnings()[0].contains("p99_beds"));
    let page = page_of(&flat);
    let alert = first_screen(&page).split_once("The model disagrees").unwrap().1;
    assert!(alert.contains("99th percentile (beds)") && alert.contains("✗ above"));
    assert!(page.contains("Observed, outside"));

    let varying = study(SWING);
    assert!(!varying.validation().unwrap().disagrees());
    assert!(page_of(&varying).contains("All 3 observed values lie inside"));
}
