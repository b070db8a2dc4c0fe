//! Collectors, in a simulation and on their own.

use crate::support::{Desk, assert_near, at};
use chainsim::stats::*;
use chainsim::*;

#[test]
fn a_warm_up_forgets_the_past_but_not_the_present_value() {
    let mut sim = Sim::new(1);
    let gate = Gate::new("gate");
    (0..4).for_each(|_| _ = at(2.0, async move { gate.pass().await }));
    at(15.0, async move { gate.open() });
    let spike = Watched::new("spike", 9.0).with_histogram(0.0, 1.0, 3);
    at(5.0, async move { spike.set(1.0) });
    sim.warm_up_until(10.0).unwrap();
    sim.run_until(30.0).unwrap();
    let line = gate.usage().line;
    assert_eq!((line.mean(), line.min(), line.max()), (Some(1.0), 0.0, 4.0));
    assert_eq!(
        (
            spike.read().max(),
            Vec::from_iter(spike.read().histogram().unwrap().bins().map(|bin| bin.weight))
        ),
        (1.0, vec![0.0, 20.0, 0.0])
    );
}

#[test]
fn utilisation_follows_the_capacity() {
    let mut sim = Sim::new(1);
    let servers = Storage::new("servers", 3).with_shifts([(10.0, 3), (5.0, 0), (10.0, 1)]);
    for (time, work) in [(0.0, 9.0), (1.0, 3.0), (12.0, 8.0)] {
        at(time, async move {
            let _server = servers.acquire().await;
            hold(work).await;
        });
    }
    sim.run_until(25.0).unwrap();
    assert_eq!(sim.results().get("servers.utilisation"), Some(0.5));
    let table = sim.statistics().to_string();
    assert_eq!(
        Vec::from_iter(table.lines().nth(1).unwrap().split_whitespace()),
        ["servers", "3", "0.500", "0.800", "2", "0", "0"]
    );
}

#[test]
fn the_variance_of_large_numbers_is_stable() {
    let summary = Summary::from_iter([1e12 + 1.0, 1e12 + 2.0, 1e12 + 3.0]);
    assert_eq!((summary.mean(), summary.variance()), (Some(1e12 + 2.0), Some(1.0)));
    let mut timed = TimeSummary::new(0.0, 1e12);
    timed.set(3.0, 1e12 + 4.0);
    assert_eq!(
        (timed.until(4.0).mean(), timed.until(4.0).variance()),
        (Some(1e12 + 1.0), Some(3.0))
    );
    let mut pairs = Correlation::default();
    [(1.0, 1.0), (2.0, 3.0), (3.0, 2.0)].into_iter().for_each(|(x, y)| pairs.record(1e12 + x, y));
    assert_near(pairs.coefficient(), 0.5, 1e-9);
}

#[test]
fn reading_in_mid_run_changes_nothing() {
    let run = |reads: usize| {
        let mut sim = Sim::new(1);
        sim.collect_details();
        let (level, random) = (Watched::new("level", 0.0), Stream::new("random"));
        spawn(async move {
            loop {
                hold(random.exponential(1.0)).await;
                level.add(random.normal(0.0, 1.0));
            }
        });
        sim.run_until(100.0).unwrap();
        let readings = Vec::from_iter((0..reads).map(|_| format!("{:?}", sim.statistics())));
        assert!(readings.windows(2).all(|pair| pair[0] == pair[1]));
        sim.run_until(200.0).unwrap();
        format!("{:?}", sim.statistics())
    };
    assert_eq!(run(0), run(2));
}

#[test]
fn too_few_observations_are_said_to_be_so() {
    let sim = Sim::new(1);
    Tally::new("wait").with_quantiles();
    Facility::new("desk");
    assert!(
        sim.results().iter().count() == 7 && sim.results().iter().all(|(_, value)| value.is_none())
    );
    assert_eq!(Estimate::of([]).to_string(), "no observations");
    assert_eq!(Estimate::of([2.5]).to_string(), "2.5 (one observation, so no interval)");
    // Student's t with one degree of freedom is Cauchy's distribution.
    assert_near(Estimate::of([1.0, 3.0]).half_width, (0.475 * std::f64::consts::PI).tan(), 1e-6);
    assert_near(
        Estimate::of((0..1_000_000).map(|step| f64::from(step % 2))).half_width,
        1.96 * 0.5 / 1000.0,
        1e-4,
    );
}

#[test]
fn histograms_and_quantiles_agree_with_counting() {
    let mut random = Generator::new(1, "values");
    let mut values =
        Vec::from_iter((0..20_000).map(|step| random.normal(3.0, 0.01 * f64::from(step))));
    let (mut fixed, mut adaptive, mut quantiles) =
        (Histogram::new(-10.0, 2.5, 8), Histogram::adaptive(), Quantiles::default());
    values.iter().for_each(|&value| {
        _ = (fixed.record(value), adaptive.record(value), quantiles.record(value))
    });
    for histogram in [fixed, adaptive] {
        assert!(histogram.total() == 20_000.0 && (10..=64).contains(&histogram.bins().count()));
        for bin in histogram.bins() {
            assert_eq!(
                bin.weight,
                values.iter().filter(|value| (bin.low..bin.high).contains(value)).count() as f64
            );
        }
    }
    values.sort_by(f64::total_cmp);
    [0.01, 0.25, 0.9].into_iter().for_each(|share| {
        assert_near(quantiles.quantile(share), values[(share * 19_999.0) as usize], 0.006)
    });
}

#[test]
fn mser_finds_a_transient_and_a_series_stays_bounded() {
    let mut random = Generator::new(1, "noise");
    let series = |length: u32, level: &mut dyn FnMut(u32) -> f64| {
        let mut series = Series::default();
        (0..length).for_each(|step| series.record(f64::from(step), level(step)));
        series
    };
    let settled = series(5000, &mut |step| random.normal(if step < 600 { 9.0 } else { 0.0 }, 1.0));
    assert!((595.0..750.0).contains(&settled.warm_up().unwrap()));
    let rising = series(500_000, &mut f64::from);
    assert!(rising.warm_up().is_none() && (512..1024).contains(&rising.points().len()));
    let mut spans = Series::default();
    [(0.0, 1e-3, 2.0), (1e-3, 1e6, 2.0)]
        .into_iter()
        .for_each(|(from, to, value)| spans.record_span(from, to, value));
    assert!(
        spans.points().len() < 1024
            && spans.points().iter().all(|point| (point.mean - 2.0).abs() < 1e-6)
    );
}

#[test]
fn intervals_cover_a_known_answer_95_times_in_100() {
    // Each study has twenty runs of an M/M/1 queue with rates 1/4 and 1. It starts in its steady
    // state, so the mean time in system is 4/3.
    let mean_stay = |seed: Seed| {
        let mut sim = Sim::new(seed);
        let (desk, random, stay) =
            (Facility::new("desk"), Stream::new("random"), Tally::new("stay"));
        let serve = move |work: f64| async move {
            let _turn = desk.acquire().await;
            hold(work).await;
        };
        spawn(async move {
            spawn(serve(if random.chance(0.25) { random.exponential(4.0 / 3.0) } else { 0.0 }));
            for _ in 0..50 {
                let (arrived, visit) = (now(), serve(random.exponential(1.0)));
                spawn(async move {
                    visit.await;
                    stay.record(now() - arrived);
                });
                hold(random.exponential(4.0)).await;
            }
        });
        sim.run().unwrap();
        stay.mean().unwrap()
    };
    let covered = (0..1000)
        .filter(|&study| {
            Estimate::of((0..20).map(|run| mean_stay(Seed::new(study, run)))).covers(4.0 / 3.0)
        })
        .count();
    assert!((930..=970).contains(&covered), "{covered}");
}

#[test]
fn batch_means_cover_the_mean_of_a_correlated_series() {
    let covers = |&study: &u64| {
        let (mut random, mut series, mut value) =
            (Generator::new(study, "noise"), Series::default(), 0.0);
        for step in 0..10_000 {
            value = 0.8 * value + random.normal(0.0, 1.0);
            series.record(f64::from(step), value);
        }
        series.batch_means().covers(0.0)
    };
    assert!((930..=970).contains(&(0..1000).filter(covers).count()));
}

#[test]
fn a_percentile_of_whole_numbers_meets_a_limit_that_it_equals() {
    // After the warm-up come 1 to 5 nineteen times each, and 9 five times. So the 90th of 100 is 5.
    let model = Model::new("days", "", |_| {
        let days = Tally::new("days").with_quantiles();
        days.record(std::f64::consts::PI);
        at(2.0, async move {
            (0..95).for_each(|number| days.record(f64::from(1 + number % 5)));
            (0..5).for_each(|_| days.record(9.0));
        });
        Ok(())
    });
    let found = model.study(3).warm_up(1.0).run().unwrap();
    let p90 = found.scenarios()[0].estimate("p90_days").unwrap();
    assert_eq!((p90.mean, p90.half_width), (Some(5.0), Some(0.0)));
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Idle;

impl World for Idle {
    type Event = ();

    fn handle(&mut self, (): (), _: &Events<()>) {}
}

#[test]
fn exact_quantiles_outlast_a_checkpoint() {
    let sim = Sim::with_world(1, |_| Idle);
    let record = |values: [f64; 2]| {
        values.into_iter().for_each(|value| Tally::new("days").with_quantiles().record(value));
    };
    record([366.0, 365.0]);
    let resumed = Sim::<Idle>::load(&sim.save().unwrap()).unwrap();
    record([1.0, 999.0]);
    assert_eq!(resumed.results().get("p50_days"), Some(365.0));
}

/// The waits of an M/M/1 queue with services of mean 1, by Lindley's recursion.
fn waits(seed: u64, load: f64, customers: u32) -> Series {
    let mut random = Generator::new(seed, "queue");
    let mut series = Series::default();
    let mut wait = 0.0;
    for customer in 0..customers {
        series.record(customer.into(), wait);
        wait = (wait + random.exponential(1.0) - random.exponential(1.0 / load)).max(0.0);
    }
    series
}

#[test]
fn batch_means_cover_the_mean_wait_or_are_in_doubt() {
    // The load, the customers, and the most of 100 runs that may be in doubt.
    for (load, customers, most) in [(0.9, 2000, 100), (0.7, 500, 100), (0.5, 10_000, 10)] {
        let runs = Vec::from_iter((0..100).map(|seed| waits(seed, load, customers)));
        let trusted = Vec::from_iter(runs.iter().filter(|series| series.batch_doubt().is_none()));
        let misses = |series: &&&Series| !series.batch_means().covers(load / (1.0 - load));
        let missed = trusted.iter().filter(misses).count();
        assert!(
            missed <= 9 && trusted.len() >= 100 - most,
            "{load}: {missed} of {}",
            trusted.len()
        );
    }
}

#[test]
fn independent_data_are_in_doubt_only_if_few_constant_or_rare() {
    let doubt = |count: u32, value: &mut dyn FnMut(u32) -> f64| {
        let mut series = Series::default();
        (0..count).for_each(|step| series.record(step.into(), value(step)));
        series.batch_doubt()
    };
    let mut random = Generator::new(1, "values");
    let doubts = (0..100).filter_map(|_| doubt(1000, &mut |_| random.exponential(1.0)));
    assert!(doubts.count() <= 5);
    assert_eq!(doubt(99, &mut |_| random.uniform()), Some(BatchDoubt::TooFew));
    assert_eq!(doubt(1000, &mut |_| 0.1), Some(BatchDoubt::Constant));
    assert_eq!(doubt(1000, &mut |step| f64::from(step == 300)), Some(BatchDoubt::Skewed));
}

#[test]
fn the_doubt_about_batches_is_told_wherever_their_interval_is() {
    const DOUBT: &str = "the batches are too short";
    let desk = Desk::new();
    let page = || String::from_utf8(desk.read("page")).unwrap();
    let short = "run mm1 --set arrival_rate=0.9 --set service_rate=1 --set customers=2000";
    let shown = desk.run(&format!("{short} --statistics --report page"));
    assert!(shown.out.contains(DOUBT) && shown.err.contains(DOUBT));
    assert!(page().contains(DOUBT) && !page().contains("A figure after ±"));
    assert!(!desk.run(short).err.contains(DOUBT));
    let console = desk.run_with(
        &format!("{short} --statistics --console"),
        "until 2000\nshow statistics\nquit\n",
    );
    assert!(console.out.contains(DOUBT), "{}", console.out);
    let long = "run mm1 --set arrival_rate=0.3 --set service_rate=1 --set customers=20000";
    assert!(!desk.run(&format!("{long} --statistics --report page")).out.contains(DOUBT));
    assert!(page().contains("A figure after ±"));
}
