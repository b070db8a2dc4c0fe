//! Single values, and the scenario that they belong to.

use super::{assert_binomial, first_screen, page_of, validation_of};
use crate::support::{Desk, assert_near, at};
use chainsim::stats::Generator;
use chainsim::studies::Agreement;
use chainsim::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Its result `x` is uniform from `shift` to `shift + 1`.
fn uniform() -> Model {
    let model = Model::new("uniform", "", |parameters| {
        let value = parameters.number("shift") + Stream::new("x").uniform();
        result("x", move || value);
        Ok(())
    });
    model.parameter(Parameter::number("shift", 0.0, ""))
}

/// Its result `x` is what `value` makes of a uniform number.
fn mapped(value: fn(f64) -> Option<f64>) -> Model {
    Model::new("mapped", "", move |_| {
        let value = value(Stream::new("x").uniform());
        result("x", move || value);
        Ok(())
    })
}

#[test]
fn a_right_model_is_flagged_as_often_as_it_says() {
    const RESULTS: usize = 600;
    let mut history = Generator::new(7, "history");
    let mut model = Model::new("many", "", |_| {
        let stream = Stream::new("values");
        for index in 0..RESULTS {
            let value = stream.exponential(1.0);
            indexed_result("x", index, move || value);
        }
        Ok(())
    });
    for index in 0..RESULTS {
        model = model.observed(&format!("x[{index}]"), history.exponential(1.0));
    }
    let validation = validation_of(model.study(9));
    assert!(validation.results().all(|(_, check)| check.false_alarm_chance == 0.2));
    let outside = validation.results().filter(|(_, check)| check.agreement.is_outside());
    assert_binomial(outside.count(), RESULTS, 0.2);
    assert_eq!(validation.false_alarm_chance(), 1.0);
}

#[test]
fn history_is_held_against_single_runs_and_not_against_the_interval_of_their_mean() {
    let findings = uniform().observed("x", 0.9).study(99).run().unwrap();
    assert!(!findings.scenarios()[0].estimate("x").unwrap().covers(0.9));
    let validation = findings.validation().unwrap();
    assert_eq!(validation.result("x").unwrap().agreement, Agreement::Inside);
    assert!(findings.warnings().is_empty());
    assert!(findings.to_string().contains("in at most 2% of studies"));
    let page = page_of(&findings);
    assert!(page.contains("The observed value lies inside the range of single runs."));
    assert!(!first_screen(&page).contains("lies inside"));
}

#[test]
fn many_runs_give_the_middle_99_per_cent() {
    let validation = validation_of(uniform().observed("x", 0.999).study(9999));
    let check = validation.result("x").unwrap();
    let (low, high) = check.range.unwrap();
    // The 50th of 9,999 uniform numbers has a deviation of 0.0007.
    assert!((low - 0.005).abs() < 0.0025 && (high - 0.995).abs() < 0.0025);
    assert_eq!((check.agreement, check.false_alarm_chance), (Agreement::Above, 0.01));
}

#[test]
fn few_runs_say_how_little_they_mean() {
    let model = uniform().observed("x", -1.0);
    let one = model.study(1).run().unwrap();
    assert_eq!(one.validation().unwrap().result("x").unwrap().agreement, Agreement::Unknown);
    assert!(!one.validation().unwrap().disagrees() && one.warnings()[0].contains("not judged"));
    let five = model.study(5).run().unwrap();
    assert_eq!(five.validation().unwrap().result("x").unwrap().agreement, Agreement::Below);
    assert!(five.warnings()[0].contains("only 5 runs means little"));
    assert!(first_screen(&page_of(&five)).contains("only 5 runs means little"));
    assert!(!model.study(19).run().unwrap().to_string().contains("means little"));
}

#[test]
fn antithetic_runs_count_singly_and_once_for_each_pair() {
    let desk = Desk::new();
    let replicate = "replicate mm1 --set customers=50 --replications 20 --antithetic";
    desk.write("seen.csv", "result,value\nmean_time_in_system,3\n");
    let csv = desk.run(&format!("{replicate} --csv")).out;
    let rows = csv.lines().filter(|row| row.contains(",mean_time_in_system,")).step_by(2);
    let mut firsts =
        Vec::from_iter(rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap()));
    firsts.sort_by(f64::total_cmp);
    let json = desk.run(&format!("{replicate} --json --observed seen.csv")).json();
    let check = &json["validation"]["results"]["mean_time_in_system"];
    assert_eq!([&check["low"], &check["high"]], [firsts[0], firsts[9]]);
    assert_eq!(check["false_alarm_chance"], 2.0 / 11.0);
}

#[test]
fn constant_missing_and_infinite_results_are_judged_by_what_there_is() {
    let check = |value: fn(f64) -> Option<f64>, observed: f64| {
        *validation_of(mapped(value).observed("x", observed).study(200)).result("x").unwrap()
    };
    assert_eq!(check(|_| Some(1.0 / 3.0), 0.333333).agreement, Agreement::Inside);
    assert_eq!(check(|_| Some(1.0 / 3.0), 0.334).agreement, Agreement::Above);
    assert_eq!(check(|_| None, 1.0).agreement, Agreement::Unknown);

    let partly = check(|draw| (draw > 0.75).then_some(draw), 0.5);
    assert_binomial(partly.runs as usize, 200, 0.25);
    assert_eq!(partly.agreement, Agreement::Below);
    assert_eq!(partly.false_alarm_chance, 2.0 / (partly.runs + 1) as f64);

    let unbounded = check(|draw| Some(if draw > 0.5 { f64::INFINITY } else { draw }), 1e9);
    assert_eq!(
        (unbounded.agreement, unbounded.range.unwrap().1),
        (Agreement::Inside, f64::INFINITY)
    );
    assert_near(unbounded.simulated, 0.25, 0.2);
    assert_eq!(check(|_| Some(f64::INFINITY), 1e9).agreement, Agreement::Below);
}

#[test]
fn history_belongs_to_the_scenario_that_changes_nothing() {
    let model = uniform().observed("x", 0.5);
    let swept = validation_of(model.study(30).sweep("shift", [-5, 0, 5]));
    assert_eq!(
        (swept.scenario(), swept.is_what_if(), swept.disagrees()),
        ("shift=0", false, false)
    );

    let named = model.study(30).set("shift", 5);
    let named =
        validation_of(named.add_scenario("back", &[("shift", &0)]).add_scenario("today", &[]));
    assert_eq!((named.scenario(), named.disagrees()), ("today", true));

    let what_ifs = || model.study(30).sweep("shift", [5, 6]);
    let findings = what_ifs().run().unwrap();
    let validation = findings.validation().unwrap();
    assert_eq!((validation.scenario(), validation.is_what_if()), ("shift=5", true));
    assert!(!validation.disagrees() && findings.warnings().is_empty());
    assert!(!page_of(&findings).contains("disagrees"));

    let told = validation_of(what_ifs().observed_scenario("shift=6"));
    assert_eq!((told.scenario(), told.disagrees()), ("shift=6", true));
    let refusal = what_ifs().observed_scenario("shift=7").run().unwrap_err();
    assert!(refusal.to_string().contains("There are: shift=5, shift=6"));
}

#[test]
fn a_file_goes_over_worked_out_values_and_those_over_constants() {
    let calls = Arc::new(AtomicU32::new(0));
    let counted = calls.clone();
    let model = uniform().observed("x", 1.0).observed_from(move |parameters, observed| {
        counted.fetch_add(1, Relaxed);
        observed.result("x", 2.0 + parameters.number("shift"));
        Ok(())
    });
    let observed = |study| validation_of(study).result("x").unwrap().observed;
    assert_eq!(observed(model.study(20).sweep("shift", [5, 0])), 2.0);
    assert_eq!(calls.load(Relaxed), 1);
    let desk = Desk::new();
    desk.write("seen.csv", "result,value\nx,3\n");
    assert_eq!(observed(model.study(2).observed(desk.path("seen.csv"))), 3.0);
}

#[test]
fn unsound_values_of_a_model_are_errors() {
    for (model, cause) in [
        (uniform().observed("x", f64::NAN), "must be finite"),
        (uniform().observed_curve("x", [(1.0, 2.0), (1.0, 3.0)]), "two values at time 1"),
        (uniform().observed_curve("x", []), "has no values"),
        (uniform().observed_from(|_, _| Err("the log is too short".into())), "too short"),
        (uniform().observed_from(|_, _| panic!("a slip")), "a slip"),
    ] {
        let error = model.study(2).run().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_name_may_come_late_in_a_run_but_an_unknown_one_stops_the_study_early() {
    let ends = Arc::new(AtomicU32::new(0));
    let counted = ends.clone();
    let model = Model::new("late", "", move |_| {
        let counted = counted.clone();
        spawn(async move {
            for _ in 0..11_000 {
                hold(1.0).await;
            }
            Tally::new("finish").record(now());
            counted.fetch_add(1, Relaxed);
        });
        Ok(())
    });
    let error = model.clone().observed("mean_finnish", 1.0).study(1000).run().unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("Did you mean \"mean_finish\"?"));
    assert_eq!(ends.load(Relaxed), 10);
    let validation = validation_of(model.observed("mean_finish", 11_000.0).study(12));
    assert_eq!(validation.result("mean_finish").unwrap().runs, 12);
}

#[test]
fn reading_a_log_for_observed_values_changes_no_run() {
    let desk = Desk::new();
    desk.write("log.csv", "arrival,service\n1700000000,5\n1700000060,5\n");
    let model = Model::new("apart", "", |_| {
        let level = Watched::new("level", 1.0);
        at(1.7e9, async move { level.set(3.0) });
        Ok(())
    });
    let model = model.input("A log").until(3.4e9).observed_from(|parameters, observed| {
        observed.result("mean_level", parameters.job_log()?.jobs().len() as f64);
        Ok(())
    });
    let validation = validation_of(model.study(2).input(desk.path("log.csv")));
    assert_eq!(validation.result("mean_level").unwrap().range, Some((2.0, 2.0)));
}

#[test]
fn names_stay_text_in_the_report() {
    let model = Model::new("own", "", |_| {
        Watched::new("<script>", Stream::new("x").uniform());
        Ok(())
    });
    let model = model.until(10.0).observed("mean_<script>", 7.0);
    let model = model.observed_curve("mean_<script>", [(0.0, 7.0), (5.0, 7.0), (50.0, 7.0)]);
    let page = page_of(&model.study(3).add_scenario("<b>", &[]).run().unwrap());
    assert!(first_screen(&page).contains("Mean &lt;script&gt;"));
    assert!(!page.contains("<script") && !page.contains("<b>"));
}

#[test]
fn a_label_in_place_of_a_name_leads_to_its_result() {
    let model = uniform().key_result("x", "Beds in use", "");
    for label in ["Beds in use", "beds used"] {
        let error = model.clone().observed(label, 0.5).study(20).run().unwrap_err().to_string();
        assert!(
            error.contains("Did you mean \"x\", which has the label \"Beds in use\"?"),
            "{error}"
        );
    }
}
