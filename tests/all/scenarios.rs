//! Named scenarios, ranges, and what a model says of itself.

use crate::support::Desk;
use chainsim::{Model, Parameter, Tally, hold, now, spawn};
use serde_json::{Value, json};

const STUDY: &str = "replicate mm1 --replications 2 --parameters plans.toml";
const PLANS: &str = "customers = 30\narrival_rate = 0.5\n[scenarios.today]\n[scenarios.\"=faster <b>\"]\n\
                     service_rate = 2\n[scenarios.busy]\narrival_rate = 0.8\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("plans.toml", PLANS);
    desk
}

fn each(study: &Value, pointer: &str) -> Value {
    study["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it.pointer(pointer).unwrap().clone())
        .collect()
}

#[test]
fn scenarios_go_over_the_top_of_the_file_and_are_named_everywhere() {
    let desk = desk();
    let study = desk.run(&format!("{STUDY} --json --report page")).json();
    assert_eq!(each(&study, "/name"), json!(["today", "=faster <b>", "busy"]));
    assert_eq!(each(&study, "/parameters/arrival_rate"), json!([0.5, 0.5, 0.8]));
    assert_eq!(each(&study, "/parameters/service_rate"), json!([1.0, 2.0, 1.0]));
    let alone = desk.run("run mm1 --parameters plans.toml --scenario busy --json").json();
    assert_eq!(alone["fingerprint"], study["scenarios"][2]["fingerprints"][0]);

    let page = String::from_utf8(desk.read("page")).unwrap();
    assert!(page.contains("=faster &lt;b&gt;") && !page.contains("<b>"));
    assert!(desk.run(STUDY).out.contains("difference from today"));
    let csv = desk.run(&format!("{STUDY} --csv")).out;
    assert!(
        csv.starts_with("scenario,replication,result,value\ntoday,0,")
            && csv.contains("\n'=faster <b>,1,")
    );
    for shard in 0..2 {
        desk.run(&format!("{STUDY} --shard {shard}/2 --out part.{shard}"));
    }
    assert_eq!(desk.run("merge part.0 part.1 --json").json(), study);
}

#[test]
fn ranges_have_both_ends_and_cross_with_scenarios() {
    let desk = desk();
    let study = desk.run("replicate mm1 --replications 1 --sweep customers=2..4,9 --json").json();
    assert_eq!(each(&study, "/parameters/customers"), json!([2, 3, 4, 9]));
    assert_eq!(study["scenarios"][3]["name"], "customers=9");
    let study = desk
        .run(&format!("{STUDY} --scenario busy --scenario today --sweep customers=5..6 --json"))
        .json();
    assert_eq!(
        each(&study, "/name"),
        json!([
            "busy, customers=5",
            "busy, customers=6",
            "today, customers=5",
            "today, customers=6"
        ])
    );
    assert!(desk.run(&format!("{STUDY} --set arrival_rate=0.1")).err.contains("no longer differ"));
}

#[test]
fn a_wrong_scenario_or_range_is_refused_with_its_place() {
    let desk = desk();
    desk.write("typo.toml", "[scenarios.a]\n[scenarios.b]\ncustomer = 3");
    for (line, cause) in [
        (
            "replicate mm1 --replications 1 --parameters typo.toml",
            "in the scenario \"b\": there is no parameter",
        ),
        ("run mm1 --parameters plans.toml", "`--scenario NAME`"),
        ("run mm1 --parameters plans.toml --scenario bussy", "Did you mean \"busy\""),
        ("run mm1 --set customers=1..3", "`replicate --sweep`"),
        ("replicate mm1 --replications 1 --sweep customers=1..1e15", "too large"),
        (
            "replicate mm1 --replications 1 --sweep customers=1..99 --sweep service_rate=1..99",
            "at most 1000",
        ),
        ("replicate mm1 --replications 1 --sweep service_rate=0..2", "above 0"),
    ] {
        desk.run(line).assert_refused(cause);
    }
}

/// It records `factor` times the clock at 1, 2, 3 and so on.
fn clock() -> Model {
    let model = Model::new("clock", "", |parameters| {
        let (factor, time) = (parameters.number("factor"), Tally::new("time"));
        spawn(async move {
            loop {
                hold(1.0).await;
                time.record(factor * now());
            }
        });
        Ok(())
    });
    model
        .parameter(Parameter::number("factor", 1.0, ""))
        .until(10.0)
        .warm_up(5.5)
        .time_unit("hours")
}

#[test]
fn a_model_has_its_own_warm_up_unless_one_is_given() {
    let model = clock().key_result("mean_time", "The hour", "h");
    let mean = |study: chainsim::studies::Study<'_>| {
        study.run().unwrap().scenarios()[0].estimate("mean_time").unwrap().mean
    };
    assert_eq!([mean(model.study(2)), mean(model.study(2).warm_up(0.0))], [Some(8.0), Some(5.5)]);
    let error = model.study(2).until(5.0).run().unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("the model's warm-up of 5.5"));
    let text = model.study(2).run().unwrap().to_string();
    assert!(
        text.contains("for 10 hours, with a warm-up of 5.5 hours") && text.contains("The hour (h)"),
        "{text}"
    );
    let misspelt = clock().key_share("mean_tim", "").study(1).run().unwrap();
    assert!(misspelt.warnings()[0].contains("Did you mean \"mean_time\""));
}

#[test]
fn the_library_takes_scenarios_and_refuses_what_the_command_line_does() {
    let model = clock();
    let found = model
        .study(2)
        .set("factor", 2)
        .add_scenario("usual", &[])
        .add_scenario("triple", &[("factor", &3)])
        .run()
        .unwrap();
    let triple = found.scenario("triple").unwrap();
    assert_eq!(
        (triple.number("factor"), triple.difference("mean_time").unwrap().mean),
        (Some(3.0), Some(8.0))
    );
    assert_eq!(found.scenarios()[0].difference("mean_time"), None);
    for study in [
        model.study(0),
        model.study(1).until(f64::NAN),
        model.study(1).period(0.0),
        model.study(1).sweep("factor", 1..),
        model.study(1).add_scenario("", &[]),
        model.study(1).skip_bad_rows(),
    ] {
        assert!(study.run().unwrap_err().is_bad_input());
    }
}

#[test]
fn the_library_reads_a_job_log_with_the_options_of_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.csv");
    std::fs::write(
        &path,
        "came;took\n01/02/2026 09:00;1,500\n02/02/2026 09:00;2,500\n02/02/2026 10:00;?\n",
    )
    .unwrap();
    let model = Model::new("log", "", |parameters| {
        let jobs = parameters.job_log()?.jobs();
        assert_eq!(
            Vec::from_iter(jobs.iter().map(|it| (it.arrival, it.service))),
            [(0.0, 1.5), (86_400.0, 2.5)]
        );
        Ok(())
    })
    .input("");
    let study = model
        .study(1)
        .input(path)
        .column("arrival", "came")
        .column("service", "took")
        .decimal("comma");
    assert!(study.clone().dates("dmy").run().unwrap_err().is_bad_input());
    assert!(study.clone().dates("dym").run().unwrap_err().to_string().contains("dmy, mdy, ymd"));
    study.dates("mdy").dates("dmy").skip_bad_rows().run().unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_describes_too_many_scenarios_is_refused_in_little_memory() {
    let desk = Desk::new();
    let values = Vec::from_iter((1..=100_000).map(|value| value.to_string())).join(",");
    let scenarios = String::from_iter((0..5000).map(|number| format!("[scenarios.s{number}]\n")));
    desk.write("many.toml", format!("customers = [{values}]\n{scenarios}"));
    // A copy of the list for each scenario would take 28 GB.
    for (command, cause) in
        [("replicate --replications 2", "at most 1000"), ("run", "several scenarios")]
    {
        desk.shell(&format!("ulimit -v 1000000; chainsim {command} mm1 --parameters many.toml"))
            .assert_refused(cause);
    }
}
