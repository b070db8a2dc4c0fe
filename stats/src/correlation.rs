//! The correlation of pairs.

use crate::stored::{self, Damage, MAX_COUNT};
use serde::{Deserialize, Serialize};

/// The covariance and correlation of paired observations, by Welford's stable update.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Correlation", try_from = "stored::Correlation")]
pub struct Correlation {
    count: u64,
    means: (f64, f64),
    squares: (f64, f64),
    products: f64,
}

impl Correlation {
    /// Takes in a pair.
    pub fn record(&mut self, x: f64, y: f64) {
        self.count += 1;
        let (dx, dy) = (x - self.means.0, y - self.means.1);
        self.means = (self.means.0 + dx / self.count as f64, self.means.1 + dy / self.count as f64);
        let (ex, ey) = (x - self.means.0, y - self.means.1);
        self.squares = (self.squares.0 + dx * ex, self.squares.1 + dy * ey);
        self.products += dx * ey;
    }

    /// The sample covariance; `None` for fewer than two pairs.
    pub fn covariance(&self) -> Option<f64> {
        (self.count > 1).then(|| self.products / (self.count - 1) as f64)
    }

    /// Pearson's coefficient; `None` unless both sides vary.
    pub fn coefficient(&self) -> Option<f64> {
        let scale = self.squares.0.sqrt() * self.squares.1.sqrt();
        (scale > 0.0).then(|| (self.products / scale).clamp(-1.0, 1.0))
    }
}

impl From<Correlation> for stored::Correlation {
    fn from(Correlation { count, means, squares, products }: Correlation) -> Self {
        Self { count, means, squares, products }
    }
}

impl TryFrom<stored::Correlation> for Correlation {
    type Error = Damage;

    fn try_from(stored: stored::Correlation) -> Result<Self, Damage> {
        let stored::Correlation { count, means, squares, products } = stored;
        (count <= MAX_COUNT)
            .then_some(Self { count, means, squares, products })
            .ok_or("a correlation has an impossible count")
    }
}
