//! Follows the log of a run, and fills the timeline of a window.
//!
//! A row ends the span of its request at once. The next span begins only when the instant ends, so what passes
//! within an instant leaves no trace in any count.

use super::claims::{Actor, Claim, Phase, Shown};
use super::routes::{HandlerRequests, Leg, Route};
use super::stations::Stations;
use super::timeline::{Ending, Entity, Move, Note, Span, StationIndex, Timeline, shortened};
use chainsim_sim::journal::{Act, Entry, Follower, Resource, Side, State};
use std::collections::HashMap;

/// The most requests that have spans of their own at one time. Further ones are only counted.
pub(super) const MAX_FOLLOWED: usize = 10_000;

/// How far the window has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    Before,
    Within,
    /// The window has ended as it was asked to.
    Over,
    /// The window has ended early, as the page is full.
    Full,
}

#[derive(Debug)]
pub(super) struct Recorder {
    pub(super) from: f64,
    to: f64,
    /// When the recorder was attached.
    origin: f64,
    /// Up to when all that happens is known.
    pub(super) reached: f64,
    pub(super) stage: Stage,
    pub(super) timeline: Timeline,
    pub(super) stations: Stations,
    has_ended_an_instant: bool,
    actors: HashMap<i64, Actor>,
    claims: HashMap<u64, Claim>,
    /// How many claims have spans of their own.
    followed: usize,
    /// Those that the rows of this instant have told of.
    changed_actors: Vec<i64>,
    changed_claims: Vec<u64>,
    handler_requests: HandlerRequests,
}

/// The number in a note such as `machine 2` or `unit 2`.
fn machine_in(note: &str) -> Option<u32> {
    note.split_once(' ')?.1.parse().ok()
}

impl Recorder {
    pub(super) fn new((from, to): (f64, f64), origin: f64) -> Self {
        Self {
            from,
            to,
            origin,
            reached: origin,
            stage: Stage::Before,
            timeline: Timeline::default(),
            stations: Stations::default(),
            has_ended_an_instant: false,
            actors: HashMap::new(),
            claims: HashMap::new(),
            followed: 0,
            changed_actors: Vec::new(),
            changed_claims: Vec::new(),
            handler_requests: HandlerRequests::default(),
        }
    }

    fn actor(&mut self, number: i64) -> &mut Actor {
        self.actors.get_mut(&number).expect("an actor lasts as long as its requests")
    }

    /// Makes the actor of `entry` if that is new, and keeps up with a change of its name.
    fn meet_actor(&mut self, entry: &Entry) {
        let actor = self.actors.entry(entry.entity).or_insert_with(|| {
            let (kind, start) = (String::new(), entry.time);
            let entity = Entity { number: entry.entity, kind, start, end: f64::INFINITY };
            Actor::new(entity, Route::new(start <= self.origin))
        });
        if actor.entity.kind != entry.kind() {
            actor.entity.kind = shortened(entry.kind());
        }
        if entry.event == Act::End {
            actor.entity.end = entry.time;
        }
        if let Some(index) = actor.index {
            self.timeline.entities[index].kind.clone_from(&actor.entity.kind);
            self.timeline.entities[index].end = actor.entity.end;
        }
        self.changed_actors.push(entry.entity);
    }

    /// A store that the run makes counts only if it is used within the window.
    fn station_of(&mut self, resource: Resource, now: f64) -> Option<StationIndex> {
        let is_late = self.has_ended_an_instant;
        let may_add = !is_late || !resource.kind.is_store() || now >= self.from;
        let known = self.stations.find(&resource);
        if known.is_none() && may_add { self.stations.add(resource, is_late) } else { known }
    }

    /// Records the move of the entity with `number`, or of an item or a handler's request.
    fn add_move(&mut self, leg: Option<Leg>, number: Option<i64>, now: f64) {
        let Some(leg) = leg.filter(|_| now >= self.from && self.timeline.admits_detail()) else {
            return;
        };
        let actor = number.and_then(|number| self.actors.get_mut(&number));
        let entity = actor.map(|actor| actor.index_in(&mut self.timeline));
        self.timeline.moves.push(Move { leg, arrival: now, entity });
    }

    fn request(&mut self, entry: &Entry) {
        let Some((resource, side)) = Resource::of(entry) else { return };
        let (number, now) = (entry.entity, entry.time);
        let station = self.station_of(resource, now);
        let actor = self.actor(number);
        *actor.waits_on(side) += 1;
        if let Some(station) = station {
            if number > 0 {
                let leg = actor.route.request((station, side), actor.base().is_some(), now);
                self.add_move(leg, Some(number), now);
            } else if now >= self.from {
                self.handler_requests.made.push(station);
            }
        }
        let amount = entry.units.unwrap_or(1.0);
        let claim = Claim {
            entity: number,
            station,
            side,
            amount,
            machine: None,
            holds: false,
            changed: now,
            phase: None,
        };
        // A balk has no number, and ends with the next row.
        let request = entry.request.unwrap_or(0);
        self.claims.insert(request, claim);
        self.changed_claims.push(request);
    }

    /// Follows a grant, a release, an eviction or a giving up.
    fn change_claim(&mut self, entry: &Entry) {
        let request = entry.request.unwrap_or(0);
        let Some(mut claim) = self.claims.remove(&request) else { return };
        let now = entry.time;
        let ending = match (entry.event, entry.note()) {
            (Act::Grant, _) => Ending::Granted,
            (Act::Release, _) => Ending::Released,
            (Act::Evict, _) => Ending::Evicted,
            (_, Some("balk")) => Ending::Balked,
            (_, Some("elsewhere")) => Ending::WentElsewhere,
            _ => Ending::GaveUp,
        };
        let rest = claim.amount - entry.units.unwrap_or(claim.amount);
        let goes_on = match ending {
            Ending::Granted => claim.side == Side::Hold,
            Ending::Released => rest > 0.0,
            _ => ending == Ending::Evicted,
        };
        match claim.phase.take() {
            Some(phase) => self.end_phase(claim.station, phase, now, ending),
            None if !goes_on => self.add_instant_span(request, &claim, now, ending),
            None => {}
        }
        let actor = self.actor(claim.entity);
        if claim.holds {
            actor.holdings.remove(&request);
        } else {
            *actor.waits_on(claim.side) -= 1;
        }
        self.follow_route(&claim, ending, goes_on, now);
        if !goes_on {
            return;
        }
        match ending {
            Ending::Released => claim.amount = rest,
            _ => {
                claim.holds = ending == Ending::Granted;
                claim.machine = entry.note().and_then(machine_in);
            }
        }
        let actor = self.actor(claim.entity);
        if claim.holds {
            actor.holdings.insert(request, claim.station);
        } else {
            *actor.waits_on(claim.side) += 1;
        }
        claim.changed = now;
        self.claims.insert(request, claim);
        self.changed_claims.push(request);
    }

    fn follow_route(&mut self, claim: &Claim, ending: Ending, goes_on: bool, now: f64) {
        let Some(station) = claim.station.filter(|_| ending != Ending::WentElsewhere) else {
            return;
        };
        let actor = self.actor(claim.entity);
        if claim.entity <= 0 {
            self.handler_requests.ended.extend((!goes_on && now >= self.from).then_some(station));
        } else if ending == Ending::Granted {
            let leg = actor.route.grant((station, claim.side), actor.base(), now);
            self.add_move(leg, None, now);
        } else if !goes_on {
            actor.route.leave(station, now);
        }
    }

    /// A request that ends in no time shows in the story of its entity alone.
    fn add_instant_span(&mut self, request: u64, claim: &Claim, now: f64, ending: Ending) {
        let Some(station) = claim.station else { return };
        if now >= self.from && self.timeline.admits_detail() {
            let actor = self.actors.get_mut(&claim.entity);
            let owner = actor.map(|actor| (actor.index_in(&mut self.timeline), request));
            let fact = claim.fact(State::Busy);
            self.timeline.add_span(Span { start: now, end: now, station, fact, owner, ending });
        }
    }

    fn end_phase(&mut self, station: Option<StationIndex>, phase: Phase, now: f64, ending: Ending) {
        match (phase.shown, station) {
            (Shown::Alone(span), _) => {
                self.timeline.end_span(span, now, ending);
                self.followed -= 1;
            }
            (Shown::InCrowd, Some(station)) => self.stations.leave_crowd(station, phase.fact),
            _ => {}
        }
    }

    /// Gives a claim the phase that it has as the instant `now` ends, and shows that phase within the window.
    fn settle_claim(&mut self, request: u64, now: f64) {
        let Some(claim) = self.claims.get_mut(&request) else { return };
        let actor = self.actors.get_mut(&claim.entity).expect("an actor outlasts its requests");
        let fact = claim.fact(actor.state);
        let outdated = claim.phase.take_if(|phase| phase.fact != fact);
        let since = if outdated.is_some() { now } else { claim.changed };
        let phase = claim.phase.get_or_insert(Phase { fact, since, shown: Shown::No });
        let station = claim.station;
        if let (Some(station), Shown::No, Stage::Within) = (station, phase.shown, self.stage) {
            phase.shown = if self.followed < MAX_FOLLOWED {
                self.followed += 1;
                let owner = Some((actor.index_in(&mut self.timeline), request));
                let (start, end, ending) = (phase.since, f64::INFINITY, Ending::Changed);
                Shown::Alone(self.timeline.add_span(Span {
                    start,
                    end,
                    station,
                    fact,
                    owner,
                    ending,
                }))
            } else {
                self.timeline.lacks_details = true;
                self.stations.join_crowd(station, fact);
                Shown::InCrowd
            };
        }
        if let Some(outdated) = outdated {
            self.end_phase(station, outdated, now, Ending::Changed);
        }
    }

    fn settle_actor(&mut self, number: i64, now: f64) {
        let Some(actor) = self.actors.get_mut(&number) else { return };
        let state = actor.present_state();
        if std::mem::replace(&mut actor.state, state) != state {
            self.changed_claims.extend(actor.holdings.keys());
        }
        let is_over = actor.entity.end <= now && !actor.has_requests();
        let leg = match actor.base() {
            _ if is_over => actor.route.end(now),
            Some(base) => actor.route.return_to(base, now),
            None => None,
        };
        self.add_move(leg, Some(number), now);
        if is_over {
            self.actors.remove(&number);
        }
    }

    /// Has all claims shown. The holders come first, as no more than [`MAX_FOLLOWED`] get spans of their own.
    fn open_window(&mut self) {
        self.stage = Stage::Within;
        self.changed_claims.clear();
        self.changed_claims.extend(self.claims.keys());
        self.changed_claims.sort_by_key(|request| (!self.claims[request].holds, *request));
    }
}

impl Follower for Recorder {
    fn take_row(&mut self, entry: &Entry) {
        if matches!(self.stage, Stage::Over | Stage::Full) {
            return;
        }
        self.meet_actor(entry);
        match entry.event {
            Act::Request => self.request(entry),
            Act::Grant | Act::Release | Act::GiveUp | Act::Evict => self.change_claim(entry),
            Act::Mark | Act::Attribute => {
                let name = shortened(entry.note().unwrap_or_default());
                let note = Note { time: entry.time, name, value: entry.value().map(shortened) };
                if let Some(actor) = self.actors.get_mut(&entry.entity) {
                    actor.add_note(note, &mut self.timeline);
                }
            }
            _ => {}
        }
    }

    fn end_instant(&mut self, now: f64, next: f64) -> bool {
        if matches!(self.stage, Stage::Over | Stage::Full) {
            return false;
        }
        if !self.has_ended_an_instant {
            Resource::all().into_iter().for_each(|resource| _ = self.station_of(resource, now));
            self.has_ended_an_instant = true;
        }
        for number in std::mem::take(&mut self.changed_actors) {
            self.settle_actor(number, now);
        }
        for leg in self.handler_requests.take_legs(now) {
            self.add_move(Some(leg), None, now);
        }
        if self.stage == Stage::Before && (self.from <= now || self.from < next) {
            self.open_window();
        }
        for request in std::mem::take(&mut self.changed_claims) {
            self.settle_claim(request, now);
        }
        if self.stage == Stage::Within {
            self.stations.update(now, &mut self.timeline);
            if !self.timeline.end_instant() {
                self.stage = Stage::Full;
                self.reached = now.next_down();
                return false;
            }
        }
        self.reached = now.max(next.next_down()).min(self.to);
        if self.to < next {
            self.stage = Stage::Over;
        }
        self.stage != Stage::Over
    }
}
