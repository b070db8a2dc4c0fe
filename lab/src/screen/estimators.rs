//! The statistics of one parameter's steps: a trend by least squares, and mean squares that are free of noise.
//!
//! All are scaled by the lengths of the steps, so that a straight line gives its rise over the whole range.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean square counts for nothing up to so many standard errors of noise alone.
const NOISE_MARGIN: f64 = 3.0;

/// A t test misses a mean square to which some steps add far more than others. Such a one is still real if it
/// has so many standard errors of noise without its two largest steps, which could be rare outcomes of the noise.
const WITHOUT_LARGEST: f64 = 6.0;

/// With so many standard errors of noise, even one step is enough.
const BEYOND_DOUBT: f64 = 300.0;

/// The change of one parameter in one block, and what came of it.
#[derive(Clone, Debug)]
pub(super) struct Step {
    /// The lower position in the range, from 0 to 1.
    pub(super) from: f64,
    /// The higher position.
    pub(super) to: f64,
    /// For one or both base points, the change of the result in each of the two replications.
    pub(super) changes: Vec<[f64; 2]>,
}

impl Step {
    pub(super) fn length(&self) -> f64 {
        self.to - self.from
    }

    /// How many base points it has.
    fn weight(&self) -> f64 {
        self.changes.len() as f64
    }

    fn mean_change(&self) -> f64 {
        self.changes.iter().flatten().sum::<f64>() / (2.0 * self.weight())
    }

    /// The same step, with `convert` applied to each change.
    pub(super) fn map(&self, convert: impl Fn(f64) -> f64) -> Self {
        let changes = self.changes.iter().map(|pair| pair.map(&convert)).collect();
        Self { changes, ..*self }
    }
}

fn sum_of_squared_lengths(steps: &[Step]) -> f64 {
    steps.iter().map(|step| step.weight() * step.length().powi(2)).sum()
}

/// For the steps that have both base points, a pair of measurements that `combine` makes from the two.
fn across_points(steps: &[Step], combine: fn([f64; 2], [f64; 2]) -> [f64; 2]) -> Vec<Step> {
    let combined = |step: &Step| match step.changes[..] {
        [here, there] => Some(Step { changes: vec![combine(here, there)], ..*step }),
        _ => None,
    };
    steps.iter().filter_map(combined).collect()
}

/// The mean change at each base point. What the two have in common owes nothing to the other parameters.
pub(super) fn shared_part(steps: &[Step]) -> Vec<Step> {
    across_points(steps, |here, there| [here, there].map(|[a, b]| a.midpoint(b)))
}

/// The difference between the changes at the two base points, which the other parameters make.
pub(super) fn differing_part(steps: &[Step]) -> Vec<Step> {
    across_points(steps, |here, there| {
        [0, 1].map(|replication| (here[replication] - there[replication]) / 2f64.sqrt())
    })
}

/// Student's t for the steps of one parameter.
pub(super) struct Test {
    student: StudentsT,
    /// The chance that one test takes noise for an effect.
    level: f64,
}

impl Test {
    pub(super) fn new(steps: usize, level: f64) -> Self {
        // The long steps dominate each standard error, so it has about a third of the usual freedom.
        // The library's quantiles go astray at some large counts, where more freedom changes little.
        let freedom = (1 + steps / 3).min(500) as f64;
        Self { student: StudentsT::new(0.0, 1.0, freedom).expect("it has some freedom"), level }
    }

    fn rejects_zero(&self, value: f64, error: f64) -> bool {
        value != 0.0 && (error == 0.0 || 2.0 * self.student.sf(value.abs() / error) < self.level)
    }

    /// The half-width of a 95% interval, in standard errors.
    pub(super) fn quantile(&self) -> f64 {
        self.student.inverse_cdf(0.975)
    }
}

/// The effect of one term of the trend, with a sign.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    pub(super) value: f64,
    pub(super) error: f64,
}

impl Term {
    pub(super) fn is_clear(self, test: &Test) -> bool {
        test.rejects_zero(self.value, self.error)
    }

    /// Fits the changes to a multiple of the `regressor`, and gives the steps with what is left of them.
    fn fit(steps: &[Step], regressor: impl Fn(&Step) -> f64) -> (Self, Vec<Step>) {
        let square = |step: &Step| step.weight() * regressor(step).powi(2);
        let product = |step: &Step| step.weight() * regressor(step) * step.mean_change();
        let squares: f64 = steps.iter().map(square).sum();
        let scale = (squares / sum_of_squared_lengths(steps)).sqrt();
        if scale < 1e-9 {
            return (Self::default(), steps.to_vec());
        }
        let coefficient = steps.iter().map(product).sum::<f64>() / squares;
        let less_fit = |step: &Step| step.map(|change| change - coefficient * regressor(step));
        let left = Vec::from_iter(steps.iter().map(less_fit));
        // How far each step moves the fit. That needs no equal noise at all points.
        let influence = |step: &Step| product(step) / (squares - square(step)).max(1e-9 * squares);
        let variance: f64 = left.iter().map(|step| influence(step).powi(2)).sum();
        // A few steps can lie near the fit by chance. Their replications still show the noise.
        let noise = |step: &Step| {
            let spread: f64 = step.changes.iter().map(|[a, b]| (a - b).powi(2) / 4.0).sum();
            spread * (regressor(step) / squares).powi(2)
        };
        let error = variance.max(steps.iter().map(noise).sum()).sqrt();
        (Self { value: coefficient * scale, error: error * scale }, left)
    }

    /// The straight line through the changes.
    pub(super) fn slope(steps: &[Step]) -> (Self, Vec<Step>) {
        Self::fit(steps, Step::length)
    }

    /// The parabola that explains most beyond any straight line.
    pub(super) fn bend(steps: &[Step]) -> (Self, Vec<Step>) {
        let parabola = |step: &Step| step.to.powi(2) - step.from.powi(2);
        let overlap: f64 =
            steps.iter().map(|step| step.weight() * step.length() * parabola(step)).sum();
        let straight_part = overlap / sum_of_squared_lengths(steps);
        Self::fit(steps, |step| parabola(step) - straight_part * step.length())
    }
}

/// The mean square of the true changes. A squared change would include the square of its noise. The product of
/// two independent measurements of it does not.
#[derive(Clone, Copy, Default)]
pub(super) struct MeanSquare {
    /// Noise can make it negative.
    pub(super) value: f64,
    pub(super) error: f64,
    /// The standard error that it would have from noise alone.
    noise: f64,
    /// The value, less what its two largest steps add.
    without_largest: f64,
}

impl MeanSquare {
    pub(super) fn of(steps: &[Step]) -> Self {
        if steps.len() < 2 {
            return Self::default();
        }
        let lengths = sum_of_squared_lengths(steps);
        let products = |step: &Step| step.changes.iter().map(|[a, b]| a * b).sum::<f64>();
        let value = steps.iter().map(products).sum::<f64>() / lengths;
        let excess = |step: &Step| products(step) - value * step.weight() * step.length().powi(2);
        let count = steps.len() as f64;
        let variance: f64 = steps.iter().map(|step| excess(step).powi(2)).sum();
        // With normal noise of variance v, a product has the variance v², and (a - b)⁴ has the mean 12 v².
        let pairs = steps.iter().flat_map(|step| &step.changes);
        let noise_variance: f64 = pairs.map(|[a, b]| (a - b).powi(4) / 12.0).sum();
        let mut shares = Vec::from_iter(steps.iter().map(|step| products(step) / lengths));
        shares.sort_by(|a, b| b.total_cmp(a));
        Self {
            value,
            without_largest: shares[2..].iter().sum(),
            error: (variance * count / (count - 1.0)).sqrt() / lengths,
            noise: noise_variance.sqrt() / lengths,
        }
    }

    /// The value, drawn towards zero as far as noise could explain it. Without noise it stays whole.
    pub(super) fn beyond_noise(self) -> f64 {
        let margin = NOISE_MARGIN * self.noise;
        if self.value <= margin { 0.0 } else { self.value - margin.powi(2) / self.value }
    }

    pub(super) fn is_clear(self, test: &Test) -> bool {
        test.rejects_zero(self.value, self.error)
            || self.without_largest > WITHOUT_LARGEST * self.noise
            || self.value > BEYOND_DOUBT * self.noise
    }
}
