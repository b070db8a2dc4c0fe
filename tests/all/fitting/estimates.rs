//! The estimates, beside SciPy's and beside the truth.

use super::data::{of_family, sample};
use crate::support::assert_near;
use chainsim::studies::{Family, Rounding, fit_rounded_values, fit_values};
use serde_json::Value;

#[test]
fn they_are_those_of_scipy_for_exact_and_for_censored_values() {
    let mut compared = 0;
    for line in include_str!("scipy_fits.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let values: Vec<f64> = serde_json::from_value(case["values"].clone()).unwrap();
        let (rounding, tolerance) = match case["name"].as_str().unwrap() {
            "up" => (Rounding::Up, 1e-5),
            "down" => (Rounding::Down, 1e-5),
            "nearest" | "tenths" => (Rounding::Nearest, 1e-5),
            _ => (Rounding::Nearest, 1e-7),
        };
        let fitted = fit_rounded_values(&values, rounding).unwrap();
        // SciPy has no mass at zero.
        for fit in fitted.fits().iter().filter(|fit| fit.zero_share() == 0.0) {
            for (name, expected) in case["fits"][fit.family().name()].as_object().unwrap() {
                assert_near(fit.parameter(name), expected.as_f64().unwrap(), tolerance);
            }
            compared += 1;
        }
    }
    assert!(compared >= 33, "{compared}");
}

#[test]
fn fine_rounding_hardly_moves_them() {
    let exact = sample(3000, |random| random.gamma(2.0, 3.0));
    let rounded = Vec::from_iter(exact.iter().map(|value| (value * 1e3).round() / 1e3));
    let [exact, rounded] = [exact, rounded].map(|values| fit_values(&values).unwrap());
    for family in [Family::Gamma, Family::Weibull] {
        for name in ["shape", "scale"] {
            let expected = of_family(&exact, family).parameter(name).unwrap();
            assert_near(of_family(&rounded, family).parameter(name), expected, 1e-4);
        }
    }
}

#[test]
fn zeros_from_rounding_are_told_from_a_mass_at_zero() {
    for (mass, step) in [(0.0, 1.0), (0.2, 1.0), (0.2, 1e-3), (0.2, 1e-15)] {
        let values = sample(20_000, |random| match random.chance(mass) {
            true => 0.0,
            false => (random.exponential(2.0) / step).round() * step,
        });
        let fitted = fit_values(&values).unwrap();
        let best = &fitted.fits()[0];
        assert_eq!(best.family(), Family::Exponential);
        assert_near(best.parameter("mean"), 2.0, 0.03);
        assert_near(best.zero_share(), mass, 0.06);
    }
}

#[test]
fn a_change_of_scale_changes_only_the_scale() {
    let exact = sample(200, |random| random.weibull(9.0, 1.7));
    let whole = Vec::from_iter(exact.iter().map(|value| value.round()));
    for values in [exact, whole] {
        let usual = fit_values(&values).unwrap();
        let usual = of_family(&usual, Family::Weibull);
        for factor in [1e-12, 1.0 / 60.0, 1e12] {
            let scaled = Vec::from_iter(values.iter().map(|value| value * factor));
            let scaled = fit_values(&scaled).unwrap();
            let scaled = of_family(&scaled, Family::Weibull);
            assert_near(scaled.parameter("shape"), usual.parameter("shape").unwrap(), 1e-6);
            assert_near(
                scaled.parameter("scale"),
                factor * usual.parameter("scale").unwrap(),
                1e-6,
            );
            assert_near(scaled.p_value(), usual.p_value(), 0.05);
        }
    }
}

#[test]
fn a_large_offset_leaves_the_deviation_as_it_is() {
    let values = sample(500, |random| (10.0 * random.normal(0.0, 1.0)).round() / 10.0);
    let usual = fit_values(&values).unwrap();
    assert_eq!(usual.fits().len(), 1, "the positive families cannot give negative values");
    for offset in [1e5, 1e9, 1e12] {
        let moved = fit_values(&Vec::from_iter(values.iter().map(|value| value + offset))).unwrap();
        let normal = of_family(&moved, Family::Normal);
        assert_near(
            normal.parameter("deviation"),
            usual.fits()[0].parameter("deviation").unwrap(),
            1e-4,
        );
        assert_near(
            normal.parameter("mean").unwrap() - offset,
            usual.fits()[0].parameter("mean").unwrap(),
            0.02,
        );
        assert_eq!(normal.is_adequate(), usual.fits()[0].is_adequate());
    }
}
