//! The resources that an animation shows, and the spans that belong to no single entity.

use super::timeline::{Ending, Fact, Span, SpanIndex, StationIndex, Timeline};
use chainsim_sim::journal::{Condition, Resource, ResourceKind, State};
use std::collections::BTreeMap;

/// The most resources in a page.
pub(super) const MAX_STATIONS: usize = 300;

/// The most stores among them that are made during the run. A model may make one for each customer.
const MAX_LATE_STORES: usize = 12;

/// A fact, and when it ends by itself.
type TimedFact = (Fact, f64);

/// The state and the machine. A station has at most one fact for each.
type FactKey = (State, Option<u32>);

fn key_of((fact, _): &TimedFact) -> FactKey {
    (fact.state, fact.machine)
}

#[derive(Debug)]
pub(super) struct Station {
    pub(super) resource: Resource,
    /// It is a store that was empty at first. Its items are then taken to be a line, and not a supply.
    pub(super) has_line_of_items: bool,
    /// The sums over the requests that have no span of their own.
    crowd: BTreeMap<FactKey, Fact>,
    /// What held when the last instant ended, in the order of the keys.
    facts: Vec<TimedFact>,
    /// The span of each of those.
    spans: Vec<SpanIndex>,
}

#[derive(Debug, Default)]
pub(super) struct Stations {
    pub(super) shown: Vec<Station>,
    /// By the index of a resource, the station of the last resource that had this index.
    by_resource: BTreeMap<u32, StationIndex>,
    /// The resources that were there when the first instant ended, by their indices. `None` until then.
    initial: Option<Vec<Resource>>,
    late_stores: usize,
    /// Some resource is beyond the limits.
    pub(super) has_left_out: bool,
    /// Buffers, which spare each instant an allocation.
    conditions: Vec<Condition>,
    present: Vec<TimedFact>,
}

impl Stations {
    /// As an instant ends. After the first, all resources have stations, unless they are too many; then those
    /// that are used first get them.
    pub(super) fn admit_initial(&mut self) {
        if self.initial.is_some() {
            return;
        }
        let all = Resource::all();
        self.has_left_out |= all.len() > MAX_STATIONS;
        if !self.has_left_out {
            all.iter().for_each(|resource| _ = self.station_of(resource, false));
        }
        for station in &mut self.shown {
            station.resource.read(&mut self.conditions);
            let has_contents =
                self.conditions.drain(..).any(|condition| condition.state == State::Contents);
            station.has_line_of_items &= !has_contents;
        }
        self.initial = Some(all);
    }

    fn is_initial(&self, resource: &Resource) -> bool {
        self.initial.as_ref().is_none_or(|all| {
            let position = all.binary_search_by_key(&resource.index, |known| known.index);
            position.is_ok_and(|position| all[position] == *resource)
        })
    }

    /// The station of `resource`, which gets one unless there are too many. A store that the run has made gets
    /// one only if it `is_in_window`.
    pub(super) fn station_of(
        &mut self,
        resource: &Resource,
        is_in_window: bool,
    ) -> Option<StationIndex> {
        let known = self.by_resource.get(&resource.index).copied();
        if known.is_some_and(|station| self.shown[station].resource == *resource) {
            return known;
        }
        let is_late_store = resource.kind.is_store() && !self.is_initial(resource);
        if is_late_store && !is_in_window {
            return None;
        }
        if self.shown.len() == MAX_STATIONS
            || (is_late_store && self.late_stores == MAX_LATE_STORES)
        {
            self.has_left_out = true;
            return None;
        }
        self.late_stores += usize::from(is_late_store);
        self.by_resource.insert(resource.index, self.shown.len());
        self.shown.push(Station {
            resource: resource.clone(),
            has_line_of_items: resource.kind == ResourceKind::Store,
            crowd: BTreeMap::new(),
            facts: Vec::new(),
            spans: Vec::new(),
        });
        Some(self.shown.len() - 1)
    }

    /// Counts a request that has no span of its own.
    pub(super) fn join_crowd(&mut self, station: StationIndex, fact: Fact) {
        let none = Fact { amount: 0.0, requests: 0, ..fact };
        let sum = self.shown[station].crowd.entry((fact.state, fact.machine)).or_insert(none);
        sum.amount += fact.amount;
        sum.requests += 1;
    }

    pub(super) fn leave_crowd(&mut self, station: StationIndex, fact: Fact) {
        let crowd = &mut self.shown[station].crowd;
        let key = (fact.state, fact.machine);
        let Some(sum) = crowd.get_mut(&key) else { return };
        sum.amount -= fact.amount;
        sum.requests -= 1;
        if sum.requests == 0 {
            crowd.remove(&key);
        }
    }

    /// Reads all resources, and ends and begins spans for what has changed.
    pub(super) fn update(&mut self, now: f64, timeline: &mut Timeline) {
        let of_condition = |Condition { state, machine, amount, until }: Condition| {
            (Fact { state, machine, amount, requests: 0 }, until)
        };
        for (index, station) in self.shown.iter_mut().enumerate() {
            station.resource.read(&mut self.conditions);
            self.present.clear();
            self.present.extend(self.conditions.drain(..).map(of_condition));
            self.present.extend(station.crowd.values().map(|&sum| (sum, f64::INFINITY)));
            self.present.sort_by_key(key_of);
            if self.present != station.facts {
                station.replace_facts(index, &self.present, now, timeline);
            }
        }
    }
}

impl Station {
    fn replace_facts(
        &mut self,
        station: StationIndex,
        present: &[TimedFact],
        now: f64,
        timeline: &mut Timeline,
    ) {
        let position = |facts: &[TimedFact], sought: &TimedFact| {
            let position = facts.binary_search_by_key(&key_of(sought), key_of).ok()?;
            (facts[position] == *sought).then_some(position)
        };
        for (past, &span) in self.facts.iter().zip(&self.spans) {
            if position(present, past).is_none() {
                timeline.end_span(span, now, Ending::Changed);
            }
        }
        let span_of = |timed @ &(fact, end): &TimedFact| match position(&self.facts, timed) {
            Some(position) => self.spans[position],
            None => {
                let ending = Ending::Changed;
                timeline.add_span(Span {
                    start: now,
                    row: 0,
                    end,
                    station,
                    fact,
                    owner: None,
                    ending,
                })
            }
        };
        self.spans = present.iter().map(span_of).collect();
        self.facts = present.to_vec();
    }
}
