//! The commands, on the bundled models.

use crate::support::{Desk, assert_near, essence};
use serde_json::Value;

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap()).collect()
}

#[test]
fn the_lists_name_everything() {
    let desk = Desk::new();
    assert_eq!(names(&desk.run("reps --json").json()).len(), chainsim::reps::RepId::ALL.len());
    assert_eq!(
        names(&desk.run("models --json").json()),
        [
            "factory", "hold", "network", "timeouts", "phases", "replay", "mm1", "packets",
            "circuit", "job-shop"
        ]
    );
    assert!(desk.run("models").out.contains("reject=0.2"));
}

#[test]
fn the_bundled_models_agree_with_theory() {
    let results =
        |line: &str| Desk::new().run(&format!("run {line} --json")).json()["results"].clone();
    let factory = results("factory --set jobs=400000");
    assert_near(factory["mean_time_in_system"].as_f64(), 5.0, 0.04);
    assert_near(factory["utilisation"].as_f64(), 0.75, 0.01);
    let network = results("network --set stations=10 --set customers=21 --set services=300000");
    assert_near(network["utilisation"].as_f64(), 0.7, 0.01);
    let timeouts = results("timeouts --set connections=50 --set replies=50000");
    assert_near(timeouts["cancelled_share"].as_f64(), 0.9, 0.001);
    let packets = results("packets --set flows=40 --set packets=40000 --set loss=0.2");
    assert_near(packets["sent_per_delivery"].as_f64(), 1.0 / (1.0 - 0.2), 0.01);
    let circuit = results("circuit --set counters=7 --set cycles=512");
    assert_eq!(circuit["toggles_per_count"].as_f64(), Some(510.0 / 256.0));
    let styles = ["events", "processes", "customers"].map(|style| {
        results(&format!("mm1 --set arrival_rate=0.5 --set customers=2e5 --set style={style}"))
                ["mean_time_in_system"]
                .as_f64()
    });
    assert_near(styles[0], 2.0, 0.02);
    assert_eq!(styles, [styles[0]; 3]);
}

#[test]
fn the_job_shop_agrees_with_theory_and_its_rule_saves_set_ups() {
    let results = |values: &str| {
        let values = values.replace(' ', " --set ");
        Desk::new().run(&format!("run job-shop --set {values} --json")).json()["results"].clone()
    };
    // Each group gets a tenth of the jobs, so a load of 0.5 on two machines makes a step take 10.
    // The mean time in an M/M/2 queue is that of a service over 1 - load^2.
    let simple =
        results("jobs=60000 groups=10 steps=1 load=0.5 bottleneck_load=0.5 set_up=0 repair=0");
    assert_near(simple["mean_flow_time"].as_f64(), 10.0 / 0.75, 0.03);
    assert_near(simple["utilisation"].as_f64(), 0.5, 0.02);
    let [blind, thrifty] = [0, 100].map(|penalty| {
        let shop = results(&format!("jobs=2000 groups=10 steps=5 penalty={penalty}"));
        shop["set_ups"].as_f64().unwrap()
    });
    assert!(thrifty < 0.8 * blind, "{thrifty} against {blind}");
}

#[test]
fn every_model_has_one_fingerprint_on_every_rep() {
    let desk = Desk::new();
    desk.write("log.csv", "arrival,service\n0,2\n1,2\n");
    let small = "jobs=2000 size=300 holds=3000 stations=50 customers=2000 services=3000 connections=20 replies=999 events=1500 flows=30 packets=300 counters=4 cycles=3 groups=5 steps=1";
    let small = format!("--input log.csv --budget 600 --set {}", small.replace(' ', " --set "));
    let mut lines = vec![format!("compare {small}")];
    lines.extend(
        ["processes", "customers"]
            .map(|style| format!("compare mm1 --set customers=2000 --set style={style}")),
    );
    lines.extend(
        ["uniform", "biased", "bimodal", "triangular", "camel", "change", "pareto", "ticks"]
            .map(|dist| format!("compare hold --set size=200 --set holds=5000 --set dist={dist}")),
    );
    for line in lines {
        let rows = desk.run(&format!("{line} --json")).json();
        let models = if line.contains("--input") { 10 } else { 1 };
        assert_eq!(rows.as_array().unwrap().len(), models * (chainsim::reps::RepId::ALL.len() + 1));
        for model in rows.as_array().unwrap().chunk_by(|a, b| a["model"] == b["model"]) {
            assert_eq!(model.len(), chainsim::reps::RepId::ALL.len() + 1);
            assert!(model.iter().all(|row| row["fingerprint"].is_string()
                && row["fingerprint"] == model[0]["fingerprint"]));
        }
    }
    let seeds = [1, 2].map(|seed| {
        essence(&desk.run(&format!("run hold --set holds=10 --seed {seed} --json")).json())
    });
    assert_ne!(seeds[0], seeds[1]);
}

#[test]
fn compare_marks_the_winner_and_says_whom_it_stopped() {
    let desk = Desk::new();
    let output = desk.run("compare hold --set holds=1000 --rep list --budget 0 --report page.html");
    let lines = Vec::from_iter(output.out.lines());
    assert!(
        lines[1].contains("auto")
            && lines[1].ends_with("winner")
            && lines[2].contains("stopped at the time budget"),
        "{lines:?}"
    );
    assert!(String::from_utf8(desk.read("page.html")).unwrap().contains("rep over the run"));
}

#[test]
fn replay_agrees_with_a_direct_recursion_on_every_rep() {
    let mut random = chainsim::stats::Generator::new(1, "log");
    let mut jobs = Vec::from_iter(
        (0..800).map(|_| [random.index(3000), random.index(9), 1 + random.index(6)]),
    );
    let desk = Desk::new();
    desk.write(
        "log.csv",
        format!(
            "arrival,service,units\n{}",
            String::from_iter(jobs.iter().map(|[a, s, u]| format!("{a},{s},{u}\n")))
        ),
    );
    jobs.sort_by_key(|job| job[0]);
    let (mut free_at, mut start, mut waits) = ([0.0f64; 6], 0.0f64, Vec::new());
    for [arrival, service, units] in jobs {
        free_at.sort_by(f64::total_cmp);
        start = start.max(arrival as f64 / 2.0).max(free_at[units - 1]);
        free_at[..units].fill(start + service as f64);
        waits.push(start - arrival as f64 / 2.0);
    }
    let most = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    let expected =
        [800.0, waits.iter().sum::<f64>() / 800.0, most(&waits), most(&free_at)].map(Some);
    for rep in chainsim::reps::RepId::ALL {
        let run = desk.run(&format!("run replay --input log.csv --set servers=6 --set arrival_scale=0.5 --rep {rep} --json")).json();
        assert_eq!(
            ["jobs", "mean_wait", "max_wait", "last_departure"]
                .map(|name| run["results"][name].as_f64()),
            expected
        );
    }
}

#[test]
fn bad_usage_exits_with_2_and_the_cause() {
    let desk = Desk::new();
    desk.write("log.csv", "arrival,service,units\n0,1,1\n5,1,3\n");
    desk.write("values.toml", "\u{feff}jobs = 10\r\nreject = [0.1, 0.2]\r\n");
    for (line, cause) in [
        ("run", "name a model"),
        ("run factroy", "Did you mean \"factory\"?"),
        ("run factory --set job=1", "Did you mean \"jobs\"?"),
        ("run factory --set jobs=1.5", "whole number"),
        ("run factory --set reject=1", "below 1"),
        ("run factory --set arrival_rate=nan", "must be a number"),
        ("run factory --set jobs", "NAME=VALUE"),
        ("run factory --set jobs=5,reject=0", "its own `--set`"),
        ("run factory --arrival-rate 1", "`--set arrival_rate=VALUE`"),
        ("run factory --csv", "an option of `replicate`"),
        ("run factory --report values.toml", "overwritten"),
        ("replicate factory --replications 2 --sweep jobs=3..1", "must go upwards"),
        ("replicate factory", "--precision"),
        ("run factory --until -1", "from 0 up"),
        ("run factory --parameters values.toml", "only `replicate`"),
        ("run factory --input log.csv", "takes no `--input`"),
        ("run factory --report nowhere/page.html", "nowhere"),
        ("run hold --set dist=normal", "exponential"),
        ("run hold --set size=1e12", "at most"),
        ("run replay", "needs `--input FILE`"),
        ("run replay --input missing.csv", "missing.csv"),
        ("run replay --input log.csv --set servers=2", "line 3, column 3 (units)"),
        ("run replay --input log.csv --report log.csv", "overwritten"),
        ("compare --set nothing=1", "no model has"),
    ] {
        let output = desk.run(line);
        output.assert_refused(cause);
        assert_eq!(output.out, "");
    }
    assert_eq!(
        desk.run("run factory --parameters values.toml --set reject=0 --json").json()["events"],
        20
    );
}

#[test]
fn only_a_line_that_keeps_growing_gets_a_warning() {
    let warnings = |rate: f64| {
        Desk::new()
            .run(&format!("run mm1 --set style=customers --set arrival_rate={rate} --until 9000"))
            .err
    };
    assert!(warnings(1.2).contains("the line of server has grown"));
    assert_eq!(warnings(0.9), "");
}
