//! One row of a comparison, and what its rounds can tell.

use chainsim_selector::Explanation;

/// A rep that is at most this much slower than the best ties with it.
const NEAR: f64 = 1.03;

/// The same, where there are too few rounds to tell the noise.
const NEAR_IN_FEW_ROUNDS: f64 = 1.15;

/// How one rep did in a comparison.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) rep: &'static str,
    /// The seconds of each round. There is at least one.
    pub(crate) rounds: Vec<f64>,
    pub(crate) events: u64,
    pub(crate) fingerprint: String,
    /// It was stopped at the time budget.
    pub(crate) is_stopped: bool,
    pub(crate) agrees: bool,
    pub(crate) structures: Vec<Explanation>,
}

/// The lower quartile, the median and the upper quartile. Up to four values give their whole range.
fn quartiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    [values[last / 4], values[last / 2].midpoint(values[last.div_ceil(2)]), values[last - last / 4]]
}

impl Timing {
    /// The median.
    pub(crate) fn seconds(&self) -> f64 {
        quartiles(self.rounds.clone())[1]
    }

    /// The middle half of the rounds.
    pub(crate) fn spread(&self) -> [f64; 2] {
        let [low, _, high] = quartiles(self.rounds.clone());
        [low, high]
    }

    /// The spread in words, in milliseconds.
    pub(crate) fn spread_text(&self) -> String {
        let [low, high] = self.spread().map(|seconds| 1e3 * seconds);
        match self.rounds.len() {
            1 => "1 round".into(),
            count => format!("{low:.1} to {high:.1} in {count} rounds"),
        }
    }

    /// Whether it cannot be told from `best`: it is about as fast, or wins a quarter of the rounds.
    fn ties_with(&self, best: &Self) -> bool {
        let ratios = Vec::from_iter(self.rounds.iter().zip(&best.rounds).map(|(a, b)| a / b));
        let near = if ratios.len() < 3 { NEAR_IN_FEW_ROUNDS } else { NEAR };
        let often_wins = ratios.len() >= 3 && quartiles(ratios)[0] <= 1.0;
        !self.is_stopped && (self.seconds() <= near * best.seconds() || often_wins)
    }

    /// Whether it shares the first place among `all`, which has the fastest first.
    pub(crate) fn is_tied(&self, all: &[Self]) -> bool {
        self.ties_with(&all[0]) && all[1..].iter().any(|other| other.ties_with(&all[0]))
    }

    /// The length of its bar. A stopped rep fills it.
    pub(crate) fn share_of_slowest(&self, all: &[Self]) -> f64 {
        let finished = all.iter().filter(|it| !it.is_stopped);
        let slowest = finished.map(Self::seconds).fold(f64::MIN_POSITIVE, f64::max);
        if self.is_stopped { 1.0 } else { self.seconds() / slowest }
    }

    pub(crate) fn remark(&self, all: &[Self]) -> String {
        if !self.agrees {
            format!("FINGERPRINT DIFFERS: {}", self.fingerprint)
        } else if self.is_stopped {
            let done = 100.0 * self.events as f64 / all[0].events as f64;
            format!("stopped at the time budget, {done:.0}% done")
        } else if self.is_tied(all) {
            "tied for first".into()
        } else {
            if self.rep == all[0].rep { "winner" } else { "" }.into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(rep: &'static str, rounds: &[f64]) -> Timing {
        let (rounds, fingerprint, structures) = (rounds.to_vec(), String::new(), Vec::new());
        Timing { rep, rounds, events: 1, fingerprint, is_stopped: false, agrees: true, structures }
    }

    fn remarks(best: &[f64], other: &[f64]) -> [String; 2] {
        let all = [timing("best", best), timing("other", other)];
        [all[0].remark(&all), all[1].remark(&all)]
    }

    #[test]
    fn one_disturbed_round_moves_neither_the_median_nor_the_spread() {
        let it = timing("auto", &[15.0, 3.0, 1.0, 2.0, 4.0]);
        assert_eq!((it.seconds(), it.spread()), (3.0, [2.0, 4.0]));
        assert_eq!(timing("auto", &[1.0, 2.0]).seconds(), 1.5);
    }

    #[test]
    fn a_lead_counts_only_if_it_is_large_and_steady() {
        let (tie, win) = (["tied for first"; 2], ["winner", ""]);
        assert_eq!(remarks(&[1.0; 5], &[1.02; 5]), tie);
        assert_eq!(remarks(&[1.0; 5], &[1.05; 5]), win);
        assert_eq!(remarks(&[1.0; 5], &[1.2, 0.9, 1.3, 0.95, 1.2]), tie);
        // A busy spell that slows both alike hides no lead.
        assert_eq!(remarks(&[1.0, 2.0, 1.0, 2.0, 1.0], &[1.1, 2.2, 1.1, 2.2, 1.1]), win);
        assert_eq!(remarks(&[1.0], &[1.1]), tie);
        assert_eq!(remarks(&[1.0], &[1.2]), win);
    }
}
