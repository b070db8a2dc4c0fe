//! What the recorder keeps of the entities that are alive, and of their open requests.

use super::routes::Route;
use super::timeline::{Entity, EntityIndex, Fact, Note, SpanIndex, StationIndex, Timeline};
use chainsim_sim::journal::{Side, State};
use std::collections::BTreeMap;

/// The most marks and attributes that an entity brings along from before it is first shown.
const MAX_EARLY_NOTES: usize = 100;

/// An entity that is alive, or that has left requests behind.
#[derive(Debug)]
pub(super) struct Actor {
    pub(super) entity: Entity,
    /// Where the timeline has it, once that needs it.
    pub(super) index: Option<EntityIndex>,
    early_notes: Vec<Note>,
    pub(super) route: Route,
    /// By their numbers, the requests that hold units, each with its station if that is shown.
    pub(super) holdings: BTreeMap<u64, Option<StationIndex>>,
    /// How many of its requests wait to take something, and how many wait for anything else.
    takes: u32,
    other_waits: u32,
    /// The state of its holdings when the last instant ended.
    pub(super) state: State,
}

impl Actor {
    pub(super) fn new(entity: Entity, route: Route) -> Self {
        Self {
            entity,
            index: None,
            early_notes: Vec::new(),
            route,
            holdings: BTreeMap::new(),
            takes: 0,
            other_waits: 0,
            state: State::Busy,
        }
    }

    /// Enters it in the `timeline`, if it is not there yet.
    pub(super) fn index_in(&mut self, timeline: &mut Timeline) -> EntityIndex {
        *self.index.get_or_insert_with(|| {
            let index = timeline.add_entity(self.entity.clone());
            self.early_notes.drain(..).for_each(|note| timeline.add_note(index, note));
            index
        })
    }

    pub(super) fn add_note(&mut self, note: Note, timeline: &mut Timeline) {
        match self.index {
            Some(index) => timeline.add_note(index, note),
            None if self.early_notes.len() < MAX_EARLY_NOTES => self.early_notes.push(note),
            None => self.entity.has_gaps = true,
        }
    }

    /// Something is left out of its story.
    pub(super) fn note_gap(&mut self, timeline: &mut Timeline) {
        self.entity.has_gaps = true;
        self.index.inspect(|&index| timeline.entities[index].has_gaps = true);
    }

    /// Counts the `claim` with the number `request` among its own.
    pub(super) fn add_claim(&mut self, request: u64, claim: &Claim) {
        if claim.holds {
            self.holdings.insert(request, claim.station);
        } else {
            *self.waits_on(claim.side) += 1;
        }
    }

    pub(super) fn remove_claim(&mut self, request: u64, claim: &Claim) {
        if claim.holds {
            self.holdings.remove(&request);
        } else {
            *self.waits_on(claim.side) -= 1;
        }
    }

    /// How many of its requests wait on `side`, or on a side that counts alike.
    fn waits_on(&mut self, side: Side) -> &mut u32 {
        if side == Side::Take { &mut self.takes } else { &mut self.other_waits }
    }

    /// The state of its holdings, as the shares of time define it.
    pub(super) fn present_state(&self) -> State {
        match (self.takes, self.other_waits) {
            (1.., _) => State::Starved,
            (0, 1..) => State::Blocked,
            (0, 0) => State::Busy,
        }
    }

    /// The station of its latest holding.
    pub(super) fn base(&self) -> Option<StationIndex> {
        *self.holdings.last_key_value()?.1
    }

    pub(super) fn has_requests(&self) -> bool {
        !self.holdings.is_empty() || self.present_state() != State::Busy
    }
}

/// How a request stands in the timeline.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shown {
    /// The window has not begun, or the station is left out.
    No,
    Alone(SpanIndex),
    InCrowd,
}

/// What a request has been doing, and since when.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phase {
    pub(super) fact: Fact,
    /// The time, and the row within that instant.
    pub(super) since: (f64, u32),
    pub(super) shown: Shown,
}

/// A request that waits or holds.
#[derive(Debug)]
pub(super) struct Claim {
    /// The number of its entity in the log.
    pub(super) entity: i64,
    pub(super) station: Option<StationIndex>,
    pub(super) side: Side,
    pub(super) amount: f64,
    pub(super) machine: Option<u32>,
    pub(super) holds: bool,
    /// When the log last told of it: the time, and the row within that instant.
    pub(super) changed: (f64, u32),
    /// `None` from a row about it until the end of that instant.
    pub(super) phase: Option<Phase>,
}

impl Claim {
    /// `holder` is the state of its entity's holdings.
    pub(super) fn fact(&self, holder: State) -> Fact {
        let state = match self.side {
            _ if self.holds => holder,
            Side::Put => State::WaitingToPut,
            _ => State::Waiting,
        };
        let machine = self.machine.filter(|_| self.holds);
        Fact { state, machine, amount: self.amount, requests: 1 }
    }
}
