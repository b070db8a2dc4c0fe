//! Follows one behaviour through a run.
//!
//! With entities, one track stands for all entities that have done nothing of their own, and an
//! entity has a track only while it differs from that. So memory follows what is open.

use super::behaviour::Behaviour;
use super::moment::{Entity, Moment};
use super::program::{Cell, Program};
use crate::parts::slab::Slot;
use crate::tasks::route::WakeTarget;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::{any::Any, fmt, rc::Weak};

/// What must come of each moment of a rule's subject. Without one, the subject must never come.
#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub(super) answer: Behaviour,
    pub(super) limit: f64,
    pub(super) may_precede: bool,
}

/// Triggers of a rule that have had no answer yet. They are neither passed nor failed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Obligation {
    /// The rule's name.
    pub rule: String,
    /// Whose they are, in a rule per entity.
    pub entity: Option<Entity>,
    /// The time of the oldest.
    pub since: f64,
    /// How many there are.
    pub count: u64,
}

impl fmt::Display for Obligation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is open since {}", self.rule, self.since)?;
        self.entity.map_or(Ok(()), |entity| write!(f, " for entity {entity}"))
    }
}

/// A process's wait for a behaviour.
pub(crate) struct Expectation {
    pub(crate) wake_target: std::cell::Cell<WakeTarget>,
    pub(super) has_come: std::cell::Cell<bool>,
}

impl Expectation {
    pub(crate) fn end(&self) {
        self.has_come.set(true);
        self.wake_target.get().wake();
    }
}

pub(crate) enum Purpose {
    /// `is_of_world`: it comes from `World::rules`, and so can be made again after a checkpoint.
    Rule {
        name: String,
        is_of_world: bool,
    },
    Breakpoint(String),
    /// A process waits, for as long as this lives.
    Wake(Weak<Expectation>),
    /// The slot of an event to deliver.
    Event(Slot),
}

/// What a monitor has found, and for whom.
pub(crate) struct Finding {
    pub(crate) entity: Option<Entity>,
    /// For a missed deadline: since when the answer was owed.
    pub(crate) owed_since: Option<f64>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Track {
    pub(crate) cells: Vec<Cell>,
    /// The time of the oldest trigger that has no answer, and how many there are.
    pub(crate) owed: Option<(f64, u64)>,
    pub(crate) is_answered_now: bool,
}

/// All that a monitor remembers.
#[derive(Clone, Default)]
pub(crate) struct Memory {
    pub(crate) common: Track,
    pub(crate) own: BTreeMap<Entity, Track>,
    /// The entities that owe an answer, by the bits of the time since when.
    pub(crate) debtors: BTreeSet<(u64, Entity)>,
    /// The entities that have had a moment of their own at this instant.
    pub(crate) touched: BTreeSet<Entity>,
    pub(crate) is_all_touched: bool,
    pub(crate) sweep_at: usize,
}

pub(crate) struct Monitor {
    pub(crate) purpose: Purpose,
    pub(crate) memory: Memory,
    /// How many occurrences of the present event came before this monitor did.
    pub(crate) latecomer: usize,
    judge: Judge,
    is_per_entity: bool,
    is_fresh: bool,
}

struct Judge {
    program: Program,
    subject: usize,
    /// The reading that must follow, the time limit, and whether it may come first at the instant.
    answer: Option<(usize, f64, bool)>,
}

impl Judge {
    /// Takes a track through a moment, and tells whether the subject has come with no answer due.
    fn step(&mut self, track: &mut Track, moment: Moment<'_>, now: f64) -> bool {
        let readings = self.program.step(&mut track.cells, moment, now);
        let is_triggered = readings[self.subject].fires;
        let Some((answer, _, may_precede)) = self.answer else { return is_triggered };
        let answer = readings[answer];
        if answer.holds {
            track.owed = None;
            track.is_answered_now = may_precede;
        }
        if is_triggered && !track.is_answered_now && !(answer.holds && answer.is_lasting) {
            track.owed = Some(track.owed.map_or((now, 1), |(since, count)| (since, count + 1)));
        }
        // What still lasts as the instant ends is there at the next one too.
        track.is_answered_now &=
            !matches!(moment, Moment::Close { .. }) || (answer.holds && answer.is_lasting);
        false
    }
}

impl Monitor {
    pub(crate) fn new(
        purpose: Purpose,
        subject: &Behaviour,
        demand: Option<&Demand>,
        is_per_entity: bool,
    ) -> Self {
        let mut program = Program::default();
        let subject = program.add(subject);
        let answer =
            demand.map(|demand| (program.add(&demand.answer), demand.limit, demand.may_precede));
        let common = Track { cells: vec![Cell::default(); program.len()], ..Track::default() };
        let memory = Memory { common, ..Memory::default() };
        Self {
            purpose,
            memory,
            latecomer: 0,

            judge: Judge { program, subject, answer },
            is_per_entity,
            is_fresh: true,
        }
    }

    /// Takes up a stored memory, if that fits this monitor.
    pub(crate) fn recall(&mut self, memory: Memory, world: &dyn Any) -> bool {
        let fits = memory
            .own
            .values()
            .chain([&memory.common])
            .all(|track| track.cells.len() == self.judge.program.len());
        self.memory = memory;
        self.judge.program.sample(world);
        fits
    }

    pub(crate) fn wants_descriptions(&self) -> bool {
        matches!(self.purpose, Purpose::Rule { .. }) || self.judge.program.names_events()
    }

    /// Takes in a moment, and gives the first finding of it.
    pub(super) fn take_in(
        &mut self,
        moment: Moment<'_>,
        world: &dyn Any,
        now: f64,
    ) -> Option<Finding> {
        let is_new = std::mem::take(&mut self.is_fresh);
        // The step that started it is not the next of its kind.
        let moment =
            if is_new && matches!(moment, Moment::Step(_)) { Moment::Step("") } else { moment };
        let has_changed =
            (is_new || matches!(moment, Moment::Step(_))) && self.judge.program.sample(world);
        let is_named = self.judge.program.names(moment);
        match moment {
            Moment::Close { next } => self.close(moment, now, next),
            Moment::Occurrence(_, Some(entity)) if self.is_per_entity && is_named => {
                self.memory.touched.insert(entity);
                self.step_entity(entity, moment, now)
            }
            _ if is_new || has_changed || is_named => {
                self.memory.is_all_touched = true;
                self.step_with(self.memory.own.keys().copied().collect(), moment, now)
            }
            _ => None,
        }
    }

    /// Steps the tracks of `entities`, and the common one.
    fn step_with(
        &mut self,
        entities: Vec<Entity>,
        moment: Moment<'_>,
        now: f64,
    ) -> Option<Finding> {
        let mut finding = None;
        for &entity in &entities {
            if self.memory.own.contains_key(&entity) {
                finding = finding.or(self.step_entity(entity, moment, now));
            }
        }
        let has_come = self.judge.step(&mut self.memory.common, moment, now);
        entities.into_iter().for_each(|entity| self.memory.forget_if_common(entity));
        finding.or(has_come.then_some(Finding { entity: None, owed_since: None }))
    }

    fn step_entity(&mut self, entity: Entity, moment: Moment<'_>, now: f64) -> Option<Finding> {
        let Memory { common, own, debtors, .. } = &mut self.memory;
        let track = own.entry(entity).or_insert_with(|| common.clone());
        track.owed.inspect(|(since, _)| _ = debtors.remove(&(since.to_bits(), entity)));
        let has_come = self.judge.step(track, moment, now);
        debtors.extend(track.owed.map(|(since, _)| (since.to_bits(), entity)));
        has_come.then_some(Finding { entity: Some(entity), owed_since: None })
    }

    fn close(&mut self, moment: Moment<'_>, now: f64, next: f64) -> Option<Finding> {
        let touched = std::mem::take(&mut self.memory.touched);
        let is_all = std::mem::take(&mut self.memory.is_all_touched);
        let entities = if is_all {
            self.memory.own.keys().copied().collect()
        } else {
            Vec::from_iter(touched)
        };
        let finding = self.step_with(entities, moment, now);
        let memory = &mut self.memory;
        if memory.own.len() > memory.sweep_at {
            let tracks = memory.own.values_mut().chain([&mut memory.common]);
            tracks.for_each(|track| self.judge.program.expire(&mut track.cells, now));
            Vec::from_iter(memory.own.keys().copied())
                .into_iter()
                .for_each(|entity| memory.forget_if_common(entity));
            memory.sweep_at = 2 * memory.own.len() + 64;
        }
        let own =
            memory.debtors.first().map(|&(since, entity)| (f64::from_bits(since), Some(entity)));
        let oldest = own
            .into_iter()
            .chain(memory.common.owed.map(|(since, _)| (since, None)))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let late = oldest
            .zip(self.judge.answer)
            .filter(|((since, _), (_, limit, _))| since + limit < next);
        finding.or(late.map(|((since, entity), _)| Finding { entity, owed_since: Some(since) }))
    }

    pub(crate) fn obligations(&self) -> impl Iterator<Item = Obligation> {
        let own = self.memory.own.iter().map(|(&entity, track)| (Some(entity), track));
        own.chain([(None, &self.memory.common)]).filter_map(|(entity, track)| {
            let (Purpose::Rule { name, .. }, Some((since, count))) = (&self.purpose, track.owed)
            else {
                return None;
            };
            Some(Obligation { rule: name.clone(), entity, since, count })
        })
    }
}

impl Memory {
    fn forget_if_common(&mut self, entity: Entity) {
        if self.own.get(&entity) == Some(&self.common) {
            self.own.remove(&entity);
            self.common
                .owed
                .inspect(|(since, _)| _ = self.debtors.remove(&(since.to_bits(), entity)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observers::rules::behaviour::occurrence;

    #[test]
    fn memory_follows_what_is_open() {
        let late = occurrence("in").followed_within(3.0, occurrence("never"));
        let demand = Demand { answer: occurrence("out"), limit: 5.0, may_precede: false };
        let mut monitor =
            Monitor::new(Purpose::Event(0), &occurrence("in").or(late), Some(&demand), true);
        for entity in 0..10_000u64 {
            let now = entity as f64;
            let moments = [
                Moment::Occurrence("in", Some(entity)),
                Moment::Occurrence("out", Some(entity.wrapping_sub(2))),
                Moment::Close { next: now + 1.0 },
            ];
            assert!(moments.into_iter().all(|moment| monitor.take_in(moment, &(), now).is_none()));
            assert!(monitor.memory.own.len() < 100 && monitor.memory.debtors.len() <= 2);
        }
    }
}
