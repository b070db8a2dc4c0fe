//! The end of a simulation, with its destructors; and handles and names that must not mislead.

use crate::scenes::*;
use crate::support::{Log, at};
use chainsim::rules::{event, never};
use chainsim::*;
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{cell::RefCell, rc::Rc};

struct OnDrop(Option<Box<dyn FnOnce()>>);

fn on_drop(work: impl FnOnce() + 'static) -> OnDrop {
    OnDrop(Some(Box::new(work)))
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

struct Keeper(Option<OnDrop>);

impl World for Keeper {
    type Event = Act;

    fn handle(&mut self, _: Act, _: &Events<Act>) {}
}

/// Leaves a value that `make` gives in every place where a model can keep one, and tells how many.
fn keep_everywhere(world: &mut Keeper, events: &Events<Act>, make: impl Fn() -> OnDrop) -> usize {
    let event = || {
        let value = make();
        act(move |_| drop(value))
    };
    events.at(9.0, event());
    events.schedule(event()).cancellable_at(9.0);
    events.schedule(event()).background().at(9.0);
    events.feed([(8.0, event()), (9.0, event())]);
    Storage::new("closed", 0).acquire().serve(1.0, events, event());
    let (plain, keyed, chute) =
        (Store::new("plain"), Store::bounded("keyed", 2), Store::unbuffered("chute"));
    assert!(plain.try_put(make()).is_ok());
    spawn(keyed.put_by_key(3.0, make()));
    chute.offer(make(), events, act(|_| ()));
    spawn(chute.put(make()));
    let (held, in_result, in_rule) = (make(), make(), make());
    let sleeper = at(9.0, async move { drop(held) });
    sleeper.interrupt_with(make());
    result("constant", move || in_result.0.as_ref().map(|_| 1.0));
    never("nothing", rules::state(move || in_rule.0.is_none())).enforce();
    Var::new(make());
    world.0 = Some(make());
    16
}

#[test]
fn all_that_a_model_owns_is_dropped_while_its_simulation_is_current() {
    for [is_other_current] in switches() {
        let seen = Rc::new(RefCell::new(Vec::new()));
        let mut sim = Sim::with_world(1, |_| Keeper(None));
        let (inside, trail, bin) =
            (Watched::new("inside", 0.0), Var::new(String::new()), Store::new("bin"));
        let make = || {
            let seen = seen.clone();
            inside.add(1.0);
            on_drop(move || {
                inside.add(-1.0);
                trail.with(|trail| trail.push('x'));
                assert!(bin.try_put(String::new()).is_ok());
                seen.borrow_mut().push((now(), inside.get()));
            })
        };
        let count = sim.enter(|world, events| keep_everywhere(world, events, make)).unwrap();
        sim.run_until(5.0).unwrap();
        let _other = is_other_current.then(|| Sim::new(2));
        drop(sim);
        assert_eq!(*seen.borrow(), Vec::from_iter((0..count).rev().map(|left| (5.0, left as f64))));
    }
}

#[test]
fn what_a_destructor_makes_is_dropped_too() {
    let seen = Rc::new(RefCell::new(0.0));
    let (sim, ..) = scene(|_, events| {
        let (first, second) = (Store::new("first"), Store::new("second"));
        let (later, seen) = (events.clone(), seen.clone());
        let last = on_drop(move || *seen.borrow_mut() = now() + 1.0);
        let in_event = on_drop(move || assert!(first.try_put(last).is_ok()));
        let in_process = on_drop(move || later.after(1.0, act(move |_| drop(in_event))));
        assert!(
            second.try_put(on_drop(move || _ = spawn(async move { drop(in_process) }))).is_ok()
        );
    });
    assert_eq!((sim.close(), *seen.borrow()), (Ok(()), 1.0));
}

#[test]
fn destructors_that_panic_are_one_error_and_never_an_abort() {
    let build = || {
        let mut sim = Sim::with_world(7, |_| Keeper(None));
        sim.enter(|world, events| keep_everywhere(world, events, || on_drop(|| panic!("leak"))))
            .unwrap();
        sim.run_until(2.0).unwrap();
        sim
    };
    let error = build().close().unwrap_err();
    assert!(
        error.message().ends_with("leak") && error.location().unwrap().starts_with(file!()),
        "{error}"
    );
    assert_eq!((error.time(), error.seed()), (2.0, 7.into()));
    assert!(catch_unwind(AssertUnwindSafe(|| drop(build()))).is_err());
}

#[test]
fn an_event_handle_of_another_simulation_is_an_error() {
    let schedule = |log: Log, events: &Events<Act>| {
        events.schedule(act(move |_| log.note("runs"))).cancellable_at(3.0)
    };
    let uses: [fn(&Events<Act>, EventHandle); 5] = [
        |events, handle| _ = events.cancel(handle),
        |events, handle| _ = events.reschedule(handle, 4.0),
        |events, handle| _ = events.set_priority(handle, 1),
        |events, handle| _ = events.replace(handle, act(|_| ())),
        |events, handle| _ = events.time_of(handle),
    ];
    for misuse in uses {
        let (_other, _, foreign) = scene(schedule);
        let (mut sim, ..) = scene(schedule);
        let error = sim.enter(|_, events| misuse(events, foreign)).unwrap_err();
        assert!(error.message().contains("another simulation"), "{error}");
        assert_points_to(&error, file!());
    }
}

async fn worker() {}

#[test]
fn a_rule_has_one_verdict_on_threads_of_any_name() {
    for name in ["other", "worker", "endings::worker", "all::endings::worker"] {
        let verdict = std::thread::Builder::new().name(name.into()).spawn(|| {
            let mut sim = Sim::new(1);
            never("no work", event("worker")).enforce();
            spawn(worker());
            sim.run().unwrap_err().rule().map(String::from)
        });
        assert_eq!(verdict.unwrap().join().unwrap().as_deref(), Some("no work"), "{name}");
    }
}

#[test]
fn the_name_of_a_type_fails_no_run() {
    let (mut sim, ..) = scene(|_, _| {
        let weights = Store::new("weights");
        weights.try_put(2.5_f64).unwrap();
        let weigh = async move {
            Tally::new("weight").record(weights.get().await);
            now()
        };
        spawn(async move { assert_eq!(within(1.0, both(weigh, hold(2.0))).await, None) });
    });
    assert_eq!(run_out(&mut sim).time, 1.0);
}

#[test]
fn a_branch_that_a_race_never_reaches_counts_as_awaited() {
    let (mut sim, _, forgotten) = scene(|_, _| {
        let ([a, b], store, cpu) =
            (["a", "b"].map(Facility::new), Store::new("store"), SharedServer::new("cpu", 1));
        let forgotten = Var::new(String::new());
        spawn(async move {
            _ = either(a.acquire(), within(2.0, b.acquire())).await;
            _ = either(a.acquire(), within(2.0, store.put(1))).await;
            _ = either(a.acquire(), store.get_where(|_| true)).await;
            _ = either(a.acquire(), cpu.work(1.0)).await;
            _ = either(a.acquire(), first_of([a.acquire(), b.acquire()])).await;
            _ = either(a.acquire(), all_at_once([a.acquire(), b.acquire()])).await;
            _ = either(a.acquire(), all_at_once_of((store.get(), b.acquire()))).await;
            _ = any_of([a, b].map(|facility| within(2.0, facility.acquire()))).await;
            let (_put, ()) = (store.put(2), forgotten.set(here()));
        });
        forgotten
    });
    let warnings = run_out(&mut sim).warnings;
    assert!(warnings.len() == 1 && warnings[0].contains(&forgotten.get()), "{warnings:?}");
}

#[test]
fn a_cause_that_is_never_taken_is_a_warning() {
    for [is_cancelled] in switches() {
        let (mut sim, _, line) = scene(|_, _| {
            let process = spawn(hold(2.0));
            let (is_accepted, line) = (process.interrupt_with("fire"), here());
            assert!(is_accepted);
            at(1.0, async move { _ = is_cancelled && process.cancel() });
            line
        });
        let warnings = run_out(&mut sim).warnings;
        assert_eq!(
            warnings.iter().filter(|text| text.contains("cause") && text.contains(&line)).count(),
            usize::from(!is_cancelled)
        );
    }
}

#[derive(Serialize, Deserialize)]
struct Only<H>(H);

impl<H: 'static> World for Only<H> {
    type Event = ();

    fn handle(&mut self, (): (), _: &Events<()>) {}
}

#[test]
fn a_checkpoint_that_names_what_it_lacks_is_refused() {
    fn check<H: Serialize + serde::de::DeserializeOwned + 'static>(make: fn() -> H) {
        assert!(
            Sim::<Only<H>>::load(&Sim::with_world(1, |_| Only(make())).save().unwrap()).is_ok()
        );
        // A number is stored as a handle is.
        let forged = Sim::with_world(1, |_| Only((make(), 5_u32).1)).save().unwrap();
        assert!(Sim::<Only<H>>::load(&forged).is_err(), "{}", std::any::type_name::<H>());
    }
    check(|| Tally::new("tally"));
    check(|| Watched::new("watched", 0.0));
    check(|| Counter::new("counter"));
    check(|| Stream::new("stream"));
    check(|| Knob::new("knob", 0.0));
    check(|| Facility::new("facility"));
    check(|| Gate::new("gate"));
    check(|| Signal::new("signal"));
    check(|| SharedServer::new("server", 1));
    let gate = Sim::with_world(1, |_| Only(Gate::new("gate"))).save().unwrap();
    assert!(Sim::<Only<SharedServer>>::load(&gate).is_err());
}

#[test]
fn the_time_of_the_next_event_leaves_out_what_is_cancelled() {
    let (mut sim, ..) = scene(|_, events| {
        events.at(7.0, act(|events| assert_eq!(events.next_time(), None)));
        spawn(async { _ = within(3.0, hold(1.0)).await });
    });
    assert_eq!(sim.next_time(), Some(0.0));
    sim.run_until(2.0).unwrap();
    assert_eq!(sim.next_time(), Some(7.0));
    run_out(&mut sim);
}
