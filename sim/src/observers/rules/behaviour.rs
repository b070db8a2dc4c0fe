//! The vocabulary.

use std::{any::Any, borrow::Cow, fmt, ops::Not, rc::Rc};

pub(crate) type Name = Cow<'static, str>;
pub(super) type Predicate = Rc<dyn Fn(&dyn Any) -> bool>;

/// Something that a run can do.
///
/// A behaviour is *lasting*, as a state or an activity is, or *momentary*, as an occurrence is. Where
/// a lasting one is used as a moment, that is the moment at which it begins.
///
/// A run is a row of moments. After each event comes one with the new state, and then one for each
/// occurrence that the event announced, in order. One more ends each instant.
#[derive(Clone)]
pub struct Behaviour {
    pub(super) node: Rc<Node>,
    pub(super) is_lasting: bool,
}

pub(super) enum Node {
    State(Predicate),
    Occurrence(Name),
    Event(Name),
    Not(Behaviour),
    Pair(Link, Behaviour, Behaviour),
}

#[derive(Clone, Copy)]
pub(super) enum Link {
    Activity,
    And,
    Or,
    /// With the longest time between the two.
    FollowedBy(f64),
    Together,
    Overlaps,
}

fn behaviour(node: Node, is_lasting: bool) -> Behaviour {
    Behaviour { node: Rc::new(node), is_lasting }
}

/// Lasts while `predicate` holds. That is tested after every event, and must change nothing.
pub fn state(predicate: impl Fn() -> bool + 'static) -> Behaviour {
    behaviour(Node::State(Rc::new(move |_| predicate())), true)
}

/// As [`state`], for a predicate on the simulation's [`World`](crate::World).
pub fn state_of<W: 'static>(predicate: impl Fn(&W) -> bool + 'static) -> Behaviour {
    let test = move |world: &dyn Any| {
        predicate(
            world.downcast_ref().expect("`state_of` takes the type of the simulation's world"),
        )
    };
    behaviour(Node::State(Rc::new(test)), true)
}

/// The moment at which the model calls [`occur`](super::occur) or [`occur_for`](super::occur_for) with `name`.
pub fn occurrence(name: impl Into<Cow<'static, str>>) -> Behaviour {
    behaviour(Node::Occurrence(name.into()), false)
}

/// The moment after an event whose `Debug` form begins with the word `name`, or after a step of a
/// process or an activity of that name. Letter case does not count.
pub fn event(name: impl Into<Cow<'static, str>>) -> Behaviour {
    behaviour(Node::Event(name.into()), false)
}

/// Lasts from a `start` to an `end`; where several run at once, until the last has ended.
pub fn activity(start: Behaviour, end: Behaviour) -> Behaviour {
    start.link(Link::Activity, end, true)
}

impl Behaviour {
    fn link(self, link: Link, other: Self, is_lasting: bool) -> Self {
        behaviour(Node::Pair(link, self, other), is_lasting)
    }

    #[track_caller]
    pub(super) fn lasting(self, usage: &str) -> Self {
        assert!(
            self.is_lasting,
            "{usage} needs a behaviour that lasts, such as a state or an activity"
        );
        self
    }

    /// Of two lasting ones: while both last. Of one of each: the moment, if the other lasts then.
    /// Of two moments: each time that both have come, in either order.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let is_lasting = self.is_lasting && other.is_lasting;
        self.link(Link::And, other, is_lasting)
    }

    /// Of two lasting ones: while either lasts. Otherwise: the moments of both.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let is_lasting = self.is_lasting && other.is_lasting;
        self.link(Link::Or, other, is_lasting)
    }

    /// The first moment of `next` after each moment of this one.
    #[must_use]
    pub fn followed_by(self, next: Self) -> Self {
        self.followed_within(f64::INFINITY, next)
    }

    /// As [`followed_by`](Self::followed_by), if at most `time` has passed since the latest of this one.
    ///
    /// # Panics
    /// If `time` is negative or NaN.
    #[must_use]
    #[track_caller]
    pub fn followed_within(self, time: f64, next: Self) -> Self {
        self.link(Link::FollowedBy(valid_limit(time)), next, false)
    }

    /// Each time that both have come at one instant, in either order.
    #[must_use]
    pub fn together_with(self, other: Self) -> Self {
        self.link(Link::Together, other, false)
    }

    /// While both last, once time passes. One that ends at the instant at which the other begins does
    /// not overlap it, whichever event comes first.
    ///
    /// # Panics
    /// Unless both are lasting.
    #[must_use]
    #[track_caller]
    pub fn overlaps(self, other: Self) -> Self {
        self.lasting("`overlaps`").link(Link::Overlaps, other.lasting("`overlaps`"), true)
    }
}

#[track_caller]
pub(super) fn valid_limit(time: f64) -> f64 {
    assert!(time >= 0.0, "the time limit {time} is negative or not a number");
    time
}

/// Lasts while a lasting behaviour does not.
impl Not for Behaviour {
    type Output = Self;

    #[track_caller]
    fn not(self) -> Self {
        behaviour(Node::Not(self.lasting("`!`")), true)
    }
}

impl fmt::Debug for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Behaviour").field("is_lasting", &self.is_lasting).finish_non_exhaustive()
    }
}
