//! Run control, errors, and the world views on one calendar.

use crate::support::{Log, at, story};
use chainsim::*;
use std::{cell::RefCell, rc::Rc, time::Duration};

/// Notes each event. "again" schedules itself with no delay.
#[derive(Default)]
struct Diary(Vec<(f64, &'static str)>);

impl World for Diary {
    type Event = &'static str;

    fn handle(&mut self, event: &'static str, events: &Events<&'static str>) {
        self.0.push((now(), event));
        if event == "again" {
            events.after(0.0, event);
        }
    }
}

fn diary(build: impl FnOnce(&Events<&'static str>)) -> Sim<Diary> {
    Sim::with_world(7, |events| {
        build(events);
        Diary::default()
    })
}

#[test]
fn running_until_a_time_includes_it_and_leaves_the_clock_there() {
    let mut sim = diary(|events| {
        [20.0, 20.0, 26.0, 20.0].into_iter().for_each(|time| events.at(time, "work"))
    });
    for time in [20.0, 25.0] {
        assert_eq!(sim.run_until(time).unwrap().stop, Stop::Time);
        assert_eq!((sim.now(), sim.world().0.len()), (time, 3));
    }
    assert!(sim.run_until(24.0).unwrap_err().message().contains("past"));
    assert_eq!((sim.run().unwrap().time, sim.world().0.len()), (26.0, 4));
}

#[test]
fn a_periodic_event_does_not_drift() {
    let mut sim = diary(|events| _ = events.schedule("tick").every(0.007));
    assert_eq!(sim.run_events(1_000_000).unwrap().stop, Stop::Count);
    assert!(
        sim.world().0.iter().map(|tick| tick.0).eq((1..=1_000_000).map(|k| f64::from(k) * 0.007))
    );
}

#[test]
fn events_can_be_cancelled_rescheduled_and_fed() {
    let mut sim = diary(|events| {
        let (gone, moved) = (
            events.schedule("gone").cancellable_at(1.0),
            events.schedule("moved").cancellable_after(1.0),
        );
        let ticks = events.schedule("tick").every(4.0);
        assert!(events.reschedule(moved, 2.0) && events.reschedule(ticks, 1.0));
        assert_eq!(
            (events.cancel(gone), events.cancel(gone), events.time_of(moved)),
            (Some("gone"), None, Some(2.0))
        );
        events.schedule("urgent").priority(1).at(2.0);
        events.feed([(0.5, "fed"), (6.0, "fed")]);
        let events = events.clone();
        at(6.0, async move { assert_eq!(events.cancel(ticks), Some("tick")) });
    });
    sim.run().unwrap();
    assert_eq!(
        sim.world().0,
        [(0.5, "fed"), (1.0, "tick"), (2.0, "urgent"), (2.0, "moved"), (5.0, "tick"), (6.0, "fed")]
    );
    let mut endless = diary(|events| events.feed((0..).map(|step| (f64::from(step % 3), "fed"))));
    assert!(endless.run().unwrap_err().message().contains("out of order"));
}

#[test]
fn a_runaway_instant_names_the_time_and_the_culprit() {
    let mut sim = diary(|events| events.at(3.5, "again"));
    sim.set_instant_limit(1000);
    let error = sim.run().unwrap_err();
    assert!(error.time() == 3.5 && error.message().contains("\"again\""), "{error}");
    assert_eq!((sim.world().0.len(), sim.run().unwrap_err()), (1000, error));

    let mut sim = Sim::new(1);
    sim.set_instant_limit(1000);
    let spin = async {
        loop {
            hold(0.0).await;
        }
    };
    spawn(spin).named("spinner");
    assert!(sim.run().unwrap_err().message().contains("spinner"));

    struct Restless;
    impl World for Restless {
        type Event = ();
        const ACTIVITIES: &[Activity<Self>] = &[Activity::new("fidget", |_| true, |_, _| ())];
        fn handle(&mut self, (): (), _: &Events<()>) {}
    }
    let mut sim = Sim::with_world(1, |_| Restless);
    sim.set_instant_limit(1000);
    assert!(sim.run().unwrap_err().message().contains("fidget"));
}

#[test]
fn background_events_do_not_keep_a_run_alive() {
    let mut sim = diary(|events| {
        events.at(4.5, "work");
        events.schedule("report").background().every(1.0);
    });
    let outcome = sim.run().unwrap();
    assert_eq!((outcome.stop, outcome.time, sim.world().0.len()), (Stop::Idle, 4.5, 5));
}

#[test]
fn a_deadlock_says_who_waits_for_what_and_who_holds_it() {
    let mut sim = Sim::new(1);
    let [fork, knife] = ["fork", "knife"].map(Facility::new);
    let dine = async |first: Facility, second: Facility| {
        let _first = first.acquire().await;
        hold(1.0).await;
        drop(second.acquire().await);
    };
    let ada = spawn(dine(fork, knife)).named("Ada");
    spawn(dine(knife, fork)).named("Ben");
    spawn(ada.join()).named("Cy");
    spawn(passivate()).named("Di");
    let waiting = Vec::from_iter(sim.run().unwrap().waiting.iter().map(Waiter::to_string));
    assert_eq!(
        waiting,
        [
            "Ben waits for fork, held by Ada",
            "Ada waits for knife, held by Ben",
            "Di waits for activation",
            "Cy waits for the end of Ada"
        ]
    );
}

/// A shop with balking, reneging, a condition that reads the clock, and a report.
fn shop() -> Sim {
    let sim = Sim::new(5);
    let (desk, random) = (Facility::new("desk"), Stream::new("random"));
    let [arrived, finished, lost] = ["arrived", "finished", "lost"].map(Counter::new);
    spawn(wait_until(|| now() > 50.25));
    spawn(async move {
        loop {
            hold(random.index(3) as f64).await;
            arrived.add(1);
            spawn(async move {
                let Some(request) = desk.acquire().unless_waiting(4) else { return lost.add(1) };
                let Some(_turn) = within(4.0, request).await else { return lost.add(1) };
                hold(random.index(4) as f64).await;
                finished.add(1);
            });
        }
    });
    result("present", move || desk.in_use() as f64 + desk.waiting() as f64);
    sim
}

#[test]
fn nobody_is_unaccounted_for_when_a_run_stops() {
    let mut sim = shop();
    let outcome = sim.run_until(500.5).unwrap();
    let [arrived, finished, lost, present] =
        ["arrived", "finished", "lost", "present"].map(|name| sim.results().get(name).unwrap());
    assert!(present > 1.0 && outcome.waiting.len() as f64 == present - 1.0);
    assert_eq!(arrived, finished + lost + present);
    let usage = &sim.statistics().resources[0].1;
    assert!(usage.balked > 0 && usage.reneged > 0 && (usage.balked + usage.reneged) as f64 == lost);
}

#[test]
fn running_in_pieces_or_under_watch_equals_running_once() {
    let mut once = shop();
    once.run_until(300.0).unwrap();
    let mut pieces = shop();
    for piece in 0..250 {
        pieces.run_until(pieces.now() + 0.3).unwrap();
        pieces.run_events(piece % 3).unwrap();
        assert!(pieces.now() < 300.0 && pieces.results() == pieces.results());
    }
    pieces.run_until(300.0).unwrap();
    let mut watched = shop();
    watched.trace(.., |_, _| ());
    rules::always("sane", rules::state(|| true)).enforce();
    watched.run_until(300.0).unwrap();
    for other in [pieces, watched] {
        assert_eq!((other.fingerprint(), other.results()), (once.fingerprint(), once.results()));
    }
}

#[test]
fn each_way_of_stopping_says_so() {
    let mut sim = diary(|events| _ = events.schedule("tick").every(1.0));
    assert!(sim.step().unwrap());
    assert_eq!(
        sim.run_until_true(|diary| diary.0.len() == 4).map(|it| (it.stop, it.time)),
        Ok((Stop::Predicate, 4.0))
    );
    at(2.5, async { stop() });
    assert_eq!(sim.run().map(|it| (it.stop, it.time)), Ok((Stop::Requested, 6.5)));
    assert_eq!(sim.run_within(Duration::ZERO).unwrap().stop, Stop::Budget);
    assert!(!Sim::new(1).step().unwrap());
}

#[test]
fn a_failure_gives_the_seed_the_time_the_process_and_the_line() {
    async fn clumsy(mistake: fn()) {
        hold(2.0).await;
        mistake();
    }
    let mistakes: [(fn(), u32, &str); 6] = [
        (|| drop(hold(-1.0)), line!(), "delay -1.0"),
        (|| drop(within(f64::NAN, passivate())), line!(), "delay NaN"),
        (|| _ = Storage::new("beds", 3).acquire().units(4), line!(), "at most 3"),
        (|| Tally::new("wait").record(f64::NAN), line!(), "NaN"),
        (|| gpss::Transaction::new().release(Facility::new("pier")), line!(), "holds 0"),
        (|| panic!("oh no"), line!(), "oh no"),
    ];
    for (mistake, line, message) in mistakes {
        let mut sim = Sim::new(42);
        spawn(clumsy(mistake));
        let text = sim.run().unwrap_err().to_string();
        for part in [message, "time 2", "seed 42", "in clumsy #1", &format!("runs.rs:{line}:")] {
            assert!(text.contains(part), "{part} is not in {text}");
        }
    }
}

#[test]
fn a_trace_covers_its_window() {
    let mut sim = diary(|events| _ = events.schedule("tick").every(1.0));
    let lines = Rc::new(RefCell::new(Vec::new()));
    let sink = lines.clone();
    sim.trace(2.0..4.0, move |time, text| sink.borrow_mut().push(format!("{time} {text}")));
    at(2.5, async { rules::occur("bell") }).named("ringer");
    sim.run_until(9.0).unwrap();
    assert_eq!(*lines.borrow(), ["2 \"tick\"", "2.5 ringer", "2.5   bell", "3 \"tick\""]);
}

#[test]
fn wakes_and_events_of_one_instant_run_in_order_of_insertion() {
    struct Mixed(Log);
    impl World for Mixed {
        type Event = char;
        fn handle(&mut self, event: char, events: &Events<char>) {
            let log = self.0;
            log.note(event);
            if event == 'a' {
                spawn(async move { log.note('c') });
                events.after(0.0, 'd');
                spawn(async move {
                    log.note('e');
                    spawn(async move { log.note('f') });
                    hold(0.0).await;
                    log.note('g');
                });
                events.schedule('z').priority(-1).after(0.0);
                events.schedule('!').priority(1).after(0.0);
            }
        }
    }
    let mut sim = Sim::with_world(1, |events| {
        events.at(1.0, 'a');
        events.at(1.0, 'b');
        Mixed(Log::new())
    });
    sim.run().unwrap();
    assert_eq!(sim.world().0.text().replace("@1", ""), "a ! b c d e f g z");
}

#[test]
fn processes_wait_for_each_other() {
    let text = story(|log| {
        let (bell, count) = (Signal::new("bell"), Var::new(0));
        let sleeper = spawn(async move {
            passivate().await;
            log.note("activated");
        });
        spawn(async move {
            log.note(format!("{:?}", either(hold(9.0), bell.wait()).await));
            both(hold(1.0), sleeper.join()).await;
            log.note(any_of([hold(3.0), hold(1.0), hold(2.0)]).await.0);
            all_of([hold(2.0), hold(1.0)]).await;
            log.note("all");
            wait_until(move || count.get() == 2).await;
            log.note("two");
        });
        at(2.0, async move {
            bell.fire();
            hold(2.0).await;
            assert!(sleeper.activate() && !sleeper.activate());
            for _ in 0..2 {
                hold(4.0).await;
                count.with(|count| *count += 1);
            }
        });
    });
    assert_eq!(text, "Second(())@2 activated@4 1@5 all@7 two@12");
}

#[test]
fn a_cancelled_hold_does_not_move_the_clock_and_its_process_is_freed() {
    let mut sim = Sim::new(1);
    let witness = Rc::new(());
    let kept = witness.clone();
    let sleeper = at(100.0, async move { drop(kept) });
    at(1.0, async move { assert!(sleeper.cancel() && !sleeper.cancel() && !sleeper.is_alive()) });
    at(2.0, async {
        Process::current().unwrap().cancel();
        hold(50.0).await;
        unreachable!();
    });
    assert_eq!((sim.run().unwrap().time, Rc::strong_count(&witness)), (2.0, 1));
}

#[test]
fn simulations_side_by_side_and_within_each_other_stay_apart() {
    let mut outer = Sim::new(1);
    let log = Log::new();
    at(5.0, async move {
        let mut inner = Sim::with_world(2, |_| _ = at(70.0, async {}));
        log.note(inner.run().unwrap().time);
        hold(1.0).await;
        log.note(inner.now());
    });
    let other = Sim::new(3);
    let tally = Tally::new("other");
    outer.run().unwrap();
    tally.record(4.0);
    assert_eq!((log.text(), other.results().get("mean_other")), ("70@5 70@6".into(), Some(4.0)));
    drop(other);
    assert!(std::panic::catch_unwind(|| tally.mean()).is_err());
}
