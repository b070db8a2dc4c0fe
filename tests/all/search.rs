//! The search for the best setting. `benches/search/` has the large spaces.

use crate::support::{Desk, wait_for};
use chainsim::studies::{Candidate, Decision, Search};
use chainsim::*;

/// M/M/c with ten arrivals in a service. Erlang C gives waits of 0.2247, 0.0951 and 0.0435 for 12, 13 and 14.
fn mmc() -> Model {
    let model = Model::new("mmc", "", |parameters| {
        let desk = Storage::new("desk", parameters.count("servers"));
        let [arrivals, services] = ["arrivals", "services"].map(Stream::new);
        spawn(async move {
            loop {
                hold(arrivals.exponential(0.1)).await;
                let length = services.exponential(1.0);
                spawn(async move {
                    let _server = desk.acquire().await;
                    hold(length).await;
                });
            }
        });
        Ok(())
    });
    model.parameter(Parameter::count("servers", 1, "")).warm_up(15.0).until(75.0)
}

fn fewest(servers: std::ops::RangeInclusive<u64>, wait: f64, budget: u64) -> Decision {
    mmc()
        .search()
        .over("servers", servers)
        .minimise("servers")
        .subject_to(&format!("desk.mean_wait <= {wait}"))
        .budget(budget)
        .run()
        .unwrap()
}

fn names<'a>(candidates: impl IntoIterator<Item = &'a Candidate>) -> Vec<&'a str> {
    candidates.into_iter().map(Candidate::name).collect()
}

#[test]
fn the_fewest_servers_are_those_of_erlangs_formula() {
    let decision = fewest(8..=16, 0.15, 4000);
    let best = decision.best().unwrap();
    assert!(
        best.count("servers") == Some(13) && decision.is_settled() && decision.runs() < 1000,
        "{decision}"
    );
    assert!(best.limit_estimate("desk.mean_wait").unwrap().covers(0.0951) && best.runs() >= 100);
    assert_eq!(names(decision.runners_up()), ["servers=14", "servers=15", "servers=16"]);
    assert_eq!(decision.undecided().count(), 0);
}

#[test]
fn on_the_limit_it_stops_at_its_budget_and_says_what_it_cannot_tell_apart() {
    let decision = fewest(11..=15, 0.0951, 600);
    let mut pair = names(decision.best().into_iter().chain(decision.undecided()));
    pair.sort_unstable();
    assert_eq!(pair, ["servers=13", "servers=14"], "{decision}");
    assert!(!decision.is_settled() && (550..=600).contains(&decision.runs()));
    assert!(decision.warnings()[0].contains("can't be told apart"));
}

#[test]
fn a_winner_on_the_limit_leaves_no_hopeless_setting_in_doubt() {
    // The true means are 60 - x, so 55 lies right on the limit, and all below 54 miss it by far.
    let model = drawn(|x| 60.0 - x + noise(0.3));
    let search = model.search().over("x", 1..=58).minimise("x").subject_to("value <= 5");
    let decision = search.run().unwrap();
    let mut pair = names(decision.best().into_iter().chain(decision.undecided()));
    pair.sort_unstable();
    assert_eq!(pair, ["x=55", "x=56"], "{decision}");
    assert!(!decision.warnings().concat().contains("that takes a `--budget`"), "{decision}");
}

#[test]
fn where_nothing_is_feasible_it_gives_the_nearest() {
    let decision = fewest(11..=12, 0.02, 4000);
    assert!(decision.best().is_none() && decision.is_settled());
    assert_eq!(names(decision.nearest()), ["servers=12"]);
    assert!(
        decision.to_string().contains("nothing is feasible")
            && decision.to_json().contains("\"best\": null")
    );
}

/// Its `loss` is `(x - 6)^2 + y` and noise, and something goes wrong at `x` below 6.
fn bowl() -> Model {
    let model = Model::new("bowl", "", |parameters| {
        let [x, y] = ["x", "y"].map(|name| parameters.number(name));
        let noise = Stream::new(&format!("noise {x}")).normal(0.0, 1.0);
        match x as u32 {
            1 => return Err("too few".into()),
            2 => panic!("bad luck"),
            3 => {
                let desk = Facility::new("desk");
                spawn(async move { _ = (desk.acquire().await, desk.acquire().await) });
            }
            4 => return Ok(_ = Tally::new("loss")),
            // Only in fresh runs, which are numbered from a billion.
            5 => {
                let mut fresh = stats::Generator::new(stats::Seed::new(1, 1_000_000_007), "luck");
                assert!(Stream::new("luck").uniform() != fresh.uniform(), "rare bad luck");
            }
            _ => {}
        }
        Tally::new("loss").record((x - 6.0).max(0.0).powi(2) + y + noise);
        Ok(())
    });
    model.parameter(Parameter::count("x", 6, "")).parameter(Parameter::count("y", 0, ""))
}

#[test]
fn a_setting_whose_runs_fail_or_deadlock_never_wins() {
    let model = bowl();
    let search = || model.search().minimise("x").subject_to("mean_loss <= 3");
    let decision = search().over("x", 1..=9).run().unwrap();
    assert_eq!(names(decision.best()), ["x=6"], "{decision}");
    let text = decision.to_string();
    for cause in [
        "x=1 cannot win, since the model refuses",
        "x=2 cannot win, since a run fails: bad luck",
        "deadlock at desk",
        "no value for mean_loss",
        "rare bad luck",
    ] {
        assert!(text.contains(cause), "{cause}: {text}");
    }
    assert!(!search().over("x", 2..=3).run().unwrap_err().is_bad_input());
    assert!(search().over("x", [1]).run().unwrap_err().is_bad_input());
}

#[test]
fn it_takes_noisy_objectives_either_way_and_limits_on_parameters() {
    let model = bowl();
    let space = || model.search().over("x", 6..=9).over("y", 0..=4);
    let least = space().minimise("mean_loss - 1.5*x").subject_to("x + y > 8").run().unwrap();
    // Along x + y = 9 the objective is -6, -7.5, -7 and -4.5.
    assert_eq!(
        names(least.best().into_iter().chain(least.runners_up().take(1))),
        ["x=7, y=2", "x=8, y=1"]
    );
    assert!(least.is_settled() && least.best().unwrap().objective().covers(-7.5));
    let most = space().maximise("mean_loss").subject_to("8.5 >= mean_loss").run().unwrap();
    assert_eq!(names(most.best()), ["x=8, y=4"]);
    assert!(space().minimise("x").subject_to("x > 9").run().unwrap().best().is_none());
}

#[test]
fn the_winners_estimate_is_not_biased_by_its_having_won() {
    // All 30 have the mean 0 and noise of their own, so the least of their estimates is far below.
    let model = Model::new("flat", "", |parameters| {
        let x = parameters.count("x");
        Tally::new("loss").record(Stream::new(&x.to_string()).normal(0.0, 1.0));
        Ok(())
    });
    let model = model.parameter(Parameter::count("x", 0, ""));
    let estimate = |seed| {
        let decision = model
            .search()
            .over("x", 1..=30)
            .minimise("mean_loss")
            .budget(500)
            .seed(seed)
            .run()
            .unwrap();
        assert!(!decision.is_settled());
        decision.best().unwrap().objective().mean.unwrap()
    };
    let mean = stats::Estimate::of((1..=12).map(estimate)).mean.unwrap();
    assert!(mean.abs() < 0.1, "{mean}");
}

#[test]
fn a_result_that_is_nearly_always_zero_fools_it_seldom() {
    let model = Model::new("rare", "", |parameters| {
        Counter::new("hits").add(Stream::new("luck").chance(parameters.number("risk")).into());
        Ok(())
    });
    let model = model.parameter(Parameter::number("risk", 0.0, ""));
    let over = |risks: [f64; 2]| model.search().over("risk", risks).budget(1500);
    for (search, best) in [
        (over([0.1, 0.15]).minimise("risk").subject_to("hits >= 0.05"), 0.1),
        (over([0.0, 0.05]).maximise("hits - 0.25*risk"), 0.05),
        (over([0.0, 0.03]).minimise("hits - 0.25*risk"), 0.0),
        (over([0.0, 0.03]).maximise("risk").subject_to("hits <= 0.005"), 0.0),
    ] {
        let found = |seed| {
            search.clone().seed(seed).run().unwrap().best().and_then(|best| best.number("risk"))
        };
        assert!((1..=8).all(|seed| found(seed) == Some(best)), "{search:?}");
    }
}

const SEARCH: &str = "search mm1 --set customers=40 --set arrival_rate=1 --over service_rate=1.2..3:0.1 \
                      --minimise service_rate --subject-to mean_time_in_system<=0.95 --json --budget";

#[test]
fn the_answer_is_the_same_on_any_number_of_threads_and_after_a_kill() {
    let desk = Desk::new();
    let whole = desk.run(&format!("{SEARCH} 1500 --threads 1")).json();
    assert!(whole["best"]["service_rate"].is_f64() && whole["runs"].as_u64().unwrap() <= 1500);
    let mut child = desk
        .command(&format!("{SEARCH} 1500 --checkpoint kept --checkpoint-every 0"))
        .spawn()
        .unwrap();
    wait_for(&mut child, || desk.path("kept").exists());
    _ = (child.kill(), child.wait());
    let resumed = desk.run(&format!("{SEARCH} 1500 --checkpoint kept --threads 3"));
    assert!(resumed.err.contains("taking up"));
    assert_eq!(resumed.json(), whole);
    assert_eq!(
        desk.run(&format!("{SEARCH} 200 --checkpoint kept")).json(),
        desk.run(&format!("{SEARCH} 200")).json()
    );
    desk.run(&format!("{SEARCH} 200 --checkpoint kept --seed 2")).assert_refused("the seed 1");
    desk.run("merge kept").assert_refused("of a search");
}

#[test]
fn a_bad_question_is_refused_before_the_work() {
    let desk = Desk::new();
    for (options, cause) in [
        ("--over customer=1..3 --minimise customers", "Did you mean \"customers\""),
        (
            "--over customers=1..3 --minimise mean_time_in_sytem",
            "Did you mean \"mean_time_in_system\"",
        ),
        (
            "--over customers=1..3 --minimise customers --subject-to wait<=1",
            "no result or parameter \"wait\"",
        ),
        ("--over customers=1..3 --minimise customers*service_rate", "linear"),
        ("--over customers=1..3 --minimise style", "a word"),
        ("--over customers=1..3 --minimise 7", "names no result"),
        ("--over customers=1..3 --minimise customers --subject-to customers", "`<=` or `>=`"),
        ("--over customers=1..3 --set customers=2 --minimise customers", "twice"),
        ("--over customers=3..1 --minimise customers", "upwards"),
        ("--over customers --minimise customers", "NAME=LOW..HIGH"),
        ("--over customers=1..1e12 --minimise customers", "too large"),
        ("--over customers=1..999 --over service_rate=1..999 --minimise customers", "too large"),
        ("--over customers=1..3 --minimise customers --budget 3", "the budget"),
        ("--over customers=1..3", "--minimise"),
    ] {
        desk.run(&format!("search mm1 {options}")).assert_refused(cause);
    }
}

/// A model without events, whose runs each record one `value` for the setting `x`.
fn drawn(value: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Model {
    let model = Model::new("drawn", "", move |parameters| {
        let value = value(parameters.number("x"));
        result("value", move || value);
        Ok(())
    });
    model.parameter(Parameter::count("x", 0, ""))
}

/// `size` in a share `chance` of the runs, and else nothing.
fn jump(stream: &str, size: f64, chance: f64) -> f64 {
    if Stream::new(stream).chance(chance) { size } else { 0.0 }
}

fn noise(deviation: f64) -> f64 {
    Stream::new("noise").normal(0.0, deviation)
}

fn winner(decision: &Decision, parameter: &str) -> Option<u64> {
    decision.best()?.count(parameter)
}

/// In how many of the `seeds` a search calls another setting than `best` settled.
fn wrong_and_settled(search: &Search<'_>, seeds: u64, best: u64) -> usize {
    let decisions = (1..=seeds).map(|seed| search.clone().seed(seed).run().unwrap());
    decisions
        .filter(|decision| decision.is_settled() && winner(decision, "x") != Some(best))
        .count()
}

#[test]
fn a_setting_that_gains_much_in_a_quarter_of_its_runs_wins() {
    let model = drawn(|x| if x == 4.0 { jump("luck", 40.0, 0.25) } else { 0.4 * x + noise(0.1) });
    for seed in 1..=8 {
        let search = model.search().over("x", 1..=15).maximise("value").budget(1000).seed(seed);
        assert_eq!(winner(&search.run().unwrap(), "x"), Some(4), "{seed}");
    }
}

#[test]
fn a_random_setting_that_has_never_varied_keeps_the_answer_open_until_it_has_its_runs() {
    let model =
        drawn(|x| if x <= 10.0 { jump(&x.to_string(), 1e6, 1e-9) } else { 6.0 + noise(0.1) });
    let search = |settings| model.search().over("x", settings).maximise("value").run().unwrap();
    let open = search(1..=11);
    assert!(!open.is_settled() && open.undecided().count() == 10, "{open}");
    assert!(open.warnings()[1].contains("too few runs to rule out a rare gain"), "{open}");
    assert!(search(9..=11).is_settled());
}

#[test]
fn what_is_left_of_the_budget_finds_a_rare_gain_on_top_of_noise() {
    let model = drawn(|x| x + noise(1.0) + if x == 1.0 { jump("luck", 1000.0, 0.01) } else { 0.0 });
    let search = model.search().over("x", 1..=3).maximise("value").budget(2500);
    assert_eq!(wrong_and_settled(&search, 5, 1), 0);
}

#[test]
fn a_rare_loss_on_top_of_noise_seldom_lets_a_wrong_winner_be_settled() {
    let model =
        drawn(|x| 1.0 + noise(0.3) + if x == 1.0 { jump("luck", 300.0, 0.01) } else { 0.0 });
    let search =
        model.search().over("x", 1..=3).minimise("x").subject_to("value <= 2").budget(1200);
    assert!(wrong_and_settled(&search, 20, 2) <= 1);
}

#[test]
fn it_says_which_outcomes_its_runs_do_not_rule_out() {
    let model = drawn(|x| x + noise(0.1));
    let search =
        |budget| model.search().over("x", 1..=8).minimise("value").budget(budget).run().unwrap();
    let short = search(400);
    assert!(!short.is_settled() && winner(&short, "x") == Some(1), "{short}");
    assert!(short.warnings().concat().contains("of the 740 runs that rule out a loss"), "{short}");
    let long = search(2000);
    assert!(long.is_settled() && long.warnings().is_empty(), "{long}");
    assert!(long.to_string().contains("nor a gain that is rarer than 1 run in"), "{long}");
}

#[test]
fn a_model_without_random_numbers_is_settled_in_few_runs() {
    let model = drawn(|x| (x - 7.0).abs());
    let decision = model.search().over("x", 1..=15).minimise("value").run().unwrap();
    assert_eq!(winner(&decision, "x"), Some(7));
    assert!(decision.is_settled() && decision.runs() < 300, "{decision}");
}

#[test]
fn a_result_that_is_infinite_in_some_runs_has_an_infinite_mean() {
    let model = drawn(|x| x + if x == 1.0 { jump("luck", f64::INFINITY, 0.05) } else { 0.0 });
    let space = || model.search().over("x", 1..=3).budget(1000);
    for (search, best) in [
        (space().minimise("x").subject_to("value <= 10"), 2),
        (space().minimise("x").subject_to("-value >= -10"), 2),
        (space().minimise("x").subject_to("value >= 1.5"), 1),
        (space().minimise("value"), 2),
        (space().maximise("-value"), 2),
        (space().maximise("value"), 1),
    ] {
        let decision = search.run().unwrap();
        assert_eq!(winner(&decision, "x"), Some(best), "{decision}");
        assert_eq!(decision.failures().count(), 0, "{decision}");
    }
    let unbounded = space().maximise("value").run().unwrap();
    assert_eq!(unbounded.best().unwrap().objective().mean, Some(f64::INFINITY));
    let desk = Desk::new();
    unbounded.write_report(desk.path("page.html")).unwrap();
    assert!(!String::from_utf8(desk.read("page.html")).unwrap().contains("NaN"));
}

/// A desk whose `staff` serve what `arrive` brings. It has a tally of waits of its own, as `mean_wait`.
fn office(arrive: fn(Storage, u64)) -> Model {
    let model = Model::new("office", "", move |parameters| {
        Tally::new("wait");
        let staff = parameters.count("staff");
        arrive(Storage::new("desk", staff), staff);
        Ok(())
    });
    model.parameter(Parameter::count("staff", 1, "")).until(40.0)
}

fn customer(desk: Storage, service: f64) {
    spawn(async move {
        let arrival = now();
        let _server = desk.acquire().await;
        Tally::new("wait").record(now() - arrival);
        hold(service).await;
    });
}

/// Someone comes in each unit of time, and needs so long a `service`.
fn arrivals(desk: Storage, service: f64) {
    spawn(async move {
        loop {
            customer(desk, service);
            hold(1.0).await;
        }
    });
}

fn least_staff(model: &Model, limit: &str) -> Decision {
    let search = model.search().over("staff", 0..=5).minimise("staff").subject_to(limit);
    search.budget(400).run().unwrap()
}

#[test]
fn a_setting_whose_mean_wait_leaves_out_the_unserved_does_not_win() {
    let overloaded = office(|desk, _| arrivals(desk, 2.5));
    let served_for_ever = office(|desk, staff| arrivals(desk, if staff < 2 { 1e3 } else { 1.5 }));
    let all_at_once = office(|desk, staff| {
        (0..8).for_each(|_| customer(desk, if staff < 2 { 1e3 } else { 1.0 }));
    });
    let often_closed = office(|desk, staff| {
        if staff < 2 && Stream::new("closed").chance(0.1) {
            desk.set_capacity(0);
        }
        arrivals(desk, 0.5);
    });
    let slow = office(|desk, staff| arrivals(desk, if staff < 3 { 4.0 } else { 2.5 }));
    assert_eq!(winner(&least_staff(&overloaded, "mean_wait <= 1"), "staff"), Some(3));
    for (model, best) in [(slow, 3), (served_for_ever, 2), (all_at_once, 2), (often_closed, 2)] {
        for limit in ["desk.mean_wait <= 50", "mean_wait <= 50"] {
            let decision = least_staff(&model, limit);
            assert_eq!(winner(&decision, "staff"), Some(best), "{decision}");
            assert_eq!(decision.failures().count() as u64, best, "{decision}");
        }
    }
}

#[test]
fn a_wait_without_a_value_or_at_a_standstill_counts_against_a_setting_if_others_are_free_of_that() {
    let turned_away = office(|_, staff| {
        if Stream::new("served").chance(if staff == 0 { 0.6 } else { 1.0 }) {
            Tally::new("wait").record(0.0);
        }
    });
    let left_waiting = office(|_, staff| {
        Tally::new("wait").record(0.0);
        if staff == 0 {
            spawn(std::future::pending::<()>());
        }
    });
    for model in [turned_away, left_waiting] {
        let decision = least_staff(&model, "mean_wait <= 1");
        assert_eq!(winner(&decision, "staff"), Some(1), "{decision}");
    }
}

#[test]
fn honest_settings_may_leave_some_waiting_or_lack_a_value() {
    let late_rush = office(|desk, _| {
        arrivals(desk, 0.9);
        spawn(async move {
            hold(38.5).await;
            (0..5).for_each(|_| customer(desk, 1.0));
        });
    });
    let other_line_grows = office(|desk, _| {
        arrivals(desk, 0.9);
        let archive = Facility::new("archive");
        spawn(async move {
            loop {
                spawn(async move {
                    let _clerk = archive.acquire().await;
                    hold(4.0).await;
                });
                hold(1.0).await;
            }
        });
    });
    let nobody_comes = office(|desk, _| {
        if Stream::new("comes").chance(0.6) {
            customer(desk, 1.0);
        }
    });
    for model in [late_rush, other_line_grows, nobody_comes] {
        for limit in ["desk.mean_wait <= 1", "mean_wait <= 1"] {
            let decision = least_staff(&model, limit);
            assert_eq!(winner(&decision, "staff"), Some(1), "{decision}");
        }
    }
}

#[test]
fn long_names_of_settings_leave_the_columns_under_their_headings() {
    let name = "number_of_".repeat(8);
    let model = Model::new("long", "", |_| Ok(())).parameter(Parameter::count(&name, 0, ""));
    let search = model.search().over(&name, [1, 20, 30_000]).minimise(&format!("2*{name}"));
    let text = search.run().unwrap().to_string();
    let heading = text.lines().find(|line| line.contains("objective")).unwrap();
    let rows = Vec::from_iter(text.lines().filter(|line| line.starts_with(&format!("  {name}="))));
    assert_eq!(rows.len(), 3, "{text}");
    assert!(rows.iter().all(|row| row.len() == rows[0].len()), "{text}");
    assert_eq!(rows[2].rfind("60000"), heading.find("objective"), "{text}");
}
