//! A behaviour laid out for stepping through moments, with a few words of memory for each operator.

use super::behaviour::{Behaviour, Link, Name, Node, Predicate};
use super::moment::Moment;
use std::any::Any;

enum Operator {
    State(Predicate, bool),
    Occurrence(Name),
    Event(Name),
    Not(usize),
    Pair(Link, usize, usize),
}

/// What an operator is doing at a moment. A momentary one holds only as it fires.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) holds: bool,
    pub(super) fires: bool,
    pub(super) is_lasting: bool,
}

/// What an operator remembers.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Cell {
    pub(crate) held: bool,
    pub(crate) seen: [bool; 2],
    pub(crate) running: u64,
    pub(crate) since: Option<f64>,
}

/// Operands come before their operators.
#[derive(Default)]
pub(super) struct Program {
    operators: Vec<Operator>,
    readings: Vec<Reading>,
}

/// Whether `description` begins with the word `name`.
fn begins_with(description: &str, name: &str) -> bool {
    description.split_at_checked(name.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(name)
            && !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_')
    })
}

impl Program {
    /// Adds `behaviour`, and gives the position of its reading.
    pub(super) fn add(&mut self, behaviour: &Behaviour) -> usize {
        let operator = match &*behaviour.node {
            Node::State(predicate) => Operator::State(predicate.clone(), false),
            Node::Occurrence(name) => Operator::Occurrence(name.clone()),
            Node::Event(name) => Operator::Event(name.clone()),
            Node::Not(inner) => Operator::Not(self.add(inner)),
            Node::Pair(link, a, b) => Operator::Pair(*link, self.add(a), self.add(b)),
        };
        self.operators.push(operator);
        self.readings.push(Reading { is_lasting: behaviour.is_lasting, ..Reading::default() });
        self.operators.len() - 1
    }

    pub(super) fn len(&self) -> usize {
        self.operators.len()
    }

    pub(super) fn names_events(&self) -> bool {
        self.operators.iter().any(|operator| matches!(operator, Operator::Event(_)))
    }

    /// Tests the predicates, and tells whether one has changed.
    pub(super) fn sample(&mut self, world: &dyn Any) -> bool {
        let mut has_changed = false;
        for operator in &mut self.operators {
            if let Operator::State(predicate, holds) = operator {
                has_changed |= std::mem::replace(holds, predicate(world)) != *holds;
            }
        }
        has_changed
    }

    /// Whether `moment` is one that some operator names.
    pub(super) fn names(&self, moment: Moment<'_>) -> bool {
        self.operators.iter().any(|operator| operator.is_named_by(moment))
    }

    /// Takes `cells` through a moment at `now`.
    pub(super) fn step(&mut self, cells: &mut [Cell], moment: Moment<'_>, now: f64) -> &[Reading] {
        for (position, (operator, cell)) in self.operators.iter().zip(cells).enumerate() {
            let holds = match *operator {
                Operator::State(_, holds) => holds,
                Operator::Occurrence(_) | Operator::Event(_) => operator.is_named_by(moment),
                Operator::Not(inner) => !self.readings[inner].holds,
                Operator::Pair(link, a, b) => {
                    cell.step(link, self.readings[a], self.readings[b], moment, now)
                }
            };
            let reading = &mut self.readings[position];
            reading.holds = holds;
            reading.fires = holds && !cell.held;
            cell.held = holds && reading.is_lasting;
        }
        &self.readings
    }

    /// Forgets the first halves of sequences whose time has run out.
    pub(super) fn expire(&self, cells: &mut [Cell], now: f64) {
        for (operator, cell) in self.operators.iter().zip(cells) {
            if let Operator::Pair(Link::FollowedBy(limit), ..) = operator {
                cell.since.take_if(|since| *since + limit < now);
            }
        }
    }
}

impl Operator {
    fn is_named_by(&self, moment: Moment<'_>) -> bool {
        match (self, moment) {
            (Self::Occurrence(name), Moment::Occurrence(found, _)) => name == found,
            (Self::Event(name), Moment::Step(description)) => begins_with(description, name),
            _ => false,
        }
    }
}

impl Cell {
    fn step(&mut self, link: Link, a: Reading, b: Reading, moment: Moment<'_>, now: f64) -> bool {
        let is_closing = matches!(moment, Moment::Close { .. });
        match link {
            Link::Activity => {
                self.running = self.running.saturating_sub(u64::from(b.fires)) + u64::from(a.fires);
                self.running > 0
            }
            Link::And if a.is_lasting || b.is_lasting => a.holds && b.holds,
            Link::And | Link::Together => {
                self.seen = [self.seen[0] || a.fires, self.seen[1] || b.fires];
                let has_both = self.seen == [true; 2];
                if has_both || (is_closing && matches!(link, Link::Together)) {
                    self.seen = [false; 2];
                }
                has_both
            }
            Link::Or if a.is_lasting && b.is_lasting => a.holds || b.holds,
            Link::Or => a.fires || b.fires,
            Link::FollowedBy(limit) => {
                let is_in_time =
                    self.since.take_if(|_| b.fires).is_some_and(|since| now <= since + limit);
                self.since = if a.fires { Some(now) } else { self.since };
                is_in_time
            }
            Link::Overlaps => a.holds && b.holds && (self.held || is_closing),
        }
    }
}
