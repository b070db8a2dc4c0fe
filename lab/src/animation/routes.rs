//! Finds the moves between stations, which the log does not name, from the order of an entity's requests.

use super::timeline::{Leg, Place, StationIndex};
use chainsim_sim::journal::Side;

/// Where an entity is, or was last.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Position {
    /// The entity was there when the run began, so it does not arrive.
    Unknown,
    /// The entity has yet to arrive; or it has put its item into a store, and makes the next one.
    Outside,
    At(StationIndex),
    /// The entity has left this station at this time.
    Left(StationIndex, f64),
}

/// The way of one process.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    position: Position,
    /// When the latest request was made and from where, while that request waits. The parts of a joint request
    /// or of a `first_of` all come from one place.
    latest_request: Option<(f64, Position)>,
    /// The store from which the entity first took. When it takes from there again, it is done with its last item.
    source: Option<StationIndex>,
}

fn leg(from: Position, to: Place, now: f64) -> Option<Leg> {
    let (from, departure) = match from {
        Position::Unknown => return None,
        Position::Outside => (Place::Entrance, now),
        Position::At(station) => (Place::Station(station), now),
        Position::Left(station, time) => (Place::Station(station), time),
    };
    let is_idle = (from, to) == (Place::Entrance, Place::Exit) || (from == to && departure == now);
    (!is_idle).then_some(Leg { from, to, departure })
}

impl Route {
    pub(super) fn new(was_there_at_start: bool) -> Self {
        let position = if was_there_at_start { Position::Unknown } else { Position::Outside };
        Self { position, latest_request: None, source: None }
    }

    /// The entity asks for something at `station`. One that `holds` units elsewhere does not go to a store.
    pub(super) fn request(
        &mut self,
        (station, side): (StationIndex, Side),
        holds: bool,
        now: f64,
    ) -> Option<Leg> {
        if holds && matches!(side, Side::Take | Side::Put) {
            return None;
        }
        let sibling = self.latest_request.filter(|&(time, _)| time == now);
        let from = sibling.map_or(self.position, |(_, from)| from);
        self.latest_request = Some((now, from));
        self.position = Position::At(station);
        if side == Side::Take && self.source == Some(station) {
            return leg(from, Place::Exit, now);
        }
        if side == Side::Take {
            self.source.get_or_insert(station);
        }
        leg(from, Place::Station(station), now)
    }

    /// A request is granted. If the entity holds units at a `base`, this gives the leg of an item.
    pub(super) fn grant(
        &mut self,
        (station, side): (StationIndex, Side),
        base: Option<StationIndex>,
        now: f64,
    ) -> Option<Leg> {
        self.latest_request = None;
        self.position = match (side, base) {
            (Side::Take, Some(base)) => {
                return leg(Position::At(station), Place::Station(base), now);
            }
            (Side::Put, Some(base)) => {
                return leg(Position::At(base), Place::Station(station), now);
            }
            (Side::Hold, _) => Position::At(station),
            (Side::Put, None) if self.source != Some(station) => Position::Outside,
            _ => Position::Left(station, now),
        };
        None
    }

    /// The entity gives back its units at `station`, or gives up there.
    pub(super) fn leave(&mut self, station: StationIndex, now: f64) {
        self.latest_request = None;
        if self.position == Position::At(station) {
            self.position = Position::Left(station, now);
        }
    }

    /// An instant ends, and the entity holds units at `base`. It goes back there if it is nowhere else.
    pub(super) fn return_to(&mut self, base: StationIndex, now: f64) -> Option<Leg> {
        let from @ Position::Left(..) = self.position else { return None };
        self.position = Position::At(base);
        leg(from, Place::Station(base), now)
    }

    pub(super) fn end(self, now: f64) -> Option<Leg> {
        leg(self.position, Place::Exit, now)
    }
}

/// Each request of an event handler is an entity of its own, so nothing in the log links one to the next. A
/// request that ends is taken to lead to one that is made elsewhere at the same instant.
#[derive(Debug, Default)]
pub(super) struct HandlerRequests {
    /// The stations of the requests of this instant, in order.
    pub(super) ended: Vec<StationIndex>,
    pub(super) made: Vec<StationIndex>,
}

impl HandlerRequests {
    /// Ends the instant `now`.
    pub(super) fn take_legs(&mut self, now: f64) -> Vec<Leg> {
        let mut legs = Vec::new();
        let mut made = self.made.drain(..).peekable();
        for from in self.ended.drain(..) {
            let to = made.next_if(|&to| to != from).map_or(Place::Exit, Place::Station);
            legs.extend(leg(Position::At(from), to, now));
        }
        legs.extend(made.filter_map(|to| leg(Position::Outside, Place::Station(to), now)));
        legs
    }
}
