//! A bounded time series, and what it tells of one long run: its warm-up and its interval.

use crate::doubt::{self, BatchDoubt};
use crate::stored::{self, Damage};
use crate::{Estimate, Summary};
use serde::{Deserialize, Serialize};

const MAX_POINTS: usize = 1024;
const BATCHES: usize = 20;

/// The mean of one batch of a series.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Point", from = "stored::Point")]
#[non_exhaustive]
pub struct Point {
    /// When the batch ended.
    pub time: f64,
    /// Its mean.
    pub mean: f64,
}

/// The means of at most 1,024 equal batches. When they run out, neighbours are joined.
/// Feed one either observations or spans of time, not both.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Series", try_from = "stored::Series")]
pub struct Series {
    points: Vec<Point>,
    /// The weight of a batch; zero before the first record.
    quota: f64,
    weight: f64,
    sum: f64,
}

impl Series {
    /// Takes in an observation made at `time`. The first batches hold five.
    pub fn record(&mut self, time: f64, value: f64) {
        self.quota = self.quota.max(5.0);
        (self.weight, self.sum) = (self.weight + 1.0, self.sum + value);
        if self.weight >= self.quota {
            self.close(time);
        }
    }

    /// Takes in a value that lasted `from` one time `to` another.
    pub fn record_span(&mut self, from: f64, to: f64, value: f64) {
        let mut left = to - from;
        if !(left > 0.0 && left.is_finite()) {
            return;
        }
        if self.quota <= 0.0 {
            self.quota = (left / 16.0).max(f64::MIN_POSITIVE);
        }
        while self.weight + left >= self.quota {
            let part = self.quota - self.weight;
            (self.sum, left) = (self.sum + value * part, left - part);
            self.close(to - left);
        }
        (self.weight, self.sum) = (self.weight + left, self.sum + value * left);
    }

    fn close(&mut self, time: f64) {
        self.points.push(Point { time, mean: self.sum / self.quota });
        (self.weight, self.sum) = (0.0, 0.0);
        if self.points.len() >= MAX_POINTS {
            let join = |[a, b]: &[Point; 2]| Point { time: b.time, mean: a.mean.midpoint(b.mean) };
            self.points = self.points.as_chunks().0.iter().map(join).collect();
            self.quota *= 2.0;
        }
    }

    /// The finished batches.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// How many points make one of the 20 batches.
    fn batch_length(&self) -> usize {
        (self.points.len() / BATCHES).max(1)
    }

    /// The observations, or the time, that [`batch_means`](Self::batch_means) takes in.
    #[doc(hidden)]
    pub fn batched(&self) -> f64 {
        (self.batch_length() * BATCHES).min(self.points.len()) as f64 * self.quota
    }

    /// The mean of one long run with an interval, from 20 batch means. It is sound once the
    /// warm-up is cut off and a batch is much longer than the model's memory, which
    /// [`batch_doubt`](Self::batch_doubt) checks. It leaves out what does not fill a batch.
    pub fn batch_means(&self) -> Estimate {
        Estimate::of(self.means_of(self.batch_length()).take(BATCHES))
    }

    /// Why the interval of [`batch_means`](Self::batch_means) may cover the true mean much less often
    /// than 95 times in 100. `None` if the series gives no reason to think so.
    ///
    /// ```
    /// use chainsim_stats::{BatchDoubt, Series};
    ///
    /// let mut rising = Series::default();
    /// (0..2000).map(f64::from).for_each(|time| rising.record(time, time));
    /// assert_eq!(rising.batch_doubt(), Some(BatchDoubt::TooShort));
    /// ```
    pub fn batch_doubt(&self) -> Option<BatchDoubt> {
        if self.points.len() < BATCHES {
            return Some(BatchDoubt::TooFew);
        }
        let means = |length: usize| Vec::from_iter(self.means_of(length));
        if doubt::is_constant(&means(1)) {
            return Some(BatchDoubt::Constant);
        }
        // Twenty means are too few to show a correlation, so all shorter batches are tested too.
        let mut lengths = (0..=self.batch_length().ilog2()).map(|power| 1 << power);
        if lengths.any(|length| doubt::is_correlated(&means(length), length == 1)) {
            return Some(BatchDoubt::TooShort);
        }
        doubt::is_skewed(&means(self.batch_length())).then_some(BatchDoubt::Skewed)
    }

    /// The means of batches of `length` points, from the last to the first. What does not fill a
    /// batch is left out at the start, which is the least typical part.
    fn means_of(&self, length: usize) -> impl Iterator<Item = f64> {
        let mean = move |batch: &[Point]| {
            batch.iter().map(|point| point.mean).sum::<f64>() / length as f64
        };
        self.points.rchunks_exact(length).map(mean)
    }

    /// The end of the warm-up by MSER-5: the cut that gives the rest the least standard error.
    /// Beyond 5,120 observations the batches are longer than five. `None` if the run is too short
    /// to tell, which includes a best cut in its second half.
    pub fn warm_up(&self) -> Option<f64> {
        let (mut rest, mut best) = (Summary::default(), (f64::INFINITY, 0));
        for (cut, point) in self.points.iter().enumerate().rev() {
            rest.record(point.mean);
            let count = rest.count() as f64;
            let error = rest.variance().unwrap_or(0.0) * (count - 1.0) / (count * count);
            // A short tail can be calm by chance.
            if rest.count() as usize >= (self.points.len() / 10).max(5) && error <= best.0 {
                best = (error, cut);
            }
        }
        let is_settled = self.points.len() >= 10 && best.1 <= self.points.len() / 2;
        is_settled.then(|| best.1.checked_sub(1).map_or(0.0, |last| self.points[last].time))
    }
}

impl From<Point> for stored::Point {
    fn from(Point { time, mean }: Point) -> Self {
        Self { time, mean }
    }
}

impl From<stored::Point> for Point {
    fn from(stored::Point { time, mean }: stored::Point) -> Self {
        Self { time, mean }
    }
}

impl From<Series> for stored::Series {
    fn from(Series { points, quota, weight, sum }: Series) -> Self {
        Self { points: points.into_iter().map(Into::into).collect(), quota, weight, sum }
    }
}

impl TryFrom<stored::Series> for Series {
    type Error = Damage;

    fn try_from(stored: stored::Series) -> Result<Self, Damage> {
        let stored::Series { points, quota, weight, sum } = stored;
        // Rounding can leave the weight a little below zero.
        let is_sound =
            points.len() < MAX_POINTS && quota >= 0.0 && weight.is_finite() && weight <= quota;
        let points = points.into_iter().map(Into::into).collect();
        is_sound
            .then_some(Self { points, quota, weight, sum })
            .ok_or("a series has impossible batches")
    }
}
