//! The search for the best setting. `benches/search/` has the large spaces.

use crate::support::{Desk, wait_for};
use chainsim::studies::{Candidate, Decision};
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
    let model = Model::new("flat", "", |it| {
        Tally::new("loss").record(Stream::new(&it.count("x").to_string()).normal(0.0, 1.0));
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
        let found =
            |seed| search.clone().seed(seed).run().unwrap().best().and_then(|it| it.number("risk"));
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
