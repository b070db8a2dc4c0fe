//! Recounts the statistics of a run from chainsim's own log of it.

use super::plant::Run;
use chainsim::journal::{Act, Entry};
use std::collections::{BTreeMap, BTreeSet};
use std::{cell::RefCell, rc::Rc};

pub(super) type Rows = Rc<RefCell<Vec<Entry>>>;

pub(super) fn attach(run: &mut Run) -> Rows {
    let rows = Rows::default();
    let sink = rows.clone();
    run.sim.log(move |entry| sink.borrow_mut().push(entry.clone()));
    rows
}

#[derive(Debug, Default, PartialEq)]
struct Counts {
    waits: u64,
    balked: u64,
    reneged: u64,
    /// In millionths: the sum of the waits, and the integrals of the line and of the contents.
    sums: [i64; 3],
}

#[derive(Default)]
struct Recount {
    counts: Counts,
    sums: [f64; 3],
    /// By request: since when it waits, unless it has been granted once; and its share of a place.
    line: BTreeMap<Option<u64>, (Option<f64>, f64)>,
}

/// Entities start once before they act and end once, and time never falls.
fn check_lives(rows: &[Entry]) {
    let (mut started, mut ended) = (BTreeSet::from([0]), BTreeSet::new());
    assert!(rows.is_sorted_by_key(|row| row.time));
    for row in rows {
        assert_eq!(started.insert(row.entity), row.event == Act::Start, "{row:?}");
        assert!(!ended.contains(&row.entity), "{row:?}");
        ended.extend((row.event == Act::End).then_some(row.entity));
    }
}

pub(super) fn check(run: &Run, rows: &[Entry]) {
    check_lives(rows);
    let (end, mut all) = (run.sim.now(), BTreeMap::<&str, Recount>::new());
    let (mut partners, mut first_part) = (BTreeMap::new(), None);
    let statistics = run.sim.statistics();
    for row in rows {
        let (Some(name), Some(units)) = (row.resource(), row.units) else { continue };
        let (rest, note, it) = (end - row.time, row.note(), all.entry(name).or_default());
        let mut held = 0.0;
        let is_part = note == Some("1 of 2");
        if is_part && let Some((first, place)) = first_part.take() {
            partners.extend([(first, (row.request, name)), (row.request, (first, place))]);
        } else if is_part {
            first_part = Some((row.request, name));
        }
        match row.event {
            Act::Request | Act::Evict => {
                let lines = note
                    .and_then(|note| note.strip_prefix("1 of "))
                    .map_or(1.0, |it| it.parse().unwrap());
                let since = (row.event == Act::Request).then_some(row.time);
                assert_eq!(it.line.insert(row.request, (since, 1.0 / lines)), None);
                it.sums[1] += rest / lines;
                held = if row.event == Act::Evict { -units } else { 0.0 };
            }
            Act::Grant | Act::GiveUp => {
                let (since, share) = it.line.remove(&row.request).unwrap();
                it.sums[1] -= rest * share;
                it.counts.balked += u64::from(note == Some("balk"));
                it.counts.reneged += u64::from(row.event == Act::GiveUp && note.is_none());
                if row.event == Act::Grant {
                    it.counts.waits += u64::from(since.is_some());
                    it.sums[0] += since.map_or(0.0, |since| row.time - since);
                    held = units;
                }
            }
            _ => held = -units,
        }
        // Where the other part is left in line, that counts whole.
        if let Some(&(request, place)) =
            partners.get(&row.request).filter(|_| note == Some("elsewhere"))
            && let Some(Recount { sums, line, .. }) = all.get_mut(place)
            && let Some((_, share)) = line.get_mut(&request)
        {
            (*share, sums[1]) = (1.0, sums[1] + rest / 2.0);
        }
        // What is taken leaves a store, and room that is taken fills it.
        let (name, sign) = match name.strip_suffix(".room") {
            Some(store) => (store, 1.0),
            None => (
                name,
                if name.starts_with("store") || name.starts_with("level") { -1.0 } else { 1.0 },
            ),
        };
        all.entry(name).or_default().sums[2] += sign * held * rest;
    }
    let whole = |sums: [f64; 3]| sums.map(|sum| (sum * 1e6).round() as i64);
    for (name, usage) in &statistics.resources {
        let mut it = all.remove(name.as_str()).unwrap_or_default();
        // Room that is held empty is not told from room that is filled, nor what a joint request with an
        // evicted part has reserved from what it has taken.
        // A batch has several grants on one machine.
        let is_told = usage.capacity.is_some() && name != "ovens"
            || name.starts_with("level")
                && !name.ends_with("room")
                && statistics.resources.iter().all(|it| it.1.evicted == 0);
        let contents =
            usage.contents.as_ref().filter(|_| is_told).map_or(it.sums[2], |it| it.integral());
        it.counts.sums = whole(it.sums);
        let sums = whole([usage.waits.sum(), usage.line.integral(), contents]);
        let counts = Counts {
            waits: usage.waits.count(),
            balked: usage.balked,
            reneged: usage.reneged,
            sums,
        };
        assert_eq!(it.counts, counts, "{name}");
        if let Some(shares) = usage.shares.filter(|_| end > 0.0) {
            let held: f64 = [shares.busy, shares.setup, shares.blocked, shares.starved]
                .into_iter()
                .flatten()
                .sum();
            let total = held
                + [shares.idle, shares.down, shares.maintenance, shares.off_shift]
                    .into_iter()
                    .flatten()
                    .sum::<f64>();
            assert!(
                (total - 1.0).abs() < 1e-9 && (held > 1e-12) == (contents > 1e-12),
                "{name}: {shares:?}"
            );
        }
    }
}
