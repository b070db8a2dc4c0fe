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
                        assert_eq!(ours.quantile(share), by_nearest_rank(&theirs, share));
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
