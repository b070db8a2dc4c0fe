//! A decision in words, as text and as JSON. None holds a timing, so each is the same on any machine.

use super::candidate::{Candidate, SettingFailure};
use super::decision::Decision;
use super::problem::Limit;
use super::race::Rank;
use crate::model::parameter::values_to_json;
use crate::study::groups_export::Figures;
use crate::text::table::{Rows, TextTable};
use crate::text::words::{bracketed, counted, kind_of, listed};
use chainsim_stats::{Estimate, Rounded};
use indexmap::{IndexMap, IndexSet};
use serde_json::json;

/// The most undecided or failed settings that the text spells out.
const LISTED: usize = 8;

impl Decision {
    /// Where a candidate stands, in a few words.
    pub(crate) fn standing(&self, at: usize) -> &'static str {
        let Candidate { rank, is_shown_feasible, .. } = self.candidates[at];
        match rank {
            Rank::Leader if is_shown_feasible || self.problem.limits.is_empty() => "best",
            Rank::Leader => "best, but in doubt",
            Rank::Behind if is_shown_feasible && self.undecided.contains(&at) => "the safe choice",
            Rank::InDoubt => "in doubt",
            _ if self.nearest == Some(at) => "nearest",
            Rank::Equal => "just as good",
            Rank::Behind if self.runners_up.contains(&at) || self.undecided.contains(&at) => {
                "runner-up"
            }
            Rank::Behind => "worse",
            Rank::Excluded => "cannot win",
            _ => "misses a limit",
        }
    }

    /// The candidates that a reader sees first: those above, and the better ones that just miss.
    pub(crate) fn shortlist(&self) -> Vec<usize> {
        let excess = |at: usize| {
            let beyond =
                |(limit, estimate): (&Limit, &Estimate)| Some(limit.bound.excess(estimate.mean?));
            self.problem
                .limits
                .iter()
                .zip(&self.candidates[at].limited)
                .filter_map(beyond)
                .fold(0.0, f64::max)
        };
        let objective =
            |at: usize| self.candidates[at].objective.mean.map(|mean| self.problem.sign() * mean);
        let is_near_miss = |&at: &usize| {
            self.candidates[at].rank == Rank::Misses
                && self.best.is_none_or(|best| objective(at) < objective(best))
        };
        let mut misses = Vec::from_iter((0..self.candidates.len()).filter(is_near_miss));
        misses.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        let others =
            self.undecided.iter().take(LISTED).chain(&self.runners_up).chain(misses.iter().take(2));
        Vec::from_iter(IndexSet::<usize>::from_iter(
            self.best.iter().chain(&self.nearest).chain(others).copied(),
        ))
    }

    /// How much was run.
    pub(crate) fn effort(&self) -> String {
        let fresh = self
            .best()
            .filter(|_| self.confirmation.is_some())
            .map(|best| format!(", of which {} are fresh ones of the best", best.runs));
        format!(
            "{} on {} of {}{}",
            counted(self.runs, "run"),
            self.candidates.len(),
            counted(self.settings as u64, "setting"),
            fresh.unwrap_or_default()
        )
    }

    /// The sentence that says why there is no best.
    pub(crate) fn lack(&self) -> &'static str {
        match self.nearest {
            _ if self.settings == 0 => {
                "nothing is feasible: no setting keeps the limits on parameters"
            }
            None if self.candidates.is_empty() => "no setting has had a run",
            None => "nothing is feasible: each setting fails, deadlocks or gives no value",
            Some(_) if self.is_settled => "nothing is feasible: no setting meets the limits",
            Some(_) => "nothing was found to be feasible",
        }
    }

    pub(crate) fn tables(&self, rows: Rows) -> String {
        let Self { problem, design, .. } = self;
        let limits = Vec::from_iter(problem.limits.iter().chain(&problem.rules).map(Limit::text))
            .join(" and ");
        let answer = match (self.best(), self.nearest()) {
            (Some(best), _) => format!("best: {}", best.label),
            (None, nearest) => format!(
                "{}{}",
                self.lack(),
                nearest
                    .map(|nearest| format!("; the nearest is {}", nearest.label))
                    .unwrap_or_default()
            ),
        };
        let cell = |estimate: Estimate| match (estimate.mean, estimate.half_width) {
            (Some(mean), None | Some(0.0)) => Rounded(mean).to_string(),
            _ => estimate.to_string(),
        };
        let mut table = TextTable::default();
        let difference = (!problem.is_exact && self.best.is_some())
            .then(|| "less the best, run by run".to_owned());
        // The first line of the text spells out a long objective.
        let objective = problem.objective.linear.as_name().unwrap_or("objective");
        let measures = [objective.to_owned()]
            .into_iter()
            .chain(problem.limits.iter().map(|limit| limit.measure.text.clone()));
        table.heading(
            "",
            [String::new()]
                .into_iter()
                .chain(measures)
                .chain(difference.clone())
                .chain(["runs".into()]),
        );
        for at in self.shortlist() {
            let candidate = &self.candidates[at];
            let behind =
                difference.as_ref().map(|_| candidate.behind.map(cell).unwrap_or_default());
            let estimates = [candidate.objective]
                .into_iter()
                .chain(candidate.limited.iter().copied())
                .map(cell);
            table.row(
                &candidate.label,
                [self.standing(at).into()]
                    .into_iter()
                    .chain(estimates)
                    .chain(behind)
                    .chain([candidate.runs.to_string()]),
            );
        }
        let mut text = format!(
            "{}: the {} {}{}\n{}; seed {}, 95% intervals\neach run goes {}\n\n{answer}\n",
            design.model,
            if problem.is_maximum { "greatest" } else { "least" },
            problem.objective.text,
            if limits.is_empty() { limits } else { format!(", with {limits}") },
            self.effort(),
            design.seed,
            design.extent(),
        );
        if !self.shortlist().is_empty() {
            text += &format!("\n{}", table.whole());
        }
        if let Some(findings) = &self.confirmation {
            text += &format!(
                "\nthe results of the best, from its fresh runs{}",
                findings.of_one(&Vec::from_iter(problem.results(&design.scenarios[0])), rows)
            );
        }
        let mut kinds: IndexMap<String, (Vec<String>, &SettingFailure)> = IndexMap::new();
        for (candidate, failure) in self.excluded() {
            let (names, _) = kinds.entry(kind_of(&failure.cause)).or_insert((Vec::new(), failure));
            names.push(bracketed(&candidate.label));
        }
        for (names, SettingFailure { cause, command }) in kinds.values().take(LISTED) {
            text += &format!(
                "\n{} cannot win, since {cause}\n  repeat it with: {command}\n",
                listed(names)
            );
        }
        text
    }

    pub(crate) fn as_json(&self) -> serde_json::Value {
        let one = |&at: &usize| {
            let candidate = &self.candidates[at];
            let limited = self
                .problem
                .limits
                .iter()
                .zip(&candidate.limited)
                .map(|(limit, estimate)| (limit.measure.text.clone(), json!(estimate)));
            json!({
                "parameters": values_to_json(&candidate.values),
                "runs": candidate.runs,
                "objective": candidate.objective,
                "limit_estimates": serde_json::Map::from_iter(limited),
                "shown_feasible": candidate.is_shown_feasible,
                "difference": candidate.behind,
            })
        };
        let failure = |(candidate, failure): (&Candidate, &SettingFailure)| {
            json!({
                "parameters": values_to_json(&candidate.values),
                "error": failure.cause,
                "command": failure.command,
            })
        };
        let winner = self.confirmation.as_ref().map(|findings| &findings.scenarios[0]);
        let mut json = json!({
            "model": self.design.model,
            "seed": self.design.seed,
            "best": self.best().map(|best| values_to_json(&best.values)),
            "runs": self.runs,
            "budget": self.problem.budget,
            "settings": self.settings,
            "tried": self.candidates.len(),
            "settled": self.is_settled,
            "winner": self.best.as_ref().map(one),
            "estimates": winner.map(|scenario| &scenario.estimates),
            "groups": self.confirmation.as_ref().map(|findings| findings.groups().json(&findings.scenarios[0], Figures::Estimates)),
            "runners_up": Vec::from_iter(self.runners_up.iter().map(one)),
            "undecided": Vec::from_iter(self.undecided.iter().map(one)),
            "nearest": self.nearest.as_ref().map(one),
            "failures": Vec::from_iter(self.excluded().map(failure)),
        });
        if let Some(branch) = &self.design.branch {
            json["branch"] = branch.to_json();
        }
        if self.is_partial {
            json["partial"] = true.into();
        }
        self.caveats.add_to(&mut json);
        json
    }
}
