//! The one rule by which a chain changes its rep. It knows costs, and nothing of reps or clocks.
//!
//! This is the work function algorithm for metrical task systems, written in terms of regrets.

use chainsim_reps::Nanos;

/// For each of `N` reps, what the present one has cost beyond it. A regret never falls below zero, so
/// a rep's good past does not excuse a bad present.
#[derive(Debug)]
pub(crate) struct Regrets<const N: usize>(Option<Ledger<N>>);

#[derive(Debug)]
struct Ledger<const N: usize> {
    regrets: [Nanos; N],
    /// What the moves cost at the last stretch.
    moves: [Nanos; N],
}

impl<const N: usize> Regrets<N> {
    pub(crate) const NONE: Self = Self(None);

    /// Takes in what a stretch of work costs on each rep, and what it costs to move to each. Gives the
    /// rep to move to, if its regret exceeds the cost of moving there and back.
    pub(crate) fn weigh(
        &mut self,
        present: usize,
        costs: &[Nanos; N],
        moves: &[Nanos; N],
    ) -> Option<usize> {
        // The first rep is only a guess, so it is owed no way back.
        let Ledger { regrets, moves: before } =
            self.0.get_or_insert(Ledger { regrets: *moves, moves: *moves });
        let rise = |rep: usize| (moves[rep] - before[rep]).max(0.0);
        for (rep, regret) in regrets.iter_mut().enumerate() {
            let saving = costs[present] - costs[rep];
            // In a growing chain the move gets dearer with each wait, and that is regretted too.
            let delay = if saving > 0.0 { rise(rep) + rise(present) } else { 0.0 };
            *regret = (*regret + saving + delay).max(0.0);
        }
        *before = *moves;
        regrets[present] = 0.0;
        let gain = |rep: usize| regrets[rep] - moves[rep];
        let best = (0..N).max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
        let lead = gain(best);
        if lead <= moves[present] {
            return None;
        }
        // The others keep what they are owed beyond the winner. Were they to start again, two poor
        // reps could take turns for ever, each just ahead of a good one.
        regrets.iter_mut().for_each(|regret| *regret = (*regret - lead).max(0.0));
        regrets[best] = 0.0;
        Some(best)
    }
}

#[cfg(test)]
mod tests;
