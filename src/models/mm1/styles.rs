//! The M/M/1 queue in three styles. They draw the same numbers, and so give the same mean time in
//! system. The benchmarks share this file.

use chainsim::{Events, Facility, Queue, Store, Stream, Tally, World, hold, now, spawn};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Style {
    /// An enum and a handler.
    Events,
    /// A source and a server, joined by a store.
    Processes,
    /// A process for each customer, on a facility.
    Customers,
}

/// What all styles share.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Shop {
    arrivals: Stream,
    services: Stream,
    mean_gap: f64,
    mean_service: f64,
    time_in_system: Tally,
}

impl Shop {
    #[inline]
    fn gap(&self) -> f64 {
        self.arrivals.exponential(self.mean_gap)
    }

    #[inline]
    fn service(&self) -> f64 {
        self.services.exponential(self.mean_service)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Arrival,
    Departure,
}

/// The world of the event style. The other styles leave it idle.
#[derive(Serialize, Deserialize)]
pub(crate) struct Mm1 {
    shop: Shop,
    to_come: u64,
    /// When each customer came. The first is in service.
    queue: Queue<f64>,
}

impl Mm1 {
    pub(crate) fn new(
        style: Style,
        customers: u64,
        arrival_rate: f64,
        service_rate: f64,
        events: &Events<Event>,
    ) -> Self {
        let (arrivals, services, time_in_system) =
            (Stream::new("arrivals"), Stream::new("services"), Tally::new("time_in_system"));
        let shop = Shop {
            arrivals,
            services,
            mean_gap: 1.0 / arrival_rate,
            mean_service: 1.0 / service_rate,
            time_in_system,
        };
        match style {
            Style::Events if customers > 0 => events.after(shop.gap(), Event::Arrival),
            Style::Events => {}
            Style::Processes => {
                let line = Store::new("line");
                spawn(source(shop, customers, line));
                spawn(server(shop, customers, line));
            }
            Style::Customers => _ = spawn(door(shop, customers, Facility::new("server"))),
        }
        Self { shop, to_come: customers, queue: Queue::named("queue") }
    }
}

impl World for Mm1 {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let begins_service = match event {
            Event::Arrival => {
                self.queue.push(now());
                self.to_come -= 1;
                if self.to_come > 0 {
                    events.after(self.shop.gap(), Event::Arrival);
                }
                self.queue.len() == 1
            }
            Event::Departure => {
                self.shop
                    .time_in_system
                    .record(now() - self.queue.pop().expect("a customer is in service"));
                !self.queue.is_empty()
            }
        };
        if begins_service {
            events.after(self.shop.service(), Event::Departure);
        }
    }
}

async fn source(shop: Shop, customers: u64, line: Store<f64>) {
    for _ in 0..customers {
        hold(shop.gap()).await;
        line.put(now()).await;
    }
}

async fn server(shop: Shop, customers: u64, line: Store<f64>) {
    for _ in 0..customers {
        let arrived = line.get().await;
        hold(shop.service()).await;
        shop.time_in_system.record(now() - arrived);
    }
}

async fn door(shop: Shop, customers: u64, server: Facility) {
    for _ in 0..customers {
        hold(shop.gap()).await;
        spawn(customer(shop, server));
    }
}

async fn customer(shop: Shop, server: Facility) {
    let arrived = now();
    let _turn = server.acquire().await;
    hold(shop.service()).await;
    shop.time_in_system.record(now() - arrived);
}
