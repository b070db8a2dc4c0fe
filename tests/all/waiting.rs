//! Waiting and resources. Each story runs on every rep.

use crate::support::{Log, at, story};
use chainsim::Preemption::{Restart, Resume};
use chainsim::waits::Units;
use chainsim::*;

/// Notes `+name` when the job gets its units, and `-name` when it is done.
fn job(log: Log, name: &'static str, arrival: f64, request: Request<Units>, work: f64) -> Process {
    at(arrival, async move {
        let _units = request.await;
        log.note(format!("+{name}"));
        hold(work).await;
        log.note(format!("-{name}"));
    })
}

#[test]
fn a_consumer_that_keeps_timing_out_loses_no_item() {
    let text = story(|log| {
        let store = Store::new("store");
        at(100.0, async move {
            for item in 0..6 {
                store.put(item).await;
                hold(1.0 + f64::from(item % 2)).await;
            }
        });
        spawn(async move {
            while now() < 105.0 {
                // The timer is named first, so that it wins the ties.
                if let Either::Second(item) = either(hold(3.0), store.get()).await {
                    log.note(item);
                }
            }
            hold(50.0).await;
            while let Some(item) = store.get().try_now() {
                log.note(item);
            }
        });
    });
    assert!(
        text.split(' ')
            .map(|entry| entry.split('@').next().unwrap())
            .eq(["0", "1", "2", "3", "4", "5"]),
        "{text}"
    );
}

#[test]
fn a_bed_is_never_lost_to_someone_who_gave_up() {
    for (patience, expected) in
        [(2.0, "+A@0 gone@3 -A@8 +C@9 -C@10"), (7.0, "+A@0 -A@8 B@8 +C@9 -C@10")]
    {
        let text = story(|log| {
            let bed = Facility::new("bed");
            job(log, "A", 0.0, bed.acquire(), 8.0);
            at(1.0, async move {
                log.note(within(patience, bed.acquire()).await.map_or("gone", |_| "B"))
            });
            job(log, "C", 9.0, bed.acquire(), 1.0);
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn an_interrupted_job_is_told_what_remains() {
    let text = story(|log| {
        let worker = spawn(async move {
            let mut work = 12.0;
            while let Err(interrupted) = interruptible(hold(work)).await {
                work = interrupted.remaining;
                log.note(work);
                hold(2.0).await;
            }
            log.note("done");
        });
        at(5.0, async move { assert!(worker.interrupt()) });
        at(6.0, async move { assert!(!worker.interrupt()) });
    });
    assert_eq!(text, "7@5 done@14");
}

#[test]
fn an_interrupt_or_an_end_withdraws_requests_and_gives_units_back() {
    for end in [Process::interrupt, Process::cancel] {
        let text = story(|log| {
            let desk = Facility::new("desk");
            let visit = async move || {
                let _turn = desk.acquire().await;
                hold(100.0).await;
            };
            let [holder, waiter] =
                [(); 2].map(|()| spawn(async move { _ = interruptible(visit()).await }));
            job(log, "C", 1.0, desk.acquire(), 1.0);
            at(2.0, async move { assert!(end(waiter)) });
            at(3.0, async move { assert!(end(holder)) });
        });
        assert_eq!(text, "+C@3 -C@4");
    }
}

#[test]
fn preemption_evicts_no_more_than_it_needs() {
    for (mode, ends) in [(Resume, "-c@22 -d@22"), (Restart, "-c@24 -d@24")] {
        let text = story(|log| {
            let pool = Storage::new("pool", 8).preemptive(mode);
            _ = ["a", "b", "c", "d"].map(|name| job(log, name, 0.0, pool.acquire(), 12.0));
            job(log, "U", 2.0, pool.acquire().units(6).priority(1), 12.0);
            at(3.0, async move { log.note(pool.usage().evicted) });
        });
        // The two that are evicted come back at 12, when the other two have finished.
        assert_eq!(text, format!("+a@0 +b@0 +c@0 +d@0 +U@2 2@3 -a@12 -b@12 -U@14 {ends}"));
    }
}

#[test]
fn nobody_is_evicted_in_vain() {
    let text = story(|log| {
        let pool = Storage::new("pool", 4).preemptive(Resume);
        job(log, "low", 0.0, pool.acquire(), 5.0);
        job(log, "top", 0.0, pool.acquire().units(2).priority(9), 7.0);
        job(log, "U", 1.0, pool.acquire().units(3).priority(1), 1.0);
    });
    assert_eq!(text, "+low@0 +top@0 -low@5 -top@7 +U@7 -U@8");
}

#[test]
fn strict_order_or_overtaking() {
    for (overtakes, start) in [(false, "+c@9"), (true, "+c@2")] {
        let text = story(|log| {
            let pool = Storage::new("pool", 6);
            let pool = if overtakes { pool.overtaking() } else { pool };
            _ = [("a", 0.0, 4), ("b", 1.0, 4), ("c", 2.0, 1)]
                .map(|(name, time, units)| job(log, name, time, pool.acquire().units(units), 9.0));
        });
        assert!(text.contains(start) && text.contains("+b@9"), "{text}");
    }
}

#[test]
fn when_capacity_falls_holders_finish_or_are_evicted() {
    for (evicts, expected) in
        [(false, "-a@10 -b@10 -c@10 +d@20 -d@21"), (true, "-a@24 -b@28 -c@28")]
    {
        let text = story(|log| {
            let pool = Storage::new("pool", 3);
            let pool = if evicts { pool.evicting_on_shrink(Resume) } else { pool };
            _ = ["a", "b", "c"].map(|name| job(log, name, 0.0, pool.acquire(), 10.0));
            job(log, "d", 7.0, pool.acquire(), 1.0);
            _ = [(2.0, 1), (6.0, 0), (20.0, 3)]
                .map(|(time, capacity)| at(time, async move { pool.set_capacity(capacity) }));
        });
        assert!(expected.split(' ').all(|entry| text.contains(entry)), "{text}");
    }
}

#[test]
fn shifts_keep_a_run_alive_only_for_those_they_can_serve() {
    let text = story(|log| {
        let staff = Storage::new("staff", 0).with_shifts([(8.0, 0), (8.0, 2), (8.0, 1)]);
        job(log, "a", 1.0, staff.acquire(), 1.0);
        job(log, "b", 17.0, staff.acquire().units(2), 1.0);
        at(40.0, async move { _ = (staff.acquire().await, staff.acquire().units(2).await) });
    });
    assert_eq!(text, "+a@8 -a@9 +b@32 -b@33");
}

#[test]
fn a_joint_request_leaves_the_free_resource_to_others() {
    let text = story(|log| {
        let [a, b] = ["A", "B"].map(Facility::new);
        job(log, "b", 0.0, b.acquire(), 5.0);
        at(1.0, async move {
            let _both = all_at_once([a.acquire(), b.acquire()]).await;
            log.note("both");
        });
        job(log, "a", 2.0, a.acquire(), 4.0);
        at(1.5, async move { log.note(a.acquire().try_now().is_some()) });
    });
    assert_eq!(text, "+b@0 true@1.5 +a@2 -b@5 -a@6 both@6");
}

#[test]
fn granting_at_the_end_of_the_instant_lets_all_compete() {
    for (is_late, expected) in
        [(false, "+low@1 -low@2 +urgent@2 -urgent@3"), (true, "+urgent@1 -urgent@2 +low@2 -low@3")]
    {
        let text = story(|log| {
            let server = Facility::new("server");
            let server = if is_late { server.granting_at_end_of_instant() } else { server };
            job(log, "low", 1.0, server.acquire(), 1.0);
            job(log, "urgent", 1.0, server.acquire().priority(5), 1.0);
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn a_waiter_that_is_made_urgent_keeps_its_time_of_arrival() {
    let text = story(|log| {
        let desk = Facility::new("desk");
        job(log, "x", 0.0, desk.acquire(), 10.0);
        let [.., last] = [("a", 1.0), ("b", 2.0), ("c", 3.0)]
            .map(|(name, time)| job(log, name, time, desk.acquire(), 1.0));
        at(4.0, async move { assert!(desk.set_priority(last, 1)) });
        at(10.5, async move { log.note(desk.usage().waits.max().unwrap()) });
    });
    assert_eq!(text, "+x@0 -x@10 +c@10 7@10.5 -c@11 +a@11 -a@12 +b@12 -b@13");
}

#[test]
fn stores_are_bounded_filtered_and_ranked() {
    let text = story(|log| {
        let shelf = Store::bounded("shelf", 2);
        spawn(async move {
            for (key, item) in [(5.0, "plum"), (1.0, "fig"), (3.0, "pear")] {
                shelf.put_by_key(key, item).await;
            }
            log.note(format!("{:?}", shelf.try_put("kiwi")));
        });
        spawn(async move { log.note(shelf.get_where(|item| *item == "pear").await) });
        at(2.0, async move {
            log.note(shelf.get().await);
            hold(1.0).await;
            log.note(shelf.get().await);
        });
    });
    assert_eq!(text, "fig@2 Err(\"kiwi\")@2 pear@2 plum@3");
}

#[test]
fn levels_and_gates() {
    let text = story(|log| {
        let (tank, gate) = (Level::new("tank", 0.3, 1.0), Gate::new("gate"));
        spawn(async move {
            for amount in [0.1, 0.1, 0.1, 0.75] {
                tank.take(amount).await;
            }
            log.note("taken");
            gate.pass().await;
            log.note("passed");
        });
        at(1.0, async move {
            for _ in 0..3 {
                tank.put(0.5).await;
                hold(1.0).await;
            }
            gate.open();
            gate.close();
            log.note(format!("{:.2}", tank.amount()));
        });
    });
    assert_eq!(text, "taken@2 0.75@4 passed@4");
}

#[test]
fn event_handlers_share_resources_with_processes() {
    #[derive(Debug)]
    enum Event {
        Ask,
        Granted(Claim),
        Release(Claim),
        Item(Claim<waits::Get<u32>>),
        Note(&'static str),
    }
    struct Shop(Log, Facility, Store<u32>);
    impl World for Shop {
        type Event = Event;
        fn handle(&mut self, event: Event, events: &Events<Event>) {
            let Self(log, desk, store) = *self;
            match event {
                Event::Ask => {
                    assert!(desk.acquire().then(events, Event::Granted).withdraw());
                    assert!(desk.acquire().then(events, Event::Granted).is_waiting());
                    desk.acquire().serve(4.0, events, Event::Note("served"));
                    store.get().then(events, Event::Item);
                }
                Event::Granted(claim) => events.after(1.0, Event::Release(claim)),
                Event::Release(claim) => {
                    claim.release();
                    log.note(store.try_put(7).is_ok());
                    events.after(50.0, Event::Release(claim));
                }
                Event::Item(claim) => log.note(claim.collect()),
                Event::Note(text) => log.note(text),
            }
        }
    }
    let mut sim = Sim::with_world(1, |events| {
        let (log, desk) = (Log::new(), Facility::new("desk").preemptive(Resume));
        job(log, "p", 0.0, desk.acquire(), 2.0);
        job(log, "U", 4.0, desk.acquire().priority(1), 10.0);
        events.at(1.0, Event::Ask);
        Shop(log, desk, Store::new("store"))
    });
    assert!(sim.run().unwrap_err().message().contains("holds nothing"));
    assert_eq!(sim.world().0.text(), "+p@0 -p@2 true@3 7@3 +U@4 -U@14 served@17");
}

#[test]
fn a_long_line_keeps_its_order_while_most_give_up() {
    for is_keyed in [false, true] {
        let mut sim = Sim::new(1);
        let (desk, served) = (Facility::new("desk"), Var::new(Vec::new()));
        for id in 0..6000 {
            let patience = if id % 5 == 0 { 1e6 } else { f64::from(1 + id * 37 % 1000) };
            let key = if is_keyed { f64::from(id) } else { 0.0 };
            spawn(async move {
                if let Some(_turn) = within(patience, desk.acquire().key(key)).await {
                    served.with(|served| served.push(id));
                    hold(if id == 0 { 2000.0 } else { 1.0 }).await;
                }
            });
        }
        sim.run().unwrap();
        assert_eq!(served.get(), Vec::from_iter((0..6000).step_by(5)));
        assert_eq!((now(), desk.usage().reneged), (2000.0 + 1199.0, 4800));
    }
}
