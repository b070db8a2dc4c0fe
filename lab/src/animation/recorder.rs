//! Follows the log of a run, and fills the timeline of a window.
//!
//! A row ends the span of its request at once. The next span begins only when the instant ends, so what passes
//! within an instant leaves no trace in any count.

use super::claims::{Actor, Claim, Phase, Shown};
use super::routes::{HandlerRequests, Route};
use super::stations::Stations;
use super::timeline::{Ending, Entity, Leg, Move, Note, Span, StationIndex, Timeline, shortened};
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
    /// How many rows this instant has had.
    row: u32,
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
            row: 0,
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
            let start = entry.time;
            let entity = Entity {
                number: entry.entity,
                kind: String::new(),
                start,
                end: f64::INFINITY,
                has_gaps: false,
            };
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
        let station = self.stations.station_of(&resource, now >= self.from);
        let actor = self.actor(number);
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
            changed: (now, self.row),
            phase: None,
        };
        // A balk has no number, and ends with the next row.
        self.keep_claim(entry.request.unwrap_or(0), claim);
    }

    fn keep_claim(&mut self, request: u64, claim: Claim) {
        self.actor(claim.entity).add_claim(request, &claim);
        self.changed_actors.push(claim.entity);
        self.changed_claims.push(request);
        self.claims.insert(request, claim);
    }

    /// The entity of `entry` takes over a request.
    fn adopt(&mut self, entry: &Entry) {
        let request = entry.request.unwrap_or(0);
        let Some(mut claim) = self.claims.remove(&request) else { return };
        if let Some(phase) = claim.phase.take() {
            self.end_phase(claim.station, phase, entry.time, Ending::Changed);
        }
        self.actor(claim.entity).remove_claim(request, &claim);
        self.changed_actors.push(claim.entity);
        if let Some(station) = claim.station {
            self.actor(entry.entity).route.grant((station, Side::Hold), None, entry.time);
        }
        let changed = (entry.time, self.row);
        self.keep_claim(request, Claim { entity: entry.entity, changed, ..claim });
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
            None if !goes_on => self.add_instant_span(request, &claim, ending),
            None => {}
        }
        self.actor(claim.entity).remove_claim(request, &claim);
        self.changed_actors.push(claim.entity);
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
        claim.changed = (now, self.row);
        self.keep_claim(request, claim);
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
    fn add_instant_span(&mut self, request: u64, claim: &Claim, ending: Ending) {
        let (start, row) = claim.changed;
        let Some(station) = claim.station.filter(|_| start >= self.from) else { return };
        let Some(actor) = self.actors.get_mut(&claim.entity) else { return };
        if self.timeline.admits_detail() {
            let owner = Some((actor.index_in(&mut self.timeline), request));
            let fact = claim.fact(State::Busy);
            self.timeline.add_span(Span { start, row, end: start, station, fact, owner, ending });
        } else {
            actor.note_gap(&mut self.timeline);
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
        let since = if outdated.is_some() { (now, self.row) } else { claim.changed };
        let phase = claim.phase.get_or_insert(Phase { fact, since, shown: Shown::No });
        let station = claim.station;
        if let (Some(station), Shown::No, Stage::Within) = (station, phase.shown, self.stage) {
            phase.shown = if self.followed < MAX_FOLLOWED {
                self.followed += 1;
                let owner = Some((actor.index_in(&mut self.timeline), request));
                let (start, row) = phase.since;
                let end = f64::INFINITY;
                let span = Span { start, row, end, station, fact, owner, ending: Ending::Changed };
                Shown::Alone(self.timeline.add_span(span))
            } else {
                self.timeline.lacks_details = true;
                actor.note_gap(&mut self.timeline);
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
        // The rows of a request that has been taken over still name its maker, who may have ended.
        let is_of_claim =
            matches!(entry.event, Act::Grant | Act::Release | Act::GiveUp | Act::Evict);
        if !is_of_claim || self.actors.contains_key(&entry.entity) {
            self.meet_actor(entry);
        }
        self.row = self.row.saturating_add(1);
        match entry.event {
            Act::Request => self.request(entry),
            Act::Adopt => self.adopt(entry),
            _ if is_of_claim => self.change_claim(entry),
            Act::Mark | Act::Attribute => {
                let name = shortened(entry.note().unwrap_or_default());
                let note = Note {
                    time: entry.time,
                    row: self.row,
                    name,
                    value: entry.value().map(shortened),
                };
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
        self.stations.admit_initial();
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
        self.row = 0;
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
