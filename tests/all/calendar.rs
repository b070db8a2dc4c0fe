//! The traps of a calendar, each on every rep and across changes of rep.

use crate::support::reps;
use chainsim::reps::{Rep, RepId, RepVisitor};
use chainsim::stats::Generator;
use chainsim::{Cfe, Event, Queue, RankedQueue, Stack};
use std::{cell::RefCell, rc::Rc};

/// Runs `case` on each rep, and moves to the next one wherever the case calls its second argument.
/// Then it does the same without the moves.
fn on_every_rep<P>(case: impl Fn(&mut Cfe<P>, &dyn Fn(&mut Cfe<P>))) {
    for (rep, other) in reps().zip(reps().skip(1).chain(reps())).chain(reps().zip(reps())) {
        let mut cfe = Cfe::new();
        cfe.set_rep(rep);
        case(&mut cfe, &|cfe| assert!(cfe.set_rep(other)));
    }
}

fn drain<P>(cfe: &mut Cfe<P>) -> Vec<P> {
    std::iter::from_fn(|| cfe.pop()).map(Event::into_payload).collect()
}

#[test]
fn the_fixed_names_work_on_every_type_parameter() {
    struct Example;
    impl RepVisitor for Example {
        type Output = ();
        fn visit<R: Rep>(self) {
            let mut cfe = Cfe::<u64, f64, R>::default();
            cfe.insert(2.5, 7).unwrap();
            cfe.insert_with_priority(2.5, 1, 8).unwrap();
            let handle = cfe.insert_cancellable(9.0, 9).unwrap();
            assert_eq!(cfe.cancel(handle), Some(9));
            let event = cfe.pop().unwrap();
            assert_eq!((event.time(), *event.payload(), cfe.now(), cfe.len()), (2.5, 8, 2.5, 1));
            assert_eq!((cfe.explain().rep, cfe.set_rep(None)), (R::NAME, false));
            let mut stack = Stack::<u64, R>::from_iter([1, 2]);
            assert_eq!((stack.pop(), stack.pop()), (Some(2), Some(1)));
        }
    }
    RepId::ALL.iter().for_each(|rep| rep.visit(Example));
}

#[test]
fn ties_leave_in_order_of_insertion() {
    for unrelated in [0, 40] {
        on_every_rep(|cfe, switch| {
            for name in ['A', 'B', 'C'] {
                (0..unrelated).for_each(|priority| {
                    cfe.insert_with_priority(3.0, priority % 3 - 1, '-').unwrap()
                });
                cfe.insert(3.0, name).unwrap();
                switch(cfe);
            }
            assert_eq!(String::from_iter(drain(cfe)).replace('-', ""), "ABC");
        });
    }
}

#[test]
fn a_low_priority_waits_for_later_insertions() {
    on_every_rep(|cfe, switch| {
        cfe.insert_with_priority(8.0, -1, "report").unwrap();
        switch(cfe);
        cfe.insert(8.0, "work").unwrap();
        assert_eq!(drain(cfe), ["work", "report"]);
    });
}

#[test]
fn bad_times_are_named_and_change_nothing() {
    on_every_rep(|cfe, switch| {
        cfe.insert(6.0, 0).unwrap();
        let handle = cfe.insert_cancellable(7.0, 1).unwrap();
        cfe.pop();
        switch(cfe);
        let before = serde_json::to_string(&cfe).unwrap();
        for (time, name) in [
            (4.0, "4.0"),
            (f64::NAN, "NaN"),
            (f64::INFINITY, "inf"),
            (-0.0, "-0.0"),
            (f64::NEG_INFINITY, "-inf"),
        ] {
            let errors = [
                cfe.insert(time, 2).err(),
                cfe.insert_with_priority(time, 1, 2).err(),
                cfe.insert_event(Event::new(time, 2)).err(),
                cfe.insert_cancellable(time, 2).err(),
                cfe.insert_cancellable_with_priority(time, 1, 2).err(),
                cfe.reschedule(handle, time).err(),
                cfe.advance_to(time).err(),
            ];
            for message in errors.map(|error| error.unwrap().to_string()) {
                assert!(message.contains(name) && message.contains("clock reads 6.0"), "{message}");
            }
        }
        assert!(
            [-1e-300, f64::NAN, f64::INFINITY]
                .iter()
                .all(|&delay| cfe.insert_after(delay, 2).is_err())
        );
        assert_eq!(serde_json::to_string(&cfe).unwrap(), before);
    });
}

#[test]
fn ticks_do_not_overflow_or_blur() {
    for rep in reps() {
        let mut cfe = Cfe::<u64, u64>::new();
        cfe.set_rep(rep);
        (0..200).for_each(|step| cfe.insert(u64::MAX - step * 7 % 200, step * 7 % 200).unwrap());
        assert_eq!(cfe.pop().unwrap().time(), u64::MAX - 199);
        assert!(cfe.insert_after(200, 0).unwrap_err().to_string().contains("delay 200"));
        assert!(cfe.into_iter().map(Event::into_payload).eq((0..199).rev()));
    }
    assert!(Cfe::<(), i64>::new().insert(-1, ()).is_err());
}

#[test]
fn zero_and_minus_zero_are_one_time() {
    on_every_rep(|cfe, switch| {
        [0.0, -0.0, 0.0, -0.0]
            .into_iter()
            .zip(0..)
            .for_each(|(time, id)| cfe.insert(time, id).unwrap());
        switch(cfe);
        assert_eq!(drain(cfe), [0, 1, 2, 3]);
    });
}

#[test]
fn looking_ahead_does_not_close_the_time_before() {
    on_every_rep(|cfe, switch| {
        cfe.insert(100.0, 100).unwrap();
        assert_eq!(cfe.first().unwrap().time(), 100.0);
        switch(cfe);
        cfe.insert(1.0, 1).unwrap();
        assert_eq!(drain(cfe), [1, 100]);
    });
}

#[test]
fn an_urgent_event_at_the_present_instant_runs_next() {
    on_every_rep(|cfe, switch| {
        ["first", "second"].into_iter().for_each(|name| cfe.insert(5.0, name).unwrap());
        cfe.pop();
        cfe.insert_with_priority(5.0, 9, "urgent").unwrap();
        switch(cfe);
        assert_eq!(drain(cfe), ["urgent", "second"]);
    });
}

#[test]
fn extreme_times_keep_their_order() {
    let times = [5e-324, 1e-300, 1.0, 1f64.next_up(), 1e300, f64::MAX];
    on_every_rep(|cfe, switch| {
        (0..600).for_each(|id| cfe.insert(times[id * 5 % 6], (id * 5 % 6, id)).unwrap());
        switch(cfe);
        let order = drain(cfe);
        assert!(order.len() == 600 && order.is_sorted());
    });
}

#[test]
fn a_million_events_at_one_time() {
    for (rep, other) in reps().zip(reps().skip(1).chain(reps())) {
        let mut cfe = Cfe::new();
        cfe.set_rep(rep);
        (0..1_000_000).for_each(|id| cfe.insert(1.0, id).unwrap());
        assert!((0..900_000).all(|id| cfe.pop().unwrap().into_payload() == id));
        cfe.set_rep(other);
        assert!(drain(&mut cfe).into_iter().eq(900_000..1_000_000));
    }
}

#[test]
fn cancelled_events_leave_no_trace() {
    on_every_rep(|cfe, switch| {
        let only = cfe.insert_cancellable(7.0, 'X').unwrap();
        switch(cfe);
        assert_eq!(cfe.cancel(only), Some('X'));
        assert_eq!((cfe.len(), cfe.pop(), cfe.now()), (0, None, 0.0));

        cfe.insert(3.0, 'A').unwrap();
        let b = cfe.insert_cancellable(3.0, 'B').unwrap();
        cfe.pop();
        assert_eq!((cfe.cancel(b), cfe.cancel(b), cfe.pop()), (Some('B'), None, None));

        let run = cfe.insert_cancellable(4.0, 'C').unwrap();
        cfe.pop();
        cfe.insert_cancellable(5.0, 'D').unwrap();
        assert_eq!([only, b, run].map(|stale| cfe.cancel(stale)), [None; 3]);
        assert_eq!((cfe.reschedule(run, 9.0), drain(cfe)), (Ok(false), vec!['D']));
    });
}

#[test]
fn serial_numbers_may_run_out() {
    // The second is beyond today's range, but a file may have it.
    for (rep, serial) in reps().flat_map(|rep| [(rep, i32::MAX as u32 - 15), (rep, u32::MAX - 15)])
    {
        let fresh = serde_json::to_string(&Cfe::<u32>::new()).unwrap();
        let late = fresh.replace("\"serial\":1", &format!("\"serial\":{serial}"));
        assert_ne!(late, fresh);
        let mut cfe: Cfe<u32> = serde_json::from_str(&late).unwrap();
        cfe.set_rep(rep);
        let handles = Vec::from_iter((0..20).map(|pair| {
            cfe.insert(1.0, 2 * pair).unwrap();
            let handle = cfe.insert_cancellable(2.0, 2 * pair + 1).unwrap();
            cfe.reschedule(handle, 1.0).unwrap();
            handle
        }));
        assert_eq!(cfe.cancel(handles[1]), Some(3));
        assert!(drain(&mut cfe).into_iter().eq((0..40).filter(|&id| id != 3)));
    }
}

/// Counts comparisons, which tell quadratic work without a clock.
#[test]
fn bursts_and_a_jump_to_a_million_take_no_quadratic_work() {
    use chainsim::reps::{Keyed, Ladder, Ranked};
    thread_local!(static COMPARISONS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
    struct Counted(f64, usize);
    impl Keyed for Counted {
        fn precedes(&self, other: &Self) -> bool {
            COMPARISONS.set(COMPARISONS.get() + 1);
            (self.0, self.1) < (other.0, other.1)
        }
        fn place(&self) -> f64 {
            self.0
        }
    }
    let (mut cfe, mut ladder, mut random) =
        (Cfe::new(), <Ladder as Rep>::Ranked::default(), Generator::new(1, "bursts"));
    let mut insertions = 0;
    for size in [4, 1, 20_000, 4, 1, 20_000, 4, 1_000_000] {
        let gap: f64 = cfe.now() + 1e6;
        for step in 0..50_000.max(size) {
            let time = if step % 20_000 == 0 {
                1e15
            } else {
                gap.max(cfe.now()) + 1e-3 * random.uniform()
            };
            insertions += 1;
            cfe.insert(time, insertions).unwrap();
            ladder.insert(Counted(time, insertions));
            while cfe.len() > size + 40 {
                assert_eq!(cfe.pop().unwrap().into_payload(), ladder.pop().unwrap().1);
            }
        }
    }
    assert!(COMPARISONS.get() < 30 * insertions as u64);
    // A rep that shifts its elements is left within a period of the growth.
    let explanation = cfe.explain();
    assert_eq!(explanation.rep, "ladder");
    assert!(
        explanation.history.iter().all(|switch| switch.from != "slide" || switch.size < 2000),
        "{explanation:#}"
    );
}

#[test]
fn payloads_are_dropped_once_and_in_the_same_order_on_every_rep() {
    struct Noisy(u32, Rc<RefCell<Vec<u32>>>);
    impl Drop for Noisy {
        fn drop(&mut self) {
            self.1.borrow_mut().push(self.0);
        }
    }
    let orders = Vec::from_iter(reps().zip(reps().skip(1).chain(reps())).map(|(rep, other)| {
        let (dropped, mut ids) = (Rc::new(RefCell::new(Vec::new())), 0..);
        let mut next = || Noisy(ids.next().unwrap(), dropped.clone());
        let (mut cfe, mut queue, mut ranked) = (Cfe::new(), Queue::new(), RankedQueue::new());
        _ = (cfe.set_rep(rep), queue.set_rep(rep), ranked.set_rep(rep));
        for round in 0..2 {
            let handles = Vec::from_iter((0..300u32).map(|step| {
                let time = f64::from(step * 37 % 101);
                cfe.insert(time, next()).unwrap();
                queue.push(next());
                ranked.push(time, next());
                cfe.insert_cancellable(time, next()).unwrap()
            }));
            handles.into_iter().step_by(3).for_each(|handle| drop(cfe.cancel(handle)));
            _ = (cfe.set_rep(other), queue.set_rep(other), ranked.set_rep(other));
            drop((queue.split_off(250), ranked.split_off(250)));
            let mut parts = (queue.split_off(100), ranked.split_off(100));
            queue.append(&mut parts.0);
            ranked.append(&mut parts.1);
            if round == 0 {
                _ = (cfe.clear(), queue.clear(), ranked.clear());
            }
        }
        drop((cfe, queue, ranked));
        dropped.take()
    }));
    assert!(orders.iter().all(|order| *order == orders[0]));
    assert!(
        std::collections::BTreeSet::from_iter(&orders[0]).into_iter().copied().eq(0..2400)
            && orders[0].len() == 2400
    );
}

#[test]
fn the_stored_form_does_not_depend_on_the_rep_and_is_checked() {
    let forms = Vec::from_iter(reps().map(|rep| {
        let mut cfe = Cfe::named("calendar");
        cfe.set_rep(rep);
        (0..99u32).for_each(|id| {
            cfe.insert(f64::from(id * 7 % 10), id).and(cfe.insert_cancellable(1.0, id)).unwrap();
        });
        (0..30).for_each(|_| _ = cfe.pop());
        serde_json::to_string(&cfe).unwrap()
    }));
    assert!(forms.iter().all(|form| *form == forms[0]));
    assert_eq!(serde_json::from_str::<Cfe<u32>>(&forms[0]).unwrap().name(), Some("calendar"));
    for (good, bad) in [
        ("\"now\":1.0", "\"now\":5.0"),
        ("\"serial\":199", "\"serial\":9"),
        ("\"free\":[0", "\"free\":[98"),
    ] {
        assert!(
            serde_json::from_str::<Cfe<u32>>(&forms[0].replacen(good, bad, 1)).is_err(),
            "{bad}"
        );
    }
}

#[test]
fn the_types_are_small_and_cross_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Cfe<String>, Queue<String>, Stack<String>, RankedQueue<String, String>)>();
    assert!(size_of::<Queue<u64>>() <= 40);
    assert_eq!(RankedQueue::new().try_push(f64::NAN, "job").unwrap_err().1, "job");
    let borrowed = String::from("borrowed");
    assert_eq!(Queue::from([borrowed.as_str()]).pop(), Some("borrowed"));
}
