//! Looking inside, aborted work, choices among resources, mixed joint requests, batches and hand-overs.

use crate::scenes::*;
use crate::support::{assert_near, at, story};
use chainsim::*;

/// Runs what `build` declares, which gives the place that its error must point to.
#[track_caller]
fn assert_fails(cause: &str, build: impl FnOnce(&Events<Act>) -> String) {
    let mut sim = Sim::with_world(1, |_| Stage);
    let place = std::cell::OnceCell::new();
    let error =
        sim.enter(|_, events| _ = place.set(build(events))).and_then(|()| sim.run()).unwrap_err();
    assert!(error.message().contains(cause), "{error}");
    assert_points_to(&error, place.get().map_or(file!(), String::as_str));
}

#[test]
fn one_can_see_items_waiters_holders_and_units() {
    let (mut sim, log, (beds, shelf, processes)) = scene(|log, events| {
        let (beds, shelf) = (Storage::new("beds", 3).numbered(), Store::new("shelf"));
        let stay = |arrival, units, priority, duration| {
            at(arrival, async move {
                let mut bed = beds.acquire().units(units).priority(priority).await;
                log.note(format!("{:?}", bed.unit_numbers()));
                hold(duration).await;
                bed.release_some(units - 1);
                assert_eq!(bed.resource(), beds);
                hold(1.0).await;
            })
        };
        let processes = [
            stay(0.0, 1, 0, 4.0),
            stay(0.0, 2, 0, 3.0),
            stay(1.0, 1, 0, 9.0),
            stay(2.0, 1, 1, 9.0),
        ];
        events.at(
            2.5,
            act(move |events| {
                _ = beds.acquire().key(4.0).then(events, |it| act(move |_| log.note(it.unit())))
            }),
        );
        spawn(
            async move { _ = (shelf.put_by_key(2.0, 'b').await, shelf.put_by_key(1.0, 'a').await) },
        );
        (beds, shelf, processes.map(Some))
    });
    sim.run_until(2.5).unwrap();
    let brief =
        |all: Vec<Claimant>| Vec::from_iter(all.iter().map(|it| (it.process, it.since, it.amount)));
    assert_eq!(brief(beds.holders()), [(processes[0], 0.0, 1.0), (processes[1], 0.0, 2.0)]);
    assert_eq!(
        brief(beds.waiters()),
        [(processes[3], 2.0, 1.0), (processes[2], 1.0, 1.0), (None, 2.5, 1.0)]
    );
    assert_eq!((shelf.items(), shelf.len(), shelf.waiters().len()), (vec!['a', 'b'], 2, 0));
    run_out(&mut sim);
    assert_eq!(log.text(), "[0]@0 [1, 2]@0 [2]@3 [1]@4 0@5");

    assert_fails("`numbered`", |_| {
        Storage::new("beds", 2).acquire().try_now().unwrap().unit().to_string()
    });
}

#[test]
fn a_victim_is_told_by_whom_and_its_other_wait_is_withdrawn() {
    let text = story(|log| {
        let (x, y) = (Facility::new("x").preemptive(Preemption::Abort), Facility::new("y"));
        spawn(work(log, "other", y, 3.0));
        spawn(async move {
            let turn = x.acquire().await;
            let evicted = turn.during(both(hold(10.0), y.acquire())).await.unwrap_err();
            log.note(format!(
                "{}:{}:{}",
                evicted.by.unwrap().name(),
                evicted.remaining,
                turn.units()
            ));
            // Its holds are its own again.
            hold(1.0).await;
            log.note(format!(
                "{:?}",
                (x.waiting(), y.waiting(), x.usage().evicted, x.usage().reneged)
            ));
        });
        at(1.0, async move {
            let _both = (x.acquire().priority(1).await, y.acquire().await);
            log.note("H");
        })
        .named("H");
    });
    assert_eq!(text, "H:9:0@1 (0, 1, 1, 0)@2 other@3 H@3");
}

#[test]
fn a_shift_and_a_breakdown_can_abort_too() {
    let text = story(|log| {
        let press = Facility::new("press")
            .breakable(Preemption::Abort)
            .evicting_on_shrink(Preemption::Abort);
        press.with_shifts([(6.0, 1), (4.0, 0)]);
        at(1.0, async move { _ = (press.break_down(), hold(2.0).await, press.repair()) });
        spawn(async move {
            while let Err(evicted) = press.acquire().await.during(hold(4.0)).await {
                log.note(format!("{:?}:{}", evicted.by, evicted.remaining));
            }
            log.note("done");
        });
    });
    assert_eq!(text, "None:3@1 None:1@6 done@14");
}

#[test]
fn a_loss_that_nobody_is_told_of_is_an_error() {
    let desk = || {
        let desk = Facility::new("desk").preemptive(Preemption::Abort);
        seize(desk, 1.0, 2.0);
        desk
    };
    assert_fails("guard.during", |_| {
        let (request, place) = (desk().acquire(), here());
        spawn(async move { _ = (request.await, hold(5.0).await) });
        place
    });
    assert_fails("`serve` cannot", |events| {
        (desk().acquire().serve(5.0, events, act(|_| ())), here()).1
    });
}

#[test]
fn five_calls_to_the_first_free_desk_are_five_waits_and_no_renege() {
    for by in STYLES {
        let (mut sim, log, desks) = scene(|log, events| {
            let desks = ["a", "b"].map(Facility::new);
            for duration in [4.0, 3.0, 4.0, 1.0, 5.0] {
                let request = first_of(desks.map(|desk| desk.acquire()));
                match by {
                    By::Handler => {
                        _ = request.serve(duration, events, act(move |_| log.note(duration)))
                    }
                    By::Process => {
                        spawn(async move {
                            let (at, turn) = request.await;
                            assert_eq!(turn.resource(), *desks[at]);
                            hold(duration).await;
                            log.note(duration);
                        });
                    }
                }
            }
            desks
        });
        run_out(&mut sim);
        assert_eq!(log.text(), "3@3 4@4 1@5 4@7 5@10");
        assert_eq!(desks.map(|desk| account(desk.usage())), [(3, 9.0, 0), (2, 3.0, 0)]);
        // Each has stood in both lines, for half.
        assert_eq!(desks.map(|desk| desk.usage().line.integral()), [6.0, 6.0]);
    }
}

#[test]
fn the_first_of_several_evicts_only_if_it_must_and_reneges_once() {
    let (mut sim, log, (desks, shelves)) = scene(|log, _| {
        let desks = ["a", "b"].map(|name| Facility::new(name).preemptive(Preemption::Resume));
        let shelves = ["left", "right"].map(Store::new);
        spawn(work(log, "low", desks[0], 5.0));
        for (time, priority) in [(1.0, 1), (2.0, 0), (2.5, 1)] {
            at(time, async move {
                let got =
                    within(1.0, first_of(desks.map(|desk| desk.acquire().priority(priority))))
                        .await;
                log.note(format!("{:?}", got.as_ref().map(|it| it.0)));
                hold(3.0).await;
            });
        }
        spawn(async move { log.note(format!("{:?}", first_of(shelves.map(Store::get)).await)) });
        at(9.0, async move { _ = (shelves[1].put('r').await, shelves[0].put('l').await) });
        (desks, shelves)
    });
    run_out(&mut sim);
    assert_eq!(log.text(), "Some(1)@1 Some(0)@2.5 None@3 low@8 (1, 'r')@9");
    assert_eq!((desks.map(|desk| desk.usage().reneged), shelves.map(Store::len)), ([1, 0], [1, 0]));
}

#[test]
fn the_shortest_line_counts_those_in_service_and_shuns_a_closed_desk() {
    let _sim = Sim::new(1);
    let desks =
        [("closed", 0), ("small", 1), ("large", 2)].map(|(name, units)| Storage::new(name, units));
    let guards = [(); 3].map(|()| shortest_line(desks).acquire().try_now().unwrap());
    assert_eq!(guards.each_ref().map(Guard::resource), [desks[2], desks[1], desks[2]]);
    assert_eq!(shortest_line(desks), desks[1]);
}

#[test]
fn flour_and_mixer_stay_free_while_there_is_no_sugar() {
    for by in STYLES {
        let (mut sim, log, (flour, eggs, mixer)) = scene(|log, events| {
            let [flour, sugar] = [("flour", 5.0), ("sugar", 0.0)]
                .map(|(name, amount)| Level::new(name, amount, 9.0));
            let (eggs, mixer) = (Store::bounded("eggs", 3), Facility::new("mixer"));
            (1..=3).for_each(|egg| eggs.try_put(egg).unwrap());
            let request =
                all_at_once_of((flour.take(2.0), sugar.take(1.0), eggs.batch(2), mixer.acquire()));
            match by {
                By::Process => _ = spawn(async move { log.note(format!("{:?}", request.await.2)) }),
                By::Handler => {
                    request.then(events, |(_, _, eggs, mixer)| {
                        act(move |_| {
                            _ = (log.note(format!("{:?}", eggs.collect())), mixer.release())
                        })
                    });
                }
            }
            at(1.0, work(log, "whisk", mixer, 3.0));
            at(1.0, async move { _ = (flour.take(3.0).await, log.note(eggs.get().await)) });
            at(3.0, async move { sugar.put(1.0).await });
            (flour, eggs, mixer)
        });
        sim.run_until(0.5).unwrap();
        assert_eq!((flour.amount(), eggs.len(), mixer.in_use()), (5.0, 3, 0));
        run_out(&mut sim);
        assert_eq!(
            (log.text().as_str(), flour.amount(), eggs.len(), mixer.in_use()),
            ("1@1 whisk@4 [2, 3]@4", 0.0, 0, 0)
        );
    }
}

#[test]
fn what_cannot_be_combined_is_an_error() {
    for is_chooser_first in [false, true] {
        assert_fails("`get_where` cannot", |_| {
            let (shelf, desk) = (Store::<u8>::new("shelf"), Facility::new("desk"));
            let (chooser, joint, place) =
                (shelf.get_where(|_| true), (shelf.get(), desk.acquire()), here());
            at(f64::from(!is_chooser_first), async { _ = chooser.await });
            at(0.5, async move { _ = all_at_once_of(joint).await });
            place
        });
    }
    let shelf = || Store::<u8>::bounded("shelf", 3);
    assert_fails("timeout", |_| {
        format!("{:?}", all_at_once_of((shelf().get(), shelf().batch(2).or_after(1.0))))
    });
    assert_fails("at most 3", |_| format!("{:?}", shelf().batch(4).try_now()));
    assert_fails("one request to each", |_| format!("{:?}", first_of([shelf().get(); 2])));
}

/// The sizes and times of the batches of an oven that bakes for `baking`.
fn oven(by: By, size: usize, timeout: f64, baking: f64) -> String {
    fn load(
        request: Request<waits::Batch<u8>>,
        baking: f64,
        log: crate::support::Log,
        events: &Events<Act>,
    ) {
        request.then(events, |claim| {
            act(move |events| {
                log.note(claim.collect().len());
                events.after(baking, act(move |events| load(request, baking, log, events)));
            })
        });
    }
    let (mut sim, log, ()) = scene(|log, events| {
        let parts = Store::new("parts");
        let request = parts.batch(size).or_after(timeout);
        match by {
            By::Handler => load(request, baking, log, events),
            By::Process => {
                spawn(async move {
                    loop {
                        log.note(request.await.len());
                        hold(baking).await;
                    }
                });
            }
        }
        [0.0, 1.0, 2.0, 3.0, 10.0, 11.0].into_iter().for_each(|time| _ = at(time, parts.put(0)));
    });
    let end = run_out(&mut sim).time;
    format!("{} end@{end}", log.text())
}

#[test]
fn a_batch_goes_by_size_or_by_the_age_of_its_first_item() {
    for by in STYLES {
        assert_eq!(oven(by, 4, 6.0, 0.0), "4@3 2@16 end@16");
        assert_eq!(oven(by, 4, f64::INFINITY, 0.0), "4@3 end@11");
        assert_eq!(oven(by, 2, 60.0, 0.0), "2@1 2@3 2@11 end@11");
        assert_eq!(oven(by, usize::MAX, 2.0, 0.0), "3@2 1@5 2@12 end@12");
        // What came while the oven was busy has waited since then.
        assert_eq!(oven(by, 3, 9.0, 5.0), "3@2 3@11 end@16");
        assert_eq!(oven(by, 3, 5.0, 5.0), "3@2 1@8 2@15 end@20");
    }
}

#[test]
fn a_batch_that_is_given_up_goes_back_in_order() {
    for has_places in [true, false] {
        let (mut sim, _, shelf) = scene(|_, _| {
            let shelf = if has_places { Store::new("shelf") } else { Store::unbuffered("shelf") };
            (1..=3).for_each(|item| _ = spawn(shelf.put(item)));
            Break::Timeout.after(1.0, both(shelf.batch(2), hold(9.0)));
            shelf
        });
        assert_eq!(run_out(&mut sim).waiting_count, if has_places { 0 } else { 3 });
        assert_eq!(shelf.items(), [1, 2, 3]);
    }
}

#[test]
fn two_stations_without_a_place_make_two_thirds() {
    let mut sim = Sim::new(1);
    let [first, second] = ["first", "second"].map(|name| Facility::new(name).with_shares());
    let (link, random) = (Store::unbuffered("link"), Stream::new("work"));
    spawn(async move {
        let _machine = first.acquire().await;
        loop {
            hold(random.exponential(1.0)).await;
            link.put(()).await;
        }
    });
    spawn(async move {
        let _machine = second.acquire().await;
        loop {
            link.get().await;
            hold(random.exponential(1.0)).await;
            Counter::new("parts").add(1);
        }
    });
    sim.warm_up_until(1e3).unwrap();
    sim.run_until(21e3).unwrap();
    let result = |name| sim.results().get(name).unwrap();
    assert_near(result("parts") / 2e4, 2.0 / 3.0, 0.02);
    assert_near(result("first.share_blocked"), 1.0 / 3.0, 0.04);
    assert_near(result("second.share_starved"), 1.0 / 3.0, 0.04);
    assert_near(result("first.share_blocked") + result("first.share_busy"), 1.0, 1e-9);
    assert_near(result("link.room.mean_line"), result("first.share_blocked"), 1e-9);
    assert_eq!(
        ["first.share_starved", "second.share_blocked", "first.share_idle"].map(result),
        [0.0; 3]
    );
}

#[test]
fn a_giver_waits_for_its_own_item_to_be_taken_or_takes_it_away() {
    let (mut sim, log, ()) =
        scene(|log, events| {
            let link = Store::unbuffered("link");
            assert_eq!(link.try_put('x'), Err('x'));
            link.offer('a', events, act(move |_| log.note("a")));
            spawn(async move { log.note(format!("{:?}", within(1.0, link.put('b')).await)) });
            spawn(async move { _ = (link.put('c').await, log.note("c")) });
            at(2.0, async move {
                log.note(link.get_where(|&item| item == 'c').await.to_ascii_uppercase())
            });
            for time in [3.0, 4.0] {
                at(time, async move { log.note(link.get().await.to_ascii_uppercase()) });
            }
            at(5.0, async move {
                assert_eq!([link.try_put('d'), link.try_put('e')], [Ok(()), Err('e')])
            });
        });
    assert_eq!(run_out(&mut sim).warnings.len(), 0);
    assert_eq!(log.text(), "None@1 C@2 c@2 A@3 a@3 D@5");
}

#[test]
fn a_put_that_is_given_up_as_its_item_is_taken_gets_a_warning() {
    let (mut sim, _, ()) = scene(|_, _| {
        let link = Store::unbuffered("link");
        let giver = spawn(link.put(1));
        at(1.0, async move { _ = (link.get().await, giver.cancel()) });
    });
    assert!(run_out(&mut sim).warnings[0].contains("has been passed on"));
}

#[test]
fn a_batch_holds_up_choosers_and_others_only_while_it_waits() {
    let text = story(|log| {
        let shelf = Store::new("shelf");
        (1..=3).for_each(|item| shelf.try_put(item).unwrap());
        Break::Timeout.after(5.0, shelf.batch(4));
        at(1.0, async move { log.note(shelf.get_where(|&item| item == 2).await) });
        at(2.0, async move { log.note(shelf.get().await) });
        at(3.0, async move { log.note(shelf.get_where(|_| true).priority(1).await) });
    });
    assert_eq!(text, "1@3 2@5 3@5");
}

#[test]
fn an_offer_that_is_taken_back_leaves_the_timeout_of_a_batch_alone() {
    let text = story(|log| {
        let chute = Store::unbuffered("chute");
        spawn(async move { log.note(chute.batch(4).or_after(6.0).await.len()) });
        spawn(chute.put(1));
        at(5.0, async move { assert!(chute.try_put(2).is_err() && chute.givers().len() == 1) });
    });
    assert_eq!(text, "1@6");
}

#[test]
fn a_loss_that_ties_with_an_interrupt_is_told_later_or_is_an_error() {
    for asks_again in [true, false] {
        let (mut sim, log, ()) = scene(|log, _| {
            let desk = Facility::new("desk").preemptive(Preemption::Abort);
            let victim = spawn(async move {
                let turn = desk.acquire().await;
                interruptible(turn.during(hold(9.0))).await.unwrap_err();
                match asks_again {
                    true => log.note(turn.during(hold(1.0)).await.is_err()),
                    false => hold(1.0).await,
                }
            });
            at(1.0, async move { _ = (desk.acquire().priority(1).await, victim.interrupt()) });
        });
        match sim.run() {
            Ok(_) => assert!(asks_again && log.text() == "true@1"),
            Err(error) => assert!(!asks_again && error.message().contains("untold"), "{error}"),
        }
    }
}

#[test]
fn a_new_priority_counts_in_every_line_of_a_request() {
    let text = timeline(|log, events| {
        let desks = ["a", "b"].map(Facility::new);
        for (desk, duration) in [(0, 9.0), (1, 2.0), (1, 1.0)] {
            desks[desk].acquire().serve(duration, events, act(|_| ()));
        }
        first_of(desks.map(|desk| desk.acquire()))
            .serve(1.0, events, act(move |_| log.note("done")))
            .set_priority(1);
    });
    assert_eq!(text, "done@3");
}

#[test]
fn of_desks_that_open_together_the_first_named_serves() {
    for [is_swapped] in switches() {
        let text = story(|log| {
            let desks = ordered(
                ["a", "b"].map(|name| Facility::new(name).with_timetable([(0.0, 0), (7.0, 1)])),
                is_swapped,
            );
            for call in 0..2 {
                spawn(async move {
                    let (at, _turn) = first_of(desks.map(|it| it.acquire())).await;
                    log.note(format!("{call}:{at}"));
                    hold(1.0).await;
                });
            }
        });
        assert_eq!(text, "0:0@7 1:1@7");
    }
}

#[test]
fn a_batch_that_times_out_at_the_last_moment_is_kept() {
    let text = story(|log| {
        let shelf = Store::new("shelf");
        spawn(
            async move { log.note(format!("{:?}", within(5.0, shelf.batch(3).or_after(4.0)).await)) },
        );
        at(1.0, shelf.put(1));
    });
    assert_eq!(text, "Some([1])@5");
}
