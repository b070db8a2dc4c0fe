//! What a screen leaves out, and what it leaves open.

use super::procedure::Procedure;
use super::screening::{Factor, LostRuns};
use crate::model::branch::Branch;
use crate::model::invocation::Invocation;
use crate::study::adaptive::Allocator;
use crate::study::finished::{Leftovers, Verdict};
use crate::study::ledger::Ledger;
use crate::study::runs::RunId;
use crate::text::caveats::Caveats;
use crate::text::words::{counted, kind_of, listed, listed_by_size};
use chainsim_stats::Rounded;
use indexmap::{IndexMap, IndexSet};

/// Among thousands of runs, a line seems to grow in up to this share by chance.
const BY_CHANCE: f64 = 0.01;

/// What the caveats are drawn from.
pub(super) struct Doubts<'a> {
    pub(super) procedure: &'a Procedure,
    pub(super) ledger: &'a Ledger,
    /// The runs that count.
    pub(super) runs: &'a [(RunId, &'a Verdict)],
    /// The most important first.
    pub(super) factors: &'a [Factor],
}

impl Doubts<'_> {
    /// The runs that cannot be used, by the kind of their cause. The most common kind is the first.
    pub(super) fn failures(&self, invocation: &Invocation) -> Vec<LostRuns> {
        let mut kinds = IndexMap::<String, LostRuns>::new();
        for (id, verdict) in self.runs {
            let Err(cause) = self.procedure.readings(self.ledger).value(verdict) else { continue };
            let lost = kinds.entry(kind_of(&cause)).or_insert_with(|| {
                let command = self.ledger.design.command(invocation, id.scenario, id.replication);
                LostRuns { count: 0, cause, command }
            });
            lost.count += 1;
        }
        let mut failures = Vec::from_iter(kinds.into_values());
        failures.sort_by_key(|lost| std::cmp::Reverse(lost.count));
        failures
    }

    pub(super) fn caveats(&self, failures: &[LostRuns]) -> Caveats {
        let partial = self.procedure.is_interrupted().then(|| {
            "the screen was interrupted, so its effects rest on fewer runs, and quick runs may be over-represented".to_owned()
        });
        let warnings = [partial, self.of_failures(failures), self.of_hidden_effects()];
        let of_model = self.ledger.common.warnings.iter().map(|warning| &warning.text);
        let of_model =
            IndexMap::<_, _>::from_iter(of_model.map(|text| (kind_of(text), text.clone())));
        let warnings = warnings.into_iter().flatten().chain(self.of_leftovers());
        let notes = [self.of_order(), self.ledger.design.branch.as_ref().and_then(Branch::note)];
        Caveats {
            warnings: warnings.chain(of_model.into_values()).collect(),
            notes: notes.into_iter().flatten().collect(),
        }
    }

    fn of_all_runs(&self, count: u64) -> String {
        format!("{count} of {}", counted(self.runs.len() as u64, "run"))
    }

    /// A parameter that only makes runs fail has no effect on the others, so this names it.
    fn of_failures(&self, failures: &[LostRuns]) -> Option<String> {
        let cause = failures.first()?.cause.lines().next().unwrap_or_default();
        let readings = self.procedure.readings(self.ledger);
        let mut shares = Vec::new();
        for (factor, axis) in self.procedure.problem.radial.axes.iter().enumerate() {
            let share = readings.share_spoilt(factor, self.procedure.blocks[factor]);
            let text =
                format!("{} in {}% of its steps", axis.name, Rounded::roughly(100.0 * share));
            shares.extend((share > 0.0).then_some((share, text)));
        }
        shares.sort_by(|a, b| b.0.total_cmp(&a.0));
        let culprits = (!shares.is_empty()).then(|| {
            format!(". Whether a run can be used changes with {}", listed_by_size(shares))
        });
        Some(format!(
            "{} are left out, so the effects hold only where the model gives a result ({}{cause}){}",
            self.of_all_runs(failures.iter().map(|lost| lost.count).sum()),
            if failures.len() > 1 { "most often, " } else { "" },
            culprits.unwrap_or_default(),
        ))
    }

    /// Says if noise could hide an effect as large as half of the largest.
    fn of_hidden_effects(&self) -> Option<String> {
        let clear = self.factors.iter().find(|factor| factor.is_clear());
        let largest = clear.map_or(0.0, Factor::effect);
        let may_matter =
            |factor: &&Factor| !factor.is_clear() && factor.effect.high > largest / 2.0;
        let sized = |factor: &Factor| (factor.effect(), factor.name.clone());
        let names = listed_by_size(self.factors.iter().filter(may_matter).map(sized));
        (!names.is_empty()).then(|| {
            format!("the noise could hide a sizeable effect of {names}; a larger `--budget` or longer runs would narrow the intervals")
        })
    }

    /// The warnings about what the usable runs have left undone.
    fn of_leftovers(&self) -> Vec<String> {
        let readings = self.procedure.readings(self.ledger);
        let usable = self.runs.iter().filter(|(_, verdict)| readings.value(verdict).is_ok());
        let leftovers: Vec<&Leftovers> =
            usable.filter_map(|(_, verdict)| Some(verdict.as_ref().ok()?.leftovers())).collect();
        let count = |is_hit: fn(&Leftovers) -> bool| {
            leftovers.iter().filter(|left| is_hit(left)).count() as u64
        };
        let mut warnings = Vec::new();
        let growing = count(|left| !left.backlogs.is_empty());
        if growing as f64 > BY_CHANCE * leftovers.len() as f64 {
            let lines = leftovers.iter().flat_map(|left| &left.backlogs);
            warnings.push(format!(
                "a line kept growing in {}, at {}; effects on the waits in such a line depend on the length of a run",
                self.of_all_runs(growing),
                listed(IndexSet::<&String>::from_iter(lines.map(|line| &line.resource))),
            ));
        }
        // A server that idles at the end does so in every run.
        let stuck = count(|left| !left.standstill.awaited.is_empty());
        if (1..leftovers.len() as u64).contains(&stuck) {
            let awaited = leftovers.iter().flat_map(|left| &left.standstill.awaited);
            warnings.push(format!(
                "{} came to a standstill, which may be a deadlock, with waits for {}; the effects include them",
                self.of_all_runs(stuck),
                listed(IndexSet::<&String>::from_iter(awaited)),
            ));
        }
        let open = count(|left| left.open > 0);
        if open > 0 {
            let runs = self.of_all_runs(open);
            warnings.push(format!("{runs} ended with obligations of rules still open"));
        }
        warnings
    }

    /// Names the neighbours in the ranking whose intervals overlap.
    fn of_order(&self) -> Option<String> {
        let clear = Vec::from_iter(self.factors.iter().filter(|factor| factor.is_clear()));
        let groups = clear.chunk_by(|a, b| a.effect.overlaps(&b.effect));
        let names = |group: &[&Factor]| listed(group.iter().map(|factor| factor.name()));
        let close = Vec::from_iter(groups.filter(|group| group.len() > 1).map(names));
        let close = close.join("; ");
        (!close.is_empty())
            .then(|| format!("the order is uncertain where intervals overlap: {close}"))
    }
}
