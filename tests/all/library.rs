//! The options of a study, as a program gives them.

use chainsim::{Model, Parameter, result};

fn routes(choices: &'static [&'static str]) -> Model {
    let model = Model::new("routes", "", |parameters| {
        let length = parameters.choice("route").len() as f64;
        result("length", move || length);
        Ok(())
    });
    model.parameter(Parameter::choice("route", choices, ""))
}

fn swept(model: &Model, values: &[&str]) -> Vec<String> {
    let findings = model.study(1).sweep("route", values).run().unwrap();
    findings.scenarios().iter().map(|scenario| scenario.name().replace("route=", "")).collect()
}

#[test]
fn a_choice_with_a_comma_is_one_value() {
    let model = routes(&["saw", "saw,drill", "drill", "saw, then paint"]);
    assert_eq!(swept(&model, &["saw,drill", "saw", "drill"]), ["saw,drill", "saw", "drill"]);
    // One text may be a list, as on the command line.
    assert_eq!(swept(&model, &["drill,saw, then paint,saw"]), ["drill", "saw, then paint", "saw"]);
    let search = model.search().over("route", ["saw, then paint", "saw,drill"]).minimise("length");
    assert_eq!(search.run().unwrap().best().unwrap().choice("route"), Some("saw,drill"));
    let error = model.study(1).sweep("route", ["saw, then paint,file"]).run().unwrap_err();
    assert!(error.to_string().contains("no route \"file\""), "{error}");
}

#[test]
fn a_default_outside_its_bounds_is_an_error() {
    let model =
        Model::new("shop", "", |_| Ok(())).parameter(Parameter::count("staff", 0, "").at_least(1));
    let error = model.study(1).run().unwrap_err();
    assert_eq!(error.to_string(), "the default of staff is 0, but staff must be at least 1");
    assert!(error.is_bad_input() && model.study(1).set("staff", 2).run().is_ok());
}

#[test]
fn a_bad_option_is_refused_when_the_study_runs() {
    let model = routes(&["saw"]);
    for (study, cause) in [
        (model.study(1).until(-1.0), "the end of a run cannot be -1"),
        (model.study(1).period(0.0), "the period cannot be 0"),
        (model.study(1).precision("length", "soon"), "a positive number"),
        (model.study(1).add_scenario("", &[]), "one line"),
        (model.study(1).dates("dym"), "one of dmy, mdy, ymd"),
        (model.study(1).column("colour", "A"), "one of arrival"),
        (model.study(1).skip_bad_rows(), "no input"),
    ] {
        let error = study.run().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }
}
