//! The timeline as the JSON that `report/player/recording.js` reads.
//!
//! Each record is an array of numbers. A time is a position in one sorted list, as most times stand in several
//! records. A position of -1 is none; for a time, that is beyond the window.

use super::stations::{Station, Stations};
use super::timeline::{EntityIndex, Move, Note, Place, Span, Timeline, shortened};
use crate::model::legend::Legend;
use indexmap::IndexSet;
use serde_json::{Value, json};

const NONE: i64 = -1;

fn or_none(index: Option<usize>) -> i64 {
    index.map_or(NONE, |index| index as i64)
}

/// Most amounts are whole, and then need no point.
fn amount_json(amount: f64) -> Value {
    if amount.fract() == 0.0 && amount < 1e15 { (amount as u64).into() } else { amount.into() }
}

fn station_json(station: &Station, legend: &Legend) -> Value {
    let name = &*station.resource.name;
    let given = legend.stations.get(name);
    let label = given.and_then(|given| given.label.as_deref());
    json!({
        "name": shortened(name),
        "label": label.map(shortened),
        "kind": format!("{:?}", station.resource.kind),
        "hasLineOfItems": station.has_line_of_items,
        "position": given.and_then(|given| given.position),
    })
}

/// The times of all records up to `end`, in order.
fn sorted_times(timeline: &Timeline, end: f64) -> Vec<f64> {
    let mut times = Vec::new();
    times.extend(timeline.spans.iter().flat_map(|span| [span.start, span.end]));
    times.extend(timeline.moves.iter().flat_map(|one| [one.leg.departure, one.arrival]));
    times.extend(timeline.notes.iter().map(|(_, note)| note.time));
    times.extend(timeline.entities.iter().flat_map(|entity| [entity.start, entity.end]));
    times.retain(|&time| time <= end);
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

pub(super) fn timeline_json(
    (from, to): (f64, f64),
    timeline: &Timeline,
    stations: &Stations,
    legend: &Legend,
) -> String {
    let times = sorted_times(timeline, to);
    let time =
        |time: f64| or_none((time <= to).then(|| times.partition_point(|&earlier| earlier < time)));
    // The entrance and the exit follow the stations.
    let place = |place: Place| match place {
        Place::Station(index) => index,
        Place::Entrance => stations.shown.len(),
        Place::Exit => stations.shown.len() + 1,
    };
    let span = |&Span { start, row, end, station, fact, owner, ending }: &Span| {
        let machine = or_none(fact.machine.map(|number| number as usize));
        let entity = or_none(owner.map(|(entity, _)| entity));
        // A span without an entity gives the number of its requests in place of the number of one.
        let request = owner.map_or(fact.requests.into(), |(_, request)| request);
        let amount = amount_json(fact.amount);
        let [state, ending] = [fact.state as u8, ending as u8];
        json!([
            time(start),
            time(end),
            station,
            state,
            amount,
            machine,
            entity,
            request,
            ending,
            row
        ])
    };
    let one_move = |&Move { leg, arrival, entity }: &Move| {
        json!([time(leg.departure), time(arrival), place(leg.from), place(leg.to), or_none(entity)])
    };
    let note = |(entity, note): &(EntityIndex, Note)| {
        json!([time(note.time), entity, note.name, note.value, note.row])
    };
    let mut kinds = IndexSet::new();
    let entities = Value::from_iter(timeline.entities.iter().map(|entity| {
        let (kind, _) = kinds.insert_full(entity.kind.as_str());
        json!([
            time(entity.start),
            time(entity.end),
            entity.number,
            kind,
            u8::from(entity.has_gaps)
        ])
    }));
    let mut data = json!({
        "from": from,
        "to": to,
        "unit": legend.short_unit(),
        "seconds": legend.seconds(),
        "times": times,
        "kinds": kinds,
    });
    data["stations"] = stations.shown.iter().map(|station| station_json(station, legend)).collect();
    data["entities"] = entities;
    data["spans"] = timeline.spans.iter().map(span).collect();
    data["moves"] = timeline.moves.iter().map(one_move).collect();
    data["notes"] = timeline.notes.iter().map(note).collect();
    data.to_string()
}
