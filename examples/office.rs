//! Events: an office, after Kiviat. Executives deal with requests, and some of those leave a letter
//! to be typed. The secretary then waits until some executive is free to review it, which takes no
//! time, and types it again if it will not do.

use chainsim::{Events, Queue, RunError, Sim, Stream, Tally, Watched, World, now};

const EXECUTIVES: u32 = 3;
const SECRETARIES: u32 = 4;
const MEAN_GAP: f64 = 10.0;
const MEAN_DEALING: f64 = 20.0;
const MEAN_TYPING: f64 = 15.0;
const NEEDS_A_LETTER: f64 = 0.6;
const NEEDS_RETYPING: f64 = 0.25;

#[derive(Debug)]
enum Event {
    Request,
    DealtWith,
    Typed,
}

struct Office {
    /// When each waiting request came in.
    in_tray: Queue<f64>,
    letters: u32,
    awaiting_review: u32,
    free_executives: u32,
    free_secretaries: u32,
    typing: Watched,
}

impl Office {
    fn start_typing(&self, events: &Events<Event>) {
        self.typing.add(1.0);
        events.after(Stream::new("typing").exponential(MEAN_TYPING), Event::Typed);
    }

    /// Gives everyone who is free something to do. Reviews come first.
    fn assign(&mut self, events: &Events<Event>) {
        while self.free_executives > 0 && self.awaiting_review > 0 {
            self.awaiting_review -= 1;
            if Stream::new("reviews").chance(NEEDS_RETYPING) {
                self.start_typing(events);
            } else {
                self.free_secretaries += 1;
            }
        }
        while self.free_executives > 0
            && let Some(came_in) = self.in_tray.pop()
        {
            self.free_executives -= 1;
            Tally::new("wait").record(now() - came_in);
            events.after(Stream::new("dealing").exponential(MEAN_DEALING), Event::DealtWith);
        }
        while self.free_secretaries > 0 && self.letters > 0 {
            (self.free_secretaries, self.letters) = (self.free_secretaries - 1, self.letters - 1);
            self.start_typing(events);
        }
    }
}

impl World for Office {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Request => {
                self.in_tray.push(now());
                events.after(Stream::new("requests").exponential(MEAN_GAP), Event::Request);
            }
            Event::DealtWith => {
                self.free_executives += 1;
                self.letters += u32::from(Stream::new("kinds").chance(NEEDS_A_LETTER));
            }
            Event::Typed => {
                self.typing.add(-1.0);
                self.awaiting_review += 1;
            }
        }
        self.assign(events);
    }
}

fn simulate() -> Result<Sim<Office>, RunError> {
    let mut sim = Sim::with_world(1, |events| {
        events.at(0.0, Event::Request);
        Office {
            in_tray: Queue::named("in-tray"),
            letters: 0,
            awaiting_review: 0,
            free_executives: EXECUTIVES,
            free_secretaries: SECRETARIES,
            typing: Watched::new("typing", 0.0),
        }
    });
    sim.run_until(3_000_000.0)?;
    Ok(sim)
}

fn main() -> Result<(), RunError> {
    print!("{}", simulate()?.statistics());
    Ok(())
}

#[test]
fn it_agrees_with_erlang_and_little() {
    let results = simulate().unwrap().results();
    // Reviews take no time, so the executives are M/M/3 with load 2, where 4/9 must wait.
    let wait = 4.0 / 9.0 * MEAN_DEALING / (3.0 - 2.0);
    assert!((results.get("mean_wait").unwrap() / wait - 1.0).abs() < 0.05);
    let typing = NEEDS_A_LETTER / MEAN_GAP * MEAN_TYPING / (1.0 - NEEDS_RETYPING);
    assert!((results.get("mean_typing").unwrap() / typing - 1.0).abs() < 0.02);
}
