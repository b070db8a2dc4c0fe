//! The command, its checkpoints and its branches.

use crate::support::{Desk, assert_near, wait_for};

const SCREEN: &str = "screen mm1 --set customers=40 --over arrival_rate=0.1..0.6 --over service_rate=1..3 \
                      --over style --result mean_time_in_system --json --budget";

#[test]
fn the_answer_is_the_same_on_any_number_of_threads_after_a_kill_and_from_a_smaller_budget() {
    let desk = Desk::new();
    let whole = desk.run(&format!("{SCREEN} 1200 --threads 1")).json();
    // The time in the system is 1 / (service_rate - arrival_rate), in any style.
    let names = [0, 1, 2].map(|rank| &whole["factors"][rank]["name"]);
    assert_eq!(names, ["service_rate", "arrival_rate", "style"]);
    assert!(whole["runs"].as_u64().unwrap() <= 1200 && whole["factors"][2]["clear"] == false);

    let small = desk.run(&format!("{SCREEN} 100 --checkpoint kept")).json();
    let size = desk.read("kept").len();
    let longer = format!("{SCREEN} 1200 --checkpoint kept --threads 3");
    let mut child = desk.command(&format!("{longer} --checkpoint-every 0")).spawn().unwrap();
    wait_for(&mut child, || desk.read("kept").len() > size);
    _ = child.kill();
    child.wait().unwrap();
    let resumed = desk.run(&longer);
    assert!(resumed.err.contains("taking up"));
    assert_eq!(resumed.json(), whole);
    assert_eq!(desk.run(&format!("{SCREEN} 100 --checkpoint kept")).json(), small);
}

#[test]
fn the_checkpoint_of_other_work_is_refused_and_kept() {
    let desk = Desk::new();
    let screen = format!("{SCREEN} 64 --checkpoint kept");
    // A mistaken result leaves no file that would stand in the way.
    desk.run(&screen.replace("in_system", "in_sytem")).assert_refused("Did you mean");
    desk.run(&screen).json();
    let before = desk.read("kept");
    let search = "search mm1 --set customers=9 --over service_rate=1..2 --minimise mean_time_in_system --budget 10 --checkpoint";
    let study = "replicate mm1 --set customers=9 --replications 2 --checkpoint";
    for (line, cause) in [
        (screen.replace("1..3", "1..4"), "service_rate=1..3"),
        (screen.replace(" --over style", ""), "style="),
        (screen.replace("=40", "=41"), "customers=40"),
        (screen.replace("mean_time_in_system", "served"), "the result mean_time_in_system"),
        (format!("{screen} --seed 2"), "the seed 1"),
        (format!("{search} kept"), "of a screen"),
        (format!("{study} kept"), "of a screen"),
        ("merge kept".into(), "it is the checkpoint of"),
    ] {
        desk.run(&line).assert_refused(cause);
    }
    assert_eq!(desk.read("kept"), before);
    for (other, cause) in [(search, "of a search"), (study, "of a `replicate`")] {
        assert_eq!(desk.run(&format!("{other} other --force")).code, Some(0));
        desk.run(&format!("{SCREEN} 64 --checkpoint other")).assert_refused(cause);
    }
}

#[test]
fn the_order_of_the_options_changes_nothing_and_the_reports_command_repeats_it() {
    let desk = Desk::new();
    let first = desk.run(&format!("{SCREEN} 64 --seed 5 --report page.html")).json();
    let turned = SCREEN.replace(" --over style", "").replace("mm1", "mm1 --over style");
    assert_eq!(desk.run(&format!("{turned} 64 --seed 5")).json(), first);
    let page = String::from_utf8(desk.read("page.html")).unwrap();
    let (_, command) = page.rsplit_once("<pre>").unwrap();
    let (command, _) = command.split_once("</pre>").unwrap();
    let command = command.replace("<span>", "").replace("</span>", "").replace("&#39;", "'");
    assert_eq!(desk.shell(&format!("{command} --json")).json(), first);
    desk.run("screen mm1 --over customers --result y").assert_refused("NAME=LOW..HIGH");
}

#[test]
fn a_branch_at_the_start_gives_the_effects_of_plain_runs() {
    let desk = Desk::new();
    let screen =
        "screen factory --until 300 --over service_rate=2..4 --result RESULT --budget 128 --json";
    let results = desk.run("run factory --until 9 --json").json()["results"].clone();
    let time = results.as_object().unwrap().keys().find(|name| name.contains("time")).unwrap();
    let screen = screen.replace("RESULT", time);
    let plain = &desk.run(&screen).json()["factors"][0];
    let branched = &desk.run(&format!("{screen} --branch-at 0.001")).json()["factors"][0];
    assert_eq!(branched["direction"], "lowers");
    assert_near(branched["effect"].as_f64(), plain["effect"].as_f64().unwrap(), 0.05);
    desk.run(&format!("{screen} --branch-at 1 --over jobs=5..1000000"))
        .assert_refused("not adjustable");
}
