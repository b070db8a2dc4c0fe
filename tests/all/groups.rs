//! Results by group, from the library: set-ups, the machines of a group, and warnings of large models.

use crate::support::Desk;
use chainsim::{Facility, Model, Results, Sim, Store, Tally, hold, result, spawn};

/// The text and the report of two runs of a model with just these results.
fn shown(results: &'static [(&str, f64)]) -> (String, String) {
    let model = Model::new("given", "", move |_| {
        results.iter().for_each(|&(name, value)| result(name, move || value));
        Ok(())
    });
    let findings = model.study(2).run().unwrap();
    let desk = Desk::new();
    findings.write_report(desk.path("a.html")).unwrap();
    (findings.to_string(), String::from_utf8(desk.read("a.html")).unwrap())
}

#[test]
fn a_set_up_is_load_and_a_machine_of_a_group_is_no_bottleneck() {
    // On duty 80% of the time, etch works or is set up for 60%, which is 75% of its capacity.
    let (text, page) = shown(&[
        ("etch.utilisation", 0.875),
        ("etch.mean_line", 1.0),
        ("etch.share_busy", 0.4),
        ("etch.share_setup", 0.2),
        ("etch.share_blocked", 0.1),
        ("etch[0].utilisation", 0.75),
        ("etch[1].utilisation", 1.0),
        ("etch[1].mean_line", 0.9),
        ("etch[1].share_setup", 0.3),
        ("oven.utilisation", 0.7),
        ("oven.mean_line", 3.0),
    ]);
    let verdict = "The busiest resource is <strong>etch</strong>, at 75% of its capacity. The longest line is at <strong>oven</strong>, with 75% of all waiting.";
    assert!(page.contains(verdict) && page.contains("Set-up (%)"), "{page}");
    assert!(page.contains("Utilisation (%) by machine"));
    let (_, machines) = text.split_once("by machine").unwrap();
    assert!(machines.find("  etch[1] ").unwrap() < machines.find("  etch[0] ").unwrap(), "{text}");
}

#[test]
fn a_set_up_is_load_without_shares_for_blocking_too() {
    let (_, page) = shown(&[
        ("etch.utilisation", 0.9),
        ("etch.share_busy", 0.5),
        ("etch.share_setup", 0.4),
        ("oven[1].utilisation", 0.8),
        ("oven[1].mean_line", 1.0),
    ]);
    assert!(page.contains(
        "<strong>etch</strong>, at 90% of its capacity. The longest line is at <strong>oven[1]"
    ));
}

#[test]
fn stores_and_names_that_look_alike_get_tables_of_their_own() {
    let model = Model::new("stores", "", |_| {
        for number in 0..30 {
            let bin = Store::new(&format!("bin{number}"));
            Tally::new(&format!("wait.g{number}")).record(f64::from(number % 20));
            spawn(async move {
                for _ in 0..number {
                    bin.put(()).await;
                }
                hold(1.0).await;
            });
        }
        Ok(())
    });
    let model = model.key_result("mean_wait.g0", "", "");
    let text = model.study(2).run().unwrap().to_string();
    let first_row = |title: &str| {
        let row = text.split_once(title).unwrap().1.lines().nth(2).unwrap();
        Vec::from_iter(row.split_whitespace().take(2))
    };
    assert_eq!(first_row("the largest mean_wait.* first"), ["g19", "19"], "{text}");
    assert_eq!(first_row("by store"), ["bin29", "29"], "{text}");
    // A key result keeps its line, though its row is left out.
    assert!(
        text.contains("\n  mean_wait.g0 ") && text.contains("20 more groups (`to_json` has all)"),
        "{text}"
    );
}

#[test]
fn many_growing_lines_share_one_warning() {
    // Each unit of time, desk k gets k more customers, and the first never leaves.
    let build = || {
        for number in 1..=20 {
            let desk = Facility::new(&format!("desk{number}"));
            for arrival in 0..20 * number {
                spawn(async move {
                    hold(f64::from(arrival / number)).await;
                    let _turn = desk.acquire().await;
                    hold(99.0).await;
                });
            }
        }
    };
    let mut sim = Sim::new(1);
    build();
    let warnings = sim.run_until(20.0).unwrap().warnings;
    let start = "the lines of 20 resources have grown, the longest to 399 at desk20, and their mean_wait leaves out the 4180 ";
    assert!(warnings.len() == 1 && warnings[0].starts_with(start), "{warnings:?}");
    let model = Model::new("crowd", "", move |_| {
        build();
        Ok(())
    });
    let findings = model.until(20.0).study(2).run().unwrap();
    let warning = findings.warnings().iter().find(|text| text.contains("kept growing")).unwrap();
    assert!(
        warning.contains("waiting: desk20 in 2 of 2") && warning.ends_with("and 17 more"),
        "{warning}"
    );
}

#[test]
fn a_world_sets_an_indexed_result() {
    let mut results = Results::default();
    results.set_indexed("yield", 7, 0.5);
    assert_eq!(results.get("yield[7]"), Some(0.5));
}
