//! One row of a comparison, and what its rounds can tell.

use chainsim_adt::Fingerprint;
use chainsim_selector::Explanation;

/// A rep that is at most this much slower than the best ties with it.
const NEAR: f64 = 1.03;

/// The same, where there are too few rounds to tell the noise.
const NEAR_IN_FEW_ROUNDS: f64 = 1.15;

/// A stopped rep's pace tells something after this many events, or after a tenth of the run.
const TELLING_EVENTS: u64 = 100;

/// How one rep did in a comparison.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) rep: &'static str,
    /// The text for `--rep` that gives this row.
    pub(crate) setting: String,
    /// The seconds of each round. There is at least one.
    pub(crate) rounds: Vec<f64>,
    pub(crate) events: u64,
    pub(crate) fingerprint: Fingerprint,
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

/// Whether a stopped rep was on course to beat the first of `all`.
pub(super) fn is_open(all: &[Timing]) -> bool {
    all.iter().any(|timing| timing.is_on_course(&all[0]))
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
    pub(super) fn ties_with(&self, best: &Self) -> bool {
        let ratios = Vec::from_iter(self.rounds.iter().zip(&best.rounds).map(|(a, b)| a / b));
        let near = if ratios.len() < 3 { NEAR_IN_FEW_ROUNDS } else { NEAR };
        let often_wins = ratios.len() >= 3 && quartiles(ratios)[0] <= 1.0;
        !self.is_stopped && (self.seconds() <= near * best.seconds() || often_wins)
    }

    /// Whether it shares the first place among `all`, which has the fastest first.
    pub(crate) fn is_tied(&self, all: &[Self]) -> bool {
        self.ties_with(&all[0]) && all[1..].iter().any(|other| other.ties_with(&all[0]))
    }

    /// The seconds that a stopped rep would take for `total` events at its pace so far, if it has
    /// come far enough to tell.
    pub(crate) fn projected(&self, total: u64) -> Option<f64> {
        let is_telling = self.events >= TELLING_EVENTS.min(total.div_ceil(10)).max(1);
        (self.is_stopped && is_telling).then(|| self.seconds() * total as f64 / self.events as f64)
    }

    /// Whether it was stopped at a pace that would have beaten `best`.
    pub(crate) fn is_on_course(&self, best: &Self) -> bool {
        self.projected(best.events).is_some_and(|seconds| seconds < best.seconds())
    }

    /// Whether it is first among `all`, with none tied and none on course to beat it.
    pub(crate) fn is_winner(&self, all: &[Self]) -> bool {
        self.rep == all[0].rep && !self.is_tied(all) && !is_open(all)
    }

    /// The length of its bar. A stopped rep fills it.
    pub(crate) fn share_of_slowest(&self, all: &[Self]) -> f64 {
        let finished = all.iter().filter(|timing| !timing.is_stopped);
        let slowest = finished.map(Self::seconds).fold(f64::MIN_POSITIVE, f64::max);
        if self.is_stopped { 1.0 } else { self.seconds() / slowest }
    }

    pub(crate) fn remark(&self, all: &[Self]) -> String {
        let best = &all[0];
        if !self.agrees {
            return format!("FINGERPRINT DIFFERS: {}", self.fingerprint);
        }
        if self.is_stopped {
            let done = 100.0 * self.events as f64 / best.events.max(1) as f64;
            let mut remark = format!("stopped at the time budget, {done:.0}% done");
            if let Some(seconds) = self.projected(best.events).filter(|_| self.is_on_course(best)) {
                remark += &format!("; on course to win, in about {:.1} ms", 1e3 * seconds);
            }
            return remark;
        }
        let remark = match (self.is_tied(all), is_open(all)) {
            (true, false) => "tied for first",
            (true, true) => "tied among those that finished",
            _ if self.is_winner(all) => "winner",
            _ if self.rep == best.rep => "fastest of those that finished",
            _ => "",
        };
        remark.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(rep: &'static str, rounds: &[f64]) -> Timing {
        Timing {
            rep,
            setting: rep.into(),
            rounds: rounds.to_vec(),
            events: 10_000,
            fingerprint: Fingerprint::default(),
            is_stopped: false,
            agrees: true,
            structures: Vec::new(),
        }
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
    fn none_wins_while_a_stopped_rep_was_on_course_to_beat_it() {
        let remarks = |events, seconds| {
            let stopped = Timing { events, is_stopped: true, ..timing("slide", &[seconds]) };
            let all = [timing("auto", &[1.0]), stopped];
            [all[0].remark(&all), all[1].remark(&all)]
        };
        assert_eq!(
            remarks(4000, 0.2),
            [
                "fastest of those that finished",
                "stopped at the time budget, 40% done; on course to win, in about 500.0 ms"
            ]
        );
        assert_eq!(remarks(1000, 0.2), ["winner", "stopped at the time budget, 10% done"]);
        // The pace of the first few events tells nothing.
        assert_eq!(remarks(3, 1e-6)[0], "winner");
        assert_eq!(remarks(0, 0.0)[0], "winner");
    }

    #[test]
    fn a_tie_is_not_for_first_while_a_stopped_rep_was_ahead() {
        let stopped = Timing { events: 5000, is_stopped: true, ..timing("slide", &[0.1]) };
        let all = [timing("auto", &[1.0]), timing("ladder", &[1.01]), stopped];
        assert_eq!(all[1].remark(&all), "tied among those that finished");
    }

    #[test]
    fn a_lead_counts_only_if_it_is_large_and_steady() {
        let tie = ["tied for first"; 2];
        let win = ["winner", ""];
        assert_eq!(remarks(&[1.0; 5], &[1.02; 5]), tie);
        assert_eq!(remarks(&[1.0; 5], &[1.05; 5]), win);
        assert_eq!(remarks(&[1.0; 5], &[1.2, 0.9, 1.3, 0.95, 1.2]), tie);
        // A busy spell that slows both alike hides no lead.
        assert_eq!(remarks(&[1.0, 2.0, 1.0, 2.0, 1.0], &[1.1, 2.2, 1.1, 2.2, 1.1]), win);
        assert_eq!(remarks(&[1.0], &[1.1]), tie);
        assert_eq!(remarks(&[1.0], &[1.2]), win);
    }
}
