//! Least squares on fixed columns, by Gram and Schmidt's method.

/// A column adds nothing if less than this share of its sum of squares is new.
const DEPENDENT: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub(super) struct Regression {
    /// Orthonormal columns that span those given.
    basis: Vec<Vec<f64>>,
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl Regression {
    /// The same with more `columns`, which may depend on each other.
    pub(super) fn with(mut self, columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        for column in columns {
            let whole = dot(&column, &column);
            let rest = self.residuals(column);
            let new = dot(&rest, &rest);
            if new > DEPENDENT * whole {
                self.basis.push(rest.iter().map(|value| value / new.sqrt()).collect());
            }
        }
        self
    }

    /// What its columns do not explain of `values`.
    pub(super) fn residuals(&self, mut values: Vec<f64>) -> Vec<f64> {
        for column in &self.basis {
            let weight = dot(column, &values);
            for (value, part) in values.iter_mut().zip(column) {
                *value -= weight * part;
            }
        }
        values
    }
}
