//! Histograms, of observations or of time in a state.

use crate::stored::{self, Damage};
use serde::{Deserialize, Serialize};

const MAX_BINS: usize = 1 << 16;
const ADAPTIVE_BINS: usize = 64;

/// One bin of a histogram, from `low` up to but without `high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bin {
    /// Minus infinity for the underflow.
    pub low: f64,
    /// Infinity for the overflow.
    pub high: f64,
    /// The number of observations, or the time spent there.
    pub weight: f64,
}

/// Weights in bins of equal width.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Histogram", try_from = "stored::Histogram")]
pub struct Histogram {
    low: f64,
    /// Zero in an adaptive one that has seen only one value.
    width: f64,
    weights: Vec<f64>,
    under: f64,
    over: f64,
    is_adaptive: bool,
}

impl Histogram {
    /// `bins` bins of `width` from `low` on, with an underflow and an overflow.
    ///
    /// # Panics
    /// Unless `low` is finite, `width` is positive and `bins` is from 1 to 65,536.
    #[track_caller]
    pub fn new(low: f64, width: f64, bins: usize) -> Self {
        assert!(
            low.is_finite() && width > 0.0 && width.is_finite() && (1..=MAX_BINS).contains(&bins),
            "a histogram cannot have {bins} bins of width {width} from {low}"
        );
        Self { low, width, weights: vec![0.0; bins], under: 0.0, over: 0.0, is_adaptive: false }
    }

    /// 64 bins, which widen to take in whatever comes.
    pub fn adaptive() -> Self {
        Self { width: 0.0, is_adaptive: true, ..Self::new(0.0, 1.0, ADAPTIVE_BINS) }
    }

    /// Whether it came from [`adaptive`](Self::adaptive).
    pub fn is_adaptive(&self) -> bool {
        self.is_adaptive
    }

    /// Whether it came from [`new`](Self::new) with these arguments.
    #[doc(hidden)]
    pub fn has_bins(&self, low: f64, width: f64, bins: usize) -> bool {
        !self.is_adaptive && (self.low, self.width, self.weights.len()) == (low, width, bins)
    }

    /// Takes in an observation.
    pub fn record(&mut self, value: f64) {
        self.record_weighted(value, 1.0);
    }

    /// Takes in a value with a weight, such as the time that it lasted.
    pub fn record_weighted(&mut self, value: f64, weight: f64) {
        if weight <= 0.0 {
            return;
        }
        if self.is_adaptive && value.abs() < 1e300 {
            self.take_in(value);
        }
        let bin = if value == self.low { 0.0 } else { (value - self.low) / self.width };
        match self.weights.get_mut(bin as usize) {
            _ if bin < 0.0 => self.under += weight,
            Some(sum) if !bin.is_nan() => *sum += weight,
            _ => self.over += weight,
        }
    }

    /// Widths are powers of two and edges their multiples, so a bin never straddles new edges.
    fn take_in(&mut self, value: f64) {
        let bins = self.weights.len() as f64;
        if self.width == 0.0 && (self.weights[0] == 0.0 || value == self.low) {
            self.low = value;
            return;
        }
        if (0.0..bins).contains(&((value - self.low) / self.width)) {
            return;
        }
        let old: Vec<Bin> = self
            .bins()
            .filter(|bin| bin.weight > 0.0 && (bin.high - bin.low).is_finite())
            .collect();
        let (least, greatest) = old
            .iter()
            .fold((value, value), |(low, high), bin| (low.min(bin.low), high.max(bin.low)));
        let finest =
            ((greatest - least) / bins).max(greatest.abs().max(least.abs()) * 1e-12).max(1e-290);
        let power_of_two = f64::from_bits(finest.to_bits() & f64::INFINITY.to_bits());
        self.width = self.width.max(power_of_two);
        while (greatest / self.width).floor() - (least / self.width).floor() >= bins {
            self.width *= 2.0;
        }
        self.low = (least / self.width).floor() * self.width;
        self.weights.fill(0.0);
        let last = self.weights.len() - 1;
        old.iter().for_each(|bin| {
            self.weights[(((bin.low - self.low) / self.width) as usize).min(last)] += bin.weight
        });
    }

    /// The bins in rising order. The underflow and the overflow are among them if they hold
    /// anything, and an adaptive histogram leaves out the empty bins at its end.
    pub fn bins(&self) -> impl Iterator<Item = Bin> {
        let edge = |index: usize| self.low + index as f64 * self.width;
        let used = self.weights.iter().rposition(|&weight| weight > 0.0 || !self.is_adaptive);
        let inner = self.weights[..used.map_or(0, |last| last + 1)].iter().enumerate();
        let inner = inner.map(move |(index, &weight)| Bin {
            low: edge(index),
            high: edge(index + 1),
            weight,
        });
        let outer = |low, high, weight| (weight > 0.0).then_some(Bin { low, high, weight });
        let over = outer(edge(self.weights.len()), f64::INFINITY, self.over);
        outer(f64::NEG_INFINITY, self.low, self.under).into_iter().chain(inner).chain(over)
    }

    /// The lower edge of the bin in which the cumulative weight reaches this `share` of the total. For whole
    /// numbers in bins of width 1, that edge is the exact quantile.
    ///
    /// `None` if the histogram is empty, or if that bin is the underflow or the overflow.
    ///
    /// ```
    /// let mut beds = chainsim_stats::Histogram::new(0.0, 1.0, 10);
    /// for (in_use, days) in [(3.0, 95.0), (7.0, 4.0), (12.0, 1.0)] {
    ///     beds.record_weighted(in_use, days);
    /// }
    /// let quantiles = [0.0, 0.95, 0.96, 1.0].map(|share| beds.quantile(share));
    /// assert_eq!(quantiles, [Some(3.0), Some(3.0), Some(7.0), None]);
    /// ```
    ///
    /// # Panics
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn quantile(&self, share: f64) -> Option<f64> {
        assert!((0.0..=1.0).contains(&share), "a quantile needs a share from 0 to 1, not {share}");
        // Summed in the order of the search, so that a share of 1 is reached exactly.
        let sought = share * self.bins().map(|bin| bin.weight).sum::<f64>();
        let mut sum = 0.0;
        let reaching = self.bins().find(|bin| {
            sum += bin.weight;
            sum >= sought && sum > 0.0
        });
        reaching.filter(|bin| (bin.high - bin.low).is_finite()).map(|bin| bin.low)
    }

    /// The sum of all weights.
    pub fn total(&self) -> f64 {
        self.under + self.weights.iter().sum::<f64>() + self.over
    }

    /// Forgets all observations.
    pub fn clear(&mut self) {
        self.weights.fill(0.0);
        (self.under, self.over) = (0.0, 0.0);
        self.width = if self.is_adaptive { 0.0 } else { self.width };
    }
}

impl From<Histogram> for stored::Histogram {
    fn from(Histogram { low, width, weights, under, over, is_adaptive }: Histogram) -> Self {
        Self { low, width, weights, under, over, is_adaptive }
    }
}

impl TryFrom<stored::Histogram> for Histogram {
    type Error = Damage;

    fn try_from(stored: stored::Histogram) -> Result<Self, Damage> {
        let stored::Histogram { low, width, weights, under, over, is_adaptive } = stored;
        let has_bins = if is_adaptive {
            width >= 0.0 && weights.len() == ADAPTIVE_BINS
        } else {
            width > 0.0 && (1..=MAX_BINS).contains(&weights.len())
        };
        let is_sound = has_bins
            && low.is_finite()
            && width.is_finite()
            && !weights.iter().chain([&under, &over]).any(|&weight| weight < 0.0);
        is_sound
            .then_some(Self { low, width, weights, under, over, is_adaptive })
            .ok_or("a histogram has impossible bins")
    }
}
