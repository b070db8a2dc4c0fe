//! Which structures a table of a comparison varies.

use chainsim_reps::RepId;

/// The two classes of lines are varied apart, or the loss on one could hide the gain on the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Varied {
    Calendar,
    Ranked,
    Plain,
}

impl Varied {
    /// Its name in JSON, and that of a class of lines in `--rep`.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Calendar => "calendar",
            Self::Ranked => "ranked",
            Self::Plain => "plain",
        }
    }

    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::Calendar => "the calendar",
            Self::Ranked => "all ranked queues",
            Self::Plain => "all plain queues and stacks",
        }
    }

    /// Whether `rep` is worth a run. A keyed rep cannot win under a plain queue, and would only use
    /// up its budget.
    pub(super) fn admits(self, rep: RepId) -> bool {
        self != Self::Plain || rep.is_placed_candidate() || rep == RepId::List
    }

    /// The text for `--rep` that puts these structures on `rep`.
    pub(crate) fn setting(self, rep: &str) -> String {
        match self {
            Self::Calendar => rep.to_owned(),
            lines => format!("{}:{rep}", lines.word()),
        }
    }

    /// As [`setting`](Self::setting), after those parts of the user's own text that still hold.
    pub(super) fn setting_after(self, own: &str, rep: &str) -> String {
        let holds = |part: &&str| match (part.rsplit_once('='), part.split_once(':')) {
            (Some((name, _)), _) => {
                self != Self::Calendar || rep == "auto" || name.trim() != "calendar"
            }
            (None, Some((class, _))) => !class.trim().eq_ignore_ascii_case(self.word()),
            (None, None) => false,
        };
        let setting = self.setting(rep);
        Vec::from_iter(own.split(',').filter(holds).chain([setting.as_str()])).join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_setting_of_a_row_keeps_what_the_user_has_set_for_other_structures() {
        let own = "list,calendar=runs,ranked:array,desk=list";
        assert_eq!(Varied::Calendar.setting_after(own, "slide"), "ranked:array,desk=list,slide");
        assert_eq!(
            Varied::Ranked.setting_after(own, "slide"),
            "calendar=runs,desk=list,ranked:slide"
        );
        assert_eq!(Varied::Plain.setting_after("", "list"), "plain:list");
    }
}
