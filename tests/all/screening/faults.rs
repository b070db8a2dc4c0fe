//! Models that go wrong in a part of the ranges.

use crate::support::assert_near;
use chainsim::studies::{Error, Screening};
use chainsim::{Facility, Model, Parameter, hold, result, spawn};

const FAULTS: [(&str, &str); 6] = [
    ("panic", "a run fails"),
    ("refusal", "too hot"),
    ("deadlock", "deadlock at"),
    ("nan", "no value"),
    ("absent", "no value"),
    ("infinite", "an infinite value"),
];

/// The result is 4 `load`, but there is a `fault` where `heat` is above its `limit`.
fn oven() -> Model {
    Model::new("oven", "", |parameters| {
        let is_hot = parameters.number("heat") > parameters.number("limit");
        let mut y = 4.0 * parameters.number("load");
        match if is_hot { parameters.choice("fault") } else { "" } {
            "panic" => drop(spawn(async { panic!("too hot") })),
            "refusal" => return Err("too hot".into()),
            "absent" => return Ok(()),
            "nan" => y = f64::NAN,
            "infinite" => y = f64::NEG_INFINITY,
            "deadlock" => {
                y = 1000.0;
                let [door, tray] = ["door", "tray"].map(Facility::new);
                for (first, second) in [(door, tray), (tray, door)] {
                    spawn(async move {
                        let _first = first.acquire().await;
                        hold(1.0).await;
                        let _second = second.acquire().await;
                    });
                }
            }
            _ => {}
        }
        result("y", move || y);
        Ok(())
    })
    .parameter(Parameter::number("heat", 0.0, ""))
    .parameter(Parameter::number("load", 0.0, ""))
    .parameter(Parameter::number("limit", 0.75, ""))
    .parameter(Parameter::choice("fault", &FAULTS.map(|(fault, _)| fault), ""))
}

fn screen(fault: &str, limit: f64, heat: &str) -> Result<Screening, Error> {
    let model = oven();
    let screen = model.screen().over_values("heat", [heat]).over("load", 0..=1).result("y");
    screen.set("fault", fault).set("limit", limit).budget(192).run()
}

#[test]
fn unusable_runs_are_left_out_and_the_warning_names_the_parameter_behind_them() {
    for (fault, cause) in FAULTS {
        let screening = screen(fault, 0.75, "0..1").unwrap();
        assert_near(screening.factor("load").unwrap().effect(), 4.0, 1e-9);
        assert_eq!(screening.factor("heat").unwrap().effect(), 0.0);
        assert_eq!((screening.runs_left_out(), screening.runs()), (48, 192));
        let warning = &screening.warnings()[0];
        assert!(warning.contains(cause) && warning.contains("changes with heat in"), "{warning}");
        assert!(!warning.contains("load in"), "{warning}");
    }
}

#[test]
fn a_model_that_never_works_is_an_error() {
    for (fault, cause) in FAULTS {
        let error = screen(fault, -1.0, "0..1").unwrap_err();
        let cause = if fault == "absent" { "there is no result \"y\"" } else { cause };
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.is_bad_input(), ["refusal", "absent"].contains(&fault), "{error}");
    }
}

#[test]
fn a_parameter_with_one_value_that_works_has_no_effect_to_measure() {
    let error = screen("panic", 0.5, "0,1").unwrap_err().to_string();
    assert!(
        error.contains("the effect of heat cannot be measured") && error.contains("too hot"),
        "{error}"
    );
}

#[test]
fn a_line_that_keeps_growing_gives_a_warning() {
    let model = Model::new("desk", "", |parameters| {
        let desk = Facility::new("desk");
        let service = parameters.number("service");
        spawn(async move {
            loop {
                hold(1.0).await;
                spawn(async move {
                    let _turn = desk.acquire().await;
                    hold(service).await;
                });
            }
        });
        Ok(())
    });
    let model = model.parameter(Parameter::number("service", 0.5, "")).until(200.0);
    let screen = model.screen().over("service", 0.5..=3.0).result("desk.mean_wait").budget(32);
    let screening = screen.run().unwrap();
    assert!(
        screening.warnings().iter().any(|text| text.contains("a line kept growing")),
        "{screening}"
    );
}

#[test]
fn a_checkpoint_holds_one_of_a_thousand_results() {
    let model = Model::new("wide", "", |parameters| {
        let x = parameters.number("x");
        (0..1000).for_each(|index| result(&format!("y[{index}]"), move || x * f64::from(index)));
        Ok(())
    });
    let model = model.parameter(Parameter::number("x", 0.0, ""));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept");
    let screen = model.screen().over("x", 0..=1).result("y[700]").budget(32).checkpoint(&path);
    assert_near(screen.run().unwrap().factors()[0].effect(), 700.0, 1e-9);
    assert!(std::fs::metadata(path).unwrap().len() < 32 * 200);
}
