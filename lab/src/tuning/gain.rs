//! What the times of runs without a plan and with it can tell.

use std::fmt;

/// Times within this share of each other count as equal.
const QUIET: f64 = 0.05;

/// Fewer rounds tell nothing of the noise.
const MIN_ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    /// Every run with the plan beat every run without it, or the reverse.
    Clear,
    /// The runs are steady, and take the same time both ways.
    NoGain,
    /// Runs that should be equal differ by enough to hide a gain.
    Noisy,
    TooFewRounds,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gain {
    /// The median seconds without the plan.
    pub(crate) without: f64,
    /// The median seconds with it.
    pub(crate) with: f64,
    pub(crate) rounds: usize,
    /// By what share of their median equal runs differ, on the less steady side.
    pub(crate) noise: f64,
    verdict: Verdict,
}

fn median(sorted: &[f64]) -> f64 {
    sorted[sorted.len() / 2]
}

fn range_over_median(sorted: &[f64]) -> f64 {
    (sorted[sorted.len() - 1] - sorted[0]) / median(sorted)
}

impl Gain {
    /// From the seconds of equally many runs each way, and at least one.
    pub(crate) fn of(mut without: Vec<f64>, mut with: Vec<f64>) -> Self {
        without.sort_by(f64::total_cmp);
        with.sort_by(f64::total_cmp);
        let rounds = with.len();
        let noise_of =
            |count| range_over_median(&without[..count]).max(range_over_median(&with[..count]));
        // One disturbed run among many does not make a noisy machine, if the medians agree.
        let is_level = (median(&without) / median(&with) - 1.0).abs() <= QUIET;
        let noise = noise_of(if is_level && rounds > MIN_ROUNDS { rounds - 1 } else { rounds });
        let verdict = if rounds < MIN_ROUNDS {
            Verdict::TooFewRounds
        } else if with[rounds - 1] < without[0] || without[rounds - 1] < with[0] {
            Verdict::Clear
        } else if noise > QUIET {
            Verdict::Noisy
        } else {
            Verdict::NoGain
        };
        Self { without: median(&without), with: median(&with), rounds, noise, verdict }
    }

    pub(crate) fn is_clear(&self) -> bool {
        self.verdict == Verdict::Clear
    }

    pub(crate) fn is_noisy(&self) -> bool {
        self.verdict == Verdict::Noisy
    }
}

impl fmt::Display for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gain = self.without / self.with;
        match self.verdict {
            Verdict::Clear if gain > 1.0 => write!(f, "a gain: {gain:.2} times as fast"),
            Verdict::Clear => write!(f, "no gain: {:.2} times as slow", 1.0 / gain),
            Verdict::NoGain => write!(f, "no gain beyond the noise"),
            Verdict::Noisy => write!(
                f,
                "the machine is too noisy to tell, as equal runs differ by {:.0}%",
                100.0 * self.noise
            ),
            Verdict::TooFewRounds => write!(f, "too few runs to tell"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(without: &[f64], with: &[f64]) -> String {
        Gain::of(without.to_vec(), with.to_vec()).to_string()
    }

    #[test]
    fn noise_is_told_from_no_gain() {
        let steady = [1.0, 1.01, 0.99, 1.0, 1.02];
        assert_eq!(verdict(&steady, &steady), "no gain beyond the noise");
        assert_eq!(verdict(&steady, &[1.0, 1.0, 1.9, 1.01, 0.99]), "no gain beyond the noise");
        assert_eq!(
            verdict(&steady, &[0.8, 1.3, 1.0, 0.9, 1.2]),
            "the machine is too noisy to tell, as equal runs differ by 40%"
        );
        // All that stands against this gain is one disturbed run, so it must not be denied.
        assert!(Gain::of(steady.to_vec(), vec![0.5, 0.5, 1.1, 0.5, 0.5]).is_noisy());
    }

    #[test]
    fn a_difference_that_every_run_shows_counts_despite_the_noise() {
        let slow = [2.0, 1.6, 3.0];
        let fast = [1.0, 1.5, 0.8];
        assert_eq!(verdict(&slow, &fast), "a gain: 2.00 times as fast");
        assert_eq!(verdict(&fast, &slow), "no gain: 2.00 times as slow");
        assert_eq!(verdict(&slow[..2], &fast[..2]), "too few runs to tell");
    }
}
