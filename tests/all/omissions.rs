//! A result that leaves something out says so.

use crate::support::{Desk, assert_near, at};
use chainsim::stats::{Estimate, Quantiles};
use chainsim::*;

#[test]
fn a_quantile_is_the_nearest_rank() {
    let sim = Sim::new(1);
    let tally = Tally::new("x").with_quantiles();
    (0..79).for_each(|_| tally.record(2.0));
    tally.record(300.0);
    assert_eq!(sim.results().get("p99_x"), Some(300.0));
    assert_near(sim.results().get("p90_x"), 2.0, 0.005);
    for count in [1u32, 2, 7, 100] {
        let mut quantiles = Quantiles::default();
        (1..=count).for_each(|place| quantiles.record(1.1f64.powi(place as i32)));
        for percent in 1..=100 {
            let place = (percent * count).div_ceil(100);
            assert_near(
                quantiles.quantile(f64::from(percent) / 100.0),
                1.1f64.powi(place as i32),
                0.00501,
            );
        }
    }
}

#[test]
fn a_histogram_that_is_asked_for_again_keeps_its_counts() {
    let mut sim = Sim::new(1);
    sim.collect_details();
    for value in [0.5, 1.5, 1.6] {
        Tally::new("x").with_histogram(0.0, 1.0, 2).record(value);
    }
    let bins =
        || Vec::from_iter(Tally::new("x").read().histogram().unwrap().bins().map(|it| it.weight));
    assert_eq!((bins(), sim.run().unwrap().warnings), (vec![1.0, 2.0], vec![]));
    Tally::new("x").with_histogram(0.0, 2.0, 2);
    assert!(sim.run().unwrap().warnings[0].contains("lost its counts, at tests/all/omissions.rs"));
}

#[test]
fn things_of_one_name_have_results_of_their_own() {
    let mut sim = Sim::new(1);
    Tally::new("x").record(1.0);
    Watched::new("x", 2.0);
    Counter::new("mean_x").add(3);
    spawn(async {
        for _ in 0..10 {
            let _turn = Facility::new("desk").acquire().await;
            hold(1.0).await;
        }
    });
    let (warnings, results) = (sim.run().unwrap().warnings, sim.results());
    let names = ["mean_x", "mean_x #2", "mean_x #3", "desk.utilisation", "desk #10.utilisation"];
    assert_eq!(names.map(|name| results.get(name).unwrap()), [1.0, 2.0, 3.0, 0.1, 1.0]);
    assert!(warnings[0].contains("both called \"x\"") && warnings[1].contains("again and again"));
}

#[test]
fn a_run_that_ends_within_its_warm_up_has_no_means() {
    let mut sim = crate::checkpoints::works();
    sim.run_until(30.0).unwrap();
    let mut sim = Sim::<crate::checkpoints::Works>::load(&sim.save().unwrap()).unwrap();
    assert!(
        sim.run_until(59.0).unwrap().warnings[0]
            .contains("within its warm-up, which lasts until 60")
    );
    assert!(sim.results().iter().count() > 5 && sim.results().iter().all(|it| it.1.is_none()));
    // A later warm-up, as for batches, takes nothing from the results after the first.
    sim.warm_up_until(100.0).unwrap();
    assert!(!sim.run_until(99.0).unwrap().to_string().contains("warm-up"));
    assert!(sim.results().get("mean_lead").is_some());

    let desk = Desk::new();
    let run = desk.run("run factory --set jobs=5 --warm-up 1e6 --json");
    assert!(run.json()["results"]["utilisation"].is_null() && run.err.contains("warm-up"));
    let study = desk.run("replicate factory --set jobs=5 --warm-up 1e6 --replications 3 --json");
    assert_eq!(study.json()["estimates"]["utilisation"]["count"], 0);
    assert!(study.err.contains("3 of 3 runs ended within the warm-up"));
}

#[test]
fn a_line_that_grows_to_the_end_is_counted() {
    for (warm_up, gap, warning) in [
        (0.0, 1.0, Some("those 50 still waiting")),
        (50.0, 1.0, Some("those 50")),
        (0.0, 2.0, None),
    ] {
        let mut sim = Sim::new(1);
        let desk = Facility::new("desk");
        for number in 0..100 {
            at(gap * f64::from(number), async move {
                let _turn = desk.acquire().await;
                hold(2.0).await;
            });
        }
        sim.warm_up_until(warm_up).unwrap();
        let warnings = sim.run_until(99.5).unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(warning.is_some()));
        assert!(
            warning.is_none_or(|it| warnings[0].contains(it) && warnings[0].contains("mean_wait"))
        );
    }
    let study = Desk::new().run("replicate mm1 --set style=customers --sweep arrival_rate=0.5,2 --until 500 --replications 4");
    assert!(
        study.err.contains("with arrival_rate=2, a line kept growing")
            && study.err.contains("server in 4 of 4 runs")
    );
    assert_eq!(study.err.lines().count(), 1);
}

#[test]
fn the_interval_is_right_at_large_counts() {
    let estimate = Estimate::of((0..109_811).map(|step| f64::from(step % 2)));
    assert_near(estimate.half_width, 1.96 * 0.5 / 109_811f64.sqrt(), 1e-4);
}

#[test]
fn the_mean_beside_an_interval_is_the_result() {
    let out = Desk::new().run("run factory --set jobs=777 --statistics").out;
    let cells = |start: &str| {
        Vec::from_iter(out.lines().rfind(|it| it.starts_with(start)).unwrap().split_whitespace())
    };
    let (result, series) = (cells("  mean_time_in_system")[1], cells("time_in_system "));
    let places = series[1].split('.').nth(1).unwrap().len();
    assert_eq!(format!("{:.places$}", result.parse::<f64>().unwrap()), series[1]);
    // 155 points of 5 make 20 batches of 7.
    assert_eq!((series[2], series[4]), ("±", "90%"));
}

#[test]
fn results_are_printed_for_people() {
    let desk = Desk::new();
    desk.write("log", "arrival,service\n0,1\n0,1\n0.1,1\n");
    let out = desk.run("run replay --input log").out;
    assert!(
        out.contains(" 0.966667\n")
            && desk.run("run hold --set holds=1").out.contains("\n1 event in"),
        "{out}"
    );
}

/// The deadlock and the other waits of the model that `build` declares, beside a clock that ticks or not.
fn standstill(until: Option<f64>, ticks: bool, build: impl FnOnce()) -> [String; 2] {
    let mut sim = Sim::new(1);
    build();
    if ticks {
        spawn(async {
            loop {
                hold(1.0).await;
            }
        });
    }
    let stop = sim.advance(until, u64::MAX).unwrap();
    let it = sim.remains(&stop).standstill;
    [it.deadlock.join(" "), it.awaited.join(" ")]
}

fn cross(patience: f64) {
    let [a, b] = ["a", "b"].map(Facility::new);
    for (first, second) in [(a, b), (b, a)] {
        spawn(async move {
            let _first = first.acquire().await;
            hold(1.0).await;
            within(patience, second.acquire()).await;
        });
    }
}

#[test]
fn a_deadlock_is_found_whether_or_not_the_rest_goes_on() {
    let greedy = || {
        let tools = Storage::new("tools", 2);
        for _ in 0..2 {
            spawn(async move {
                let _first = tools.acquire().await;
                hold(1.0).await;
                let _second = tools.acquire().await;
            });
        }
    };
    let through_a_helper = || {
        let desk = Facility::new("desk");
        spawn(async move {
            let _turn = desk.acquire().await;
            spawn(async move { drop(desk.acquire().await) }).join().await;
        });
    };
    let joined = || {
        let first = Var::new(None::<Process>);
        let second = at(1.0, async move { first.get().unwrap().join().await });
        first.set(Some(spawn(second.join())));
    };
    for (until, ticks) in [(None, false), (Some(50.0), false), (Some(50.0), true)] {
        assert_eq!(standstill(until, ticks, || cross(f64::INFINITY)), ["a b", ""]);
        assert_eq!(standstill(until, ticks, joined), ["the end of a process", ""]);
        assert_eq!(standstill(until, ticks, greedy), ["tools", ""]);
        assert_eq!(standstill(until, ticks, through_a_helper), ["desk", ""]);
    }
}

/// Starts a process that is made by `customer` at each whole time.
fn each_tick<F: Future<Output = ()> + 'static>(customer: impl Fn() -> F + 'static) {
    spawn(async move {
        loop {
            spawn(customer());
            hold(1.0).await;
        }
    });
}

#[test]
fn a_jam_is_found_while_arrivals_go_on() {
    let found = |build: &dyn Fn()| standstill(Some(50.0), false, build)[0].clone();
    let asks_twice = || {
        let desk = Facility::new("desk");
        each_tick(move || async move { _ = (desk.acquire().await, desk.acquire().await) });
    };
    assert_eq!(found(&asks_twice), "desk");
    // The one crane also unloads the yard, unless there is a lorry for that.
    let yard = |lorry: Option<f64>, service: f64| {
        let (crane, yard) = (Facility::new("crane"), Store::bounded("yard", 1));
        each_tick(move || async move {
            let _crane = crane.acquire().await;
            hold(service).await;
            yard.put(()).await;
        });
        spawn(async move {
            loop {
                hold(lorry.unwrap_or(5.0)).await;
                let _crane = if lorry.is_none() { Some(crane.acquire().await) } else { None };
                yard.get().await;
            }
        });
    };
    assert_eq!(found(&|| yard(None, 0.5)), "crane yard.room");
    // Overload and a long service are none, and nor is a lack of stock.
    assert_eq!(found(&|| yard(Some(5.0), 0.5)) + &found(&|| yard(Some(5.0), 900.0)), "");
    let sold_out = || {
        let stock = Store::<()>::new("stock");
        each_tick(move || async move { stock.get().await });
    };
    assert_eq!(found(&sold_out), "");
}

#[test]
fn a_wait_that_can_end_is_no_deadlock() {
    let hands_on = || {
        let cards = Storage::new("cards", 2);
        spawn(async move {
            loop {
                let card = cards.acquire().await;
                spawn(async move {
                    hold(900.0).await;
                    drop(card);
                });
            }
        });
    };
    let off_shift = || {
        let desk = Storage::new("desk", 1).with_shifts([(99.0, 0), (1.0, 1)]);
        spawn(async move { drop(desk.acquire().await) });
    };
    let idle_server = || {
        _ = spawn(async {
            Store::<u8>::new("jobs").get().await;
        })
    };
    for ticks in [false, true] {
        assert_eq!(standstill(Some(50.0), ticks, || cross(100.0)), ["", ""]);
        assert_eq!(standstill(Some(50.0), ticks, hands_on), ["", ""]);
        assert_eq!(standstill(Some(50.0), ticks, off_shift), ["", ""]);
        assert_eq!(
            standstill(Some(50.0), ticks, idle_server),
            ["", if ticks { "" } else { "jobs" }]
        );
    }
}
