//! Rules of each kind. One that lost its memory would be broken, or leave other obligations open.

use super::{Moment, Sample};
use chainsim::rules::*;
use chainsim::{Events, Sim, World};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Wave(u64),
    Say(String, Option<Entity>),
    Load(bool),
}

#[derive(Serialize, Deserialize)]
struct Rules {
    is_loading: bool,
}

impl World for Rules {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Wave(wave) => {
                let [first, second] = [Some(2 * wave), Some(2 * wave + 1)];
                for (delay, name, entity) in [
                    (0.0, "bell", None),
                    (0.0, "stamp", first),
                    (0.0, "door", None),
                    (0.0, "order", first),
                    (0.0, "lamp", None),
                    (0.5, "order", second),
                    (0.5, "stamp", second),
                    (2.0, "repair begins", None),
                    (2.5, "repair begins", None),
                    (3.5, "repair ends", None),
                    (3.75, "spark", None),
                    (5.0, "repair ends", None),
                    (6.0, "ship", second),
                    (7.0, "cleaning begins", None),
                    (8.0, "cleaning ends", None),
                    (13.0, "ship", first),
                ] {
                    events.after(delay, Event::Say(name.into(), entity));
                }
                events.after(1.0, Event::Load(true));
                events.after(4.0, Event::Load(false));
                events.after(10.0, Event::Wave(wave + 1));
            }
            Event::Say(name, Some(entity)) => occur_for(name, entity),
            Event::Say(name, None) => occur(name),
            Event::Load(is_loading) => self.is_loading = is_loading,
        }
    }

    fn rules(&self) -> Vec<Rule> {
        let [repair, cleaning] = ["repair", "cleaning"].map(|name| {
            activity(occurrence(format!("{name} begins")), occurrence(format!("{name} ends")))
        });
        let loading = state_of(|world: &Self| world.is_loading);
        let [bell, door, lamp, order, stamp, ship, spark] =
            ["bell", "door", "lamp", "order", "stamp", "ship", "spark"].map(occurrence);
        // No audit comes, so the obligations count the moments of a behaviour.
        let count = |name, behaviour| every(name, behaviour).followed_by(occurrence("audit"));
        let in_transit = activity(order.clone(), ship.clone());
        vec![
            never("no cleaning in a repair", cleaning.clone().overlaps(repair.clone())),
            never("sparks only in a repair", spark.clone().and(!repair.clone())),
            never("no shipping amid both", ship.clone().and(loading.clone()).and(cleaning.clone()))
                .per_entity(),
            always("no loading while cleaning", (!loading.clone()).or(!cleaning)),
            every("the bell is before the door", door.clone()).together_with(bell.clone()),
            every("the lamp is after the door", door.clone()).together_with(lamp.clone()),
            every("orders are stamped", order.clone()).together_with(stamp).per_entity(),
            every("orders ship", order.clone()).followed_within(13.0, ship.clone()).per_entity(),
            every("a wave is audited", event("wave")).followed_within(50.5, occurrence("audit")),
            count("overlaps", loading.clone().overlaps(repair)),
            count("loadings", loading),
            count("at one instant", bell.clone().together_with(lamp)),
            count("in either order", spark.clone().and(bell.clone())),
            count("soon after", bell.followed_within(3.75, spark.clone())),
            count("too late", door.followed_within(3.5, spark.clone())),
            count("quick orders", order.followed_within(6.0, ship)).per_entity(),
            count("sparks in transit", spark.and(in_transit)).per_entity(),
        ]
    }
}

impl Sample for Rules {
    const NAME: &str = "rules";
    const MOMENTS: &[Moment<Self>] = &[
        // In mid-instant, where one answer has come before its trigger and another is owed.
        Moment {
            time: 9.9,
            steps: 4,
            check: |sim| {
                assert_eq!(open(sim, "the lamp is after the door"), [(None, 10.0, 1)]);
                assert_eq!(open(sim, "orders ship"), [(Some(0), 0.0, 1)]);
            },
        },
        // Two repairs overlap the loading.
        Moment {
            time: 12.75,
            steps: 0,
            check: |sim| {
                assert_eq!(open(sim, "overlaps"), [(None, 2.0, 2)]);
                assert_eq!(open(sim, "orders ship").len(), 3);
                assert_eq!(open(sim, "a wave is audited"), [(None, 0.0, 2)]);
            },
        },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(17, |events| {
            events.at(0.0, Event::Wave(0));
            Self { is_loading: false }
        })
    }

    /// A deadline from before every sample is missed.
    fn sequel(sim: &mut Sim<Self>) -> String {
        let error = sim.run_until(99.0).unwrap_err();
        format!("broken {:?} after {} events\n", error.rule().unwrap(), sim.dispatched())
    }
}

fn open(sim: &mut Sim<Rules>, rule: &str) -> Vec<(Option<Entity>, f64, u64)> {
    let open = sim.run_events(0).unwrap().open.into_iter().filter(|it| it.rule == rule);
    open.map(|it| (it.entity, it.since, it.count)).collect()
}

super::tests_of!(Rules);
