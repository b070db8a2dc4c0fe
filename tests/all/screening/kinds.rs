//! Counts, choices, lists and bounds.

use crate::support::assert_near;
use chainsim::studies::{Direction, Screen, Shape};
use chainsim::{Counter, Model, Parameter, result};

fn shop() -> Model {
    Model::new("shop", "", |parameters| {
        let number = |name| parameters.number(name);
        let share = number("share");
        assert!(share > 0.0 && share < 1.0);
        let bonus = if parameters.choice("rule") == "b, <i>c</i>" { 6.0 } else { 0.0 };
        let y = 2.0 * number("staff") - 7.0 * number("switch") + number("<b>shift") + share + bonus;
        result("y", move || y);
        let sign = |name| 2.0 * number(name) - 1.0;
        let joint = number("<b>shift") * sign("staff") * sign("switch");
        result("joint", move || joint);
        if number("switch") > 0.0 {
            Counter::new("alarms").add(5);
        }
        Ok(())
    })
    .parameter(Parameter::count("staff", 1, "").at_most(1_000_000_000))
    .parameter(Parameter::count("switch", 0, ""))
    .parameter(Parameter::number("<b>shift", 0.0, ""))
    .parameter(Parameter::number("share", 0.5, "").above(0).below(1))
    .parameter(Parameter::choice("rule", &["a", "b, <i>c</i>", "d"], ""))
}

fn small(model: &Model) -> Screen<'_> {
    model.screen().result("y").budget(600)
}

#[test]
fn a_straight_line_has_its_whole_rise_for_any_kind_of_range() {
    let model = shop();
    let screening = small(&model)
        .over("staff", 3..=7)
        .over("switch", 0..=1)
        .over("<b>shift", -5.5..=-2.5)
        .over("share", 0..=1)
        .over_values("rule", ["b, <i>c</i>", "a"])
        .run()
        .unwrap();
    let expected =
        [("staff", 8.0), ("switch", 7.0), ("rule", 6.0), ("<b>shift", 3.0), ("share", 1.0)];
    for (factor, (name, effect)) in screening.factors().iter().zip(expected) {
        assert_eq!((factor.name(), factor.shape()), (name, Some(Shape::Even)), "{screening}");
        assert_near(factor.effect(), effect, 1e-9);
    }
    assert_eq!(screening.factor("switch").unwrap().direction(), Some(Direction::Lowers));
    assert_eq!(screening.runs_left_out(), 0);

    let effect = |screen: Screen<'_>| screen.run().unwrap().factors()[0].effect();
    assert_near(effect(small(&model).over_values("staff", [100, 1, 2])), 198.0, 1e-9);
    assert_near(effect(small(&model).over_values("<b>shift", ["0..1:0.25"])), 1.0, 1e-9);
    assert_near(effect(small(&model).over("staff", 0..=1_000_000_000)), 2e9, 1e-9);
    assert_near(effect(small(&model).over("switch", 0..=1).result("alarms")), 5.0, 1e-9);
}

#[test]
fn a_choice_names_its_highest_word_and_has_no_curve() {
    let model = shop();
    let screening = small(&model).over_values("rule", ["a", "b, <i>c</i>", "d"]).run().unwrap();
    let rule = &screening.factors()[0];
    assert_eq!((rule.highest_with(), rule.direction()), (Some("b, <i>c</i>"), None));
    assert_eq!(rule.shape(), Some(Shape::Even));
    // Two of three steps change the result by 6. Their lengths are 1/2, 1/2 and 1.
    assert_near(rule.effect(), (2.0 * 36.0 / 1.5f64).sqrt(), 0.15);
}

#[test]
fn two_switches_that_cancel_are_an_interaction_and_no_curve() {
    let model = shop();
    let screen = small(&model).over("staff", 0..=1).over("switch", 0..=1).over("<b>shift", 0..=1);
    let screening = screen.result("joint").budget(2000).run().unwrap();
    for factor in screening.factors() {
        assert_eq!(factor.shape(), Some(Shape::Interacting), "{screening}");
    }
    assert_near(screening.factor("<b>shift").unwrap().effect(), 1.0, 1e-9);
}

#[test]
fn the_report_ranks_its_bars_and_keeps_names_as_text() {
    let model = shop();
    let screen = small(&model).over("<b>shift", 0..=3).over_values("rule", ["a", "b, <i>c</i>"]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    screen.question("<script>?").run().unwrap().write_report(&path).unwrap();
    let page = std::fs::read_to_string(path).unwrap();
    assert!(["<b>", "<i>c", "<script"].iter().all(|markup| !page.contains(markup)));
    let place = |text: &str| page.find(text).unwrap_or_else(|| panic!("no {text} in {page}"));
    let order = [
        ">rule.</strong>",
        ">rule <small",
        "left:0;width:100.0%",
        "&lt;b&gt;shift <small",
        "left:0;width:50.0%",
    ];
    assert!(order.map(place).is_sorted());
}

#[test]
fn a_bad_question_is_refused() {
    let model = shop();
    let staff = || small(&model).over("staff", 1..=2);
    let many =
        (0..51).fold(small(&model), |screen, number| screen.over(&format!("p{number}"), 0..=1));
    for (screen, cause) in [
        (small(&model), "needs a parameter"),
        (model.screen().over("staff", 1..=2), "and a result"),
        (small(&model).over("staf", 1..=2), "Did you mean \"staff\""),
        (staff().result("joints"), "Did you mean \"joint\""),
        (staff().over("staff", 3..=4), "given twice"),
        (staff().set("staff", 3), "given twice"),
        (staff().budget(31), "from 32 to 1000000"),
        (staff().budget(1_000_001), "from 32 to 1000000"),
        (many, "at most 50 parameters, not 51"),
        (small(&model).over("share", -0.5..=0.5), "must be above 0"),
        (small(&model).over("share", 0.5..=0.5), "is empty"),
        (small(&model).over("share", 0.5..=f64::NAN), "must be a number"),
        (small(&model).over_values("share", [0.0, 0.5]), "must be above 0"),
        (small(&model).over_values("share", ["0.5.."]), "a range such as"),
        (small(&model).over_values("staff", ["5..2"]), "must go upwards"),
        (small(&model).over("staff", 0.5..=2.0), "a whole number"),
        (small(&model).over_values("staff", [2, 2]), "at least two values"),
        (small(&model).over_values("staff", 0..), "at most 1000"),
        (small(&model).over_values("rule", ["a", "e"]), "no rule \"e\""),
    ] {
        let error = screen.run().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{cause}: {error}");
    }
}
