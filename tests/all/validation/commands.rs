//! `replicate --observed` and `merge --observed`.

use crate::support::Desk;

const STUDY: &str = "replicate mm1 --set customers=100 --replications 24";

fn desk() -> Desk {
    let desk = Desk::new();
    let curve = "mean_time_in_system,0,2\nmean_time_in_system,32,3\n";
    desk.write("seen.csv", format!("result,time,value\nmean_time_in_system,,500\n{curve}"));
    desk
}

#[test]
fn observed_values_add_to_the_output_and_change_nothing_else() {
    let desk = desk();
    let without = desk.run(&format!("{STUDY} --json")).json();
    let output = desk.run(&format!("{STUDY} --json --observed seen.csv"));
    assert!(output.err.contains("warning: the model disagrees with what was observed"));
    let with = output.json();
    assert_eq!(with["validation"]["disagrees"], true);
    assert_eq!(with["validation"]["curves"]["mean_time_in_system"]["periods"][1]["observed"], 3.0);
    for (key, value) in without.as_object().unwrap().iter().filter(|(key, _)| *key != "notes") {
        assert_eq!(&with[key], value, "{key}");
    }
    assert!(without.get("validation").is_none());
    let text = desk.run(&format!("{STUDY} --observed seen.csv --report page.html")).out;
    assert!(text.contains("observed beside simulated") && text.contains("OUTSIDE: above"));
    assert!(String::from_utf8(desk.read("page.html")).unwrap().contains("--observed=seen.csv"));
}

#[test]
fn a_merge_and_a_checkpoint_give_the_same_as_one_study() {
    let desk = desk();
    desk.write(
        "plan.toml",
        "arrival_rate = 0.6\n[scenarios.less]\narrival_rate = 0.2\n[scenarios.today]\n",
    );
    let study = format!("{STUDY} --parameters plan.toml");
    let whole = desk.run(&format!("{study} --json --observed seen.csv")).json();
    assert_eq!(whole["validation"]["scenario"], 1);
    for shard in 0..2 {
        assert_eq!(desk.run(&format!("{study} --shard {shard}/2 --out part{shard}")).code, Some(0));
    }
    assert_eq!(desk.run("merge part0 part1 --json --observed seen.csv").json(), whole);
    assert_eq!(desk.run(&format!("{study} --checkpoint kept")).code, Some(0));
    let resumed = desk.run(&format!("{study} --checkpoint kept --json --observed seen.csv"));
    assert!(resumed.err.contains("taking up 48 finished runs"));
    assert_eq!(resumed.json(), whole);
}

#[test]
fn no_output_takes_the_place_of_the_file() {
    let desk = desk();
    let before = desk.read("seen.csv");
    assert_eq!(desk.run(&format!("{STUDY} --out whole")).code, Some(0));
    let outputs =
        ["report", "log", "out", "checkpoint"].map(|output| format!("{STUDY} --{output}"));
    for command in outputs.iter().map(String::as_str).chain(["merge whole --report"]) {
        desk.run(&format!("{command} seen.csv --observed seen.csv --force"))
            .assert_refused("is in use");
    }
    assert_eq!(desk.read("seen.csv"), before);
}

#[test]
fn an_unknown_name_loses_no_finished_run() {
    let desk = Desk::new();
    desk.write("typo.csv", "result,value\nmean_time_in_sytem,5\n");
    let shown = desk.run(&format!("{STUDY} --observed typo.csv --out first"));
    shown.assert_refused("Did you mean \"mean_time_in_system\"?");
    assert!(shown.out.contains("10 replications (partial)"));
    for misleading in ["interrupted", "not judged"] {
        assert!(!shown.out.contains(misleading) && !shown.err.contains(misleading), "{misleading}");
    }
    assert!(
        desk.run(&format!("{STUDY} --resume first")).err.contains("taking up 10 finished runs")
    );
    desk.run(&format!("{STUDY} --observed typo.csv --checkpoint kept"))
        .assert_refused("keeps 10 runs");
    assert!(
        desk.run(&format!("{STUDY} --checkpoint kept")).err.contains("taking up 10 finished runs")
    );
    let merged = desk.run("merge kept --observed typo.csv");
    merged.assert_refused("Did you mean");
    assert!(merged.out.contains("24 replications"));
}

#[test]
fn the_decimal_mark_can_be_given_for_the_file_alone() {
    let desk = Desk::new();
    desk.write("seen.csv", "result,value\nmean_time_in_system,\"1,234\"\n");
    let observed = |command: &str| {
        let json = desk.run(&format!("{command} --observed seen.csv --json")).json();
        json["validation"]["results"]["mean_time_in_system"]["observed"].clone()
    };
    assert_eq!(observed(&format!("{STUDY} --out whole --decimal comma")), 1.234);
    assert_eq!(observed("merge whole --decimal point"), 1234.0);
}
