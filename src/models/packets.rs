//! Flows that each send one packet at a time over a ring of links, and send it again if no
//! acknowledgement comes. Nearly every event has one of a few fixed delays.
//!
//! The timer outlasts any queueing, so it rings only for a packet that is lost. A delivery then takes
//! 1 / (1 - loss) transmissions.

use super::common::MAX_SIZE;
use chainsim::{Counter, EventHandle, Events, Model, Parameter, Queue, Results, Stream};
use chainsim::{Tally, World, now, stop};
use serde::{Deserialize, Serialize};

const HOPS: u32 = 4;
const FLOWS_TO_A_LINK: u32 = 2;

/// Microseconds to put a packet on a link and to cross it, for each kind of link in turn.
const LINKS: [(f64, f64); 3] = [(1.2, 10.0), (12.0, 25.0), (0.3, 140.0)];
const WAY_BACK: f64 = 200.0;
const TIMEOUT: f64 = 2000.0;

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "packets",
        "A packet network with link delays and retransmission timers",
        |parameters, events| {
            let (flows, starts) = (parameters.count("flows") as u32, Stream::new("starts"));
            let start = |flow| {
                let timer = events.schedule(Event::Send(flow));
                (timer.cancellable_after(starts.between(0.0, WAY_BACK)), 0.0)
            };
            Ok(Network {
                flows: (0..flows).map(start).collect(),
                links: (0..flows.div_ceil(FLOWS_TO_A_LINK)).map(|_| Queue::new()).collect(),
                left: parameters.count("packets"),
                loss: parameters.number("loss"),
                losses: Stream::new("losses"),
                sent: Counter::new("sent"),
                delivered: Counter::new("delivered"),
                round_trip: Tally::new("round_trip"),
            })
        },
    )
    .parameter(Parameter::count("flows", 400, "flows").at_least(1).at_most(MAX_SIZE))
    .parameter(Parameter::count("packets", 100_000, "packets to deliver").at_least(1))
    .parameter(
        Parameter::number("loss", 0.02, "the chance that a packet is lost")
            .at_least(0)
            .at_most(0.9),
    )
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Packet {
    flow: u32,
    /// How many links it has crossed.
    hop: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    /// The timer of this flow rings.
    Send(u32),
    /// The link with this number has put its first packet on the wire.
    Free(u32),
    Arrival(Packet),
    Acknowledgement(u32),
}

#[derive(Serialize, Deserialize)]
struct Network {
    /// The timer of each flow, and when it last sent.
    flows: Vec<(EventHandle, f64)>,
    /// The first packet of each is being sent.
    links: Vec<Queue<Packet>>,
    left: u64,
    loss: f64,
    losses: Stream,
    sent: Counter,
    delivered: Counter,
    round_trip: Tally,
}

fn delays(link: u32) -> (f64, f64) {
    LINKS[link as usize % LINKS.len()]
}

impl Network {
    fn send(&mut self, flow: u32, events: &Events<Event>) {
        let timer = events.schedule(Event::Send(flow)).cancellable_after(TIMEOUT);
        self.flows[flow as usize] = (timer, now());
        self.sent.add(1);
        self.forward(Packet { flow, hop: 0 }, events);
    }

    fn forward(&mut self, packet: Packet, events: &Events<Event>) {
        let link = (packet.flow / FLOWS_TO_A_LINK + packet.hop) % self.links.len() as u32;
        if self.links[link as usize].is_empty() {
            events.after(delays(link).0, Event::Free(link));
        }
        self.links[link as usize].push(packet);
    }
}

impl World for Network {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Send(flow) => self.send(flow, events),
            Event::Free(link) => {
                let ((sending, crossing), queue) = (delays(link), &mut self.links[link as usize]);
                let Packet { flow, hop } = queue.pop().expect("a packet is being sent");
                events.after(crossing, Event::Arrival(Packet { flow, hop: hop + 1 }));
                if !queue.is_empty() {
                    events.after(sending, Event::Free(link));
                }
            }
            Event::Arrival(packet) if packet.hop < HOPS => self.forward(packet, events),
            Event::Arrival(_) if self.losses.chance(self.loss) => {}
            Event::Arrival(packet) => events.after(WAY_BACK, Event::Acknowledgement(packet.flow)),
            Event::Acknowledgement(flow) => {
                let (timer, sent_at) = self.flows[flow as usize];
                events.cancel(timer);
                self.round_trip.record(now() - sent_at);
                self.delivered.add(1);
                self.left -= 1;
                if self.left == 0 { stop() } else { self.send(flow, events) }
            }
        }
    }

    fn results(&self, results: &mut Results) {
        results.set("sent_per_delivery", self.sent.get() as f64 / self.delivered.get() as f64);
    }
}
