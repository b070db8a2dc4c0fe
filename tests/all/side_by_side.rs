//! Simulations within and beside each other, and runs that are watched or saved on the way.

use crate::scenes::*;
use crate::support::{Log, at};
use chainsim::rules::{Rule, always, event, every, never, occurrence, state};
use chainsim::*;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Makes and runs a model of its own, which ends at twice `jobs`.
fn makespan(jobs: u32) -> f64 {
    let mut sim = Sim::new(7);
    let (log, desk) = (Log::new(), Facility::new("desk"));
    (0..jobs).for_each(|_| _ = spawn(work(log, "inner", desk, 2.0)));
    let end = run_out(&mut sim).time;
    assert_eq!(desk.usage().waits.count(), u64::from(jobs));
    end
}

#[test]
fn a_process_or_a_handler_can_run_a_model_of_its_own() {
    let (mut sim, log, desk) = scene(|log, events| {
        let desk = Facility::new("desk");
        at(1.0, async move {
            let _turn = desk.acquire().await;
            hold(makespan(3)).await;
            log.note("first");
            both(async { hold(makespan(1)).await }, async { hold(makespan(2)).await }).await;
            spawn(work(log, "second", desk, makespan(1)));
        });
        events.at(
            2.0,
            act(move |events| events.after(makespan(10), act(move |_| log.note("handler")))),
        );
        desk
    });
    run_out(&mut sim);
    assert_eq!((&*log.text(), desk.usage().waits.count()), ("first@7 second@13 handler@22", 2));
}

#[test]
fn an_inner_run_leaves_no_mark_on_the_outer() {
    let run = |duration: fn() -> f64| {
        let (mut sim, log, ()) = scene(|log, _| {
            let desk = Facility::new("desk");
            for _ in 0..3 {
                spawn(async move {
                    hold(Stream::new("gaps").uniform()).await;
                    work(log, "job", desk, duration()).await;
                });
            }
        });
        run_out(&mut sim);
        (log.text(), sim.fingerprint(), sim.dispatched())
    };
    assert_eq!(run(|| makespan(2)), run(|| 4.0));
}

#[test]
fn simulations_nest_to_any_depth() {
    fn nested(depth: u32) -> f64 {
        let mut sim = Sim::new(1);
        at(1.0, async move { hold(if depth == 0 { 0.0 } else { nested(depth - 1) }).await });
        run_out(&mut sim).time
    }
    assert_eq!(nested(4), 5.0);
}

#[test]
fn an_inner_simulation_is_current_until_it_has_run_or_is_dropped_or_its_maker_waits() {
    for way in 0..3 {
        let text = timeline(|log, _| {
            at(3.0, async move {
                let mut inner = Some(Sim::new(2));
                assert_eq!(now(), 0.0);
                spawn(hold(50.0));
                match way {
                    0 => _ = inner.as_mut().unwrap().run_until(20.0).unwrap(),
                    1 => inner = None,
                    _ => {
                        let waker = std::future::poll_fn(|task| task.waker().clone().into()).await;
                        waker.wake();
                        futures::pending!();
                    }
                }
                assert_eq!(now(), 3.0);
                at(1.0, async move { log.note("outer") }).join().await;
                assert!(inner.is_none_or(|mut inner| run_out(&mut inner).time == 50.0));
                log.note("resumed");
            });
        });
        assert_eq!(text, "outer@4 resumed@4", "way {way}");
    }
}

#[test]
fn a_process_can_drive_an_inner_simulation_in_step_with_its_own() {
    let text = timeline(|log, _| {
        spawn(async move {
            let mut inner = Sim::new(2);
            let ticks = Var::new(0);
            _ = [1.0, 2.0, 5.0].map(|time| at(time, async move { ticks.set(ticks.get() + 1) }));
            for time in [0.0, 3.0, 6.0] {
                inner.run_until(time).unwrap();
                log.note(ticks.get());
                hold(3.0).await;
            }
        });
    });
    assert_eq!(text, "0@0 2@3 3@6");
}

#[test]
fn an_inner_failure_or_stop_is_not_the_outer_ones() {
    let text = timeline(|log, _| {
        at(1.0, async move {
            let mut failing = Sim::new(2);
            at(5.0, async { panic!("inner") });
            let time = failing.run().unwrap_err().time();
            let mut stopping = Sim::new(3);
            at(2.0, async { stop() });
            let stopped = stopping.run().unwrap();
            assert_eq!((time, stopped.time, stopped.stop), (5.0, 2.0, Stop::Requested));
            hold(1.0).await;
            log.note("alive");
        });
    });
    assert_eq!(text, "alive@2");
}

#[test]
fn replications_that_rayon_starts_within_others_keep_their_models() {
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let replicate = |start: u32| {
            let mut sim = Sim::new(u64::from(start));
            at(f64::from(start), async {
                hold((1..5u32).into_par_iter().map(makespan).sum()).await;
                // This runs whatever else is queued, such as another outer replication.
                rayon::yield_now();
                hold(1.0).await;
            });
            run_out(&mut sim).time
        };
        let ends: Vec<f64> = pool.install(|| (0..16).into_par_iter().map(replicate).collect());
        assert_eq!(ends, Vec::from_iter((21..37).map(f64::from)));
    }
}

#[test]
fn a_handle_of_another_live_simulation_is_an_error_with_its_line() {
    for [is_other_newer, by_handler] in switches() {
        for kind in 0..9 {
            let make = || Sim::with_world(1, |_| Stage);
            let [mut other, mut sim] = ordered([make(), make()], is_other_newer);
            let declare = |_: &mut Stage, _: &Events<Act>| -> (String, Box<dyn Fn()>) {
                let (desk, shelf) = (Facility::new("desk"), Store::new("shelf"));
                let (tank, gate) = (Level::new("tank", 1.0, 2.0), Gate::new("gate"));
                let (tally, dice) = (Tally::new("tally"), Stream::new("dice"));
                let (flag, process) = (Var::new(false), spawn(passivate()));
                match kind {
                    0 => (here(), Box::new(move || _ = desk.acquire().try_now())),
                    1 => (here(), Box::new(move || desk.set_capacity(2))),
                    2 => (here(), Box::new(move || _ = shelf.try_put(1))),
                    3 => (here(), Box::new(move || _ = tank.take(1.0).try_now())),
                    4 => (here(), Box::new(move || gate.open())),
                    5 => (here(), Box::new(move || tally.record(1.0))),
                    6 => (here(), Box::new(move || _ = dice.uniform())),
                    7 => (here(), Box::new(move || flag.set(true))),
                    _ => (here(), Box::new(move || _ = process.cancel())),
                }
            };
            let (place, misuse) = other.enter(declare).unwrap();
            sim.enter(|_, events| match by_handler {
                true => events.at(1.0, act(move |_| misuse())),
                false => _ = at(1.0, async move { misuse() }),
            })
            .unwrap();
            assert_points_to(&sim.run_events(1000).unwrap_err(), &place);
            run_out(&mut other);
        }
    }
}

#[test]
fn awaiting_a_resource_of_another_simulation_is_an_error_with_its_line() {
    let (mut other, _, desk) = scene(|_, _| Facility::new("desk"));
    let mut sim = Sim::new(2);
    let (place, _) = (here(), spawn(async move { _ = desk.acquire().await }));
    assert_points_to(&sim.run_events(1000).unwrap_err(), &place);
    assert_eq!((run_out(&mut other).waiting_count, desk.in_use()), (0, 0));
}

#[test]
fn an_inner_run_cannot_use_the_handles_of_the_outer() {
    let text = timeline(|log, _| {
        let tally = Tally::new("tally");
        at(1.0, async move {
            let mut inner = Sim::new(2);
            let (place, _) = (here(), spawn(async move { tally.record(1.0) }));
            assert_points_to(&inner.run().unwrap_err(), &place);
            log.note(tally.read().count());
        });
    });
    assert_eq!(text, "0@1");
}

#[test]
fn two_simulations_take_turns_and_are_read_between_runs() {
    let mut pair = [2.0, 3.0].map(|duration| {
        scene(|log, _| {
            let desk = Facility::new("desk");
            _ = ["a", "b"].map(|name| spawn(work(log, name, desk, duration)));
            desk
        })
    });
    for (time, expected) in [(1.0, [1, 1]), (2.0, [0, 1]), (9.0, [0, 0])] {
        pair.iter_mut().for_each(|(sim, ..)| _ = sim.run_until(time).unwrap());
        assert_eq!(pair.each_ref().map(|(.., desk)| desk.waiting()), expected);
    }
    assert_eq!(pair.each_ref().map(|(_, log, _)| log.text()), ["a@2 b@4", "a@3 b@6"]);
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Beat {
    Tick,
    Echo,
}

/// Each tick waits for the next.
struct Listener {
    log: Log,
    by_process: bool,
}

impl World for Listener {
    type Event = Beat;

    fn handle(&mut self, beat: Beat, events: &Events<Beat>) {
        let log = self.log;
        log.note(format!("{beat:?}"));
        match beat {
            Beat::Tick if self.by_process => {
                spawn(async move { _ = (event("tick").happens().await, log.note("Echo")) });
            }
            Beat::Tick => event("tick").then(events, Beat::Echo),
            Beat::Echo => {}
        }
    }
}

#[test]
fn watching_does_not_change_a_wait_for_the_next_occurrence_of_an_event() {
    for [is_periodic, by_process] in switches() {
        let runs = switches().map(|[is_traced, has_rule, is_stepped]| {
            let mut sim = Sim::with_world(1, |events| {
                match is_periodic {
                    true => _ = events.schedule(Beat::Tick).every(2.0),
                    false => (1..5).for_each(|at| events.at(f64::from(2 * at), Beat::Tick)),
                }
                Listener { log: Log::new(), by_process }
            });
            if is_traced {
                sim.trace(.., |_, _| ());
            }
            if has_rule {
                never("unrelated", occurrence("nothing")).enforce();
            }
            if is_stepped {
                (0..3).for_each(|_| assert!(sim.step().unwrap()));
            }
            sim.run_until(9.0).unwrap();
            (sim.world().log.text(), sim.fingerprint())
        });
        let runs = Vec::from_iter(runs);
        assert!(runs[0].0.contains("Echo@8"), "{}", runs[0].0);
        runs.iter().for_each(|run| assert_eq!(run, &runs[0]));
    }
}

/// Every 10, it starts processes that are over within 5, and not in the order of their starts.
#[derive(Serialize, Deserialize)]
struct Spawner {
    desk: Storage,
    count: u32,
}

impl World for Spawner {
    type Event = ();

    fn handle(&mut self, (): (), _: &Events<()>) {
        let desk = self.desk;
        for _ in 0..self.count {
            let delay = Stream::new("delays").index(4) as f64;
            at(delay, async move { _ = within(1.0, both(desk.acquire(), hold(0.5))).await });
        }
    }
}

#[test]
fn a_run_that_is_saved_between_its_processes_keeps_its_fingerprint() {
    for count in [1, 2, 7] {
        let start = || {
            Sim::with_world(1, |events| {
                events.schedule(()).every(10.0);
                Spawner { desk: Storage::new("desk", 1), count }
            })
        };
        let finish = |mut sim: Sim<Spawner>| {
            sim.run_until(99.0).unwrap();
            (sim.fingerprint(), sim.dispatched(), format!("{:?}", sim.results()))
        };
        for pauses in [&[5.0][..], &[17.0], &[27.0, 48.0, 49.0, 76.0]] {
            let resumed = pauses.iter().fold(start(), |mut sim, &time| {
                sim.run_until(time).unwrap();
                Sim::load(&sim.save().unwrap()).unwrap()
            });
            assert_eq!(finish(resumed), finish(start()), "{count}, {pauses:?}");
        }
    }
}

/// It has events at 3, 10 and 12, and the rule with this number.
#[derive(Serialize, Deserialize)]
struct Clocked(usize);

impl World for Clocked {
    type Event = Beat;

    fn handle(&mut self, _: Beat, _: &Events<Beat>) {}

    fn rules(&self) -> Vec<Rule> {
        let (late, window) = (state(|| now() >= 5.0), state(|| (5.0..8.0).contains(&now())));
        vec![match self.0 {
            0 => never("window", window),
            1 => always("early", !late),
            2 => every("answered", late).followed_by(occurrence("nothing")),
            3 => every("prompt", late).followed_within(1.0, event("tick")),
            _ => never("overlap", window.overlaps(state(|| true))),
        }]
    }
}

#[test]
fn a_rule_that_reads_the_clock_does_not_see_a_pause() {
    for rule in 0..5 {
        let start = || {
            Sim::with_world(1, |events| {
                [3.0, 10.0, 12.0].into_iter().for_each(|time| events.at(time, Beat::Tick));
                Clocked(rule)
            })
        };
        let finish = |mut sim: Sim<Clocked>| {
            sim.run().map_err(|error| (error.rule().map(String::from), error.time()))
        };
        assert!(rule != 1 || finish(start()).is_err());
        for pauses in [&[4.0][..], &[6.0], &[9.0], &[5.0, 7.0]] {
            for [is_saved] in switches() {
                let resumed = pauses.iter().fold(start(), |mut sim, &time| {
                    sim.run_until(time).unwrap();
                    if is_saved { Sim::load(&sim.save().unwrap()).unwrap() } else { sim }
                });
                assert_eq!(finish(resumed), finish(start()), "{rule}, {pauses:?}, {is_saved}");
            }
        }
    }
}
