//! Which settings get the next common runs. Each round goes to the decisions with the least evidence.

use super::comparison::is_steady_beside;
use super::race::{RUNS_FOR_AN_INTERVAL, RUNS_TO_BE_FEASIBLE, Race, Rank};
use std::collections::BTreeSet;

/// The runs of a setting at its first look.
const FIRST: u64 = 5;

/// How many runners-up an answer has.
pub(super) const RUNNERS_UP: usize = 3;

/// The least runs of a round, so that all threads have work.
const LEAST_RUNS: u64 = 48;

/// The least settings that a round tries for the first time, if there are so many.
const LEAST_OPENED: usize = 16;

/// The number of common runs that a setting is to have in all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub(super) setting: usize,
    pub(super) runs: u64,
}

pub(super) type Round = Vec<Target>;

/// A setting on which the decision is open.
struct Doubt {
    setting: usize,
    evidence: f64,
}

fn first_look(setting: usize) -> Target {
    Target { setting, runs: FIRST }
}

/// The first, the middle and the last setting, which between them show what results there are.
pub(super) fn first_round(race: &Race) -> Round {
    let Some(last) = race.entries.len().checked_sub(1) else { return Round::new() };
    let mut settings = vec![0, last / 2, last];
    settings.dedup();
    settings.into_iter().map(first_look).collect()
}

/// The runs that the decision needs next. There are none once it is made.
pub(super) fn deciding_round(race: &Race) -> Round {
    let leader = race.leader();
    let mut untried = Vec::new();
    let mut doubts = Vec::new();
    for setting in race.by_objective() {
        let standing = race.standing(setting, leader);
        match standing.rank {
            Rank::Untried => untried.push(first_look(setting)),
            Rank::InDoubt => doubts.push(Doubt { setting, evidence: standing.evidence }),
            _ => {}
        }
    }
    if !untried.is_empty() {
        let tried = race.entries.iter().filter(|entry| entry.runs > 0).count();
        untried.truncate(LEAST_OPENED.max(tried / 4));
        return untried;
    }
    let Some(leader) = leader else { return share_among(race, doubts) };
    // The doubt about a steady rival is really one about the leader.
    let is_compared =
        |setting: usize| race.entries[setting].cost.is_none() && race.feasibility(setting) >= 0.0;
    for doubt in &mut doubts {
        if is_compared(doubt.setting)
            && is_steady_beside(&race.entries[doubt.setting], &race.entries[leader])
        {
            doubt.setting = leader;
        }
    }
    if race.entries[leader].runs < RUNS_TO_BE_FEASIBLE {
        // Much hangs on a new leader, which may just have been lucky.
        doubts.push(Doubt { setting: leader, evidence: 0.0 });
    } else if race.feasibility(leader) < 1.0 {
        doubts.push(Doubt { setting: leader, evidence: race.feasibility(leader) });
    }
    let mut round = share_among(race, doubts);
    // A comparison needs the leader's side of each pair.
    let needs_pairs = |target: &&Target| {
        is_compared(target.setting)
            && !is_steady_beside(&race.entries[leader], &race.entries[target.setting])
    };
    let pairs = round.iter().filter(needs_pairs).map(|target| target.runs).max().unwrap_or(0);
    if race.entries[leader].common_runs < pairs {
        round.retain(|target| target.setting != leader);
        round.insert(0, Target { setting: leader, runs: pairs });
    }
    round
}

/// Gives 25% to 40% more runs to some of the `doubts`, above all to those with the least evidence.
fn share_among(race: &Race, mut doubts: Vec<Doubt>) -> Round {
    let runs_of = |setting: usize| race.entries[setting].common_runs;
    let increase = |setting: usize| match runs_of(setting) {
        runs @ ..FIRST => FIRST - runs,
        runs @ ..200 => (2 * runs).div_ceil(5),
        runs => runs / 4,
    };
    doubts.sort_by(|a, b| a.evidence.total_cmp(&b.evidence));
    let mut seen = BTreeSet::new();
    doubts.retain(|doubt| seen.insert(doubt.setting));
    let mut chosen = Vec::new();
    let mut passed_over = Vec::new();
    let mut size = 0;
    for (place, doubt) in doubts.iter().enumerate() {
        if size < LEAST_RUNS || 16 * place < doubts.len() {
            size += increase(doubt.setting);
            chosen.push(doubt.setting);
        } else {
            passed_over.push(doubt.setting);
        }
    }
    // A setting right on the line never gains evidence, so a third goes to those with the fewest runs.
    passed_over.sort_by_key(|&setting| runs_of(setting));
    let mut extra = 0;
    for setting in passed_over {
        if 2 * extra >= size {
            break;
        }
        extra += increase(setting);
        chosen.push(setting);
    }
    let target = |setting| Target { setting, runs: runs_of(setting) + increase(setting) };
    chosen.into_iter().map(target).collect()
}

/// The runs that only the presentation of the answer needs: of the runners-up, of a safe choice behind a
/// doubtful leader, or of the nearest where nothing is feasible.
pub(super) fn runners_up_round(race: &Race) -> Round {
    let top_up = |setting: usize, runs: u64| {
        (race.entries[setting].common_runs < runs).then_some(Target { setting, runs })
    };
    let Some(leader) = race.leader() else {
        let nearest = race.by_nearness().into_iter().take(RUNNERS_UP);
        return nearest.filter_map(|setting| top_up(setting, RUNS_TO_BE_FEASIBLE)).collect();
    };
    let has_limits = race.limits().next().is_some();
    let mut round = Round::new();
    let mut found = 0;
    let mut has_safe_choice = race.feasibility(leader) >= 1.0;
    for setting in race.by_objective().filter(|&setting| setting != leader) {
        if round.len() >= LEAST_OPENED || (found >= RUNNERS_UP && has_safe_choice) {
            break;
        } else if race.entries[setting].runs == 0 {
            round.push(first_look(setting));
            // With no limit to miss, it will be a runner-up. Otherwise every second one may be.
            found += usize::from(!has_limits || round.len().is_multiple_of(2));
        } else if race.feasibility(setting) >= 0.0 {
            let runs = if has_safe_choice { RUNS_FOR_AN_INTERVAL } else { RUNS_TO_BE_FEASIBLE };
            round.extend(top_up(setting, runs));
            found += 1;
            has_safe_choice |= race.feasibility(setting) >= 1.0;
        }
    }
    round
}
