//! Random streams and samplers.

use crate::support::assert_near;
use chainsim::stats::*;
use chainsim::{Sim, Stream, rand_distr};
use statrs::distribution::{
    ContinuousCDF, Exp, Gamma, LogNormal, Normal, Triangular, Uniform, Weibull,
};

#[test]
fn known_values() {
    // From a separate implementation of SipHash-2-4 and xoshiro256++.
    let mut generator = Generator::new(Seed::new(42, 3), "arrivals");
    assert_eq!(
        [(); 3].map(|()| generator.uniform()),
        [0.2210827903075684, 0.8465909896291425, 0.9249411470897898]
    );
    // These have no outside source. They pin the samplers, so that no update changes a study unnoticed.
    let sum = |seed: Seed| {
        let _sim = Sim::new(seed);
        let stream = Stream::new("pinned");
        let draw = |_| {
            stream.exponential(1.0)
                + stream.normal(0.0, 1.0)
                + stream.weibull(1.0, 2.0)
                + stream.log_normal(1.0, 1.0)
        };
        (0..100_000).map(draw).sum::<f64>()
    };
    assert_eq!(
        [sum(1.into()), sum(Seed::antithetic(1, 1))],
        [288804.7930985263, 288374.34164875484]
    );
}

#[test]
fn a_new_stream_leaves_the_others_alone() {
    let draws = |has_extra: bool| {
        let _sim = Sim::new(9);
        [(); 5].map(|()| {
            has_extra.then(|| Stream::new("breakdowns").uniform());
            Stream::new("arrivals").exponential(1.0)
        })
    };
    assert_eq!(draws(false), draws(true));
    assert_ne!(draws(false)[0], draws(false)[1]);
    for (seed, name) in [(Seed::new(1, 0), "b"), (Seed::new(1, 1), "a"), (Seed::new(2, 0), "a")] {
        let (mut one, mut other, mut pairs) =
            (Generator::new(1, "a"), Generator::new(seed, name), Correlation::default());
        (0..40_000).for_each(|_| pairs.record(one.uniform(), other.uniform()));
        assert!(pairs.coefficient().unwrap().abs() < 0.02);
    }
}

/// The test of Kolmogorov and Smirnov, at the 0.1% level.
fn fits(seed: Seed, mut draw: impl FnMut(Stream) -> f64, cdf: impl Fn(f64) -> f64) -> bool {
    let _sim = Sim::new(seed);
    let stream = Stream::new("fit");
    let mut values = Vec::from_iter((0..40_000).map(|_| cdf(draw(stream))));
    values.sort_by(f64::total_cmp);
    values
        .iter()
        .zip(0..)
        .all(|(value, rank)| (value - (f64::from(rank) + 0.5) / 40_000.0).abs() < 1.95 / 200.0)
}

#[test]
fn samplers_fit_their_distributions_and_a_biased_one_does_not() {
    fn cdf<E: std::fmt::Debug>(
        distribution: Result<impl ContinuousCDF<f64, f64>, E>,
    ) -> impl Fn(f64) -> f64 {
        let distribution = distribution.unwrap();
        move |value| distribution.cdf(value)
    }
    let table = Interpolated::new([(0.0, 0.0), (1.0, 0.75), (3.0, 1.0)]).unwrap();
    let observed = Interpolated::from_observations([4.0, 0.0, 2.0]).unwrap();
    let dice = Discrete::new([(0.0, 3.0), (5.0, 0.0), (1.0, 1.0)]).unwrap();
    let steps = |value: f64| if value < 1.0 { 0.75 * value } else { 0.5 + value / 4.0 };
    for seed in [Seed::new(1, 0), Seed::antithetic(1, 0), Seed::antithetic(1, 1)] {
        assert!(fits(seed, |it| it.between(2.0, 5.0), cdf(Uniform::new(2.0, 5.0))));
        assert!(fits(seed, |it| it.index(7) as f64 + it.uniform(), cdf(Uniform::new(0.0, 7.0))));
        assert!(fits(seed, |it| it.exponential(2.0), cdf(Exp::new(0.5))));
        assert!(fits(seed, |it| it.normal(1.0, 3.0), cdf(Normal::new(1.0, 3.0))));
        assert!(fits(
            seed,
            |it| it.log_normal(2.0, 2.0),
            cdf(LogNormal::new(2f64.ln() / 2.0, 2f64.ln().sqrt()))
        ));
        assert!(fits(seed, |it| it.triangular(1.0, 2.0, 6.0), cdf(Triangular::new(1.0, 6.0, 2.0))));
        assert!(fits(seed, |it| it.weibull(3.0, 1.5), cdf(Weibull::new(1.5, 3.0))));
        assert!(fits(
            seed,
            |it| it.sample(rand_distr::Gamma::new(2.5, 2.0).unwrap()),
            cdf(Gamma::new(2.5, 0.5))
        ));
        assert!(fits(
            seed,
            |it| it.sample(&table),
            |value| if value < 1.0 { 0.75 * value } else { 0.625 + value / 8.0 }
        ));
        assert!(fits(seed, |it| it.sample(&observed), cdf(Uniform::new(0.0, 4.0))));
        assert!(fits(seed, |it| it.sample(&dice) + it.uniform(), steps));
        assert!(fits(seed, |it| f64::from(it.chance(0.25)) + it.uniform(), steps));
        assert!(!fits(seed, |it| it.exponential(2.1), cdf(Exp::new(0.5))));
    }
    assert!(
        Discrete::new([(1, -1.0)]).is_err()
            && Interpolated::new([(0.0, 0.0), (1.0, 0.9)]).is_err()
            && RateTable::new([(1.0, 0.0)]).is_err()
    );
}

#[test]
fn arrivals_follow_a_rate_that_varies() {
    let rates = RateTable::new([(2.0, 0.0), (1.0, 6.0), (3.0, 0.5), (1.0, 0.0)]).unwrap();
    let (mut random, mut time, mut counts) = (Generator::new(1, "arrivals"), 0.0, [0.0; 7]);
    while time < 140_000.0 {
        time += rates.delay(time, &mut random);
        counts[(time % 7.0) as usize] += 1.0 / 20_000.0;
    }
    counts
        .into_iter()
        .zip([0.0, 0.0, 6.0, 0.5, 0.5, 0.5, 0.0])
        .for_each(|(count, rate)| assert_near(count, rate, 0.03));
}

#[test]
fn mirrored_draws_are_negatively_correlated() {
    let [mut first, mut second] =
        [0, 1].map(|run| Generator::new(Seed::antithetic(1, run), "pair"));
    let mut pairs = Correlation::default();
    for _ in 0..100_000 {
        assert_eq!(first.uniform() + second.uniform(), 1.0);
        assert!((first.normal(0.0, 1.0) + second.normal(0.0, 1.0)).abs() < 1e-6);
        pairs.record(first.exponential(1.0), second.exponential(1.0));
    }
    assert_near(pairs.coefficient(), 1.0 - std::f64::consts::PI.powi(2) / 6.0, 0.01);
}

#[test]
fn a_model_passes_on_the_error_of_a_distribution() {
    let mean = |shape: f64| {
        let model = chainsim::Model::new("gamma", "", move |_| {
            let gamma = rand_distr::Gamma::new(shape, 2.0)?;
            let stream = Stream::new("draws");
            (0..1000).for_each(|_| chainsim::Tally::new("draw").record(stream.sample(gamma)));
            Ok(())
        });
        model.study(4).run().map(|found| found.scenarios()[0].estimate("mean_draw").unwrap().mean)
    };
    assert_near(mean(2.5).unwrap(), 5.0, 0.03);
    assert!(mean(-1.0).unwrap_err().to_string().contains("shape"));
}
