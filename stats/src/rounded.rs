//! Numbers as people read them.

use std::fmt;

/// Shows six significant digits, and all before the point. Very large and small numbers get an exponent.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Rounded(pub f64);

impl Rounded {
    /// With three significant digits.
    pub fn roughly(value: f64) -> Self {
        Self(format!("{value:.2e}").parse().unwrap_or(value))
    }

    /// The number that it shows.
    pub fn value(self) -> f64 {
        self.to_string().parse().unwrap_or(self.0)
    }
}

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scientific = format!("{:.5e}", self.0);
        let parts = scientific.split_once('e').and_then(|it| Some((it.0, it.1.parse().ok()?)));
        let trimmed = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
        f.pad(&match parts {
            Some((_, power @ -4..5_i32)) => {
                trimmed(&format!("{:.*}", (5 - power) as usize, self.0 + 0.0))
            }
            Some((_, 5..16)) => format!("{:.0}", self.0),
            Some((digits, power)) => format!("{}e{power}", trimmed(digits)),
            None => scientific,
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn six_digits_show_and_whole_numbers_stay_whole() {
        let values = [0.1 + 0.2, 8.004660343220571, -0.0, 100.0, 440280.1378, 7949022.0, 9.9999999];
        let texts = ["0.3", "8.00466", "0", "100", "440280", "7949022", "10"];
        assert_eq!(values.map(|value| super::Rounded(value).to_string()), texts);
        let values = [0.000123456789, -1.25e-7, 1e300, f64::INFINITY];
        let texts = ["0.000123457", "-1.25e-7", "1e300", "inf"];
        assert_eq!(values.map(|value| super::Rounded(value).to_string()), texts);
    }
}
