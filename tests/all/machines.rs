//! Breakdowns, crews, timetables, the shares of time, and processor sharing.

use crate::scenes::*;
use crate::support::{assert_near, at, story};
use chainsim::Preemption::{Restart, Resume};
use chainsim::stats::Generator;
use chainsim::*;

/// The times in each state, from busy to off shift, of a resource that has been there for `total`.
fn times_of(resource: &Storage, total: f64) -> [f64; 6] {
    let it = resource.usage().shares.unwrap();
    [it.busy, it.idle, it.blocked, it.starved, it.down, it.off_shift]
        .map(|share| (share.unwrap() * total * 1e6).round() / 1e6)
}

#[test]
fn a_breakdown_combines_with_shifts() {
    for by in STYLES {
        let (mut sim, log, lathe) = scene(|log, events| {
            let lathe = Facility::new("lathe")
                .evicting_on_shrink(Resume)
                .with_shifts([(8.0, 1), (16.0, 0)]);
            let mut ups = [5.0, f64::INFINITY].into_iter();
            lathe.with_breakdowns(Wear::Calendar, move || ups.next().unwrap(), || 22.0);
            by.job((log, events), "job", 0.0, lathe.acquire(), 9.0);
            lathe
        });
        assert_eq!((run_out(&mut sim).time, log.text().as_str()), (31.0, "job@31"));
        assert_eq!(times_of(&lathe, 31.0), [9.0, 0.0, 0.0, 0.0, 6.0, 16.0]);
    }
}

#[test]
fn wear_by_busy_time_stands_still_while_idle_and_repairs_keep_no_idle_run_alive() {
    for (wear, work, ends) in [
        (Wear::Busy, Resume, "a@3 b@15 c@20"),
        (Wear::Busy, Restart, "a@3 b@16 c@22.5"),
        (Wear::Calendar, Resume, "a@3 b@15 c@21"),
    ] {
        let (mut sim, log, ()) = scene(|log, _| {
            let lathe =
                Facility::new("lathe").breakable(work).with_breakdowns(wear, || 4.0, || 2.0);
            spawn(crate::scenes::work(log, "a", lathe, 3.0));
            at(10.0, crate::scenes::work(log, "b", lathe, 3.0));
            at(
                15.0,
                crate::scenes::work(
                    log,
                    "c",
                    lathe,
                    3.0 + f64::from(wear == Wear::Calendar) + f64::from(work == Restart) / 2.0,
                ),
            );
        });
        let end = run_out(&mut sim).time;

        assert_eq!(log.text(), ends, "{wear:?} {work:?}");
        assert!(ends.ends_with(&format!("@{end}")));
    }
}

#[test]
fn a_run_waits_for_a_repair_whose_crew_is_busy_elsewhere_or_off_shift() {
    let (mut sim, log, ()) = scene(|log, _| {
        let crew = Facility::new("crew").with_shifts([(10.0, 0), (50.0, 1)]);
        let machines = ["idle", "needed"].map(|name| Facility::new(name).breakable(Resume));
        for machine in machines {
            let failure = async move {
                machine.break_down();
                let crew = crew.acquire().await;
                hold(5.0).await;
                _ = (machine.repair(), crew.release());
                hold(1e6).await;
            };
            at(1.0, failure).background();
        }
        spawn(work(log, "job", machines[1], 2.0));
    });
    assert_eq!((run_out(&mut sim).time, log.text().as_str()), (21.0, "job@21"));
}

#[test]
fn breakdowns_overlap_and_one_that_is_never_repaired_ends_the_run() {
    let (mut sim, log, lathe) = scene(|log, events| {
        let lathe = Storage::new("lathe", 2).breakable(Resume).with_shifts([(20.0, 2), (1.0, 1)]);
        [1.0, 2.0, 9.0]
            .into_iter()
            .for_each(|time| events.at(time, act(move |_| lathe.break_down())));
        [3.0, 5.0].into_iter().for_each(|time| events.at(time, act(move |_| lathe.repair())));
        By::Process.job((log, events), "short", 0.0, lathe.acquire(), 2.0);
        By::Handler.job((log, events), "long", 0.0, lathe.acquire(), 30.0);
        lathe
    });
    assert_eq!((run_out(&mut sim).waiting_count, log.text().as_str()), (1, "short@6"));
    assert!(lathe.is_down() && lathe.capacity() == 0);
    let (error, place) =
        (sim.enter(|_, _| Facility::new("desk").break_down()).unwrap_err(), here());
    assert_points_to(&error, &place);
}

#[test]
fn a_fresh_crew_starts_while_the_old_one_finishes() {
    for (by, has_crews) in STYLES.into_iter().flat_map(|by| [(by, true), (by, false)]) {
        let (mut sim, log, nurse) = scene(|log, events| {
            let nurse = Facility::new("nurse").with_shares().with_shifts([(6.0, 1), (6.0, 1)]);
            has_crews.then(|| nurse.changing_crews());
            for (name, arrival, duration) in [("a", 0.0, 9.0), ("b", 1.0, 4.0), ("c", 2.0, 1.0)] {
                by.job((log, events), name, arrival, nurse.acquire(), duration);
            }
            nurse
        });
        run_out(&mut sim);
        // The old nurse goes home at 9, and takes nobody else.
        assert_eq!(log.text(), if has_crews { "a@9 b@10 c@11" } else { "a@9 b@13 c@14" });
        assert_eq!(
            (nurse.usage().utilisation, times_of(&nurse, 14.0)[0], nurse.capacity()),
            (Some(1.0), 14.0, 1)
        );
    }
}

#[test]
fn a_timetable_does_not_repeat() {
    let (mut sim, log, ()) = scene(|log, _| {
        let desk = Facility::new("desk").with_timetable([(2.0, 0), (10.0, 1), (11.0, 0)]);
        let hall = Facility::new("hall").with_timetable([(0.0, 0), (100.0, 1)]);
        let guide = Facility::new("guide").with_shifts([(5.0, 0), (2.0, 1)]);
        _ = [("a", 1.0), ("b", 3.0), ("never", 4.0)]
            .map(|(name, time)| at(time, work(log, name, desk, 2.0)));
        spawn(async move {
            _ = (all_at_once([hall.acquire(), guide.acquire()]).await, log.note("tour"))
        });
        spawn(async {
            loop {
                hold(1.0).await;
            }
        })
        .background();
    });
    let outcome = run_out(&mut sim);
    assert_eq!(
        (log.text().as_str(), outcome.waiting_count, outcome.warnings.len()),
        ("a@3 b@12 tour@103", 1, 0)
    );
    assert_eq!(outcome.time, 103.0);
    let error = sim.enter(|_, _| Facility::new("late").with_timetable([(1.0, 0)])).unwrap_err();
    assert!(error.message().contains("in the past"));
}

#[test]
fn the_shares_follow_what_each_holder_waits_for() {
    let (mut sim, _, beds) = scene(|log, _| {
        let beds = Storage::new("beds", 2).with_shares().with_timetable([(8.0, 1)]);
        let (scanner, blood) = (Facility::new("scanner"), Level::new("blood", 0.0, 9.0));
        spawn(work(log, "other", scanner, 3.0));
        at(6.0, async move { blood.put(1.0).await });
        spawn(async move {
            let _bed = beds.acquire().await;
            hold(1.0).await;
            let _scanner = scanner.acquire().await;
            hold(1.0).await;
            blood.take(1.0).await;
            hold(1.0).await;
        });
        beds
    });
    sim.run_until(10.0).unwrap();
    assert_eq!(times_of(&beds, 20.0), [3.0, 11.0, 2.0, 2.0, 0.0, 2.0]);
}

#[test]
fn jobs_of_3_and_1_share_a_processor() {
    let text =
        story(|log| {
            let cpu = SharedServer::new("cpu", 1);
            for (arrival, work) in [(0.0, 3.0), (1.0, 1.0)] {
                at(arrival, async move { _ = (cpu.work(work).await, log.note(work)) });
            }
            let victim = at(10.0, async move {
                log.note(interruptible(cpu.work(4.0)).await.unwrap_err().remaining)
            });
            at(10.0, async move { _ = (cpu.work(2.0).await, log.note("rest")) });
            at(12.0, async move { _ = victim.interrupt() });
        });
    assert_eq!(text, "1@3 3@4 3@12 rest@13");
}

#[test]
fn the_mean_number_on_a_shared_processor_does_not_depend_on_the_distribution() {
    let services: [fn(Stream) -> f64; 2] =
        [|_| 1.0, |random| if random.chance(0.1) { 5.5 } else { 0.5 }];
    for service in services {
        let mut sim = Sim::new(3);
        let (cpu, random) = (SharedServer::new("cpu", 1), Stream::new("random"));
        spawn(async move {
            loop {
                hold(random.exponential(1.0 / 0.7)).await;
                spawn(cpu.work(service(random)));
            }
        });
        sim.run_until(8e4).unwrap();
        assert_near(sim.results().get("cpu.mean_jobs"), 7.0 / 3.0, 0.08);
        assert_near(sim.results().get("cpu.utilisation"), 0.7, 0.02);
    }
}

/// When each job of an arrival, a work and a patience ends, by taking from all at every change.
fn shared_naively(jobs: &[(f64, f64, f64)], cores: f64) -> Vec<Option<f64>> {
    let (mut left, mut ends, mut time) =
        (Vec::from_iter(jobs.iter().map(|job| job.1)), vec![None; jobs.len()], 0.0);
    loop {
        let is_there = |&at: &usize| {
            ends[at].is_none() && (jobs[at].0..jobs[at].0 + jobs[at].2).contains(&time)
        };
        let present = Vec::from_iter((0..jobs.len()).filter(is_there));
        let rate = (cores / present.len() as f64).min(1.0);
        let changes = jobs.iter().flat_map(|job| [job.0, job.0 + job.2]).filter(|&it| it > time);
        let Some(next) =
            changes.chain(present.iter().map(|&at| time + left[at] / rate)).reduce(f64::min)
        else {
            return ends;
        };
        for at in present {
            left[at] -= (next - time) * rate;
            ends[at] = (left[at] < 1e-9).then_some(next);
        }
        time = next;
    }
}

#[test]
fn a_shared_server_agrees_with_a_naive_one() {
    for seed in 0..40 {
        let (mut random, cores) = (Generator::new(seed, "jobs"), 1 + seed % 3);
        let jobs = [(); 25]
            .map(|()| (random.index(12) as f64, random.exponential(1.0), random.exponential(9.0)));
        let (mut sim, _, ends) = scene(|_, events| {
            let (cpu, ends) = (SharedServer::new("cpu", cores), Var::new([None; 25]));
            for (job, (arrival, work, patience)) in jobs.into_iter().enumerate() {
                let end = move || ends.with(|ends| ends[job] = Some(now()));
                if job % 2 == 0 {
                    at(arrival, async move {
                        _ = within(patience, cpu.work(work)).await.map(|()| end())
                    });
                    continue;
                }
                events.at(
                    arrival,
                    act(move |events| {
                        let claim = cpu.serve(work, events, act(move |_| end()));
                        events.after(patience, act(move |_| _ = claim.withdraw()));
                    }),
                );
            }
            ends
        });
        run_out(&mut sim);
        for (ours, naive) in ends.get().into_iter().zip(shared_naively(&jobs, cores as f64)) {
            assert_near(ours.unwrap_or(-1.0), naive.unwrap_or(-1.0), 1e-7);
        }
    }
}

#[test]
fn work_that_a_signal_may_stop_wears_its_machine() {
    let text = story(|log| {
        let (lathe, stop) = (
            Facility::new("lathe").with_breakdowns(Wear::Busy, || 3.0, || 10.0),
            Signal::new("stop"),
        );
        spawn(async move {
            _ = (lathe.acquire().await, either(hold(5.0), stop.wait()).await, log.note("done"))
        });
    });
    assert_eq!(text, "done@15");
}

#[test]
fn idle_stations_draw_no_run_out_and_are_no_deadlock() {
    let (mut sim, _, ()) = scene(|_, _| {
        let parts = Store::<u8>::new("parts");
        for shifts in [[(12.0, 1), (12.0, 0)], [(12.0, 0), (12.0, 1)]] {
            let kept =
                Facility::new("kept").evicting_on_shrink(Resume).with_shares().with_shifts(shifts);
            let joint = Facility::new("joint")
                .with_breakdowns(Wear::Calendar, || 1.0, || 40.0)
                .with_shifts(shifts);
            spawn(async move { _ = (kept.acquire().await, parts.get().await) });
            spawn(async move { _ = all_at_once_of((joint.acquire(), parts.get())).await });
        }
        let helper = spawn(hold(30.0)).background();
        spawn(helper.join());
    });
    let outcome = run_out(&mut sim);
    let standstill = sim.remains(&outcome.stop).standstill;
    assert_eq!(
        (outcome.time, standstill.deadlock.len(), standstill.awaited),
        (30.0, 0, vec!["parts".to_owned()])
    );
}

#[test]
fn a_run_waits_for_the_repair_of_a_breakdown_at_the_instant_of_a_grant() {
    let text = crate::support::story(|log| {
        let saw = Facility::new("saw").breakable(Preemption::Resume);
        for name in ["first", "second"] {
            spawn(async move {
                let _saw = saw.acquire().await;
                hold(2.0).await;
                log.note(name);
            });
        }
        let failure = spawn(async move {
            hold(2.0).await;
            saw.break_down();
            hold(3.0).await;
            saw.repair();
        });
        failure.background();
    });
    assert_eq!(text, "first@2 second@7");
}
