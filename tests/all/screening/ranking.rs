//! Rankings, effects and intervals against functions with known answers.

use super::functions::{self, Function, Noise, Score, model_of, screen_of};
use crate::support::assert_near;
use chainsim::studies::{Direction, Factor, Shape};

#[track_caller]
fn assert_right_in_19_of_20_seeds(function: &Function, budget: Option<u64>) {
    let score = Score::of(function, Noise::Fresh(function.noise), 20, budget);
    assert!(score.right_rankings >= 19 && score.false_alarms <= 1, "{score:?}");
    assert!(score.covering * 100 >= score.intervals * 88, "{score:?}");
}

#[test]
fn ishigamis_function_is_ranked_rightly_in_19_of_20_seeds() {
    assert_right_in_19_of_20_seeds(&functions::ishigami(3), None);
}

#[test]
fn a_pure_interaction_is_ranked_rightly_in_19_of_20_seeds() {
    assert_right_in_19_of_20_seeds(&functions::interaction(), Some(1000));
}

#[test]
fn sobols_g_is_ranked_rightly_in_19_of_20_seeds() {
    assert_right_in_19_of_20_seeds(&functions::sobol_g(), Some(1200));
}

#[test]
fn morriss_ten_large_factors_come_first() {
    let function = functions::morris();
    let screening = function.screen(Noise::Fresh(function.noise), 1, Some(8000));
    let is_large = |factor: &Factor| factor.is_clear() && function.effect_of(factor.name()) > 25.0;
    assert!(screening.factors()[..10].iter().all(is_large), "{screening}");
}

#[test]
fn five_of_fifty_factors_are_found_and_no_other() {
    let function = functions::sparse();
    let screening = function.screen(Noise::Fresh(0.5), 1, Some(7000));
    assert!(function.is_ranked_rightly(&screening), "{screening}");
    for factor in screening.factors() {
        assert_eq!(factor.is_clear(), function.effect_of(factor.name()) > 0.0, "{screening}");
    }
}

#[test]
fn noise_alone_is_seldom_taken_for_an_effect() {
    for function in [functions::inert(), functions::inert_and_skewed()] {
        let score = Score::of(&function, Noise::Fresh(1.0), 20, Some(400));
        assert!(score.false_alarms <= 1, "{score:?}");
    }
    let screening = functions::inert().screen(Noise::Fresh(1.0), 1, Some(400));
    assert!(screening.to_string().contains("no effect can be told from noise"), "{screening}");
    assert!(screening.warnings()[0].contains("could hide"));
}

#[test]
fn common_random_numbers_leave_straight_lines_exact_and_save_runs() {
    let function = functions::linear();
    let screening = function.screen(Noise::Common(100.0), 1, Some(2000));
    for factor in screening.factors() {
        let truth = function.effect_of(factor.name());
        let (low, high) = factor.interval();
        [low, factor.effect(), high].into_iter().for_each(|value| assert_near(value, truth, 1e-9));
    }
    assert!(screening.runs() <= 1000 && screening.warnings().is_empty(), "{screening}");
}

#[test]
fn each_factor_has_its_direction_and_its_shape() {
    let formula = |x: &[f64]| {
        let bowl = 20.0 * (x[2] - 0.5).powi(2);
        // A grid of four levels, with steps of two, sees nothing of this wave.
        let wave = 2.0 * (6.0 * std::f64::consts::PI * x[7]).sin();
        3.0 * x[0] - 4.0 * x[1].powi(3)
            + bowl
            + 20.0 * (x[3] - 0.5) * (x[4] - 0.5)
            + 20.0 * x[5].powi(3) * x[6]
            + wave
    };
    let model = model_of(9, formula, Noise::Fresh(0.05));
    let screening = screen_of(&model, 9).budget(6000).run().unwrap();
    for (name, direction, shape) in [
        ("x1", Direction::Raises, Shape::Even),
        ("x2", Direction::Lowers, Shape::Curved),
        ("x3", Direction::Both, Shape::Curved),
        ("x4", Direction::Both, Shape::Interacting),
        ("x6", Direction::Raises, Shape::CurvedAndInteracting),
        ("x8", Direction::Both, Shape::Curved),
    ] {
        let factor = screening.factor(name).unwrap();
        assert_eq!(
            (factor.direction(), factor.shape()),
            (Some(direction), Some(shape)),
            "{name}: {screening}"
        );
    }
    let inert = screening.factor("x9").unwrap();
    assert_eq!((inert.direction(), inert.shape()), (None, None));
}

#[test]
fn a_weak_effect_is_not_called_even_when_noise_could_hide_its_shape() {
    let model = model_of(1, |x| x[0], Noise::Fresh(1.0));
    let screening = screen_of(&model, 1).budget(1600).run().unwrap();
    let factor = &screening.factors()[0];
    assert_eq!(
        (factor.direction(), factor.shape()),
        (Some(Direction::Raises), None),
        "{screening}"
    );
}

#[test]
fn a_large_effect_in_a_small_corner_comes_first() {
    let formula = |x: &[f64]| 5.0 * x[2] + if x[0] > 0.8 && x[1] > 0.8 { 50.0 } else { 0.0 };
    let model = model_of(3, formula, Noise::Fresh(0.1));
    let screening = screen_of(&model, 3).budget(2000).run().unwrap();
    assert_eq!(screening.factors()[2].name(), "x3", "{screening}");
    assert!(screening.factors().iter().all(|factor| factor.is_clear()), "{screening}");
}

#[test]
fn huge_and_tiny_results_keep_their_effects() {
    let formulas: [fn(&[f64]) -> f64; 2] = [|x| 1e250 * x[0], |x| 1e-250 * x[0]];
    for formula in formulas {
        let model = model_of(1, formula, Noise::Common(0.0));
        let screening = screen_of(&model, 1).budget(64).run().unwrap();
        assert_near(screening.factors()[0].effect(), formula(&[1.0]), 1e-9);
    }
}

/// Prints the table of `docs/screening.md`.
#[test]
#[ignore = "takes minutes"]
fn rates_with_the_default_budget() {
    const SEEDS: u64 = 40;
    let all = [
        functions::linear(),
        functions::interaction(),
        functions::ishigami(3),
        functions::ishigami(20),
        functions::sobol_g(),
        functions::morris(),
        functions::sparse(),
        functions::inert(),
        functions::inert_and_skewed(),
    ];
    let mut are_right = true;
    for function in all {
        for noise in [Noise::Common(function.noise), Noise::Fresh(function.noise)] {
            let score = Score::of(&function, noise, SEEDS, None);
            println!("{}, {} factors, {noise:?}: {score:?}", function.name, function.effects.len());
            are_right &= score.right_rankings * 20 >= SEEDS * 19;
        }
    }
    assert!(are_right);
}

#[test]
fn each_row_says_in_words_what_the_result_does() {
    use chainsim::{Model, Parameter, result};
    const NAMES: [&str; 4] = ["line", "square", "left", "right"];
    let mut model = Model::new("shapes", "", |parameters| {
        let [line, square, left, right] = NAMES.map(|name| parameters.number(name));
        result("y", move || line - square * square + 4.0 * left * (right - 0.5));
        Ok(())
    });
    for name in NAMES {
        model = model.parameter(Parameter::number(name, 0.0, ""));
    }
    let screen =
        NAMES.into_iter().fold(model.screen(), |screen, name| screen.over(name, 0.0..=1.0));
    let text = screen.result("y").run().unwrap().to_string();
    let words = [
        "the result rises, at a steady rate",
        "the result falls, not in a straight line",
        "the result can rise or fall; the effect depends on other parameters",
        "the result rises; the effect depends on other parameters",
    ];
    for (name, words) in NAMES.into_iter().zip(words) {
        let row = text.lines().find(|line| line.trim_start().starts_with(name)).unwrap();
        assert!(row.ends_with(words), "{row}");
    }
}
