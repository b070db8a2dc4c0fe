//! Validity conditions.

use super::behaviour::{Behaviour, valid_limit};
use super::monitor::{Demand, Monitor, Purpose};
use super::watch::start;

/// A condition that every run must keep. A violation stops the run with an error; keeping it
/// changes nothing, not even the fingerprint.
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until it is enforced"]
pub struct Rule {
    name: String,
    subject: Behaviour,
    demand: Option<Demand>,
    is_per_entity: bool,
}

/// The rule that `behaviour` never comes.
pub fn never(name: &str, behaviour: Behaviour) -> Rule {
    Rule { name: name.to_owned(), subject: behaviour, demand: None, is_per_entity: false }
}

/// The rule that `behaviour` lasts throughout.
///
/// # Panics
/// If it is momentary.
#[track_caller]
pub fn always(name: &str, behaviour: Behaviour) -> Rule {
    never(name, !behaviour.lasting("`always`"))
}

/// Begins a rule about what comes of each `trigger`.
pub fn every(name: &str, trigger: Behaviour) -> Every {
    Every(never(name, trigger))
}

/// The first half of a rule, from [`every`]. One answer meets all triggers that are open.
#[derive(Clone, Debug)]
#[must_use = "it is no rule until it has an answer"]
pub struct Every(Rule);

impl Every {
    /// Each trigger is followed by `answer` within `time`, the last instant included.
    ///
    /// # Panics
    /// If `time` is negative or NaN.
    #[track_caller]
    pub fn followed_within(self, time: f64, answer: Behaviour) -> Rule {
        Rule {
            demand: Some(Demand { answer, limit: valid_limit(time), may_precede: false }),
            ..self.0
        }
    }

    /// Each trigger is followed by `answer` some time. A run cannot violate this, only leave it open.
    pub fn followed_by(self, answer: Behaviour) -> Rule {
        self.followed_within(f64::INFINITY, answer)
    }

    /// `answer` comes at the instant of each trigger, before it or after.
    pub fn together_with(self, answer: Behaviour) -> Rule {
        Rule { demand: Some(Demand { answer, limit: 0.0, may_precede: true }), ..self.0 }
    }
}

impl Rule {
    /// Holds for each entity of [`occur_for`](super::occur_for) on its own. States, and occurrences
    /// without an entity, count for all.
    pub fn per_entity(self) -> Self {
        Self { is_per_entity: true, ..self }
    }

    /// Checks the rule in the current simulation from now on.
    #[track_caller]
    pub fn enforce(self) {
        start(self.monitor(false));
    }

    pub(crate) fn monitor(self, is_of_world: bool) -> Monitor {
        Monitor::new(
            Purpose::Rule { name: self.name, is_of_world },
            &self.subject,
            self.demand.as_ref(),
            self.is_per_entity,
        )
    }
}
