//! Our sketch against `sketches-ddsketch`, which release 0.1.0 used and stored.

use chainsim_stats::{Generator, Quantiles};
use sketches_ddsketch::{Config, DDSketch};

/// From the random numbers, and the number of the observation.
const SHAPES: &[fn(&mut Generator, f64) -> f64] = &[
    |random, _| random.exponential(3.0),
    |random, _| random.normal(0.0, 1.0).round(),
    |random, _| random.normal(0.0, 2e-12),
    // These collapse: at once, by degrees upwards and downwards, and at the very limit.
    |random, _| random.between(-40.0, 709.0).exp() * random.normal(0.0, 1.0).signum(),
    |random, number| (number * random.between(0.03, 0.04)).exp(),
    |random, number| -(40.0 - number * random.between(0.03, 0.04)).exp(),
    |random, _| (random.index(4098) as f64 / 100.0).exp(),
    |random, _| [0.0, -0.0, 1e-12, -1e-12, 1.0, 6e17, f64::MAX, f64::MIN][random.index(8)],
];

/// The shape whose quantiles are exact in our sketch alone.
const WHOLE_NUMBERS: usize = 1;

/// That sketch rounds a rank down, so it is asked for the share that gives the rank we mean.
fn by_nearest_rank(sketch: &DDSketch, share: f64) -> Option<f64> {
    let (count, least, greatest) = (sketch.count() as f64, sketch.min()?, sketch.max()?);
    (0.0..=1.0).contains(&share).then(|| match (share * count - 1e-10).ceil() {
        ..=1.0 => least,
        place if place == count => greatest,
        place => {
            sketch.quantile((place - 0.5) / (count - 1.0)).unwrap().unwrap().clamp(least, greatest)
        }
    })
}

#[test]
fn it_has_the_same_quantiles_and_bytes_and_goes_on_from_those() {
    for (shape, draw) in SHAPES.iter().enumerate() {
        for seed in 0..8 {
            let mut random = Generator::new(seed, "values");
            let mut ours = Quantiles::default();
            let mut theirs = DDSketch::new(Config::new(0.005, 4096, 1e-12));
            for number in 0..2000 {
                if number < 9 || number % 97 == 0 {
                    for share in [-0.1, 0.0, 1e-9, random.uniform(), 0.5, 0.99, 1.0, 1.1] {
                        let mut expected = by_nearest_rank(&theirs, share);
                        if shape == WHOLE_NUMBERS {
                            expected = expected.map(f64::round);
                        }
                        assert_eq!(ours.quantile(share), expected, "shape {shape}, seed {seed}");
                    }
                    let bytes = postcard::to_stdvec(&theirs).unwrap();
                    let is_same = postcard::to_stdvec(&ours).unwrap() == bytes;
                    assert!(is_same, "shape {shape}, seed {seed}, observation {number}");
                    ours = postcard::from_bytes(&bytes).unwrap();
                }
                let value = draw(&mut random, f64::from(number));
                ours.record(value);
                theirs.add(value);
            }
        }
    }
}

fn reloaded(quantiles: &Quantiles) -> Quantiles {
    let json = serde_json::to_string(quantiles).unwrap();
    let copy: Quantiles = serde_json::from_str(&json).unwrap();
    postcard::from_bytes(&postcard::to_stdvec(&copy).unwrap()).unwrap()
}

/// Asserts `check` of each percentile of 600 draws and of the true one, and that loading changes nothing.
fn check_percentiles(draw: fn(&mut Generator, f64) -> f64, check: fn(f64, f64, &[f64]) -> bool) {
    let mut random = Generator::new(1, "values");
    let mut values = Vec::new();
    let mut unbroken = Quantiles::default();
    let mut resumed = Quantiles::default();
    for number in 1..=600 {
        let value = draw(&mut random, number as f64);
        values.push(value);
        unbroken.record(value);
        resumed.record(value);
        if number > 5 && number % 200 != 0 {
            continue;
        }
        resumed = reloaded(&resumed);
        values.sort_by(f64::total_cmp);
        for percent in 1..=100_usize {
            let share = percent as f64 / 100.0;
            let found = unbroken.quantile(share).unwrap();
            let truth = values[(percent * number).div_ceil(100) - 1];
            assert!(check(found, truth, &values), "p{percent} is {truth}, not {found}");
            assert_eq!(resumed.quantile(share), Some(found));
        }
    }
}

#[test]
fn whole_numbers_and_simple_fractions_are_exact() {
    let draws: [fn(&mut Generator, f64) -> f64; 9] = [
        |random, _| random.index(10) as f64,
        |random, _| random.normal(0.0, 300.0).round(),
        |random, _| [365.0, 366.0, 86_400.0, 1e12][random.index(4)],
        |random, _| random.index(400) as f64 * 0.25,
        |random, _| random.index(50) as f64 * 0.1,
        |random, _| random.index(50) as f64 / 10.0,
        |random, _| random.index(200) as f64 / 60.0,
        |random, _| random.index(20) as f64 * 1e-6,
        // As a wait is read from the clock, with its rounding.
        |random, clock| (clock + random.index(9) as f64 * 0.1) - clock,
    ];
    for draw in draws {
        check_percentiles(draw, |found, truth, _| found == truth);
    }
}

#[test]
fn among_too_many_whole_numbers_a_quantile_is_an_observed_one_nearby() {
    let draws: [fn(&mut Generator, f64) -> f64; 2] =
        [|random, _| random.normal(1e6, 1e4).round(), |_, number| 1e5 + 7.0 * number];
    for draw in draws {
        check_percentiles(draw, |found, truth, values| {
            values.contains(&found) && (found / truth - 1.0).abs() <= 0.005
        });
    }
}

#[test]
fn whole_numbers_that_turn_continuous_are_estimated() {
    check_percentiles(
        |random, number| if number < 300.0 { number } else { random.between(1.0, 300.0) },
        |found, truth, _| (found / truth - 1.0).abs() <= 0.00501,
    );
}

/// A sketch of -0.3, 365, 365, 366 and 400, whose bins do not imply those values.
const WITH_VALUES: &str = include_str!("sketch-with-values.json");

#[test]
fn appended_values_keep_their_stored_form_and_are_checked() {
    let mut quantiles = Quantiles::default();
    [-0.3, 365.0, 365.0, 366.0, 400.0].into_iter().for_each(|value| quantiles.record(value));
    assert_eq!(serde_json::to_string(&quantiles).unwrap(), WITH_VALUES.trim_end());
    let loaded: Quantiles = serde_json::from_str(WITH_VALUES).unwrap();
    assert_eq!([0.6, 0.8].map(|share| loaded.quantile(share)), [Some(365.0), Some(366.0)]);
    // Behind 128 bins stand four values with their counts, and the number four.
    for (index, damage) in [(130, f64::NAN.to_bits()), (131, 3), (136, 3), (136, u64::MAX)] {
        let mut json: serde_json::Value = serde_json::from_str(WITH_VALUES).unwrap();
        json["store"]["bins"][index] = damage.into();
        assert!(serde_json::from_value::<Quantiles>(json).is_err(), "word {index}");
    }
}
