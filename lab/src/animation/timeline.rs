//! All that happens within the window of an animation, and the limits on its size.

use chainsim_sim::journal::State;

/// The most spans, moves, notes and entities in a page. So many take about 8 MB, and a browser a second.
pub(super) const MAX_RECORDS: usize = 200_000;

/// The most records that one instant adds for moves, notes and requests that take no time.
const MAX_DETAILS_AT_ONCE: usize = 20_000;

/// A text counts as one more record for each so many bytes.
const RECORD_BYTES: usize = 40;

/// The position of a station in its list.
pub(super) type StationIndex = usize;

/// The position of an entity in [`Timeline::entities`].
pub(super) type EntityIndex = usize;

/// The position of a span in [`Timeline::spans`].
pub(super) type SpanIndex = usize;

/// What a span says of its station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fact {
    pub(super) state: State,
    /// The machine of a group, or the unit of a numbered storage.
    pub(super) machine: Option<u32>,
    /// The units, the items or the amount.
    pub(super) amount: f64,
    /// How many requests it stands for. None for a fact about the station itself.
    pub(super) requests: u32,
}

/// How the span of a request ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    /// The request goes on in another state, or past the window.
    Changed,
    Granted,
    Released,
    GaveUp,
    Balked,
    Evicted,
    /// Another part of a `first_of` is granted.
    WentElsewhere,
}

/// A fact holds from `start` until just before `end`.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) start: f64,
    /// As [`Note::row`], for its start.
    pub(super) row: u32,
    pub(super) end: f64,
    pub(super) station: StationIndex,
    pub(super) fact: Fact,
    /// The entity and the number of its request, unless the span is about the station or about a crowd.
    pub(super) owner: Option<(EntityIndex, u64)>,
    pub(super) ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Entrance,
    Station(StationIndex),
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Leg {
    pub(super) from: Place,
    pub(super) to: Place,
    pub(super) departure: f64,
}

/// An entity goes from one place to another; or, without an entity, an item does.
#[derive(Clone, Debug)]
pub(super) struct Move {
    pub(super) leg: Leg,
    pub(super) arrival: f64,
    pub(super) entity: Option<EntityIndex>,
}

/// A mark, or with a value an attribute.
#[derive(Clone, Debug)]
pub(super) struct Note {
    pub(super) time: f64,
    /// How many rows of the log come before it within its instant. A story goes in that order.
    pub(super) row: u32,
    pub(super) name: String,
    pub(super) value: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Entity {
    /// As in the log.
    pub(super) number: i64,
    pub(super) kind: String,
    pub(super) start: f64,
    pub(super) end: f64,
    /// A limit has left something out of its story.
    pub(super) has_gaps: bool,
}

/// How much a timeline held at some moment.
#[derive(Clone, Copy, Debug, Default)]
struct Lengths {
    spans: usize,
    moves: usize,
    notes: usize,
    entities: usize,
    text_bytes: usize,
}

impl Lengths {
    fn records(self) -> usize {
        self.spans + self.moves + self.notes + self.entities + self.text_bytes / RECORD_BYTES
    }
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    pub(super) spans: Vec<Span>,
    pub(super) moves: Vec<Move>,
    pub(super) notes: Vec<(EntityIndex, Note)>,
    pub(super) entities: Vec<Entity>,
    /// Some entities are only counted, or some of their moves and notes are left out.
    pub(super) lacks_details: bool,
    text_bytes: usize,
    before_instant: Lengths,
}

impl Timeline {
    fn lengths(&self) -> Lengths {
        Lengths {
            spans: self.spans.len(),
            moves: self.moves.len(),
            notes: self.notes.len(),
            entities: self.entities.len(),
            text_bytes: self.text_bytes,
        }
    }

    pub(super) fn add_span(&mut self, span: Span) -> SpanIndex {
        self.spans.push(span);
        self.spans.len() - 1
    }

    pub(super) fn end_span(&mut self, index: SpanIndex, time: f64, ending: Ending) {
        let span = &mut self.spans[index];
        span.end = span.end.min(time);
        span.ending = ending;
    }

    pub(super) fn add_entity(&mut self, entity: Entity) -> EntityIndex {
        self.text_bytes += entity.kind.len();
        self.entities.push(entity);
        self.entities.len() - 1
    }

    pub(super) fn add_note(&mut self, entity: EntityIndex, note: Note) {
        if self.admits_detail() {
            self.text_bytes += note.name.len() + note.value.as_ref().map_or(0, String::len);
            self.notes.push((entity, note));
        } else {
            self.entities[entity].has_gaps = true;
        }
    }

    /// Whether this instant may have one more record on which no count depends.
    pub(super) fn admits_detail(&mut self) -> bool {
        let has_room =
            self.lengths().records() < self.before_instant.records() + MAX_DETAILS_AT_ONCE;
        self.lacks_details |= !has_room;
        has_room
    }

    /// Keeps the records of this instant if they fit, and tells whether they do.
    pub(super) fn end_instant(&mut self) -> bool {
        let fits = self.lengths().records() <= MAX_RECORDS;
        if fits {
            self.before_instant = self.lengths();
        } else {
            self.discard_instant();
        }
        fits
    }

    /// The `window` without a quiet start or end that is longer than all between. A log in Unix time has such a start.
    pub(super) fn trimmed(&self, window @ (from, to): (f64, f64)) -> (f64, f64) {
        let is_change = |span: &&Span| span.start > from || span.fact.requests > 0;
        let starts = self.spans.iter().filter(is_change).map(|span| span.start.max(from));
        let ends = self.spans.iter().map(|span| span.end).filter(|end| (from..=to).contains(end));
        let times = starts.chain(ends);
        let (first, last) =
            times.fold((to, from), |(first, last), time| (time.min(first), time.max(last)));
        let length = last - first;
        if length <= 0.0 {
            return window;
        }
        let margin = length / 50.0;
        let start = if first - from > length { first - margin } else { from };
        let end = if to - last > length { last + margin } else { to };
        (start, end)
    }

    /// Takes out the records of an instant that has not ended.
    pub(super) fn discard_instant(&mut self) {
        self.spans.truncate(self.before_instant.spans);
        self.moves.truncate(self.before_instant.moves);
        self.notes.truncate(self.before_instant.notes);
        self.entities.truncate(self.before_instant.entities);
    }
}

/// The start of a text of the model's, which is all that a page has room for. A sign that turns the direction
/// of writing is replaced, as it would turn the page's own words too.
pub(super) fn shortened(text: &str) -> String {
    const MOST_LETTERS: usize = 200;
    let turns = |letter| matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut letters = text.chars().map(|letter| if turns(letter) { '\u{fffd}' } else { letter });
    let mut start = String::from_iter(letters.by_ref().take(MOST_LETTERS));
    start.extend(letters.next().map(|_| '…'));
    start
}
