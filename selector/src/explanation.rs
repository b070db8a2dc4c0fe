//! What a structure tells about its choice of rep.

use indexmap::IndexMap;
use std::fmt;

/// Which abstract type a structure is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Kind {
    /// A calendar of future events.
    Calendar,
    /// A first-in, first-out queue, or any chain whose elements are placed by position.
    Queue,
    /// A stack.
    Stack,
    /// A queue ranked by key, or any chain whose elements are placed so.
    RankedQueue,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Calendar => "calendar",
            Self::Queue => "queue",
            Self::Stack => "stack",
            Self::RankedQueue => "ranked queue",
        })
    }
}

/// Who has the say over a structure's rep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ChosenBy {
    /// A type parameter.
    Type,
    /// `CHAINSIM_REP`, `--rep`, or a call of `set_rep`.
    Setting,
    /// A plan.
    Plan,
    /// The selector.
    Selector,
}

impl fmt::Display for ChosenBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Type => "its type",
            Self::Setting => "a setting",
            Self::Plan => "the plan",
            Self::Selector => "the selector",
        })
    }
}

/// What a sample of operations looked like. Shares run from 0 to 1.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Profile {
    /// The length when the sample began.
    pub size: usize,
    /// The size of an element, key and payload together.
    pub element_bytes: usize,
    /// The share of operations that put an element in.
    pub insertions: f64,
    /// The share of operations that work between the ends, or on the whole chain.
    pub edits: f64,
    /// The standard deviation of the increments over their mean, for numeric keys.
    pub spread: Option<f64>,
    /// The share of elements that left with the same time or key as the one before.
    pub ties: f64,
    /// The share of all insertions so far that were cancelled.
    pub cancellations: f64,
    /// The share of a calendar's insertions that were for the present instant.
    pub present: f64,
    /// Of the other insertions, the share that joined a crowd with their time and priority.
    pub crowded: f64,
    /// Of the same, the share whose delay and priority recurred.
    pub recurring: f64,
    /// How many equally common delays those are worth.
    pub delays: usize,
}

/// One change of rep.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Switch {
    /// How much work the structure had done; see [`Explanation::work`].
    pub work: u64,
    /// How many elements moved.
    pub size: usize,
    /// The rep that was left.
    pub from: &'static str,
    /// The rep that took over.
    pub to: &'static str,
    /// Why.
    pub reason: String,
}

/// A structure's account of its rep. It depends on timing, so a model must not act on it.
///
/// A survey gives one for all structures of a name. `work`, `switches`, `trials` and `nanoseconds` are
/// then sums, while `rep`, `profile`, `costs` and `history` are those of the busiest.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Explanation {
    /// The structure's name, or else the place of its creation where that was recorded.
    pub name: String,
    /// The present rep.
    pub rep: &'static str,
    /// How often the rep has changed.
    pub switches: u64,
    /// Who chose the present rep.
    pub chosen_by: ChosenBy,
    /// About the number of insertions, with a costly edit counted as many, up to the last check.
    /// Short queues that are used only at their ends are never counted.
    pub work: u64,
    /// How many trials have been run.
    pub trials: u64,
    /// What the last sample looked like.
    pub profile: Option<Profile>,
    /// Nanoseconds for an operation in the last trial, by candidate, cheapest first.
    pub costs: IndexMap<&'static str, f64>,
    /// The last 256 switches, oldest first.
    pub history: Vec<Switch>,
    /// How many structures of this name the explanation covers.
    pub structures: u64,
    /// The selector's estimate of the time that the operations of those structures have taken.
    pub nanoseconds: f64,
    /// How many of the structures are on each rep. Only those that have done enough work are counted.
    pub reps: IndexMap<&'static str, u64>,
}

impl Explanation {
    pub(crate) fn new(name: String, rep: &'static str, chosen_by: ChosenBy) -> Self {
        let (costs, history) = Default::default();
        Self {
            name,
            rep,
            switches: 0,
            chosen_by,
            work: 0,
            trials: 0,
            profile: None,
            costs,
            history,
            structures: 1,
            nanoseconds: 0.0,
            reps: IndexMap::new(),
        }
    }

    pub(crate) fn note_switch(&mut self, size: usize, to: &'static str, reason: String) {
        if self.history.len() == 256 {
            self.history.remove(0);
        }
        self.history.push(Switch { work: self.work, size, from: self.rep, to, reason });
        (self.rep, self.switches) = (to, self.switches + 1);
    }
}

impl Profile {
    /// What the delays and times of the later events are like.
    pub(crate) fn pattern(&self) -> String {
        let (recurring, crowded) = (100.0 * self.recurring, 100.0 * self.crowded);
        let delays = match self.delays {
            _ if self.recurring < 0.2 => "the delays are scattered".to_owned(),
            ..=1 => format!("{recurring:.0}% have about one fixed delay"),
            count => format!("{recurring:.0}% have one of about {count} fixed delays"),
        };
        if self.crowded < 0.2 {
            return delays;
        }
        format!("{delays}, and {crowded:.0}% join a crowd at one time")
    }
}

/// In plain words. Shares below 1% are left out.
impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "length {}, with {} bytes to an element", self.size, self.element_bytes)?;
        let shares = [
            (self.edits, "of the operations are edits"),
            (self.cancellations, "are cancelled"),
            (self.ties, "tie with the one before"),
            (self.present, "are for the present instant"),
        ];
        for (share, what) in shares.into_iter().filter(|&(share, _)| share >= 0.01) {
            write!(f, "; {:.0}% {what}", share * 100.0)?;
        }
        if self.spread.is_none() && self.crowded == 0.0 {
            return Ok(());
        }
        write!(f, "; {}{}", if self.present >= 0.01 { "of the rest, " } else { "" }, self.pattern())
    }
}

impl Explanation {
    fn write_headline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let switches = match self.switches {
            0 => String::new(),
            1 => " after 1 switch".to_owned(),
            switches => format!(" after {switches} switches"),
        };
        let Self { name, rep, chosen_by, structures, .. } = self;
        if *structures <= 1 {
            return write!(f, "{name}: {rep}, chosen by {chosen_by}{switches}");
        }
        write!(f, "{name}: {structures} structures")?;
        let mut reps = Vec::from_iter(self.reps.iter().filter(|(_, count)| **count > 0));
        chainsim_reps::sort_few(&mut reps, |(_, count), (_, other_count)| count > other_count);
        for (rep, count) in reps {
            write!(f, ", {count} on {rep}")?;
        }
        write!(f, "{switches}; the busiest is on {rep}, chosen by {chosen_by}")
    }
}

/// One line; with `{:#}`, also the profile, the costs and the switches in `history`.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_headline(f)?;
        if !f.alternate() {
            return Ok(());
        }
        if self.nanoseconds > 0.0 {
            write!(f, "\n  operations cost about {:.1} ms", self.nanoseconds / 1e6)?;
        }
        if let Some(profile) = &self.profile {
            write!(f, "\n  {profile}")?;
        }
        match self.trials {
            0 => write!(f, "\n  no trial was needed")?,
            trials if self.structures <= 1 => write!(f, "\n  trial {trials}:")?,
            trials if self.costs.is_empty() => write!(f, "\n  trials in all: {trials}")?,
            trials => write!(f, "\n  trials in all: {trials}; the last of the busiest:")?,
        }
        for (rep, cost) in &self.costs {
            write!(f, "\n    {rep:<14}{cost:>9.1} ns an operation")?;
        }
        for Switch { work, size, from, to, reason } in &self.history {
            write!(
                f,
                "\n  after {work} insertions, at length {size}: {from} -> {to}, as {reason}"
            )?;
        }
        match self.switches.saturating_sub(self.history.len() as u64) {
            0 => Ok(()),
            1 => write!(f, "\n  1 switch is not listed"),
            more => write!(f, "\n  {more} switches are not listed"),
        }
    }
}
