//! Work that must grow in step with a model's size. Steps, polls, calls and the lookups in chainsim's
//! own tables are counted, so nothing here is timed.

use crate::scenes::*;
use crate::support::at;
use chainsim::*;
use std::future::poll_fn;

#[track_caller]
fn assert_linear(cost: impl Fn(u32) -> u64) {
    let [small, large] = [100, 1000].map(cost);
    assert!(large <= 12 * small, "{small} grows to {large} at ten times the size");
}

/// For the lookups that `run` makes. A search in a tree may add its logarithm.
#[track_caller]
fn assert_lookups_nearly_linear(run: impl Fn(u32)) {
    let [small, large] = [100, 1000].map(|size| {
        let before = collected::lookups();
        run(size);
        collected::lookups() - before
    });
    assert_eq!(small > 0, cfg!(debug_assertions));
    assert!(large <= 17 * small, "{small} lookups grow to {large} at ten times the size");
}

fn counted<F: Future>(polls: Var<u64>, wait: F) -> impl Future<Output = F::Output> {
    let mut wait = Box::pin(wait);
    poll_fn(move |task| {
        polls.set(polls.get() + 1);
        wait.as_mut().poll(task)
    })
}

fn counted_all<F: Future + 'static>(
    polls: Var<u64>,
    waits: impl Iterator<Item = F>,
) -> Vec<Wait<'static, F::Output>> {
    waits.map(|wait| Box::pin(counted(polls, wait)) as _).collect()
}

/// The steps and polls of a process that awaits what `wait` makes, which must end at `size`.
fn cost_of<F: Future + 'static>(size: u32, wait: impl FnOnce(Var<u64>) -> F) -> u64 {
    let (mut sim, log, polls) = scene(|log, _| {
        let polls = Var::new(0);
        let wait = wait(polls);
        spawn(async move { _ = (wait.await, log.note("done")) });
        polls
    });
    run_out(&mut sim);
    assert_eq!(log.text(), format!("done@{size}"));
    polls.get() + sim.dispatched()
}

#[test]
fn all_of_polls_only_the_process_that_has_ended() {
    for [is_reversed] in switches() {
        assert_linear(|size| {
            let end = |at| f64::from(if is_reversed { size - at } else { at + 1 });
            cost_of(size, |polls| {
                all_of(counted_all(polls, (0..size).map(|at| spawn(hold(end(at))).join())))
            })
        });
    }
}

#[test]
fn all_of_polls_only_the_hold_or_request_that_is_over() {
    assert_linear(|size| {
        cost_of(size, |polls| all_of(counted_all(polls, (1..=size).map(f64::from).map(hold))))
    });
    assert_linear(|size| {
        cost_of(size, |polls| {
            let desk = Facility::new("desk");
            let visit = |_| async move { _ = (desk.acquire().await, hold(1.0).await) };
            let visits = all_of(counted_all(polls, (0..size).map(visit)));
            within(1e6, both(hold(1.0), visits))
        })
    });
}

#[test]
fn any_of_polls_only_the_child_that_has_moved() {
    assert_linear(|size| {
        cost_of(size, |polls| {
            let child =
                |at| async move { _ = (hold(f64::from(at)).await, hold(f64::from(size)).await) };
            any_of(counted_all(polls, (0..size).map(child)))
        })
    });
}

#[test]
fn a_put_wakes_only_the_chooser_that_it_serves() {
    for [is_reversed] in switches() {
        assert_linear(|size| {
            let (mut sim, _, (tests, served)) = scene(|_, _| {
                let (shelf, tests, served) = (Store::new("shelf"), Var::new(0), Var::new(0));
                for own in 0..size {
                    let test = move |item: &u32| (tests.set(tests.get() + 1), *item == own).1;
                    spawn(async move {
                        assert_eq!(shelf.get_where(test).await, own);
                        served.set(served.get() + 1);
                    });
                    let time = if is_reversed { size - own } else { own + 1 };
                    at(f64::from(time), shelf.put(own));
                }
                (tests, served)
            });
            sim.run().unwrap();
            assert_eq!(served.get(), size);
            // Each put may ask each waiter once, and the one that it serves may look again.
            assert!(tests.get() <= size * (size + 1) / 2 + size, "{} tests", tests.get());
            sim.dispatched()
        });
    }
}

#[test]
fn small_requests_overtake_a_long_line_of_large_ones() {
    for [is_keyed] in switches() {
        assert_lookups_nearly_linear(|size| {
            let (mut sim, _, starts) = scene(|_, _| {
                let (pool, starts) = (Storage::new("pool", 3).overtaking(), Var::new(Vec::new()));
                // A unit stays taken until all the small ones are through, two at a time.
                spawn(async move { _ = (pool.acquire().await, hold(f64::from(size)).await) });
                for id in 0..2 * size {
                    let request = pool.acquire().units(if id < size { 3 } else { 1 });
                    let request = if is_keyed { request.key(f64::from(id)) } else { request };
                    spawn(async move {
                        let _units = request.await;
                        starts.with(|starts| starts.push((id, now() as u32)));
                        hold(1.0).await;
                    });
                }
                starts
            });
            run_out(&mut sim);
            let small = (0..size).map(|at| (size + at, at / 2));
            assert!(starts.get().into_iter().eq(small.chain((0..size).map(|at| (at, size + at)))));
        });
    }
}

#[test]
fn a_long_line_of_joint_requests_is_served_in_order() {
    assert_lookups_nearly_linear(|size| {
        let (mut sim, _, served) = scene(|_, _| {
            let ([a, b], served) = (["a", "b"].map(Facility::new), Var::new(0));
            for id in 0..size {
                spawn(async move {
                    let _pair = all_at_once(ordered([a.acquire(), b.acquire()], id % 3 == 0)).await;
                    assert_eq!((served.get(), now()), (id, f64::from(id)));
                    served.set(id + 1);
                    hold(1.0).await;
                });
            }
            served
        });
        run_out(&mut sim);
        assert_eq!(served.get(), size);
    });
}

#[test]
fn an_eviction_disturbs_one_of_many_holders() {
    assert_linear(|size| {
        let (mut sim, _, (pool, polls)) = scene(|_, _| {
            let pool = Storage::new("pool", u64::from(size)).preemptive(Preemption::Resume);
            let polls = Var::new(0);
            for id in 0..size {
                let job = async move { _ = (pool.acquire().await, hold(1e4).await) };
                spawn(counted(polls, job));
                at(f64::from(1 + 2 * id), async move {
                    _ = (pool.acquire().priority(1).await, hold(1.0).await);
                });
            }
            (pool, polls)
        });
        // The latest holder is the victim each time.
        assert_eq!(run_out(&mut sim).time, 1e4 + f64::from(size));
        assert_eq!(pool.usage().evicted, u64::from(size));
        polls.get() + sim.dispatched()
    });
}

#[test]
fn small_steps_poll_no_process_that_sleeps() {
    assert_linear(|size| {
        let mut sim = Sim::new(1);
        let polls = Var::new(0);
        (1..=size).for_each(|end| _ = spawn(counted(polls, hold(f64::from(end)))));
        for time in 0..=size {
            assert_eq!(sim.run_until(f64::from(time)).unwrap().waiting_count, 0);
        }
        assert_eq!(polls.get(), 2 * u64::from(size));
        sim.dispatched()
    });
}

#[test]
fn a_cancelled_hold_leaves_nothing_on_the_calendar() {
    let mut sim = Sim::new(1);
    let sleepers = Vec::from_iter((0..1000).map(|_| spawn(hold(1e9))));
    sim.run_until(1.0).unwrap();
    assert!(sleepers.into_iter().all(Process::cancel));
    let steps = sim.dispatched();
    assert_eq!((sim.calendar(0).1, run_out(&mut sim).time, sim.dispatched()), (0, 1.0, steps));
}

#[test]
fn many_puts_on_an_unbuffered_store_give_up() {
    assert_lookups_nearly_linear(|size| {
        let (mut sim, _, chute) = scene(|_, _| {
            let chute = Store::unbuffered("chute");
            for id in 0..size {
                spawn(async move {
                    assert_eq!(within(f64::from(1 + id * 37 % size), chute.put(id)).await, None)
                });
            }
            chute
        });
        assert_eq!((run_out(&mut sim).time, chute.len()), (f64::from(size), 0));
    });
}

#[test]
fn many_givers_race_at_two_unbuffered_stores() {
    assert_lookups_nearly_linear(|size| {
        let (mut sim, _, chutes) = scene(|_, _| {
            let [left, right] = ["left", "right"].map(Store::unbuffered);
            for id in 0..size {
                let chute = if id % 3 == 0 { left } else { right };
                spawn(async move { _ = either(left.put(id), right.put(id)).await });
                at(1.0, async move { assert_eq!(chute.get().await, id) });
            }
            [left, right]
        });
        assert_eq!((run_out(&mut sim).waiting_count, chutes.map(Store::len)), (0, [0; 2]));
    });
}

#[test]
fn one_process_holds_many_facilities_with_shares_and_waits_again_and_again() {
    for [is_side_by_side] in switches() {
        assert_lookups_nearly_linear(|size| {
            let (mut sim, _, last) = scene(|_, _| {
                let machines =
                    Vec::from_iter((0..size).map(|_| Facility::new("machine").with_shares()));
                let (blanks, last) = (Store::new("blanks"), machines[machines.len() - 1]);
                (1..=size).for_each(|time| _ = at(time.into(), blanks.put(())));
                spawn(async move {
                    let mut guards = Vec::new();
                    for machine in machines {
                        guards.push(machine.acquire().await);
                    }
                    for _ in 0..size {
                        if is_side_by_side {
                            both(blanks.get(), hold(0.5)).await.0
                        } else {
                            blanks.get().await
                        }
                    }
                });
                last
            });
            run_out(&mut sim);
            assert_eq!(
                last.usage().shares.unwrap().starved,
                Some(if is_side_by_side { 0.5 } else { 1.0 })
            );
        });
    }
}
