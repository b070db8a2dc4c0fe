//! Every bit of the samplers' draws. `.ci/run` also runs this on 32 bits, with another C library, and
//! without the `std` feature of `num-traits`, which the other tests switch on.

use chainsim_stats::{Generator, Seed};

#[test]
fn the_draws_are_the_same_everywhere() {
    let digest = |seed: Seed| {
        let mut random = Generator::new(seed, "pinned");
        (0..200_000).fold(0u64, |digest, _| {
            let draws = [
                random.exponential(1.0),
                random.normal(0.0, 1.0),
                random.log_normal(1.0, 2.0),
                random.weibull(1.0, 1.5),
                random.triangular(0.0, 1.0, 3.0),
                random.index(1_000_003) as f64,
            ];
            draws
                .iter()
                .fold(digest, |it, draw| (it.rotate_left(7) ^ draw.to_bits()).wrapping_mul(31))
        })
    };
    // Those of release 46e59f6 with glibc.
    let seeds = [Seed::new(1, 0), Seed::antithetic(1, 0), Seed::antithetic(1, 1)];
    assert_eq!(seeds.map(digest), [173130389539074762, 5036514836960354600, 17172404405508227797]);
}
