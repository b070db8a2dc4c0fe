//! The M/M/1 queue with rates 0.9 and 1, written for each contender. All draw with the same generator
//! and the same sampler, and each gives the mean time in system, which theory puts at 10.

use crate::styles::{Mm1, Style};
use chainsim::stats::Generator;
use chainsim::{Events, Stream, Tally, World};
use odem_rs::prelude::*;
use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::task::Waker;

pub const CUSTOMERS: u64 = 1_000_000;
const MEAN_GAP: f64 = 1.0 / 0.9;

fn generators() -> [Generator; 2] {
    ["arrivals", "services"].map(|name| Generator::new(1, name))
}

pub fn ours(style: Style) -> f64 {
    let mut sim =
        chainsim::Sim::with_world(1, |events| Mm1::new(style, CUSTOMERS, 0.9, 1.0, events));
    sim.run().expect("a sound model");
    sim.results().get("mean_time_in_system").expect("a mean")
}

#[derive(Debug)]
enum Event {
    Arrival,
    Departure { arrived: f64 },
}

/// Events, with the line and the server left to a facility, which also keeps their statistics.
struct Served {
    server: chainsim::Facility,
    arrivals: Stream,
    services: Stream,
    time_in_system: Tally,
    to_come: u64,
}

impl World for Served {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrival => {
                self.to_come -= 1;
                if self.to_come > 0 {
                    events.after(self.arrivals.exponential(MEAN_GAP), Event::Arrival);
                }
                let departure = Event::Departure { arrived: chainsim::now() };
                self.server.acquire().serve(self.services.exponential(1.0), events, departure);
            }
            Event::Departure { arrived } => self.time_in_system.record(chainsim::now() - arrived),
        }
    }
}

pub fn served() -> f64 {
    let mut sim = chainsim::Sim::with_world(1, |events| {
        let [arrivals, services] = ["arrivals", "services"].map(Stream::new);
        let (server, time_in_system) =
            (chainsim::Facility::new("server"), Tally::new("time_in_system"));
        events.after(arrivals.exponential(MEAN_GAP), Event::Arrival);
        Served { server, arrivals, services, time_in_system, to_come: CUSTOMERS }
    });
    sim.run().expect("a sound model");
    sim.results().get("mean_time_in_system").expect("a mean")
}

/// No checks, no fingerprint, and no statistics but a sum.
pub fn by_hand() -> f64 {
    let [mut arrivals, mut services] = generators();
    let (mut calendar, mut queue) = (BinaryHeap::new(), VecDeque::new());
    let (mut sequence, mut to_come, mut sum) = (0u64, CUSTOMERS, 0.0);
    let mut schedule = |calendar: &mut BinaryHeap<_>, time: f64, is_arrival: bool| {
        sequence += 1;
        calendar.push(Reverse((time.to_bits(), sequence, is_arrival)));
    };
    schedule(&mut calendar, arrivals.exponential(MEAN_GAP), true);
    while let Some(Reverse((time, _, is_arrival))) = calendar.pop() {
        let now = f64::from_bits(time);
        let begins_service = if is_arrival {
            queue.push_back(now);
            to_come -= 1;
            if to_come > 0 {
                schedule(&mut calendar, now + arrivals.exponential(MEAN_GAP), true);
            }
            queue.len() == 1
        } else {
            sum += now - queue.pop_front().expect("a customer");
            !queue.is_empty()
        };
        if begins_service {
            schedule(&mut calendar, now + services.exponential(1.0), false);
        }
    }
    sum / CUSTOMERS as f64
}

#[derive(Config)]
#[time(f64)]
struct Shop {
    server: Facility,
    services: RefCell<Generator>,
    sum: Cell<f64>,
}

impl Default for Shop {
    fn default() -> Self {
        let [_, services] = generators();
        Self { server: Facility::default(), services: services.into(), sum: Cell::new(0.0) }
    }
}

async fn serve(sim: &Sim<Shop>, arrived: f64) {
    let shop = sim.global();
    let service = shop.services.borrow_mut().exponential(1.0);
    sim.advance(service).await;
    shop.sum.set(shop.sum.get() + sim.now() - arrived);
}

/// A bare queue and a waker, which is the fastest way to join two of its jobs.
#[odem_rs::main]
pub async fn odem_processes(sim: &Sim<Shop>) -> f64 {
    let (queue, sleeper) = (RefCell::new(VecDeque::new()), Cell::new(None::<Waker>));
    let source = std::pin::pin!(Job::new(async {
        let [mut arrivals, _] = generators();
        for _ in 0..CUSTOMERS {
            sim.advance(arrivals.exponential(MEAN_GAP)).await;
            queue.borrow_mut().push_back(sim.now());
            sleeper.take().into_iter().for_each(Waker::wake);
        }
    }));
    sim.activate(source);
    for _ in 0..CUSTOMERS {
        if queue.borrow().is_empty() {
            sleeper.set(Some(odem_rs::core::ops::waker().await));
            sleep().await;
        }
        let arrived = queue.borrow_mut().pop_front().expect("a customer");
        serve(sim, arrived).await;
    }
    sim.global().sum.get() / CUSTOMERS as f64
}

struct Customer;

impl Behavior<Shop> for Customer {
    type Output = ();

    async fn actions(&self, sim: &Sim<Shop>) {
        let arrived = sim.now();
        let turn = sim.global().server.seize().await;
        serve(sim, arrived).await;
        turn.release();
    }
}

#[odem_rs::main]
pub async fn odem_customers(sim: &Sim<Shop>) -> f64 {
    let [mut arrivals, _] = generators();
    for _ in 0..CUSTOMERS {
        sim.advance(arrivals.exponential(MEAN_GAP)).await;
        sim.spawn(Customer);
    }
    sim.advance(1e6).await;
    sim.global().sum.get() / CUSTOMERS as f64
}
