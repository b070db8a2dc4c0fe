//! The words that go wrong where two meet: unbuffered stores in races, shared servers whose cores
//! change, and values with destructors. Each keeps a record of its own, which is checked at the end.

use super::plant::{Plant, Run};
use super::program::Steps;
use crate::scenes::{Act, act};
use chainsim::*;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

/// What takes no time, so that handlers can do it too. A number is that of a chute.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instant {
    TryGive(usize),
    TryTake(usize),
    SetCores(u64),
    /// Puts a token in a store.
    Shelve,
    /// Drops a token of that store.
    Unshelve,
    /// Makes a store, uses it and frees it.
    Visit,
}

#[derive(Debug)]
pub(super) enum Pair {
    Give(usize),
    /// Offers one item to both chutes, to this one first.
    GiveEither(usize),
    /// Waits for room in both chutes, and fills that after so long.
    GiveToRoom(usize, f64),
    Take(usize),
    TakeEither(usize),
    /// Takes an item with this remainder by 2.
    TakeWhere(usize, u64),
    /// With a size and a timeout.
    TakeBatch(usize, usize, f64),
    /// Takes an item, and keeps it only if a hold beside it ends too.
    TakeWhile(usize, f64),
    Work(f64),
    /// Does the steps with a token in hand.
    Carry(Steps),
}

#[derive(Debug)]
pub(super) enum PairCall {
    Offer(usize),
    Take(usize),
    Serve(f64),
    /// Leaves a token in an event that the run may never reach.
    Post(f64),
}

#[derive(Clone, Copy)]
enum Load {
    Cores(f64),
    Begins,
    Leaves,
    /// The job that began at this position has done this work.
    Done(usize, f64),
}

pub(super) struct Pairs {
    chutes: [Store<u64>; 2],
    server: SharedServer,
    shelf: Store<Token>,
    tokens: Watched,
    dropped: Var<Vec<u64>>,
    /// The items whose givers were told that they are taken, and those that takers have got.
    given: RefCell<BTreeSet<u64>>,
    got: RefCell<Vec<u64>>,
    load: RefCell<Vec<(f64, Load)>>,
    alive: Rc<Cell<i64>>,
}

/// Its destructor uses all kinds of handle.
struct Token(Watched, Var<Vec<u64>>, Store<u64>, Signal, Rc<Cell<i64>>);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.add(-1.0);
        self.1.with(|dropped| dropped.push(now().to_bits()));
        _ = self.2.len();
        self.3.fire();
        self.4.set(self.4.get() - 1);
    }
}

/// A job on the server, which leaves the record when it is dropped.
struct Job(Rc<Plant>, usize);

impl Drop for Job {
    fn drop(&mut self) {
        self.0.pairs().note(Load::Leaves);
    }
}

impl Pairs {
    pub(super) fn new() -> Self {
        Self {
            chutes: ["left", "right"].map(Store::unbuffered),
            server: SharedServer::new("server", 2),
            shelf: Store::new("shelf"),
            tokens: Watched::new("tokens", 0.0),
            dropped: Var::new(Vec::new()),
            given: RefCell::default(),
            got: RefCell::default(),
            load: RefCell::new(vec![(0.0, Load::Cores(2.0))]),
            alive: Rc::default(),
        }
    }

    fn note(&self, load: Load) -> usize {
        self.load.borrow_mut().push((now(), load));
        self.load.borrow().len() - 1
    }

    fn note_given(&self, item: u64) {
        assert!(self.given.borrow_mut().insert(item));
    }

    fn note_got(&self, item: u64) {
        assert!(!self.got.borrow().contains(&item), "item {item} is delivered twice");
        self.got.borrow_mut().push(item);
    }

    /// Each finished job has had its work, and the utilisation is the busy cores over all cores.
    fn check_server(&self, end: f64) {
        let load = self.load.borrow();
        let (mut cores, mut jobs, mut last) = (0.0, 0.0_f64, 0.0);
        let (mut busy, mut there, mut each) = (0.0, 0.0, vec![0.0]);
        for &(time, load) in load.iter().chain([&(end, Load::Cores(0.0))]) {
            let span = time - std::mem::replace(&mut last, time);
            busy += span * jobs.min(cores);
            there += span * cores;
            let served = each[each.len() - 1] + span * jobs.min(cores) / jobs.max(1.0);
            each.push(served);
            match load {
                Load::Cores(count) => cores = count,
                Load::Begins => jobs += 1.0,
                Load::Leaves => jobs -= 1.0,
                Load::Done(start, work) => {
                    let had = served - each[start + 1];
                    assert!((had - work).abs() < 1e-9, "a job of {work} has had {had}");
                }
            }
        }
        let utilisation = self.server.usage().utilisation.unwrap_or(0.0);
        assert!((utilisation * there - busy).abs() < 1e-9, "{utilisation} is not {busy} / {there}");
    }

    /// An item that a giver is rid of has reached a taker, and the other way round; or the run says so.
    fn check_chutes(&self, warnings: &[String]) {
        let warns = |text: &str| {
            warnings.len() >= 20 || warnings.iter().any(|warning| warning.contains(text))
        };
        let (given, got) = (self.given.borrow(), self.got.borrow());
        let on_offer = self.chutes.map(Store::items).concat();
        for item in given.iter().filter(|item| !got.contains(item)) {
            let is_told = warns("waits there for the next")
                || warns("for a batch to fill")
                || warns("had taken from");
            let is_awaited = self
                .chutes
                .iter()
                .any(|chute| chute.items().contains(item) && !chute.waiters().is_empty());
            assert!(is_awaited || is_told, "item {item} is lost, with {on_offer:?} on offer");
        }
        for item in got.iter().filter(|item| !given.contains(item)) {
            assert!(warns("has been passed on"), "item {item} has no giver");
        }
        for chute in self.chutes {
            assert_eq!(chute.len(), chute.items().len());
        }
    }
}

/// Checks the records of a run that has ended, and then drops it.
pub(super) fn check_and_close(mut run: Run) {
    let outcome = run.sim.run().unwrap();
    let plant = run.plant.clone();
    let Some(pairs) = &plant.pairs else { return };
    run.sim.enter(|_, _| pairs.check_server(outcome.time)).unwrap();
    pairs.check_chutes(&outcome.warnings);
    assert_eq!(pairs.tokens.get(), pairs.alive.get() as f64);
    drop(run);
    assert_eq!(pairs.alive.get(), 0, "a destructor has not run to its end");
}

impl Plant {
    fn pairs(&self) -> &Pairs {
        self.pairs.as_ref().unwrap()
    }

    fn token(&self) -> Token {
        let Pairs { tokens, dropped, alive, .. } = self.pairs();
        tokens.add(1.0);
        alive.set(alive.get() + 1);
        Token(*tokens, *dropped, self.stores[1], self.signal, alive.clone())
    }

    fn job(self: &Rc<Self>) -> Job {
        Job(self.clone(), self.pairs().note(Load::Begins))
    }

    pub(super) fn do_at_once(&self, instant: Instant) {
        let pairs = self.pairs();
        match instant {
            Instant::TryGive(at) => {
                let item = self.new_item();
                if pairs.chutes[at].try_put(item).is_ok() {
                    pairs.note_given(item);
                }
            }
            Instant::TryTake(at) => {
                pairs.chutes[at].get().try_now().into_iter().for_each(|item| pairs.note_got(item))
            }
            Instant::SetCores(cores) => {
                pairs.server.set_cores(cores);
                pairs.note(Load::Cores(cores as f64));
            }
            Instant::Shelve => assert!(pairs.shelf.try_put(self.token()).is_ok()),
            Instant::Unshelve => drop(pairs.shelf.get().try_now()),
            Instant::Visit => {
                let basket = Store::bounded("basket", 1);
                assert!(basket.try_put(self.token()).is_ok());
                assert_eq!(basket.free().len(), 1);
            }
        }
    }

    pub(super) async fn do_pair(self: &Rc<Self>, who: usize, pair: &Pair) {
        let pairs = self.pairs();
        let both_chutes = |first: usize| [pairs.chutes[first], pairs.chutes[1 - first]];
        match *pair {
            Pair::Give(at) => {
                let item = self.new_item();
                pairs.chutes[at].put(item).await;
                pairs.note_given(item);
            }
            Pair::GiveEither(first) => {
                let item = self.new_item();
                any_of(both_chutes(first).map(|chute| chute.put(item))).await;
                pairs.note_given(item);
            }
            Pair::GiveToRoom(first, delay) => {
                let (_, room) = first_of(both_chutes(first).map(Store::room)).await;
                if delay > 0.0 {
                    hold(delay).await;
                }
                let item = self.new_item();
                room.put(item);
                pairs.note_given(item);
            }
            Pair::Take(at) => pairs.note_got(pairs.chutes[at].get().await),
            Pair::TakeEither(first) => {
                let [one, other] = both_chutes(first);
                let (Either::First(item) | Either::Second(item)) =
                    either(one.get(), other.get()).await;
                pairs.note_got(item);
            }
            Pair::TakeWhere(at, remainder) => {
                pairs.note_got(pairs.chutes[at].get_where(|item| item % 2 == remainder).await)
            }
            Pair::TakeBatch(at, size, timeout) => {
                let items = pairs.chutes[at].batch(size).or_after(timeout).await;
                items.into_iter().for_each(|item| pairs.note_got(item));
            }
            Pair::TakeWhile(at, delay) => {
                pairs.note_got(both(pairs.chutes[at].get(), hold(delay)).await.0)
            }
            Pair::Work(work) => {
                let job = self.job();
                pairs.server.work(work).await;
                pairs.note(Load::Done(job.1, work));
            }
            Pair::Carry(ref steps) => {
                let _token = self.token();
                self.perform(who, steps).await;
            }
        }
        self.log.note(format!("p{who} has done its pair"));
    }

    pub(super) fn call_pair(self: &Rc<Self>, call: &PairCall, events: &Events<Act>) {
        let (pairs, plant) = (self.pairs(), self.clone());
        match *call {
            PairCall::Offer(at) => {
                let item = self.new_item();
                pairs.chutes[at].offer(item, events, act(move |_| plant.pairs().note_given(item)));
            }
            PairCall::Take(at) => {
                pairs.chutes[at]
                    .get()
                    .then(events, |claim| act(move |_| plant.pairs().note_got(claim.collect())));
            }
            PairCall::Serve(work) => {
                let job = self.job();
                let done = act(move |_| {
                    let job = job;
                    plant.pairs().note(Load::Done(job.1, work));
                });
                pairs.server.serve(work, events, done);
            }
            PairCall::Post(delay) => {
                let token = self.token();
                events.schedule(act(move |_| drop(token))).background().after(10.0 * delay);
            }
        }
    }
}
