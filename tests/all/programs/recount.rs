//! Checks a finished run against its log.

use super::log::{Entry, Way};
use super::plant::Run;
use super::program::{Line, Program};
use chainsim::collected::Usage;
use std::collections::BTreeMap;

/// The life of one request.
struct Life {
    amount: f64,
    way: Way,
    asked: f64,
    granted: Option<f64>,
    ended: Option<f64>,
}

fn lives(log: &[(f64, Entry)], line: Line) -> Vec<Life> {
    let mut lives = BTreeMap::new();
    for (position, &(time, ref entry)) in log.iter().enumerate() {
        match *entry {
            Entry::Asked(at, amount, way) if at == line => {
                let life =
                    Life { amount: amount as f64, way, asked: time, granted: None, ended: None };
                lives.insert(position, life);
            }
            Entry::Granted(at) | Entry::Served(at) | Entry::Ended(at) => {
                let Some(life) = lives.get_mut(&at) else { continue };
                match (entry, life.way) {
                    (Entry::Ended(_), _) => life.ended = Some(time),
                    (_, Way::Service(duration)) => life.granted = Some(time - duration),
                    _ => life.granted = Some(time),
                }
            }
            _ => {}
        }
    }
    lives.into_values().collect()
}

/// The changes in the contents of the store or the level that `line` takes from.
fn changes(log: &[(f64, Entry)], line: Line) -> impl Iterator<Item = (f64, f64)> {
    log.iter().filter_map(move |(time, entry)| match *entry {
        Entry::Put(at, _) if line == Line::Get(at) => Some((*time, 1.0)),
        Entry::Got(at, _) if line == Line::Get(at) => Some((*time, -1.0)),
        Entry::Changed(at, change) if line == Line::Take(at) => Some((*time, change)),
        _ => None,
    })
}

#[track_caller]
fn assert_close(collected: f64, recounted: f64, line: Line, what: &str) {
    assert!(
        (collected - recounted).abs() < 1e-6,
        "{line:?}: {what} is {collected}, not {recounted}"
    );
}

fn check_waits(usage: &Usage, lives: &[Life], line: Line) {
    let waits = Vec::from_iter(lives.iter().filter_map(|life| Some(life.granted? - life.asked)));
    let reneged = lives.iter().filter(|life| life.granted.is_none() && life.ended.is_some());
    assert_eq!(
        (usage.waits.count(), usage.reneged),
        (waits.len() as u64, reneged.count() as u64),
        "{line:?}: the waits and the reneges"
    );
    assert_close(usage.waits.sum(), waits.iter().sum(), line, "the sum of the waits");
}

fn time_in_line(lives: &[Life], end: f64) -> f64 {
    lives.iter().map(|life| life.granted.or(life.ended).unwrap_or(end) - life.asked).sum()
}

fn check_storage(run: &Run, at: usize, lives: &[Life]) {
    let (storages, line, end) = (&run.plant.storages, Line::Units(at), run.sim.now());
    let usage = storages[at].usage();
    let (waited, used) = (usage.line.integral(), usage.contents.as_ref().unwrap().integral());

    // The log does not show evictions, but each request is either in the line or holds its units.
    let held = lives.iter().map(|it| it.ended.unwrap_or(end) - it.asked).sum::<f64>() - waited;
    let most = lives.iter().map(|life| life.amount).fold(1.0, f64::max);
    assert!(held - 1e-6 <= used && used <= most * held + 1e-6, "{line:?}: {used} used in {held}");

    // An eviction hides when a service began, and when the other part of a joint request did.
    let is_hidden = |life: &Life| match life.way {
        Way::With(Line::Units(other)) => usage.evicted + storages[other].usage().evicted > 0,
        Way::Service(_) => usage.evicted > 0,
        _ => false,
    };
    if lives.iter().any(is_hidden) {
        return;
    }
    check_waits(&usage, lives, line);
    if usage.evicted == 0 {
        assert_close(waited, time_in_line(lives, end), line, "the time in line");
        let in_use = |it: &Life| Some(it.amount * (it.ended.unwrap_or(end) - it.granted?));
        assert_close(used, lives.iter().filter_map(in_use).sum(), line, "the time in use");
    }
}

pub(super) fn check_statistics(program: &Program, run: &Run) {
    let (plant, end) = (&run.plant, run.sim.now());
    let log = plant.log.entries.borrow();
    let check_balks = |usage: &Usage, line| {
        let balks = log.iter().filter(|(_, entry)| *entry == Entry::Balked(line)).count();
        assert_eq!(usage.balked, balks as u64, "{line:?}: the balks");
    };
    for (at, storage) in plant.storages.iter().enumerate() {
        check_balks(&storage.usage(), Line::Units(at));
        check_storage(run, at, &lives(&log, Line::Units(at)));
    }
    let has_gathered = log.iter().any(|(_, entry)| *entry == Entry::Gathering);
    let goods = (usize::from(has_gathered)..2).flat_map(|at| {
        let level = (Line::Take(at), plant.levels[at].usage(), program.levels[at].0);
        [(Line::Get(at), plant.stores[at].usage(), 0.0), level]
    });
    for (line, usage, first) in goods.chain([(Line::Gate, plant.gate.usage(), 0.0)]) {
        let lives = lives(&log, line);
        check_balks(&usage, line);
        check_waits(&usage, &lives, line);
        assert_close(usage.line.integral(), time_in_line(&lives, end), line, "the time in line");
        let kept: f64 = changes(&log, line).map(|(time, change)| change * (end - time)).sum();
        let contents = usage.contents.map_or(0.0, |contents| contents.integral());
        assert_close(contents, first * end + kept, line, "the integral of the contents");
    }
}

/// Every request that is still open is in its line or holds its units, and none waits in vain.
pub(super) fn check_open_requests(run: &Run) {
    let log = &run.plant.log.entries.borrow();
    for (at, storage) in run.plant.storages.iter().enumerate() {
        let open =
            Vec::from_iter(lives(log, Line::Units(at)).into_iter().filter(|it| it.ended.is_none()));
        let units = open.iter().map(|life| life.amount as u64);
        let holders = open.len().checked_sub(storage.waiting()).expect("a stranger waits") as u64;
        let most = units.clone().max().unwrap_or(0);
        assert!(
            (holders..=holders * most).contains(&storage.in_use()),
            "storage {at}: the holders"
        );
        if storage.waiting() == 0 {
            assert_eq!(storage.in_use(), units.sum::<u64>(), "storage {at}: the units in use");
        } else if !open.iter().any(|life| matches!(life.way, Way::With(_))) {
            assert!(storage.available() < most, "storage {at}: all who wait would fit");
        }
    }
    let gate = run.plant.gate;
    assert!(!gate.is_open() || gate.waiting() == 0, "someone waits at an open gate");
}

pub(super) fn check_conservation(program: &Program, run: &mut Run) {
    let plant = run.plant.clone();
    let log = plant.log.entries.borrow().clone();
    run.clear();
    for (storage, options) in plant.storages.iter().zip(&program.storages) {
        assert_eq!((storage.in_use(), storage.waiting()), (0, 0), "units are lost");
        assert!(
            storage.usage().contents.unwrap().max() <= options.largest as f64 || options.roster[1]
        );
    }
    for group in &plant.groups {
        assert_eq!((group.in_use(), group.waiting()), (0, 0), "a job is lost");
        assert!(group.iter().all(|machine| machine.jobs() == 0), "a machine keeps a job");
    }
    for at in 0..2 {
        let (first, capacity) = program.levels[at];
        let amount = changes(&log, Line::Take(at)).fold(first, |amount, (_, change)| {
            assert!((0.0..=capacity).contains(&(amount + change)), "level {at} is out of bounds");
            amount + change
        });
        assert_eq!(plant.levels[at].amount(), amount, "level {at}");

        let (store, bound, mut items) = (plant.stores[at], program.stores[at], Vec::new());
        for (_, entry) in &log {
            match *entry {
                Entry::Put(to, item) if to == at => items.push(item),
                Entry::Got(from, item) if from == at => {
                    let position = items.iter().position(|&it| it == item);
                    items.remove(position.expect("an item comes from nowhere"));
                }
                _ => {}
            }
            assert!(bound.is_none_or(|bound| items.len() <= bound), "store {at} overflows");
        }
        let mut left = Vec::from_iter(std::iter::from_fn(|| store.get().try_now()));
        [&mut left, &mut items].into_iter().for_each(|items| items.sort_unstable());
        assert_eq!(left, items, "the items of store {at}");
        assert!((0..bound.unwrap_or(0)).all(|_| store.try_put(0).is_ok()), "room is lost");
    }
}
