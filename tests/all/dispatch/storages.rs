//! A group of equal machines is a storage, event for event. The times here are whole, so that ties abound.

use super::rounds;
use crate::scenes::{Act, act, run_out, scene};
use crate::support::{Log, at};
use chainsim::stats::Generator;
use chainsim::*;

#[derive(Clone, Copy)]
enum Resource {
    Units(Storage),
    Group(Machines),
}

/// Makes the same request of either resource.
macro_rules! with_request {
    ($resource:expr, $rank:expr, $request:ident => $work:expr) => {
        match $resource {
            Resource::Units(storage) => {
                let $request = storage.acquire().priority($rank.0).key($rank.1);
                $work
            }
            Resource::Group(group) => {
                let $request = group.acquire(()).priority($rank.0).key($rank.1);
                $work
            }
        }
    };
}

fn add_jobs(resource: Resource, random: &mut Generator, log: Log, events: &Events<Act>) {
    let is_ranked = random.chance(0.5);
    for id in 0..60 {
        let [arrival, work, patience] = [40, 5, 8].map(|most| random.index(most) as f64);
        let rank =
            if is_ranked { (random.index(2) as i32, random.index(3) as f64) } else { (0, 0.0) };
        match random.index(4) {
            0 => {
                _ = at(arrival, async move {
                    with_request!(resource, rank, request => {
                        let _turn = request.await;
                        log.note(format!("{id} starts"));
                        hold(work).await;
                    });
                    log.note(format!("{id} ends"));
                })
            }
            1 => {
                let process = at(arrival, async move {
                    with_request!(resource, rank, request => {
                        let turn = within(patience, request).await;
                        log.note(format!("{id} has {}", turn.is_some()));
                        hold(work).await;
                    });
                });
                let cancel = act(move |_| _ = process.cancel());
                events.at(arrival + random.index(12) as f64, cancel);
            }
            2 => events.at(
                arrival,
                act(move |events| {
                    let done = act(move |_| log.note(format!("{id} is served")));
                    with_request!(resource, rank, request => {
                        let claim = request.serve(work, events, done);
                        events.after(patience, act(move |_| log.note(claim.withdraw())));
                    });
                }),
            ),
            _ => events.at(
                arrival,
                act(move |events| {
                    with_request!(resource, rank, request => _ = request.then(events, |claim| {
                        act(move |events| events.after(work, act(move |_| claim.release())))
                    }));
                }),
            ),
        }
    }
}

/// The model's notes, the rows of the log without their notes, the fingerprint, and the results that both have.
fn history(seed: u64, build: impl FnOnce(&mut Generator) -> Resource) -> [String; 4] {
    let (mut sim, log, ()) = scene(|log, events| {
        let resource = build(&mut Generator::new(seed, "resource"));
        add_jobs(resource, &mut Generator::new(seed, "jobs"), log, events);
    });
    let rows = std::rc::Rc::new(std::cell::RefCell::new(String::new()));
    let sink = rows.clone();
    sim.log(move |row| {
        *sink.borrow_mut() += &format!("{} {} {:?}\n", row.time, row.entity, row.event);
    });
    run_out(&mut sim);
    let usage = &sim.statistics().resources[0].1;
    let figures =
        (usage.utilisation, usage.line.mean(), usage.line.max(), usage.waits.mean(), usage.reneged);
    [log.text(), rows.take(), sim.fingerprint().to_string(), format!("{figures:.9?}")]
}

#[test]
fn equal_machines_agree_with_a_storage() {
    for seed in 0..3 * rounds() {
        let count = 1 + seed % 4;
        let storage = history(seed, |_| Resource::Units(Storage::new("pool", count)));
        let group = || Machines::new("pool", vec![(); count as usize]);
        assert_eq!(history(seed, |_| Resource::Group(group())), storage, "seed {seed}");
        let ruled = |_: &mut Generator| {
            Resource::Group(group().with_rule(|candidates| candidates.best(|_, _| Some(0))))
        };
        assert_eq!(history(seed, ruled), storage, "seed {seed}, with a rule");
    }
}

#[test]
fn one_machine_that_breaks_down_agrees_with_a_facility() {
    let runs = [false, true].map(|is_group| {
        Vec::from_iter([Wear::Calendar, Wear::Busy].map(|wear| {
            let mut sim = Sim::new(5);
            let [arrivals, work, failures] = ["arrivals", "work", "failures"].map(Stream::new);
            let (up, repair) =
                (move || failures.exponential(9.0), move || failures.exponential(2.0));
            let resource = match is_group {
                true => {
                    Resource::Group(Machines::new("saw", [()]).with_breakdowns(wear, up, repair))
                }
                false => Resource::Units(*Facility::new("saw").with_breakdowns(wear, up, repair)),
            };
            spawn(async move {
                loop {
                    hold(arrivals.exponential(2.0)).await;
                    spawn(async move {
                        with_request!(resource, (0, 0.0), request => {
                            let _saw = request.await;
                            hold(work.exponential(1.0)).await;
                        });
                    });
                }
            });
            sim.run_until(2000.0).unwrap();
            let names =
                ["utilisation", "mean_line", "mean_wait", "share_busy", "share_down", "share_idle"];
            names.map(|name| format!("{:.6}", sim.results().get(&format!("saw.{name}")).unwrap()))
        }))
    });
    assert_eq!(runs[0], runs[1]);
}

#[test]
fn a_job_costs_the_same_however_many_machines_there_are() {
    let [few, many] = [10, 10_000].map(|count| {
        let mut sim = Sim::new(1);
        let group = Machines::<(), ()>::new("pool", vec![(); count]);
        for _ in 0..2 * count {
            spawn(async move {
                loop {
                    let _turn = group.acquire(()).await;
                    hold(1.0).await;
                }
            });
        }
        sim.run_until(0.5).unwrap();
        let before = collected::lookups();
        sim.run_until(0.5 + (20_000 / count) as f64).unwrap();
        assert_eq!(group.usage().waits.count(), 20_000 + count as u64);
        collected::lookups() - before
    });
    assert!(many <= few + few / 10, "{few} lookups grow to {many}");
}
