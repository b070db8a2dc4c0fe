//! Results over time, and whether they settle.

use crate::support::{Desk, assert_near, at};
use chainsim::studies::{Period, Scenario, Settling, Study};
use chainsim::*;

fn only(study: Study<'_>) -> Scenario {
    study.run().unwrap().scenarios()[0].clone()
}

fn means(periods: &[Period]) -> Vec<Option<f64>> {
    periods.iter().map(|it| it.estimate.mean).collect()
}

/// In each day of 8, jobs of 3 come at 1 and 2. So the second waits from 2 to 4, and the desk is busy to 7.
fn days(count: u32) -> Model {
    Model::new("days", "", move |_| {
        let (desk, served) = (Facility::new("desk"), Counter::new("served"));
        for time in (0..count).flat_map(|day| [1, 2].map(|hour| 8 * day + hour)) {
            at(time.into(), async move {
                let _turn = desk.acquire().await;
                hold(3.0).await;
                served.add(1);
            });
        }
        Ok(())
    })
}

#[test]
fn each_period_has_what_a_hand_calculation_gives_whatever_the_warm_up() {
    let model = days(1);
    for warm_up in [0.0, 2.0, 2.5, 4.0] {
        let scenario = only(model.study(2).until(8.0).period(2.0).warm_up(warm_up));
        let curve = |name| means(scenario.curve(name).unwrap().periods());
        assert_eq!(curve("desk.mean_line"), [0.0, 1.0, 0.0, 0.0].map(Some));
        assert_eq!(curve("desk.utilisation"), [0.5, 1.0, 1.0, 0.5].map(Some));
        assert_eq!(curve("desk.mean_wait"), [Some(0.0), None, Some(2.0), None]);
        assert_eq!(curve("served"), [0.0, 0.0, 0.5, 0.5].map(Some));
    }
}

#[test]
fn a_period_of_zeros_is_zero_whatever_came_before() {
    let model = Model::new("lull", "", |_| {
        let (wait, random) = (Tally::new("wait"), Stream::new("random"));
        spawn(async move {
            loop {
                wait.record(if now() < 10.0 { random.exponential(7.0) } else { 0.0 });
                hold(0.125).await;
            }
        });
        Ok(())
    });
    let scenario = only(model.study(3).until(100.0).period(10.0));
    assert_eq!(means(&scenario.curve("mean_wait").unwrap().periods()[1..]), [Some(0.0); 9]);
}

#[test]
fn cycles_after_the_warm_up_are_laid_over_one_another() {
    let model = days(200).cycle(8.0);
    // Without an end, its periods are joined as it goes on.
    for study in [model.study(1).until(1600.0), model.study(1)] {
        let scenario = only(study.period(2.0).warm_up(11.0));
        let line = scenario.curve("desk.mean_line").unwrap();
        assert_eq!(means(line.cycle()), [0.0, 1.0, 0.0, 0.0].map(Some));
        assert_eq!((line.periods().len(), line.periods()[7].estimate.mean), (50, Some(0.25)));
    }
}

#[test]
fn a_run_of_any_length_has_a_few_periods_that_add_up_to_its_result() {
    for count in [1, 30, 3000] {
        let scenario = only(days(count).study(1));
        let periods = scenario.curve("desk.utilisation").unwrap().periods();
        assert!(
            (32..=64).contains(&periods.len())
                && periods[periods.len() - 1].to == f64::from(8 * count - 1)
        );
        let busy: f64 =
            periods.iter().map(|it| it.estimate.mean.unwrap() * (it.to - it.from)).sum();
        assert_near(busy, f64::from(6 * count), 1e-5);
    }
}

/// Arrivals at the `rate` of each time, each with a service of mean `service`.
fn queue(servers: u64, service: f64, rate: &'static [(f64, f64)]) -> Model {
    Model::new("queue", "", move |_| {
        let (desk, rates) =
            (Storage::new("desk", servers), stats::RateTable::new(rate.iter().copied())?);
        let [arrivals, services] = ["arrivals", "services"].map(Stream::new);
        spawn(async move {
            loop {
                hold(arrivals.next_arrival(&rates)).await;
                let length = services.exponential(service);
                spawn(async move {
                    let _server = desk.acquire().await;
                    hold(length).await;
                });
            }
        });
        Ok(())
    })
    .until(120.0)
}

#[test]
fn the_band_holds_the_transient_of_theory_and_the_warm_up_covers_it() {
    // With servers to spare, 20 (1 - exp(-t/10)) are busy at time t.
    let scenario = only(queue(100, 10.0, &[(1.0, 2.0)]).study(100));
    let periods = scenario.curve("desk.utilisation").unwrap().periods();
    let theory = |it: &Period| {
        0.2 * (1.0 - 10.0 * ((-it.from / 10.0).exp() - (-it.to / 10.0).exp()) / (it.to - it.from))
    };
    assert!(
        periods.iter().filter(|it| it.estimate.covers(theory(it))).count() >= 50
            && periods.len() == 60
    );
    // The number busy is Poisson, and a period of 2 hardly smooths it.
    assert_near(periods[40].estimate.half_width, 1.984 * 20f64.sqrt() / 10.0 / 100.0, 0.25);
    assert!(
        matches!(scenario.settling(), Settling::After { time: 16.0..=50.0, .. }),
        "{:?}",
        scenario.settling()
    );
}

#[test]
fn a_short_warm_up_is_warned_of_only_where_it_moves_a_mean() {
    // The level is 0.7 until 10, and then 1, beside an offset of deviation 0.2 that each run keeps.
    let warnings = |runs: u64| {
        let model = Model::new("step", "", |_| {
            let offset = Stream::new("offset").normal(0.0, 0.2);
            let level = Watched::new("level", 0.7 + offset);
            at(10.0, async move { level.set(1.0 + offset) });
            Ok(())
        });
        let found = model.study(runs).until(100.0).warm_up(2.0).period(2.0).run().unwrap();
        assert!(found.to_string().contains("`--warm-up 10`"), "{found}");
        found.warnings().len()
    };
    // The bias is 0.3 * 8 / 98 = 0.024, and the half-widths are about 0.09 and 0.02.
    assert_eq!([20, 400].map(warnings), [0, 1]);
}

#[test]
fn an_overload_never_settles_and_a_rush_hour_varies() {
    let overloaded = queue(1, 1.0, &[(1.0, 1.3)]).study(30).run().unwrap();
    assert!(
        matches!(overloaded.scenarios()[0].settling(), Settling::Never { result, .. } if result == "desk.mean_line")
    );
    assert!(overloaded.warnings().iter().any(|it| it.contains("never settles")));
    let full = only(queue(1, 1.0, &[(1.0, 1.0)]).study(6));
    assert!(!matches!(full.settling(), Settling::After { .. }), "{:?}", full.settling());
    let rush = queue(4, 0.5, &[(20.0, 0.5), (10.0, 4.0)]);
    assert!(matches!(only(rush.study(30)).settling(), Settling::Varies { .. }));
    assert_eq!(only(rush.study(4)).settling(), &Settling::Unknown);
    for seed in 1..4 {
        assert!(matches!(
            only(queue(1, 0.3, &[(1.0, 1.0)]).study(30).seed(seed)).settling(),
            Settling::After { time: ..=6.0, .. }
        ));
    }
}

#[test]
fn in_runs_without_chance_a_burst_is_no_trend() {
    let settling = |levels: [f64; 8]| {
        let model = Model::new("levels", "", move |_| {
            let level = Watched::new("level", 0.0);
            (0..)
                .zip(levels)
                .for_each(|(time, it)| _ = at(time.into(), async move { level.set(it) }));
            Ok(())
        });
        only(model.study(5).until(8.0).period(0.5)).settling().clone()
    };
    assert!(matches!(settling([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]), Settling::Never { .. }));
    assert!(matches!(settling([1.0, 1.0, 3.0, 1.0, 4.0, 1.0, 2.0, 30.0]), Settling::Varies { .. }));
}

#[test]
fn curves_change_no_result_and_are_the_same_from_shards_and_checkpoints() {
    let desk = Desk::new();
    let study = "replicate mm1 --set style=customers --set customers=60 --sweep service_rate=1,2 --antithetic --replications";
    let mut whole = desk.run(&format!("{study} 12 --over-time --json --report whole")).json();
    assert!(whole["scenarios"][1]["over_time"]["curves"].as_object().unwrap().len() >= 4);
    for shard in 0..3 {
        desk.run(&format!("{study} 12 --shard {shard}/3 --out part.{shard} --threads 1"));
    }
    assert_eq!(
        desk.run("merge part.2 part.0 part.1 --over-time --json --report merged").json(),
        whole
    );
    assert!(desk.read("whole") == desk.read("merged"));
    desk.run(&format!("{study} 4 --checkpoint kept"));
    assert_eq!(desk.run(&format!("{study} 12 --checkpoint kept --over-time --json")).json(), whole);
    desk.run(&format!("{study} 12 --checkpoint kept --period 3")).assert_refused("`--period`");
    let csv = desk.run("merge part.2 part.0 part.1 --over-time --csv").out;
    assert!(csv.starts_with(
        "service_rate,result,over,from,to,mean,half_width\n1,mean_time_in_system,run,0,"
    ));
    for scenario in whole["scenarios"].as_array_mut().unwrap() {
        scenario.as_object_mut().unwrap().shift_remove("over_time");
    }
    assert_eq!(desk.run(&format!("{study} 12 --json")).json()["scenarios"], whole["scenarios"]);
}

#[test]
fn a_cycle_is_given_up_where_the_clock_leaps() {
    let model = Model::new("leap", "", |_| {
        at(1e13, async { Watched::new("level", 0.0).set(1.0) });
        Watched::new("level", 2.0);
        Ok(())
    });
    let scenario = only(model.cycle(24.0).study(1));
    let level = scenario.curve("mean_level").unwrap();
    assert!(
        level.cycle().is_empty()
            && level.periods().len() >= 32
            && means(level.periods()).iter().all(|it| *it == Some(2.0))
    );
}

#[test]
fn a_log_in_unix_time_has_its_curves_from_its_first_arrival() {
    let desk = Desk::new();
    desk.write("log", "arrival,service\n1750000000,30\n1750000010,30\n");
    let study = desk
        .run("replicate replay --input log --replications 1 --period 20 --over-time --json")
        .json();
    let line = study["scenarios"][0]["over_time"]["curves"]["servers.mean_line"]
        .as_array()
        .unwrap()
        .clone();
    assert_eq!(Vec::from_iter(line.iter().map(|it| it["mean"].as_f64().unwrap())), [0.5, 0.5, 0.0]);
}

/// An M/M/1 queue with services of mean 1, which starts with a `backlog` of customers.
fn line(load: f64, backlog: u32) -> Model {
    Model::new("line", "", move |_| {
        let desk = Facility::new("desk");
        let [arrivals, services] = ["arrivals", "services"].map(Stream::new);
        let customer = move || async move {
            let _turn = desk.acquire().await;
            hold(services.exponential(1.0)).await;
        };
        (0..backlog).for_each(|_| _ = spawn(customer()));
        spawn(async move {
            loop {
                hold(arrivals.exponential(1.0 / load)).await;
                spawn(customer());
            }
        });
        Ok(())
    })
}

#[test]
fn a_backlog_that_has_not_drained_takes_longer_runs() {
    // It drains by 1 - load in a unit of time, and meanwhile the waits rise as fast as the clock.
    for (load, until) in [(0.5, 100.0), (0.5, 300.0), (0.8, 300.0), (0.95, 80.0)] {
        let found = line(load, 100).study(20).until(until).run().unwrap();
        assert!(matches!(found.scenarios()[0].settling(), Settling::NotYet { .. }), "{found}");
        let warnings = found.warnings().join("\n");
        assert!(warnings.contains("run longer") && !warnings.contains("no warm-up helps"));
    }
    let drained = only(line(0.5, 100).study(10).until(1500.0));
    assert!(matches!(drained.settling(), Settling::After { time: 150.0..=400.0, .. }));
    let overloaded = only(line(1.3, 100).study(20).until(300.0));
    assert!(matches!(overloaded.settling(), Settling::Never { .. }));
}

#[test]
fn a_heavy_load_has_not_settled_in_runs_shorter_than_its_memory() {
    // The line relaxes in about 1 / (1 - sqrt(load))^2, which is 1,560 at 0.95 and 12 at 0.5.
    for (runs, seed) in [(5, 1), (10, 2), (30, 3), (150, 4)] {
        let found = line(0.95, 0).study(runs).seed(seed).until(1000.0).run().unwrap();
        assert!(
            matches!(
                found.scenarios()[0].settling(),
                Settling::NotYet { .. } | Settling::Perhaps { needs_longer_runs: true, .. }
            ),
            "{found}"
        );
        assert!(found.to_string().contains("run longer"));
    }
    let light = only(line(0.5, 0).study(10).until(1000.0));
    assert!(matches!(light.settling(), Settling::After { .. }), "{:?}", light.settling());
}
