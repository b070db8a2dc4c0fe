//! Small cases, worked out by hand.

use crate::scenes::{act, run_out, scene, timeline};
use crate::support::{Log, at, story};
use chainsim::*;
use std::{cell::RefCell, rc::Rc};

/// A job that notes its machine as it leaves.
pub(super) fn job<M: 'static, J: 'static>(
    log: Log,
    group: Machines<M, J>,
    name: &'static str,
    value: J,
    [arrival, work]: [f64; 2],
) {
    at(arrival, async move {
        let machine = group.acquire(value).await;
        hold(work).await;
        log.note(format!("{name}{}", machine.number()));
    });
}

#[track_caller]
pub(super) fn assert_results<W: World>(sim: &Sim<W>, expected: &[(&str, f64)]) {
    for &(name, value) in expected {
        let found = sim.results().get(name);
        assert!(found.is_some_and(|found| (found - value).abs() < 1e-12), "{name} is {found:?}");
    }
}

#[test]
fn a_rule_sees_the_values_of_the_moment_of_the_match() {
    // At 1 the ratios are 9 and 3.5, but at 8 they are 2 and 2.8.
    let text = story(|log| {
        let group = Machines::<(), (f64, f64)>::new("mill", [()])
            .with_rule(|candidates| candidates.best(|job, _| Some((job.0 - now()) / job.1)));
        job(log, group, "first", (0.0, 1.0), [0.0, 8.0]);
        job(log, group, "long", (36.0, 10.0), [1.0, 10.0]);
        job(log, group, "short", (10.0, 1.0), [1.0, 1.0]);
    });
    assert_eq!(text, "first0@8 short0@9 long0@19");
}

#[test]
fn a_dedicated_job_waits_for_its_machine_and_holds_nobody_up() {
    let text = story(|log| {
        let group =
            Machines::<(), Option<usize>>::new("steppers", [(); 2]).with_rule(|candidates| {
                candidates.best(|job, machine| {
                    job.is_none_or(|only| only == machine.number()).then_some(())
                })
            });
        job(log, group, "a", None, [0.0, 5.0]);
        job(log, group, "b", Some(0), [1.0, 1.0]);
        job(log, group, "c", None, [2.0, 1.0]);
    });
    assert_eq!(text, "c1@3 a0@5 b0@6");
}

#[test]
fn a_batch_has_one_set_up_and_counts_as_one_machine_in_use() {
    let (mut sim, log, ()) = scene(|log, _| {
        let oven = Machines::<char, char>::new("oven", ['-']).with_rule(|candidates| {
            let alike = |recipe| candidates.jobs().filter(move |job| **job == recipe);
            let first = candidates.best(|job, _| (alike(*job).count() >= 2).then_some(()))?;
            let others = alike(*first.job);
            Some(first.batch(2, others))
        });
        for (arrival, recipe) in [(0.0, 'a'), (1.0, 'b'), (2.0, 'a')] {
            at(arrival, async move {
                let oven = oven.acquire(recipe).await;
                oven.set_up(
                    |state| if std::mem::replace(state, recipe) == recipe { 0.0 } else { 3.0 },
                )
                .await;
                hold(5.0).await;
                log.note(recipe);
            });
        }
    });
    let outcome = run_out(&mut sim);
    assert_eq!(log.text(), "a@10 a@10");
    let shares = [("oven.share_setup", 0.3), ("oven.share_busy", 0.5), ("oven.share_idle", 0.2)];
    assert_results(&sim, &shares);
    assert_results(
        &sim,
        &[("oven.utilisation", 0.8), ("oven.mean_wait", 1.0), ("oven.mean_line", 1.1)],
    );
    assert_eq!(sim.results().get("oven.share_blocked"), None);
    assert_eq!(outcome.waiting[0].what, "oven");
    assert!(outcome.warnings[0].starts_with("1 job still waits at \"oven\" beside a free machine"));
}

#[test]
fn a_timeout_that_rounds_badly_still_ends_and_one_that_is_not_needed_leaves_no_event() {
    for second in [None, Some(0.75)] {
        let (mut sim, log, ()) = scene(|log, _| {
            let oven = Machines::<(), ()>::new("oven", [()]).with_rule(|candidates| {
                let first = candidates.best(|_, _| Some(()))?;
                candidates.ask_again_at(first.job.since() + 0.1);
                // 0.7 + 0.1 - 0.7 is less than 0.1.
                let is_due = candidates.jobs().len() > 1 || now() - first.job.since() >= 0.1;
                is_due.then(|| first.batch(2, candidates.jobs()))
            });
            for arrival in second.into_iter().chain([0.7]) {
                job(log, oven, "loaf", (), [arrival, 0.0]);
            }
        });
        let outcome = run_out(&mut sim);
        assert_eq!(
            (outcome.time, outcome.waiting_count),
            (second.unwrap_or(0.8), 0),
            "{}",
            log.text()
        );
    }
}

#[test]
fn with_matches_at_the_end_of_the_instant_all_its_jobs_compete() {
    for (is_late, expected) in [(false, "long0@5 short0@6"), (true, "short0@1 long0@6")] {
        let text = story(|log| {
            let group = Machines::<(), f64>::new("mill", [()])
                .with_rule(|candidates| candidates.best(|work, _| Some(*work)));
            let group = if is_late { group.granting_at_end_of_instant() } else { group };
            job(log, group, "long", 5.0, [0.0, 5.0]);
            job(log, group, "short", 1.0, [0.0, 1.0]);
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn maintenance_begins_when_the_job_has_finished_and_a_breakdown_at_once() {
    let (mut sim, log, group) = scene(|log, _| {
        let mut intervals = [2.0, f64::INFINITY].into_iter();
        let mut up_times = [3.0, f64::INFINITY].into_iter();
        let group = Machines::<(), ()>::new("mill", [()])
            .with_maintenance(Wear::Calendar, move || intervals.next().unwrap(), || 2.0)
            .with_breakdowns(Wear::Busy, move || up_times.next().unwrap(), || 1.0)
            .with_machine_results();
        job(log, group, "a", (), [1.0, 5.0]);
        job(log, group, "b", (), [1.0, 1.0]);
        group
    });
    run_out(&mut sim);
    // The machine is down from 4 to 5, and in maintenance from 7 to 9.
    assert_eq!(log.text(), "a0@7 b0@10");
    for name in ["mill", "mill[0]"] {
        for (state, share) in [("busy", 0.6), ("down", 0.1), ("maintenance", 0.2), ("idle", 0.1)] {
            assert_results(&sim, &[(&format!("{name}.share_{state}"), share)]);
        }
        assert_results(&sim, &[(&format!("{name}.mean_wait"), 4.0)]);
    }
    assert_eq!(group.usage().evicted, 1);
}

#[test]
fn a_handler_hears_when_a_stopped_machine_stands_still() {
    let text = timeline(|log, events| {
        let group = Machines::<(), ()>::new("mill", [(); 2]);
        group.acquire(()).serve(4.0, events, act(move |_| log.note("done")));
        for machine in group.iter() {
            let still = act(move |_| log.note(format!("still{}", machine.number())));
            events.at(
                1.0,
                act(move |events| machine.stop_then(Downtime::Maintenance, events, still)),
            );
        }
    });
    assert_eq!(text, "still1@1 done@4 still0@4");
}

#[test]
fn a_stop_ends_when_its_wait_is_given_up() {
    let text = story(|log| {
        let group = Machines::<(), ()>::new("mill", [()]);
        job(log, group, "a", (), [0.0, 5.0]);
        job(log, group, "b", (), [0.0, 1.0]);
        at(1.0, async move {
            assert!(within(2.0, group.machine(0).stopped(Downtime::Maintenance)).await.is_none());
        });
    });
    assert_eq!(text, "a0@5 b0@6");
}

#[test]
fn an_aborted_job_can_go_on_at_another_machine() {
    let text = story(|log| {
        let group = Machines::<(), ()>::new("mill", [(); 2])
            .interrupting(Downtime::Breakdown, Preemption::Abort);
        spawn(async move {
            let mut work = 5.0;
            loop {
                let machine = group.acquire(()).await;
                match machine.during(hold(work)).await {
                    Ok(()) => return log.note(machine.number()),
                    Err(evicted) => work = evicted.remaining,
                }
            }
        });
        at(2.0, async move { group.machine(0).stop(Downtime::Breakdown) });
    });
    assert_eq!(text, "1@5");
}

#[test]
fn a_run_waits_for_a_shift_or_a_repair_that_can_serve_and_for_no_other() {
    let (mut sim, log, ()) = scene(|log, _| {
        let group = Machines::<char, char>::new("mill", ['a', 'b'])
            .with_rule(|candidates| {
                candidates.best(|job, machine| (*job == *machine).then_some(()))
            })
            .interrupting(Downtime::OffShift, Preemption::Resume)
            .with_shifts([(8.0, true), (16.0, false)]);
        job(log, group, "b", 'b', [9.0, 20.0]);
        job(log, group, "never", 'c', [0.0, 1.0]);
    });
    let outcome = run_out(&mut sim);
    assert_eq!((log.text().as_str(), outcome.waiting_count), ("b1@76", 1));
    assert!(outcome.time <= 96.0, "{outcome}");

    let text = story(|log| {
        let group =
            Machines::<(), ()>::new("mill", [()]).with_breakdowns(Wear::Calendar, || 2.0, || 10.0);
        job(log, group, "a", (), [3.0, 3.0]);
    });
    assert_eq!(text, "a0@25");
}

#[test]
fn a_new_machine_gets_the_shifts_and_the_breakdowns_of_its_group() {
    let text = story(|log| {
        let group = Machines::<(), ()>::new("mill", [])
            .with_shifts([(8.0, true), (16.0, false)])
            .with_breakdowns(Wear::Busy, || 2.0, || 0.5);
        job(log, group, "a", (), [0.0, 3.0]);
        at(33.0, async move { _ = group.add(()) });
    });
    assert_eq!(text, "a0@51.5");
}

#[test]
fn shares_tell_waiting_from_work_and_wear_counts_only_work() {
    let (mut sim, log, ()) = scene(|log, _| {
        let saw = Machines::<(), ()>::new("saw", [()]).with_shares();
        let fitter = Machines::<(), ()>::new("fitter", [()]);
        let blades = Store::new("blades");
        job(log, fitter, "other", (), [0.0, 6.0]);
        at(4.0, async move { blades.put(()).await });
        spawn(async move {
            let _saw = saw.acquire(()).await;
            hold(1.0).await;
            blades.get().await;
            let _fitter = fitter.acquire(()).await;
            hold(4.0).await;
        });
        spawn(async move {
            saw.machine(0).busy_for(2.0).await;
            log.note("worn");
        });
    });
    run_out(&mut sim);
    assert_eq!(log.text(), "other0@6 worn@7");
    assert_results(
        &sim,
        &[("saw.share_busy", 0.5), ("saw.share_starved", 0.3), ("saw.share_blocked", 0.2)],
    );
}

#[test]
fn the_log_names_the_machine_and_tells_of_an_interruption() {
    let (mut sim, _, ()) = scene(|log, _| {
        let group = Machines::<(), ()>::new("mill", [(); 2])
            .interrupting(Downtime::Breakdown, Preemption::Resume);
        group.machine(0).stop(Downtime::Maintenance);
        job(log, group, "a", (), [0.0, 3.0]);
        at(1.0, async move {
            let _down = group.machine(1).stopped(Downtime::Breakdown).await;
            hold(1.0).await;
        });
    });
    let rows = Rc::new(RefCell::new(Vec::new()));
    let sink = rows.clone();
    sim.log(move |row| {
        let text = format!("{} {} {}", row.time, row.event.name(), row.note().unwrap_or("-"));
        sink.borrow_mut().extend(row.resource().map(|_| text));
    });
    run_out(&mut sim);
    assert_eq!(
        rows.take(),
        ["0 request -", "0 grant machine 1", "1 evict -", "2 grant machine 1", "4 release -"]
    );
}

#[test]
fn the_value_of_a_job_may_use_its_group_as_it_is_dropped() {
    struct Reporter(Log, Machines<(), Reporter>);

    impl Drop for Reporter {
        fn drop(&mut self) {
            self.1.reconsider();
            self.0.note(self.1.waiting());
        }
    }

    let text = story(|log| {
        let group =
            Machines::new("mill", [()]).with_rule(|candidates| candidates.best(|_, _| Some(())));
        for patience in [9.0, 1.0, 9.0] {
            spawn(async move {
                let _machine = within(patience, group.acquire(Reporter(log, group))).await;
                hold(2.0).await;
            });
        }
    });
    assert_eq!(text, "0@0 1@1 0@2");
}

#[test]
fn a_whole_visit_takes_one_event() {
    let (mut sim, log, ()) = scene(|log, _| {
        let group = Machines::<(), ()>::new("mill", [()]);
        for work in [2.0, 3.0] {
            spawn(async move { log.note(group.acquire(()).work(work).await.number()) });
        }
    });
    run_out(&mut sim);
    assert_eq!((log.text().as_str(), sim.dispatched()), ("0@2 0@5", 4));
}

#[test]
fn a_visit_stands_still_under_a_guard_that_is_evicted() {
    let text = story(|log| {
        let fitter = Facility::new("fitter").preemptive(Preemption::Resume);
        let group = Machines::<(), ()>::new("mill", [()]);
        spawn(async move {
            let _fitter = fitter.acquire().await;
            group.acquire(()).work(5.0).await;
            log.note("done");
        });
        at(1.0, async move {
            let _fitter = fitter.acquire().priority(1).await;
            hold(2.0).await;
        });
    });
    assert_eq!(text, "done@7");
}

#[test]
fn a_visit_that_has_begun_may_go_on_in_any_combinator_or_process() {
    use futures::stream::{FuturesUnordered, StreamExt};
    for moved_at in [1.0, 3.0, 5.0, 9.0] {
        let text = story(|log| {
            let group = Machines::<(), ()>::new("mill", [()])
                .interrupting(Downtime::Breakdown, Preemption::Resume);
            job(log, group, "a", (), [0.0, 2.0]);
            at(0.5, async move {
                let mut visit = Box::pin(group.acquire(()).work(4.0));
                assert!(futures::poll!(&mut visit).is_pending());
                hold_until(moved_at).await;
                spawn(async move {
                    FuturesUnordered::from_iter([visit]).next().await;
                    log.note("b");
                });
            });
            at(4.0, async move {
                let _down = group.machine(0).stopped(Downtime::Breakdown).await;
                hold(2.0).await;
            });
        });
        assert_eq!(text, format!("a0@2 b@{}", moved_at.max(8.0)));
    }
}
