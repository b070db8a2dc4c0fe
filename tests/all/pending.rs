//! Changing and removing a model's pending events.

use chainsim::{Events, Sim, World, now};

/// Notes each event with its time. Event 0 removes those that are odd.
#[derive(Default)]
struct Diary(Vec<(f64, u32)>);

impl World for Diary {
    type Event = u32;

    fn handle(&mut self, event: u32, events: &Events<u32>) {
        self.0.push((now(), event));
        if event == 0 {
            events.retain(|event| event % 2 == 0);
        }
    }
}

fn diary(schedule: impl FnOnce(&Events<u32>)) -> Vec<(f64, u32)> {
    let mut sim = Sim::with_world(1, |events| {
        schedule(events);
        Diary::default()
    });
    sim.run().unwrap();
    sim.world().0.clone()
}

#[test]
fn retain_reaches_every_kind_of_event_and_a_feed_goes_on() {
    let seen = diary(|events| {
        events.at(1.5, 0);
        events.at(1.5, 1);
        events.schedule(3).cancellable_at(4.0);
        events.schedule(2).cancellable_at(4.0);
        // Either would keep the run from ending rightly if it stayed, or were still counted.
        events.schedule(5).every(1.0);
        events.schedule(7).background().at(9.0);
        events.feed([(2.0, 9), (3.0, 11), (5.0, 4)]);
    });
    assert_eq!(seen, [(1.0, 5), (1.5, 0), (3.0, 11), (4.0, 2), (5.0, 4)]);
}

#[test]
fn a_pending_event_takes_another_priority_or_is_replaced() {
    let seen = diary(|events| {
        [1.0, 2.0].into_iter().for_each(|time| events.at(time, 2));
        let (once, periodic) =
            (events.schedule(4).cancellable_at(1.0), events.schedule(6).every(1.0));
        assert!(events.set_priority(once, 2) && events.set_priority(periodic, 1));
        assert_eq!((events.replace(once, 8), events.replace(periodic, 9)), (Ok(4), Ok(6)));
        events.at(2.5, 0);
        let gone = events.schedule(10).cancellable_at(1.0);
        events.cancel(gone);
        assert_eq!((events.set_priority(gone, 1), events.replace(gone, 12)), (false, Err(12)));
    });
    assert_eq!(seen, [(1.0, 8), (1.0, 9), (1.0, 2), (2.0, 9), (2.0, 2), (2.5, 0)]);
}
