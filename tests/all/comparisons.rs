//! `compare` on a model's lines, and the settings that give its rows.

use crate::support::{Desk, essence};
use chainsim::reps::RepId;
use chainsim::{Chain, Queue, RankedQueue, Stack};
use chainsim_selector::{Settings, Survey};
use serde_json::Value;

const SHOP: &str = "job-shop --set jobs=40 --set groups=4 --set steps=3";

/// The rows for the lines, which lie in the calendar's row for `auto`.
fn line_rows(rows: &Value) -> &[Value] {
    let auto = rows.as_array().unwrap().iter().find(|row| row["rep"] == "auto").unwrap();
    auto["lines"].as_array().unwrap()
}

#[test]
fn each_row_of_the_lines_has_the_setting_that_repeats_it() {
    let desk = Desk::new();
    let rows = desk.run(&format!("compare {SHOP} --budget 600 --json --report page")).json();
    assert_eq!(rows.as_array().unwrap().len(), RepId::ALL.len() + 1);
    assert_eq!(line_rows(&rows).len(), RepId::ALL.len() + 1);
    let page = String::from_utf8(desk.read("page")).unwrap();
    for row in line_rows(&rows) {
        let setting = row["setting"].as_str().unwrap();
        let run = desk.run(&format!("run {SHOP} --rep {setting} --json")).json();
        let line = &run["structures"][1];
        assert_eq!(row["varied"], "ranked");
        assert_eq!(row["fingerprint"], run["fingerprint"]);
        assert_eq!(line["structures"], 4);
        assert_eq!(line["chosen_by"] == "setting", row["rep"] != "auto");
        assert!(row["rep"] == "auto" || line["rep"] == row["rep"], "{line}");
        assert!(page.contains(setting));
    }
}

#[test]
fn only_the_classes_of_lines_that_a_model_makes_are_varied() {
    let settings = |line: &str| {
        let rows = Desk::new().run(&format!("compare {line} --rep list --budget 0 --json")).json();
        Vec::from_iter(line_rows(&rows).iter().map(|row| row["setting"].clone()))
    };
    // The queues of the network have no names.
    let network = "network --set stations=5 --set customers=9 --set services=2000";
    assert_eq!(settings(network), ["plain:auto", "plain:list"]);
    assert_eq!(settings(SHOP), ["ranked:auto", "ranked:list"]);
    assert!(settings(&format!("{SHOP} --no-lines")).is_empty());
    assert!(settings("hold --set holds=100").is_empty());
}

#[test]
fn a_setting_for_a_class_reaches_every_line_of_it_but_yields_to_a_name() {
    let reps = "ranked:slide,plain:list,own=chunked,ranked=dary-heap";
    Survey::new(Settings::default().with_reps(reps).unwrap()).over(|| {
        let restored: Queue<u8> =
            serde_json::from_value(serde_json::to_value(Queue::from_iter([1u8])).unwrap()).unwrap();
        let plain = [
            Queue::<u8>::new().explain(),
            Stack::<u8>::new().explain(),
            Chain::<u8>::new().explain(),
            Queue::<u8>::named("shared").explain(),
            restored.explain(),
        ];
        assert_eq!(plain.map(|line| line.rep), ["list"; 5]);
        let ranked = |name| RankedQueue::<u8, ()>::named(name).explain().rep;
        assert_eq!(RankedQueue::<u8, ()>::new().explain().rep, "slide");
        assert_eq!(["shared", "own", "ranked"].map(ranked), ["slide", "chunked", "dary-heap"]);
    });
    let desk = Desk::new();
    desk.run("run hold --rep rankd:slide").assert_refused("ranked:REP");
    desk.run("run hold --rep ranked:heap").assert_refused("no rep named \"heap\"");
}

#[test]
fn the_job_shop_resumes_with_its_lines_on_another_rep() {
    let desk = Desk::new();
    let whole = desk.run(&format!("run {SHOP} --json")).json();
    desk.run(&format!("run {SHOP} --until 20 --checkpoint saved --json")).json();
    let resumed = desk.run("run job-shop --resume saved --rep ranked:list --json").json();
    assert_eq!(essence(&resumed), essence(&whole));
    assert_eq!(resumed["structures"][1]["rep"], "list");
}
