//! Interprets the calls of event handlers.

use super::log::{Entry, Way};
use super::plant::Plant;
use super::program::{Ask, Call, Errand, Line, Rank};
use crate::scenes::{Act, act};
use chainsim::waits::Kind;
use chainsim::*;
use std::{cell::Cell, rc::Rc};

/// The request of a handler, with one entry in the log for each part.
struct Order {
    plant: Rc<Plant>,
    errand: Errand,
    entries: Vec<usize>,
    /// Whether it has neither been told of its grant nor been given up.
    is_open: Cell<bool>,
}

impl Order {
    fn new(plant: &Rc<Plant>, errand: &Errand, parts: &[(Ask, Way)]) -> Rc<Self> {
        let entries = parts.iter().map(|&(ask, way)| plant.log.asked(ask, way)).collect();
        Rc::new(Self {
            plant: plant.clone(),
            errand: errand.clone(),
            entries,
            is_open: true.into(),
        })
    }

    fn note(&self, entry: fn(usize) -> Entry) {
        self.entries.iter().for_each(|&at| _ = self.plant.log.add(entry(at)));
    }

    fn close(&self, entry: fn(usize) -> Entry) {
        assert!(self.is_open.replace(false), "the event of a withdrawn claim happens");
        self.note(entry);
    }

    fn finish(&self, events: &Events<Act>) {
        self.note(Entry::Ended);
        self.errand.next.iter().for_each(|call| self.plant.call(call, events));
    }

    /// The event of a grant of units, which are held for the work and given back.
    fn work<const N: usize>(self: Rc<Self>, claims: [Claim; N]) -> Act {
        act(move |events| {
            self.close(Entry::Granted);
            let work = self.errand.work;
            let done = move |events: &Events<Act>| {
                claims.into_iter().for_each(Claim::release);
                self.finish(events);
            };
            events.after(work, act(done));
        })
    }

    /// Schedules the change of rank and the end of patience.
    fn watch<K: Kind + 'static>(self: Rc<Self>, claim: Claim<K>, events: &Events<Act>) {
        self.plant.claims.borrow_mut().push(Box::new(move || _ = claim.withdraw()));
        if let Some((delay, rank)) = self.errand.rerank {
            let rerank = move |_: &Events<Act>| match rank {
                Rank::Priority(priority) => claim.set_priority(priority),
                Rank::Key(key) => claim.set_key(key),
            };
            events.after(delay, act(rerank));
        }
        if let Some(patience) = self.errand.patience {
            let give_up = move |_: &Events<Act>| {
                if self.is_open.get() && (self.errand.is_rash || claim.is_waiting()) {
                    assert!(claim.withdraw(), "an open claim cannot be withdrawn");
                    self.close(Entry::Ended);
                }
            };
            events.after(patience, act(give_up));
        }
    }
}

impl Plant {
    pub(super) fn call(self: &Rc<Self>, call: &Call, events: &Events<Act>) {
        match *call {
            Call::Do(ref action) => self.apply(action),
            Call::Pair(ref call) => self.call_pair(call, events),
            Call::Machine(task, times) => self.call_machine(task, times, events),
            Call::Then(ask, ref errand) => self.then(ask, errand, events),
            Call::Serve(ask, ref errand) => {
                let Some(request) = self.terms(self.units(ask), ask) else { return };
                // The log could not tell when a service began that is broken off.
                let errand = Errand { is_rash: false, ..errand.clone() };
                let order = Order::new(self, &errand, &[(ask, Way::Service(errand.work))]);
                let served = order.clone();
                let done = act(move |events| {
                    served.close(Entry::Served);
                    served.finish(events);
                });
                order.watch(request.serve(errand.work, events, done), events);
            }
            Call::Joint([a, b], ref errand) => {
                let order =
                    Order::new(self, errand, &[(a, Way::With(b.line)), (b, Way::With(a.line))]);
                let claims = all_at_once([self.units(a), self.units(b)])
                    .then(events, |claims| order.clone().work(claims));
                let [watched, other] =
                    if a.amount > b.amount { [1, 0] } else { [0, 1] }.map(|at| claims[at]);
                order.watch(watched, events);
                self.claims.borrow_mut().push(Box::new(move || _ = other.withdraw()));
            }
        }
    }

    fn then(self: &Rc<Self>, ask: Ask, errand: &Errand, events: &Events<Act>) {
        let (amount, call) = (ask.amount as f64, (ask, errand, events));
        match ask.line {
            Line::Units(_) => {
                let Some(request) = self.terms(self.units(ask), ask) else { return };
                let order = Order::new(self, errand, &[(ask, Way::Alone)]);
                let claim = request.then(events, |claim| order.clone().work([claim]));
                order.watch(claim, events);
            }
            Line::Get(at) => self.fetch(self.stores[at].get(), call, move |plant, claim| {
                plant.log.add(Entry::Got(at, claim.collect()));
            }),
            Line::Room(at) => self.fetch(self.stores[at].room(), call, move |plant, claim| {
                plant.fill(at, claim.collect());
            }),
            Line::Take(at) => self.fetch(self.levels[at].take(amount), call, move |plant, _| {
                plant.log.add(Entry::Changed(at, -amount));
            }),
            Line::Pour(at) => self.fetch(self.levels[at].put(amount), call, move |plant, _| {
                plant.log.add(Entry::Changed(at, amount));
            }),
            Line::Gate => self.fetch(self.gate.pass(), call, |_, _| ()),
            Line::Signal => self.fetch(self.signal.wait(), call, |_, _| ()),
        }
    }

    /// Makes a request that leaves nothing to give back.
    fn fetch<K: Kind + 'static>(
        self: &Rc<Self>,
        request: Request<K>,
        (ask, errand, events): (Ask, &Errand, &Events<Act>),
        collect: impl FnOnce(&Self, Claim<K>) + 'static,
    ) {
        let Some(request) = self.terms(request, ask) else { return };
        let order = Order::new(self, errand, &[(ask, Way::Alone)]);
        let granted = order.clone();
        let claim = request.then(events, |claim| {
            act(move |events| {
                granted.close(Entry::Granted);
                collect(&granted.plant, claim);
                granted.finish(events);
            })
        });
        order.watch(claim, events);
    }
}
