//! Holds the animation of each random program against the log and the statistics of another run of it.

use super::generator::generate;
use super::plant::{Plant, Run};
use super::profile::{Profile, RICH, SIMPLE, TANGLED};
use super::{journal, rounds};
use crate::animation::{Page, State};
use crate::scenes::Stage;
use chainsim::Model;
use chainsim::journal::{Act, Entry};
use std::collections::BTreeMap;

const END: f64 = 40.0;

/// By station, how many requests wait and how many units are held, after all rows up to `time`.
fn counts_in_log(rows: &[Entry], time: f64) -> BTreeMap<&str, [f64; 2]> {
    let mut open = BTreeMap::new();
    for row in rows.iter().take_while(|row| row.time <= time) {
        let (Some(request), Some(name), Some(units)) = (row.request, row.resource(), row.units)
        else {
            continue;
        };
        let station = name.trim_end_matches(".room").trim_end_matches(".vacancy");
        match row.event {
            Act::Request | Act::Evict => _ = open.insert(request, (station, false, units)),
            Act::Grant => _ = open.insert(request, (station, true, units)),
            Act::Release if open.get(&request).is_some_and(|claim| claim.2 > units) => {
                open.get_mut(&request).unwrap().2 -= units;
            }
            _ => _ = open.remove(&request),
        }
    }
    let mut counts = BTreeMap::<_, [f64; 2]>::new();
    for (station, holds, units) in open.into_values() {
        counts.entry(station).or_default()[usize::from(holds)] += if holds { units } else { 1.0 };
    }
    counts
}

fn check(profile: &'static Profile, seed: u64) {
    let case = format!("{}:{seed}", profile.name);
    let mut run = Run::new(&generate(profile, seed));
    let rows = journal::attach(&mut run);
    run.sim.run_until(END).unwrap();
    let model = Model::with_world("random", "", move |_, events| {
        Plant::start(&generate(profile, seed), events);
        Ok(Stage)
    });
    let from = [0.0, 2.0, 3.25][seed as usize % 3];
    let page = Page::of(&model.animation().until(END).window(from, END).run().unwrap());

    let rows = rows.borrow();
    let mut times = Vec::from_iter(rows.iter().map(|row| row.time.max(from)));
    times.dedup();
    for time in times {
        let counts = counts_in_log(&rows, time);
        for (name, kind) in page.stations() {
            let [waiting, held] = counts.get(name).copied().unwrap_or_default();
            let is_held = ["Storage", "Machines", "SharedServer"].contains(&kind);
            let expected = (waiting, if is_held { held } else { 0.0 });
            let shown = (page.waiting(name, time), page.amount(name, State::HELD, time));
            assert_eq!(shown, expected, "{case}: {name} at {time}");
        }
    }
    if from > 0.0 {
        return;
    }
    for (name, usage) in run.sim.statistics().resources {
        let assert_near = |shown: f64, expected: f64, what: &str| {
            assert!((shown - expected).abs() < 1e-9, "{case}: {name} {what}: {shown}, {expected}");
        };
        let kind = page.stations().find(|station| station.0 == name).map(|station| station.1);
        if matches!(kind, Some("Store" | "Level")) {
            let contents = usage.contents.as_ref().unwrap().integral();
            assert_near(page.integral(&name, &[State::Contents]), contents, "contents");
        }
        let Some(shares) = usage.shares else { continue };
        let whole = page.integral(&name, &[State::Size]);
        for (state, share) in [
            (State::Down, shares.down),
            (State::OffShift, shares.off_shift),
            (State::Maintenance, shares.maintenance),
        ] {
            let shown = page.integral(&name, &[state]) / whole;
            assert_near(shown, share.unwrap_or(0.0), &format!("{state:?}"));
        }
    }
}

#[test]
fn an_animation_agrees_with_the_log_and_the_statistics() {
    for profile in SIMPLE.iter().chain(TANGLED).chain(RICH) {
        (0..rounds().div_ceil(2)).for_each(|seed| check(profile, seed));
    }
}
