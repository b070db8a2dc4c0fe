//! Memory that must not grow with the length of a run. Bytes are counted, so nothing here is timed.
#![allow(unsafe_code)]

use chainsim::reps::RepId;
use chainsim::*;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static BYTES: Cell<isize> = const { Cell::new(0) };
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it hands every call to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.set(BYTES.get() + layout.size() as isize);
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn timers_that_are_set_again_and_again_do_not_pile_up() {
    for rep in RepId::ALL.iter().copied().map(Some).chain([None]) {
        let start = BYTES.get();
        let mut cfe = Cfe::new();
        cfe.set_rep(rep);
        // An early timer keeps the void ones from ever reaching the front.
        cfe.insert_cancellable(1.0, 0).unwrap();
        let mut handles =
            Vec::from_iter((0..1000).map(|id| cfe.insert_cancellable(1e9, id).unwrap()));
        for round in 0..if rep.is_none() { 10_000 } else { 300 } {
            for handle in &mut handles {
                let id = cfe.cancel(*handle).unwrap();
                *handle = cfe.insert_cancellable(1e9 + f64::from(round), id).unwrap();
            }
            assert!(
                BYTES.get() - start < 1000 * 800,
                "{rep:?} holds {} bytes",
                BYTES.get() - start
            );
        }
    }
}

#[test]
fn a_run_ten_times_as_long_takes_the_same_memory_and_gives_all_of_it_back() {
    let run = |length: f64| {
        let start = BYTES.get();
        let mut sim = Sim::new(1);
        sim.set_rep(Some(RepId::Slide));
        let (desk, random, stay) =
            (Facility::new("desk"), Stream::new("random"), Tally::new("stay"));
        spawn(async move {
            loop {
                hold(random.between(0.5, 1.5)).await;
                spawn(async move {
                    let (arrived, _turn) = (now(), within(3.0, desk.acquire()).await);
                    hold(random.between(1.0, 3.0)).await;
                    stay.record(now() - arrived);
                });
            }
        });
        sim.run_until(length).unwrap();
        let held = BYTES.get() - start;
        drop(sim);
        (held, BYTES.get() - start)
    };
    run(1.0);
    let [short, long] = [20_000.0, 200_000.0].map(run);
    assert!(long.0 < short.0 + 2000 && (short.1, long.1) == (0, 0), "{short:?}, {long:?}");
}

#[test]
fn events_and_short_queues_do_not_allocate() {
    struct Clock(Queue<u64>);
    impl World for Clock {
        type Event = u64;
        fn handle(&mut self, tick: u64, events: &Events<u64>) {
            self.0 = Queue::from([tick, tick]);
            events.after(1.0, self.0.pop().unwrap() + 1);
        }
    }
    let mut sim = Sim::with_world(1, |events| {
        events.at(0.0, 0);
        Clock(Queue::new())
    });
    sim.run_events(10_000).unwrap();
    let before = ALLOCATIONS.get();
    sim.run_events(100_000).unwrap();
    assert!(ALLOCATIONS.get() - before < 100);
}

#[test]
fn cancelling_processes_in_long_holds_keeps_no_memory() {
    let waits: [fn() -> Process; 3] = [
        || spawn(hold(1e9)),
        || spawn(async { _ = within(1e9, hold(2e9)).await }),
        || spawn(async { _ = all_of([1e9; 3].map(hold)).await }),
    ];
    for (kind, sleeper) in waits.into_iter().enumerate() {
        let mut sim = Sim::new(1);
        sim.set_rep(Some(RepId::Slide));
        // An earlier hold keeps the cancelled ones from ever reaching the front.
        spawn(hold(1e8));
        spawn(async move {
            loop {
                let process = sleeper();
                hold(1.0).await;
                process.cancel();
            }
        });
        let [early, late] = [5_000.0, 50_000.0].map(|time| {
            sim.run_until(time).unwrap();
            BYTES.get()
        });
        assert!(late - early < 45_000, "kind {kind} keeps {} bytes", late - early);
    }
}

#[test]
fn replies_returned_values_and_a_log_keep_no_memory() {
    for is_logged in [false, true] {
        let mut sim = Sim::new(1);
        sim.set_rep(Some(RepId::Slide));
        let (orders, cpu) = (Store::<Promise<Vec<u8>>>::new("orders"), SharedServer::new("cpu", 1));
        spawn(async move {
            loop {
                let reply = orders.get().await;
                reply.fulfil(
                    spawn_returning(async move { (cpu.work(0.5).await, vec![0; 99]).1 })
                        .join()
                        .await
                        .unwrap(),
                );
            }
        });
        spawn(async move {
            loop {
                hold(1.0).await;
                spawn(async move {
                    let reply = Promise::new();
                    orders.put(reply.clone()).await;
                    journal::attribute("length", reply.wait().await.len());
                });
            }
        });
        is_logged.then(|| sim.log_to(std::io::sink()).unwrap());
        let [early, late] = [1_000.0, 10_000.0].map(|time| {
            sim.run_until(time).unwrap();
            (BYTES.get(), sim.results().iter().count())
        });
        assert!(late.0 - early.0 < 2000 && late.1 == early.1, "{early:?} grows to {late:?}");
    }
}

fn bytes_of<V>(make: impl FnOnce() -> V) -> isize {
    let start = BYTES.get();
    let _value = Box::new(make());
    BYTES.get() - start
}

#[test]
fn three_elements_take_at_most_four_times_the_bytes_of_a_heap() {
    let heap =
        bytes_of(|| std::collections::BinaryHeap::from_iter([0u64, 1, 2].map(|key| (key, key))));
    let ranked = bytes_of(|| RankedQueue::from([0u64, 1, 2].map(|key| (key, key))));
    let cfe = bytes_of(|| {
        let mut cfe = Cfe::new();
        (0..3).for_each(|id| cfe.insert(f64::from(id), id).unwrap());
        cfe
    });
    assert!(ranked.max(cfe) <= 4 * heap, "{ranked} and {cfe} against {heap}");
}

/// A burst of cancellable events, of which all but 50 run or are cancelled; then holds.
fn after_a_burst(cfe: &mut Cfe<i32>, burst: i32, key: fn(i32) -> (f64, Priority)) {
    let insert = |id| {
        let (time, priority) = if id % (burst / 50) == 7 { (1e9, 0) } else { key(id) };
        cfe.insert_cancellable_with_priority(time, priority, id).unwrap()
    };
    let handles = Vec::from_iter((0..burst).map(insert));
    // Those that lie far ahead are all cancelled, and half of the others.
    for (id, handle) in handles.iter().enumerate() {
        if id % 2 == 0 || cfe.get(*handle).is_some_and(|event| event.time() > 1e9) {
            cfe.cancel(*handle);
        }
    }
    while cfe.len() > 50 {
        cfe.pop();
    }
    (0..burst).for_each(|_| _ = (cfe.insert_cancellable(cfe.now() + 1.0, 0), cfe.pop()));
    assert_eq!(cfe.get(handles[7]).map(|event| *event.payload()), Some(7));
}

#[test]
fn memory_and_stored_sizes_follow_what_is_pending_after_a_burst() {
    let keys: [fn(i32) -> (f64, Priority); 4] = [
        |id| (f64::from(id * 7 % 9973), 0),
        |id| (1.0, id * 7 % 9973),
        |id| (0.0, -id),
        |id| (2e9 + f64::from(id), 0),
    ];
    let reps = [RepId::Ladder, RepId::CalendarQueue, RepId::Instants, RepId::Runs].map(Some);
    for (key, rep) in
        keys.into_iter().flat_map(|key| reps.into_iter().chain([None]).map(move |rep| (key, rep)))
    {
        let start = BYTES.get();
        let mut cfe = Cfe::new();
        cfe.set_rep(rep);
        after_a_burst(&mut cfe, 12_000, key);
        // At the peak it took over 600,000 bytes.
        let sizes = [BYTES.get() - start, bytes_of(|| cfe.clone())];
        let json = serde_json::to_string(&cfe).unwrap().len();
        assert!(
            sizes[0] < 150_000 && sizes[1] < 100_000 && json < 15_000,
            "{rep:?}: {sizes:?}, {json}"
        );
    }
}

#[test]
fn a_store_for_each_of_many_entities_takes_under_a_thousand_bytes() {
    // One more than a power of two, so that every table has the most room to spare.
    const COUNT: isize = (1 << 14) + 1;
    let _sim = Sim::new(1);
    let start = BYTES.get();
    for entity in 0..COUNT {
        let inbox = Store::new(&format!("inbox {entity}"));
        inbox.try_put(entity).unwrap();
    }
    let each = (BYTES.get() - start) / COUNT;
    assert!(each < 1000, "{each} bytes");
}

#[test]
fn stores_that_are_freed_take_no_memory() {
    let mut sim = Sim::new(1);
    sim.set_rep(Some(RepId::Slide));
    spawn(async {
        for customer in 0.. {
            let name = format!("reply {customer}");
            let reply = [Store::new, Store::unbuffered, |name: &str| Store::bounded(name, 1)]
                [customer % 3](&name);
            spawn(async move { reply.room().await.put(customer) });
            assert_eq!(reply.batch(1).or_after(1.0).await, [customer]);
            hold(1.0).await;
            reply.free();
        }
    });
    let [early, late] =
        [300.0, 6000.0].map(|time| sim.run_until(time).map(drop).map(|()| BYTES.get()).unwrap());
    assert!(late - early < 1000, "{early} grows to {late}");
}

#[cfg(feature = "lab")]
#[test]
fn a_study_keeps_about_a_hundred_bytes_for_a_run() {
    let model = Model::new("tosses", "", |_| {
        Counter::new("heads").add(Stream::new("coin").chance(0.5).into());
        Ok(())
    });
    // Other threads have made the runs, so this one counts what it frees.
    let bytes = |runs: u64| {
        let findings = model.study(runs).run().unwrap();
        let before = BYTES.get();
        drop(findings);
        before - BYTES.get()
    };
    let for_a_run = (bytes(6400) - bytes(640)) / (6400 - 640);
    assert!((40..100).contains(&for_a_run), "{for_a_run}");
}
