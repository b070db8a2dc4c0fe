//! Distributions from tables, sampled by inversion.

use crate::table_error::{TableError, require};
use crate::{stored, variates::unit};
use rand::{Rng, distr::Distribution};
use serde::{Deserialize, Serialize, Serializer};

/// Values with weights.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "stored::Discrete<T>")]
pub struct Discrete<T> {
    /// Each value, with the sum of the weights up to its own.
    steps: Vec<(T, f64)>,
}

impl<T> Discrete<T> {
    /// From pairs of a value and its weight. List them in rising order for antithetic pairs.
    ///
    /// # Errors
    /// If a weight is negative or not finite, or none is positive.
    pub fn new(table: impl IntoIterator<Item = (T, f64)>) -> Result<Self, TableError> {
        let (mut steps, mut total) = (Vec::new(), 0.0);
        for (value, weight) in table {
            total += weight;
            require(weight >= 0.0 && total.is_finite(), "a weight is negative or not finite")?;
            if weight > 0.0 {
                steps.push((value, total));
            }
        }
        require(total > 0.0, "no weight is positive").map(|()| Self { steps })
    }
}

impl<T: Clone> Distribution<T> for Discrete<T> {
    fn sample<R: Rng + ?Sized>(&self, random: &mut R) -> T {
        let last = self.steps.len() - 1;
        let target = unit(random.next_u64()) * self.steps[last].1;
        self.steps[self.steps[..last].partition_point(|step| step.1 <= target)].0.clone()
    }
}

/// A distribution function that is linear between given points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Interpolated", try_from = "stored::Interpolated")]
pub struct Interpolated {
    points: Vec<(f64, f64)>,
}

impl Interpolated {
    /// From pairs of a value and the probability of that value or less.
    ///
    /// # Errors
    /// Unless the values are finite, neither column falls, and the probabilities run from 0 to 1.
    pub fn new(table: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, TableError> {
        let points = Vec::from_iter(table);
        require(points.iter().all(|point| point.0.is_finite()), "a value is not finite")?;
        require(
            points.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1),
            "a column of the table falls",
        )?;
        let ends = points.first().zip(points.last()).map(|(first, last)| (first.1, last.1));
        require(ends == Some((0.0, 1.0)), "the probabilities must run from 0 to 1")?;
        Ok(Self { points })
    }

    /// From observations, with equal probability between each two neighbours.
    ///
    /// # Errors
    /// If there are fewer than two, or one is not finite.
    pub fn from_observations(values: impl IntoIterator<Item = f64>) -> Result<Self, TableError> {
        let mut values = Vec::from_iter(values);
        require(values.len() >= 2, "it takes at least two observations")?;
        values.sort_by(f64::total_cmp);
        let gaps = (values.len() - 1) as f64;
        Self::new(values.into_iter().enumerate().map(|(rank, value)| (value, rank as f64 / gaps)))
    }
}

impl Distribution<f64> for Interpolated {
    fn sample<R: Rng + ?Sized>(&self, random: &mut R) -> f64 {
        let target = unit(random.next_u64());
        let next = self.points.partition_point(|point| point.1 <= target);
        let ((low, below), (high, above)) = (self.points[next - 1], self.points[next]);
        low + (high - low) * (target - below) / (above - below)
    }
}

// Serde's `into` would need `T: Clone`.
impl<T: Serialize> Serialize for Discrete<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let steps = self.steps.iter().map(|(value, sum)| (value, *sum)).collect();
        stored::Discrete { steps }.serialize(serializer)
    }
}

impl<T> TryFrom<stored::Discrete<T>> for Discrete<T> {
    type Error = TableError;

    fn try_from(stored::Discrete { steps }: stored::Discrete<T>) -> Result<Self, TableError> {
        let is_sound = !steps.is_empty()
            && steps.iter().all(|step| step.1 > 0.0 && step.1.is_finite())
            && steps.is_sorted_by_key(|step| step.1);
        require(is_sound, "the weights of a table do not add up").map(|()| Self { steps })
    }
}

impl From<Interpolated> for stored::Interpolated {
    fn from(Interpolated { points }: Interpolated) -> Self {
        Self { points }
    }
}

impl TryFrom<stored::Interpolated> for Interpolated {
    type Error = TableError;

    fn try_from(stored: stored::Interpolated) -> Result<Self, TableError> {
        Self::new(stored.points)
    }
}
