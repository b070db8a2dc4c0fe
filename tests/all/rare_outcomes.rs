//! A study claims no precision that its runs cannot give, and says what they cannot rule out.

use chainsim::studies::Findings;
use chainsim::{Counter, Model, Parameter, Stream, result};
use serde_json::Value;

/// A run without events, whose result `lost` is `usual` but for a `risk` of being one more.
fn risky() -> Model {
    let model = Model::new("risky", "", |parameters| {
        let is_hit = Stream::new("luck").chance(parameters.number("risk"));
        let lost = parameters.number("usual") + f64::from(is_hit);
        result("lost", move || lost);
        Ok(())
    });
    model
        .parameter(Parameter::number("risk", 0.04, ""))
        .parameter(Parameter::number("usual", 0.0, ""))
}

fn notes(findings: &Findings) -> String {
    serde_json::from_str::<Value>(&findings.to_json()).unwrap()["notes"].to_string()
}

#[test]
fn a_precision_goes_on_for_a_rare_loss() {
    // 1.96 * sqrt(0.04 * 0.96 / n) is a fifth of 0.04 at n = 2305.
    for seed in 1..=6 {
        let findings = risky().study(10_000).seed(seed).precision("lost", "20%").run().unwrap();
        let lost = findings.scenarios()[0].estimate("lost").unwrap();
        assert!((1500..4000).contains(&lost.count), "{lost} from {}", lost.count);
        assert!(findings.warnings().is_empty());
    }
}

#[test]
fn an_absolute_precision_covers_a_rare_loss_on_any_usual_value() {
    for usual in [0.0, 7.5] {
        let covers = |&seed: &u64| {
            let model = risky();
            let study = model.study(10_000).seed(seed).set("usual", usual).precision("lost", 0.03);
            let lost = study.run().unwrap().scenarios()[0].estimate("lost").unwrap();
            (lost.mean.unwrap() - usual - 0.04).abs() <= 0.03
        };
        // Ten runs see no loss two times in three.
        assert!((1..=20).filter(covers).count() >= 18);
    }
}

#[test]
fn a_result_that_never_varies_is_precise_only_when_a_rare_outcome_would_have_shown() {
    let model = risky();
    let study = |usual: f64| {
        let study = model.study(1000).set("risk", 0).set("usual", usual);
        let findings = study.precision("lost", "20%").run().unwrap();
        (findings.scenarios()[0].estimate("lost").unwrap().count, findings.warnings().concat())
    };
    // The first batch of at least 600, by which 1 run in 200 shows with a chance of 95%.
    let (count, warnings) = study(5.0);
    assert!((600..750).contains(&count) && warnings.is_empty(), "{count}");
    assert_eq!(study(0.0), (1000, "the precision is not reached after 1000 replications".into()));
}

#[test]
fn a_model_without_chance_is_precise_at_once_even_from_a_checkpoint() {
    let model = Model::new("sure", "", |_| {
        Counter::new("lost");
        Ok(())
    });
    let folder = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        let study =
            model.study(1000).precision("lost", "1%").checkpoint(folder.path().join("kept"));
        assert_eq!(study.run().unwrap().scenarios()[0].estimate("lost").unwrap().count, 10);
    }
}

#[test]
fn a_study_that_saw_no_loss_or_few_says_so() {
    let model = risky();
    let notes_at = |risk: f64, runs| notes(&model.study(runs).set("risk", risk).run().unwrap());
    // 0.861^20 is 5%.
    let none = notes_at(1e-9, 20);
    assert!(
        none.contains("lost was 0 in every run") && none.contains("20 runs rule out"),
        "{none}"
    );
    assert!(none.contains("13.9%"), "{none}");
    let findings = (1..).map(|seed| model.study(50).seed(seed).run().unwrap());
    let mut once = findings
        .filter(|findings| findings.scenarios()[0].estimate("lost").unwrap().mean == Some(0.02));
    assert!(
        notes(&once.next().unwrap()).contains("fewer than 5 runs differ from the rest in lost")
    );
    assert!(!notes_at(0.4, 200).contains("lost"));
}

#[test]
fn an_infinite_result_gets_a_warning_and_is_never_precise() {
    let model = Model::new("endless", "", |_| {
        let draw = Stream::new("luck").uniform();
        result("wait", move || if draw < 0.3 { f64::INFINITY } else { draw });
        Ok(())
    });
    let folder = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        let study = model.study(40).precision("wait", 10).checkpoint(folder.path().join("kept"));
        let warnings = study.run().unwrap().warnings().join("\n");
        assert!(
            warnings.contains("infinite value for wait") && warnings.contains("not reached"),
            "{warnings}"
        );
    }
}
