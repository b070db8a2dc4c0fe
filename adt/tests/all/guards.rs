//! Faulty reps, tests that panic, stray handles, and destructors that could show the rep.

use crate::chains::reps;
use chainsim_adt::reps::{List, Ranked, Rep};
use chainsim_adt::{Cfe, Queue, RankedQueue, reps::Keyed};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Gives its elements last in, first out.
struct Pile<T>(Vec<T>);

impl<T> Default for Pile<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Keyed> Ranked<T> for Pile<T> {
    fn length(&self) -> usize {
        self.0.len()
    }
    fn first(&self) -> Option<&T> {
        self.0.last()
    }
    fn insert(&mut self, item: T) {
        self.0.push(item);
    }
    fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }
    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.iter().for_each(visit);
    }
}

impl Rep for Pile<()> {
    const NAME: &'static str = "pile";
    type Sequence<T> = <List as Rep>::Sequence<T>;
    type Ranked<T: Keyed> = Pile<T>;
}

#[test]
fn a_destructor_that_panics_in_a_sweep_of_the_array_loses_no_other_element() {
    struct Touchy(u32);
    impl Drop for Touchy {
        fn drop(&mut self) {
            assert!(self.0 != 7, "the seventh is dropped");
        }
    }
    let mut queue = Queue::from_iter((0..20).map(Touchy));
    assert!(catch_unwind(AssertUnwindSafe(|| queue.retain(|item| item.0 != 7))).is_err());
    assert!(queue.iter().map(|item| item.0).eq((0..20).filter(|&number| number != 7)));
}

#[test]
#[should_panic(
    expected = "clock would go back from 2.0 to 1.0: its events are out of order. Either the rep \"pile\""
)]
fn a_clock_that_would_go_back_stops() {
    let mut cfe = Cfe::<u32, f64, Pile<()>>::default();
    [1.0, 2.0].into_iter().for_each(|time| cfe.insert(time, 0).unwrap());
    while cfe.pop().is_some() {}
}

#[test]
fn a_test_that_panics_loses_nothing() {
    for rep in reps() {
        let (mut cfe, mut ranked, mut queue) =
            (Cfe::<u32>::new(), RankedQueue::<u64, u32>::new(), Queue::new());
        _ = (cfe.set_rep(rep), ranked.set_rep(rep), queue.set_rep(rep));
        let handles = Vec::from_iter((0..200).map(|id| {
            cfe.insert(f64::from(id), id).unwrap();
            (ranked.push_with_handle(id.into(), id), queue.push_with_handle(id))
        }));
        let calls = Cell::new(0);
        let is_odd = |id: &u32| {
            calls.set(calls.get() + 1);
            if calls.get() % 101 == 0 { resume_unwind(Box::new(())) } else { id % 2 == 1 }
        };
        let fails = |operation: &mut dyn FnMut()| {
            assert!(catch_unwind(AssertUnwindSafe(operation)).is_err())
        };
        fails(&mut || cfe.retain(|event| is_odd(event.payload())));
        fails(&mut || ranked.retain(|_, id| is_odd(id)));
        fails(&mut || ranked.rerank_all(|_, id| is_odd(id).into()));
        fails(&mut || queue.retain(is_odd));
        assert_eq!(
            (ranked.cancel(handles[199].0), queue.cancel(handles[199].1)),
            (Some((199, 199)), Some(199))
        );
        assert!(cfe.into_iter().map(|event| event.into_payload()).eq(0..200));
        assert!(ranked.into_iter().eq((0..199).map(|id| (id.into(), id))));
        assert!(queue.into_iter().eq((1..100).step_by(2).chain(100..199)));
    }
}

#[test]
fn a_stray_handle_names_nothing_or_an_unrelated_element() {
    let (mut maker, mut queue, mut ranked) =
        (Queue::<u32>::new(), Queue::from([7u32]), RankedQueue::<u64, u32>::new());
    let handles = [0, 1].map(|id| maker.push_with_handle(id));
    assert_eq!((queue.cancel(handles[0]), Cfe::<u32>::new().cancel(handles[0])), (None, None));
    ranked.push_with_handle(5, 8);
    assert_eq!(handles.map(|handle| ranked.cancel(handle)), [Some((5, 8)), None]);
    assert_eq!((maker.len(), queue.len(), ranked.len()), (2, 1, 0));
}

#[test]
fn what_is_removed_is_dropped_in_order_on_every_rep() {
    struct Noisy<'a>(u32, &'a RefCell<Vec<u32>>);
    impl Drop for Noisy<'_> {
        fn drop(&mut self) {
            self.1.borrow_mut().push(self.0);
        }
    }
    for (rep, has_handles) in reps().flat_map(|rep| [(rep, false), (rep, true)]) {
        let dropped = RefCell::new(Vec::new());
        let (mut ranked, mut queue) = (RankedQueue::new(), Queue::new());
        _ = (ranked.set_rep(rep), queue.set_rep(rep));
        for step in 0..300 {
            let (key, id) = (step * 7 % 300, step + 300);
            if has_handles && step % 2 == 0 {
                ranked.push_with_handle(key, Noisy(key, &dropped));
                queue.push_with_handle(Noisy(id, &dropped));
            } else {
                ranked.push(key, Noisy(key, &dropped));
                queue.push(Noisy(id, &dropped));
            }
        }
        ranked.retain(|key, _| key % 3 > 0);
        queue.retain(|item| item.0 % 3 > 0);
        assert!(dropped.take().into_iter().eq((0..600).step_by(3)));
        drop((ranked, queue));
        assert!(dropped.take().into_iter().eq((0..600).filter(|id| id % 3 > 0)));
    }
}
