//! Activities: a tidal port, after Kiviat. A berth takes one large ship or three small ones. Large
//! ships move only at full tide, and small ones at half tide too.

use chainsim::{Activity, Events, Queue, RunError, Sim, Stream, Tally, World, now};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Tide {
    Out,
    Half,
    Full,
}

/// The stages of the tide, with their hours.
const TIDES: [(Tide, f64); 4] =
    [(Tide::Out, 7.0), (Tide::Half, 1.0), (Tide::Full, 3.0), (Tide::Half, 1.0)];

#[derive(Clone, Copy, Debug)]
struct Ship {
    is_large: bool,
    arrival: f64,
    unloading: f64,
}

impl Ship {
    fn room(self) -> u32 {
        if self.is_large { 3 } else { 1 }
    }

    fn floats_at(self, tide: Tide) -> bool {
        tide >= if self.is_large { Tide::Full } else { Tide::Half }
    }
}

#[derive(Debug)]
enum Event {
    Turn,
    Arrival(Ship),
    Unloaded(Ship, usize),
}

struct Port {
    stage: usize,
    anchored: Queue<Ship>,
    /// The room that is left at each berth.
    berths: Vec<u32>,
    /// Ships that wait for the tide, each with its berth.
    unloaded: Queue<(Ship, usize)>,
}

impl Port {
    fn tide(&self) -> Tide {
        TIDES[self.stage].0
    }

    fn leaver(&self) -> Option<usize> {
        self.unloaded.position(|(ship, _)| ship.floats_at(self.tide()))
    }

    fn leave(&mut self, _: &Events<Event>) {
        let (ship, berth) = self
            .leaver()
            .and_then(|position| self.unloaded.remove(position))
            .expect("it was tested");
        self.berths[berth] += ship.room();
        Tally::new("stay").record(now() - ship.arrival);
    }

    /// The first ship that can come in, and the fullest berth that has room for it.
    fn comer(&self) -> Option<(usize, usize)> {
        let floating =
            self.anchored.iter().enumerate().filter(|(_, ship)| ship.floats_at(self.tide()));
        let berth_for = |ship: &Ship| {
            (0..self.berths.len())
                .filter(|&at| self.berths[at] >= ship.room())
                .min_by_key(|&at| self.berths[at])
        };
        floating.into_iter().find_map(|(position, ship)| Some((position, berth_for(ship)?)))
    }

    fn berth(&mut self, events: &Events<Event>) {
        let (position, berth) = self.comer().expect("it was tested");
        let ship = self.anchored.remove(position).expect("it is at anchor");
        self.berths[berth] -= ship.room();
        Tally::new(if ship.is_large { "large_wait" } else { "small_wait" })
            .record(now() - ship.arrival);
        events.after(ship.unloading, Event::Unloaded(ship, berth));
    }
}

impl World for Port {
    type Event = Event;

    const ACTIVITIES: &[Activity<Self>] = &[
        Activity::new("leave", |port| port.leaver().is_some(), Self::leave),
        Activity::new("berth", |port| port.comer().is_some(), Self::berth),
    ];

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Turn => {
                self.stage = (self.stage + 1) % TIDES.len();
                events.after(TIDES[self.stage].1, Event::Turn);
            }
            Event::Arrival(ship) => self.anchored.push(ship),
            Event::Unloaded(ship, berth) => self.unloaded.push((ship, berth)),
        }
    }
}

fn port(berths: usize, ships: impl Iterator<Item = Ship> + 'static) -> Sim<Port> {
    Sim::with_world(1, |events| {
        events.after(TIDES[0].1, Event::Turn);
        events.feed(ships.map(|ship| (ship.arrival, Event::Arrival(ship))));
        Port {
            stage: 0,
            anchored: Queue::named("anchored"),
            berths: vec![3; berths],
            unloaded: Queue::named("unloaded"),
        }
    })
}

fn main() -> Result<(), RunError> {
    let mut arrival = 0.0;
    let ships = std::iter::repeat_with(move || {
        arrival += Stream::new("arrivals").exponential(6.0);
        let is_large = Stream::new("sizes").chance(0.25);
        Ship {
            is_large,
            arrival,
            unloading: Stream::new("unloading").log_normal(if is_large { 30.0 } else { 15.0 }, 4.0),
        }
    });
    let mut sim = port(5, ships);
    sim.run_until(24.0 * 365.0)?;
    print!("{}", sim.statistics());
    Ok(())
}

#[test]
fn it_agrees_with_a_hand_calculation() {
    // One berth. Half tide is at 7 and 11, full tide from 8 to 11, and so on every 12 hours.
    // The two small ships pass the large one and come in at 7. They leave at 9 and, having missed
    // the tide, at 19. The large one comes in at 20, is unloaded at 23 as full tide ends, and leaves at 32.
    let ships = [(true, 1.0, 3.0), (false, 2.0, 2.0), (false, 3.0, 6.0)];
    let mut sim = port(
        1,
        ships.into_iter().map(|(is_large, arrival, unloading)| Ship {
            is_large,
            arrival,
            unloading,
        }),
    );
    sim.run_until(48.0).unwrap();
    let results = ["mean_small_wait", "mean_large_wait", "mean_stay"]
        .map(|name| sim.results().get(name).unwrap());
    assert_eq!(results, [(5.0 + 4.0) / 2.0, 19.0, (7.0 + 16.0 + 31.0) / 3.0]);
}
