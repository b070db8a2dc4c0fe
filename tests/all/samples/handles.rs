//! Queues with handles in mid-use, and a calendar whose table of handles has been cut back.

use super::{Moment, Sample, Trail};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Arrival(u32),
    Service,
    GiveUp(Handle),
    Worsen(Handle),
    Reminder(u32),
}

#[derive(Serialize, Deserialize)]
struct Handles {
    line: Queue<u32>,
    triage: RankedQueue<u32, u32>,
    last_reminder: EventHandle,
    trail: Trail,
}

impl World for Handles {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrival(job) => {
                let patience = f64::from(1 + job * 7 % 9);
                events.after(patience, Event::GiveUp(self.line.push_with_handle(job)));
                events
                    .after(patience, Event::Worsen(self.triage.push_with_handle(job % 3 + 1, job)));
                events.after(1.0, Event::Arrival(job + 1));
            }
            Event::Service => {
                self.line.pop().into_iter().for_each(|job| self.trail.note(job));
                self.triage.pop().into_iter().for_each(|(_, job)| self.trail.note(job));
                events.after(2.5, Event::Service);
            }
            Event::GiveUp(handle) => self.trail.note(self.line.cancel(handle).unwrap_or(u32::MAX)),
            Event::Worsen(handle) => self.trail.note(self.triage.rerank(handle, 0).into()),
            Event::Reminder(number) => {
                self.trail.note(number);
                events.cancel(self.last_reminder);
            }
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Handles {
    const NAME: &str = "handles";
    const SINCE: u32 = 4;
    const MOMENTS: &[Moment<Self>] = &[Moment {
        time: 20.5,
        steps: 0,
        check: |sim| {
            let Handles { line, triage, .. } = sim.world();
            // Of 21 arrivals, 8 have been served.
            assert_eq!((line.is_empty(), triage.len()), (false, 13));
        },
    }];

    fn build() -> Sim<Self> {
        Sim::with_world(15, |events| {
            events.at(0.0, Event::Arrival(0));
            events.at(2.5, Event::Service);
            let remind = |number| events.schedule(Event::Reminder(number)).cancellable_at(30.0);
            let last_reminder = Vec::from_iter((0..=300).map(remind))[300];
            events.retain(|event| !matches!(event, Event::Reminder(number) if number % 100 > 0));
            Self {
                line: Queue::new(),
                triage: RankedQueue::new(),
                last_reminder,
                trail: Trail::default(),
            }
        })
    }
}

super::tests_of!(Handles);
