//! What is left of work that is broken off, work that can never finish, and work beside a wait.

use crate::scenes::*;
use crate::support::{assert_near, at};
use chainsim::Preemption::{Restart, Resume};
use chainsim::*;

/// What remains of `wait`, if it is interrupted at 3.
fn remaining<F: Future + 'static>(wait: impl FnOnce() -> F + 'static) -> f64 {
    let (mut sim, _, left) = scene(|_, _| {
        let left = Var::new(f64::NAN);
        let process =
            spawn(async move { left.set(interruptible(wait()).await.err().unwrap().remaining) });
        at(3.0, async move { assert!(process.interrupt()) });
        left
    });
    run_out(&mut sim);
    left.get()
}

#[test]
fn what_remains_does_not_depend_on_the_order_of_branches() {
    for [swap] in switches() {
        let race = move |waits: [Wait<'static>; 2]| -> Wait<'static> {
            let [first, second] = ordered(waits, swap);
            Box::pin(async { _ = either(first, second).await })
        };
        let gather = move |waits: [Wait<'static>; 2]| -> Wait<'static> {
            let [first, second] = ordered(waits, swap);
            Box::pin(async { _ = both(first, second).await })
        };
        let work = |duration| -> Wait<'static> { Box::pin(hold(duration)) };
        let date = |time| -> Wait<'static> { Box::pin(hold_until(time)) };
        let shared = |work| -> Wait<'static> { Box::pin(SharedServer::new("cpu", 1).work(work)) };
        assert_eq!(remaining(move || race([work(8.0), date(40.0)])), 5.0);
        assert_eq!(remaining(move || race([work(8.0), date(4.0)])), 5.0);
        assert_eq!(remaining(move || race([work(8.0), work(40.0)])), 5.0);
        assert_eq!(remaining(move || race([date(8.0), date(40.0)])), 5.0);
        assert_eq!(remaining(move || gather([work(5.0), work(8.0)])), 5.0);
        assert_eq!(remaining(move || gather([work(5.0), shared(8.0)])), 5.0);
        assert_eq!(remaining(move || race([gather([work(5.0), work(8.0)]), work(9.0)])), 5.0);
        assert_eq!(remaining(move || gather([race([work(8.0), work(20.0)]), work(4.0)])), 5.0);
        assert_eq!(remaining(move || any_of(ordered([hold(8.0), hold(9.0)], swap))), 5.0);
        assert_eq!(remaining(move || all_of(ordered([hold(8.0), hold(4.0)], swap))), 5.0);
    }
}

fn restarting(name: &str, shifts: [(f64, u64); 2]) -> Facility {
    Facility::new(name).evicting_on_shrink(Restart).with_shifts(shifts)
}

#[test]
fn a_run_ends_and_says_so_if_work_can_never_finish() {
    for by in STYLES {
        let (mut sim, log, _) = scene(|log, events| {
            // One of the two is always on shift, so the calendar is never empty.
            for machine in
                [restarting("day", [(7.0, 1), (3.0, 0)]), restarting("night", [(3.0, 0), (7.0, 1)])]
            {
                by.job((log, events), "long", 0.0, machine.acquire(), 12.0);
            }
            by.job(
                (log, events),
                "fits",
                4.0,
                restarting("other", [(7.0, 1), (3.0, 0)]).acquire(),
                7.0,
            );
        });
        let outcome = run_out(&mut sim);
        assert_eq!((log.text().as_str(), outcome.time), ("fits@17", 17.0));
        assert_eq!(
            outcome
                .warnings
                .iter()
                .filter(|text| text.contains("work of 12") && text.contains("can never finish"))
                .count(),
            2
        );
    }
}

#[test]
fn work_may_need_shifts_at_the_end_and_the_start_of_a_cycle() {
    let text = timeline(|log, events| {
        let machine = Facility::new("machine").evicting_on_shrink(Restart).with_shifts([
            (7.0, 1),
            (3.0, 0),
            (7.0, 1),
        ]);
        By::Process.job((log, events), "done", 0.0, machine.acquire(), 12.0);
    });
    assert_eq!(text, "done@22");
}

#[test]
fn work_that_fits_the_shifts_of_each_guard_but_not_of_both_ends_the_run_too() {
    let (mut sim, ..) = scene(|_, _| {
        let guards =
            [restarting("day", [(7.0, 1), (3.0, 0)]), restarting("night", [(3.0, 0), (7.0, 1)])];
        spawn(async move {
            _ = (all_at_once(guards.map(|guard| guard.acquire())).await, hold(6.0).await)
        });
    });
    assert!(run_out(&mut sim).warnings[0].contains("can never finish"));
}

/// For how long a machine is busy and starved, if it is held through `wait`, and a blank comes at 10.
fn busy_and_starved<F: Future + 'static>(wait: impl FnOnce(Store<()>) -> F + 'static) -> [f64; 2] {
    let (mut sim, _, machine) = scene(|_, _| {
        let (machine, blanks) = (Facility::new("machine").with_shares(), Store::new("blanks"));
        spawn(async move { _ = (machine.acquire().await, wait(blanks).await) });
        at(10.0, blanks.put(()));
        machine
    });
    sim.run_until(16.0).unwrap();
    let shares = machine.usage().shares.unwrap();
    [shares.busy, shares.starved].map(|share| 16.0 * share.unwrap())
}

#[test]
fn work_beside_a_wait_is_busy_and_a_timeout_is_not() {
    assert_eq!(busy_and_starved(|blanks| both(hold(6.0), blanks.get())), [6.0, 4.0]);
    assert_eq!(busy_and_starved(|blanks| both(blanks.get(), hold_until(6.0))), [6.0, 4.0]);
    assert_eq!(
        busy_and_starved(|blanks| both(blanks.get(), SharedServer::new("cpu", 1).work(6.0))),
        [6.0, 4.0]
    );
    assert_eq!(
        busy_and_starved(|blanks| both(either(hold(6.0), hold(7.0)), blanks.get())),
        [6.0, 4.0]
    );
    assert_eq!(
        busy_and_starved(|blanks| either(both(hold(6.0), blanks.get()), hold(8.0))),
        [6.0, 2.0]
    );
    assert_eq!(
        busy_and_starved(|blanks| both(either(blanks.get(), hold(8.0)), hold(3.0))),
        [3.0, 5.0]
    );
    assert_eq!(
        busy_and_starved(|blanks| either(blanks.get(), both(hold(6.0), hold(7.0)))),
        [0.0, 7.0]
    );
    assert_eq!(busy_and_starved(|blanks| within(6.0, blanks.get())), [0.0, 6.0]);
}

#[test]
fn the_shares_are_right_however_much_one_process_holds() {
    let (mut sim, _, machines) = scene(|_, _| {
        let machines = Vec::from_iter((0..30).map(|_| Facility::new("machine").with_shares()));
        let (blanks, gate, held) = (Store::new("blanks"), Gate::new("gate"), machines.clone());
        spawn(async move {
            let mut guards = all_of(held.iter().map(|machine| machine.acquire())).await;
            blanks.get().await;
            hold(2.0).await;
            guards.truncate(20);
            gate.pass().await;
        });
        at(5.0, blanks.put(()));
        machines
    });
    sim.warm_up_until(1.0).unwrap();
    sim.run_until(9.0).unwrap();
    for (position, machine) in machines.iter().enumerate() {
        let shares = machine.usage().shares.unwrap();
        let times = [shares.starved, shares.busy, shares.blocked, shares.idle]
            .map(|share| 8.0 * share.unwrap());
        assert_eq!(times, if position < 20 { [4.0, 2.0, 2.0, 0.0] } else { [4.0, 2.0, 0.0, 2.0] });
    }
}

#[test]
fn first_of_passes_over_a_resource_that_is_too_small() {
    let hosts = |units| [3, 6].map(|size| Storage::new("host", size).acquire().units(units));
    let text = timeline(|log, _| {
        let tanks = [3.0, 6.0].map(|size| Level::new("tank", size, size));
        let trays = [3, 6].map(|size| Store::bounded("tray", size));
        (0..5).for_each(|part| trays[1].try_put(part).unwrap());

        spawn(async move {
            let host = first_of(hosts(5)).await.0;
            let tank = first_of(tanks.map(|tank| tank.take(5.0))).await.0;
            log.note(host + tank + first_of(trays.map(|tray| tray.batch(5))).await.0)
        });
    });
    assert_eq!(text, "3@0");
    type Misuse = fn([Request<waits::Units>; 2]) -> Wait<'static>;
    let misuses: [Misuse; 4] = [
        |requests| Box::pin(async move { _ = first_of(requests).await }),
        |requests| Box::pin(async move { _ = requests[0].await }),
        |requests| Box::pin(async move { _ = requests[0].try_now() }),
        |requests| Box::pin(async move { _ = all_at_once(requests).await }),
    ];
    for misuse in misuses {
        let error = scene(|_, _| spawn(async move { misuse(hosts(7)).await })).0.run().unwrap_err();
        assert!(error.message().contains("can never be met"), "{error}");
        assert_points_to(&error, file!());
    }
}

#[test]
fn the_row_of_a_grant_names_its_units() {
    let (mut sim, log, _) = scene(|log, events| {
        let beds = Storage::new("beds", 3).numbered();
        _ = [1, 2]
            .map(|units| By::Process.job((log, events), "", 0.0, beds.acquire().units(units), 1.0));
    });
    sim.log(move |row| row.note().into_iter().for_each(|note| log.note(note)));
    sim.run_until(0.5).unwrap();
    assert_eq!(log.text(), "unit 0@0 units 1 2@0");
}

#[test]
fn the_utilisation_of_a_shared_server_weighs_its_cores() {
    let (mut sim, _, cpu) = scene(|_, _| {
        let cpu = SharedServer::new("cpu", 2);
        _ = [(); 2].map(|()| spawn(cpu.work(6.0)));
        at(6.0, async move { cpu.set_cores(10) });
        cpu
    });
    sim.run_until(12.0).unwrap();
    assert_near(cpu.usage().utilisation, 1.0 / 6.0, 1e-12);
}

#[test]
fn shared_work_stands_still_without_cores() {
    let (mut sim, log, cpu) = scene(|log, _| {
        let cpu = SharedServer::new("cpu", 1);
        spawn(async move { (cpu.work(5.0).await, log.note("done")).1 });
        at(1.0, async move { cpu.set_cores(0) });
        cpu
    });
    assert!(run_out(&mut sim).warnings[0].contains("no cores"));
    sim.run_until(4.0).unwrap();
    cpu.set_cores(1);
    assert_eq!((run_out(&mut sim).warnings.len(), log.text().as_str()), (0, "done@8"));
    assert_eq!(cpu.usage().utilisation, Some(1.0));
}

#[test]
fn shared_work_under_an_evicted_guard_is_a_warning() {
    for [is_under_guard] in switches() {
        let (mut sim, ..) = scene(|_, _| {
            let (host, cpu) =
                (Facility::new("host").breakable(Resume), SharedServer::new("cpu", 1));
            let guarded = async move {
                let _guard = host.acquire().await;
                if is_under_guard { cpu.work(5.0).await } else { hold(5.0).await }
            };
            spawn(async move { _ = both(guarded, cpu.work(2.0)).await });
            at(1.0, async move { _ = (host.break_down(), hold(3.0).await, host.repair()) });
        });
        let warnings = run_out(&mut sim).warnings;
        assert_eq!(
            warnings.iter().filter(|text| text.contains("shared work")).count(),
            usize::from(is_under_guard)
        );
    }
}

#[test]
fn the_shares_of_a_guard_that_is_handed_on_are_right_or_come_with_a_warning() {
    for adopts in [true, false] {
        let mut sim = Sim::new(1);
        let (machine, loaded) =
            (Facility::new("machine").with_shares(), Store::<Guard>::new("loaded"));
        spawn(async move {
            for _ in 0..3 {
                loaded.put(machine.acquire().await).await;
            }
        });
        spawn(async move {
            for _ in 0..3 {
                let guard = loaded.get().await;
                if adopts {
                    guard.adopt();
                }
                hold(2.0).await;
            }
        });
        let warnings = sim.run().unwrap().warnings;
        assert_eq!(sim.results().get("machine.share_busy") == Some(1.0), adopts);
        assert_eq!(warnings.concat().contains("`adopt`"), !adopts);
    }
}
