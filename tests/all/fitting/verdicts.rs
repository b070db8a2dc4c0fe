//! Which family is chosen, what is said of it, and what happens to awkward values.

use super::data::{of_family, sample};
use crate::support::assert_near;
use chainsim::stats::Generator;
use chainsim::studies::{Family, fit_values};
use chainsim::{Sim, Stream};
use serde_json::Value;

type Draw = fn(&mut Generator) -> f64;

#[test]
fn the_true_family_comes_first_and_the_unlike_are_rejected() {
    let truths: [(Family, Draw); 5] = [
        (Family::Exponential, |random| random.exponential(5.0)),
        (Family::Gamma, |random| random.gamma(3.0, 2.0)),
        (Family::Weibull, |random| random.weibull(9.0, 2.2)),
        (Family::LogNormal, |random| random.log_normal(8.0, 6.0)),
        (Family::Normal, |random| random.normal(20.0, 4.0)),
    ];
    for (family, draw) in truths {
        let fitted = fit_values(&sample(4000, draw)).unwrap();
        assert_eq!(fitted.fits()[0].family(), family);
        // The gamma and the Weibull include the exponential.
        let unlike = &fitted.fits()[if family == Family::Exponential { 3 } else { 1 }..];
        assert!(unlike.iter().all(|fit| !fit.is_adequate()), "{fitted}");
    }
}

#[test]
fn two_humps_get_the_empirical_distribution_which_follows_the_data() {
    let mut values = sample(5000, |random| match random.chance(0.3) {
        true => random.normal(2.0, 0.3),
        false => 5.0 + random.log_normal(10.0, 15.0),
    });
    let fitted = fit_values(&values).unwrap();
    assert!(fitted.best().is_none() && fitted.distribution() == fitted.empirical());
    assert!(fitted.to_string().contains("None of the families is adequate. Use the empirical"));
    let _sim = Sim::new(1);
    let stream = Stream::new("draws");
    let draws = Vec::from_iter((0..100_000).map(|_| fitted.empirical().draw(stream)));
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    assert_near(mean(&draws), mean(&values), 0.015);
    values.sort_by(f64::total_cmp);
    for rank in (250..5000).step_by(250) {
        let below = draws.iter().filter(|&&draw| draw < values[rank]).count();
        assert!((below as f64 / 1e5 - rank as f64 / 5e3).abs() < 0.012, "{rank}");
    }
}

#[test]
fn a_slight_misfit_in_many_values_is_called_small_with_its_size() {
    let slight = |random: &mut Generator| {
        let scale = if random.chance(0.012) { 8.0 } else { 3.0 };
        random.gamma(3.0, scale).round()
    };
    let fitted = fit_values(&sample(200_000, slight)).unwrap();
    let gamma = of_family(&fitted, Family::Gamma);
    assert!(fitted.best().is_none() && (0.002..0.01).contains(&gamma.largest_gap()), "{fitted}");
    assert!(fitted.to_string().contains("That misfit is small"));
}

#[test]
fn the_largest_gap_is_the_statistic_of_kolmogorov() {
    // The fitted mean is 2. The gap is largest just below the first value.
    let fitted = fit_values(&[1.5, 1.75, 2.75]).unwrap();
    assert_near(
        of_family(&fitted, Family::Exponential).largest_gap(),
        1.0 - (-0.75_f64).exp(),
        1e-12,
    );
}

#[test]
fn a_trend_and_a_correlation_are_told_apart() {
    let warnings = |values: Vec<f64>| fit_values(&values).unwrap().warnings().join("\n");
    assert_eq!(warnings(sample(400, |random| random.exponential(1.0))), "");
    let mut mean = 1.0;
    let rising = warnings(sample(400, |random| {
        mean += 0.005;
        random.exponential(mean)
    }));
    assert!(
        rising.contains("have a trend: they rise") && !rising.contains("correlated"),
        "{rising}"
    );
    let mut last = 0.0;
    let sticky = warnings(sample(400, |random| {
        last = 0.7 * last + random.normal(0.0, 1.0);
        last
    }));
    assert!(sticky.contains("correlated") && !sticky.contains("trend"), "{sticky}");
    assert!(warnings((1..50).map(f64::from).collect()).contains("sorted"));
}

#[test]
fn few_or_equal_values_get_a_plain_answer() {
    assert_eq!(fit_values(&[4.0; 50]).unwrap().distribution().rust(), "4.0");
    let two = fit_values(&[1.0, 2.5]).unwrap();
    assert!(two.fits().is_empty() && two.to_string().contains("too few different values"));
    let three = fit_values(&[1.2, 3.4, 9.8]).unwrap();
    assert_near(of_family(&three, Family::Exponential).parameter("mean"), 4.8, 1e-12);
    assert!(three.warnings()[0].contains("only 3 values"));
    for (values, cause) in [
        (&[][..], "no values"),
        (&[1.0, f64::NAN], "value 2 is NaN"),
        (&[f64::INFINITY], "value 1 is inf"),
        (&[1e-200, 2e-200], "smaller unit"),
    ] {
        let error = fit_values(values).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn awkward_values_give_finite_figures_and_draws() {
    const POOL: [f64; 14] = [
        0.0,
        0.0,
        1.0,
        1.0,
        2.0,
        3.0,
        0.1,
        -1.0,
        1e-300,
        1e-12,
        1e12,
        1e12 + 1.0,
        1e99,
        1.0 + 1e-15,
    ];
    let rounds = std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut random = Generator::new(1, "awkward");
    let _sim = Sim::new(1);
    for _ in 0..40 * rounds {
        let pool = [(); 4].map(|()| POOL[random.index(POOL.len())]);
        let size = [3, 4, 5, 60][random.index(4)];
        let spread = [0.0, 0.0, 1e-7, 30.0][random.index(4)];
        let mut draw = || pool[random.index(4)] * random.normal(0.0, spread).exp().min(9.0);
        let values = Vec::from_iter((0..size).map(|_| draw()).chain([1.0]));
        let fitted = fit_values(&values).unwrap();
        let text = fitted.to_string();
        assert!(!text.contains("NaN") && !text.contains("inf"), "{values:?}\n{text}");
        let json: Value = serde_json::from_str(&fitted.to_json()).unwrap();
        assert!(!json["fits"].to_string().contains("null"), "{values:?}\n{json}");
        for fit in fitted.fits() {
            assert!(fit.distribution().draw(Stream::new("draws")).is_finite(), "{values:?}");
        }
        fitted.write_report(folder.path().join("fit.html")).unwrap();
    }
}
