//! How the types of this crate are stored, in version 1 of every format.
//!
//! Nothing here may change: postcard goes by the order of the fields, and JSON by their names. A
//! live type converts to and from its namesake here, and refuses what it could not have written.

use serde::{Deserialize, Serialize};

/// Why a stored value is refused.
pub(crate) type Damage = &'static str;

/// No run counts this far, and a count that starts below it cannot overflow.
pub(crate) const MAX_COUNT: u64 = 1 << 62;

#[derive(Serialize, Deserialize)]
pub(crate) enum Sampling {
    Fast,
    Inverted,
    Mirrored,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Seed {
    pub(crate) seed: u64,
    pub(crate) replication: u64,
    pub(crate) sampling: Sampling,
}

/// The four words of the published algorithm.
#[derive(Serialize, Deserialize)]
pub(crate) struct Xoshiro256PlusPlus {
    pub(crate) s: [u64; 4],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Generator {
    pub(crate) bits: Xoshiro256PlusPlus,
    pub(crate) sampling: Sampling,
}

/// The weighted sums of the distances from `origin`, and of their squares; and the extremes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sums {
    pub(crate) origin: f64,
    pub(crate) first: f64,
    pub(crate) second: f64,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) count: u64,
    pub(crate) sums: Sums,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct TimeSummary {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) value: f64,
    pub(crate) sums: Sums,
}

/// The squares and the products are sums, about the means.
#[derive(Serialize, Deserialize)]
pub(crate) struct Correlation {
    pub(crate) count: u64,
    pub(crate) means: (f64, f64),
    pub(crate) squares: (f64, f64),
    pub(crate) products: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub(crate) mean: Option<f64>,
    pub(crate) half_width: Option<f64>,
    pub(crate) count: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Histogram {
    pub(crate) low: f64,
    /// Zero in an adaptive one that has seen at most one value.
    pub(crate) width: f64,
    pub(crate) weights: Vec<f64>,
    pub(crate) under: f64,
    pub(crate) over: f64,
    pub(crate) is_adaptive: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Point {
    pub(crate) time: f64,
    pub(crate) mean: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Series {
    pub(crate) points: Vec<Point>,
    /// The weight of a full batch; and the weight and the sum of the open one.
    pub(crate) quota: f64,
    pub(crate) weight: f64,
    pub(crate) sum: f64,
}

/// The layout is that of `sketches-ddsketch` 0.3, which wrote it first.
#[derive(Serialize, Deserialize)]
pub(crate) struct Quantiles(pub(crate) Sketch);

#[derive(Serialize, Deserialize)]
#[serde(rename = "DDSketch")]
pub(crate) struct Sketch {
    pub(crate) config: Config,
    pub(crate) store: Store,
    pub(crate) negative_store: Store,
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) sum: f64,
    pub(crate) zero_count: u64,
}

/// The `offset` of a [`Config`] has no use in the sketch, so it tells whether values are appended.
pub(crate) const PLAIN_SKETCH: i32 = 2764;
const SKETCH_WITH_VALUES: i32 = -1;

/// Where the bins do not imply the observed values, those follow the bins of `store`: the bits and the
/// count of each value, and then the number of values. An empty list says that none are kept.
impl Sketch {
    pub(crate) fn append_values(&mut self, counts: impl Iterator<Item = (f64, u64)>) {
        let words = &mut self.store.bins;
        let bins = words.len();
        words.extend(counts.flat_map(|(value, count)| [value.to_bits(), count]));
        words.push((words.len() - bins) as u64 / 2);
        self.config.offset = SKETCH_WITH_VALUES;
    }

    /// Removes what [`append_values`](Self::append_values) has added. `None` if the sketch is plain.
    pub(crate) fn take_values(&mut self) -> Result<Option<Vec<(f64, u64)>>, Damage> {
        if self.config.offset != SKETCH_WITH_VALUES {
            return Ok(None);
        }
        self.config.offset = PLAIN_SKETCH;
        let words = &mut self.store.bins;
        let Some(length) = words.pop().filter(|&length| length <= words.len() as u64 / 2) else {
            return Err("the values of a sketch of quantiles are cut short");
        };
        let values = words.split_off(words.len() - 2 * length as usize);
        let pairs = values.as_chunks().0.iter();
        Ok(Some(pairs.map(|&[bits, count]| (f64::from_bits(bits), count)).collect()))
    }
}

/// It is the same in every plain sketch, but for how a machine rounds the logarithm.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Config {
    pub(crate) max_num_bins: u32,
    pub(crate) gamma: f64,
    pub(crate) gamma_ln: f64,
    pub(crate) min_value: f64,
    pub(crate) offset: i32,
}

/// The bins of one sign.
#[derive(Serialize, Deserialize)]
pub(crate) struct Store {
    pub(crate) bins: Vec<u64>,
    pub(crate) count: u64,
    pub(crate) min_key: i32,
    pub(crate) max_key: i32,
    /// The key of the first bin.
    pub(crate) offset: i32,
    pub(crate) bin_limit: u64,
    pub(crate) is_collapsed: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Discrete<T> {
    /// Each value, with the sum of the weights up to its own.
    pub(crate) steps: Vec<(T, f64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Interpolated {
    /// Each value, with the probability of that or less.
    pub(crate) points: Vec<(f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct RateTable {
    /// Each time from zero on, with the arrivals expected until then.
    pub(crate) knots: Vec<(f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ArrivalProcess {
    pub(crate) rates: RateTable,
    pub(crate) period: f64,
    pub(crate) deviation: f64,
    pub(crate) correlation: f64,
}
