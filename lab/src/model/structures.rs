//! Which reps a run has used, summed up so that a hundred lines fit on a screen.

use chainsim_selector::{ChosenBy, Explanation};
use indexmap::IndexMap;
use std::cmp::Ordering;

/// The most families that are explained in full, and the most switches listed for each.
const IN_FULL: usize = 5;
const SWITCHES: usize = 4;

/// The most families that get one line each.
const BRIEF: usize = 8;

/// `name` with `*` for its trailing number, as `line[*]` for `line[4]`.
fn family_name(name: &str) -> Option<String> {
    // The number at the end of a place in the source is its column.
    if name.contains(".rs:") {
        return None;
    }
    // A store's queue is named after the store.
    let own = name.strip_suffix(".items").unwrap_or(name);
    let numbered = own.trim_end_matches([']', ')']);
    let stem = numbered.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (stem.len() < numbered.len()).then(|| format!("{stem}*{}", &name[numbered.len()..]))
}

fn costlier_first(one: &Explanation, other: &Explanation) -> Ordering {
    other.nanoseconds.total_cmp(&one.nanoseconds).then(other.work.cmp(&one.work))
}

/// The costliest of `members`, with the counts of all.
fn sum(name: String, mut members: Vec<&Explanation>) -> Explanation {
    members.sort_by(|one, other| costlier_first(one, other));
    let mut sum = members[0].clone();
    if members.iter().any(|member| member.name != sum.name) {
        sum.name = name;
    }
    for member in &members[1..] {
        sum.structures += member.structures;
        sum.work += member.work;
        sum.switches += member.switches;
        sum.trials += member.trials;
        sum.nanoseconds += member.nanoseconds;
        for (&rep, count) in &member.reps {
            *sum.reps.entry(rep).or_default() += count;
        }
    }
    sum
}

/// One explanation for each family: the structures whose names differ at most in a trailing number.
pub(crate) fn costliest_first(structures: &[Explanation]) -> Vec<Explanation> {
    let mut families: IndexMap<String, Vec<&Explanation>> = IndexMap::new();
    for structure in structures {
        let name = family_name(&structure.name).unwrap_or_else(|| structure.name.clone());
        families.entry(name).or_default().push(structure);
    }
    let mut sums = Vec::from_iter(families.into_iter().map(|(name, members)| sum(name, members)));
    sums.sort_by(costlier_first);
    sums
}

/// How the structures have chosen their reps: the costliest in full, or a line each for those that
/// had a choice to make.
pub(crate) fn reps_text(structures: &[Explanation], is_full: bool) -> String {
    let mut families = costliest_first(structures);
    if !is_full {
        families.retain(|family| {
            family.work > 0 || family.chosen_by != ChosenBy::Selector || family.name == "calendar"
        });
    }
    let mut text = String::new();
    let mut families = families.into_iter();
    for mut family in families.by_ref().take(if is_full { IN_FULL } else { 0 }) {
        family.history.drain(..family.history.len().saturating_sub(SWITCHES));
        text += &format!("{family:#}\n");
    }
    for family in families.by_ref().take(BRIEF) {
        text += &format!("{family}\n");
    }
    let more: u64 = families.map(|family| family.structures).sum();
    if more > 0 {
        let hint = if is_full { "`run --json` has all" } else { "see `--explain`" };
        text += &format!("and {more} more; {hint}\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use chainsim_adt::Queue;
    use chainsim_reps::RepId;

    fn line(name: &str, rep: &'static str, nanoseconds: f64, work: u64) -> Explanation {
        let mut line = Queue::<u8>::named(name).explain();
        line.rep = rep;
        line.reps.insert(rep, 1);
        line.nanoseconds = nanoseconds;
        line.work = work;
        line.switches = 1;
        line
    }

    #[test]
    fn only_a_trailing_number_makes_a_family() {
        for (name, family) in [
            ("line 17", Some("line *")),
            ("line-3", Some("line-*")),
            ("bay 2 line[4]", Some("bay 2 line[*]")),
            ("bin 7.items", Some("bin *.items")),
            ("2nd line", None),
            ("src/main.rs:10:5", None),
        ] {
            assert_eq!(family_name(name).as_deref(), family);
        }
    }

    #[test]
    fn a_family_is_summed_up_and_ranked_by_its_whole_cost() {
        let structures = [
            line("gate 1", "array", 0.0, 5),
            line("desk", "list", 50.0, 1000),
            line("dock", "array", 0.0, 900),
            line("line 1", "slide", 20.0, 1),
            line("line 2", "chunked", 25.0, 1),
            line("line 3", "slide", 20.0, 1),
        ];
        assert_eq!(
            reps_text(&structures, false),
            "line *: 3 structures, 2 on slide, 1 on chunked after 3 switches; \
             the busiest is on chunked, chosen by the selector\n\
             desk: list, chosen by the selector after 1 switch\n\
             dock: array, chosen by the selector after 1 switch\n\
             gate 1: array, chosen by the selector after 1 switch\n"
        );
    }

    #[test]
    fn many_names_and_many_switches_fit_on_a_screen() {
        let mut restless = Queue::<u8>::named("restless");
        for rep in [RepId::List, RepId::Array].repeat(1000) {
            restless.set_rep(Some(rep));
        }
        let mut structures = vec![restless.explain()];
        structures[0].nanoseconds = 2e6;
        structures.extend((0..100).map(|bay| line(&format!("{bay} line"), "array", 1.0, 1)));
        let text = reps_text(&structures, true);
        assert!(text.starts_with("restless: array") && text.lines().count() < 50, "{text}");
        assert_eq!(text.matches(" -> ").count(), 4);
        assert!(text.contains("1996 switches are not listed"), "{text}");
        assert!(text.ends_with("and 88 more; `run --json` has all\n"), "{text}");
    }
}
