//! Waiting for a knob to change, and knobs for choices.

use crate::support::{at, story};
use chainsim::{ChoiceKnob, Either, Events, Knob, Sim, Stop, World};
use chainsim::{either, hold, now, spawn, within};
use serde::{Deserialize, Serialize};

#[test]
fn waiters_wake_in_order_and_see_all_knobs_that_were_set_together() {
    let text = story(|log| {
        let count = Knob::new("count", 1.0);
        let rule = ChoiceKnob::new("rule", "fifo");
        for name in ["a", "b"] {
            spawn(async move {
                loop {
                    let value = count.changed().await;
                    log.note(format!("{name}:{value}:{}", rule.get()));
                }
            });
        }
        spawn(async move { log.note(rule.changed().await) });
        at(1.0, async move {
            count.set(1.0);
            rule.set("fifo");
            hold(1.0).await;
            count.set(2.0);
            rule.set("lifo");
            hold(1.0).await;
            count.set(5.0);
        });
    });
    assert_eq!(text, "a:2:lifo@2 b:2:lifo@2 lifo@2 a:5:lifo@3 b:5:lifo@3");
}

#[test]
fn a_wait_for_a_change_can_time_out_and_race() {
    let text = story(|log| {
        let count = Knob::new("count", 1.0);
        let rule = ChoiceKnob::new("rule", "fifo");
        spawn(async move {
            log.note(format!("{:?}", within(1.0, count.changed()).await));
            let winner = either(count.changed(), rule.changed()).await;
            log.note(matches!(winner, Either::Second("lifo")));
            // A wait counts from its making, so this one does not miss the change during the hold.
            let change = count.changed();
            hold(5.0).await;
            log.note(change.await);
        });
        at(2.0, async move { rule.set("lifo") });
        at(3.0, async move { count.set(4.0) });
    });
    assert_eq!(text, "None@1 true@2 4@7");
}

#[test]
fn a_wait_for_a_change_leaves_no_trace_in_the_outcome_or_the_results() {
    let mut sim = Sim::new(1);
    let count = Knob::new("count", 1.0);
    spawn(async move { hold(count.changed().await).await });
    spawn(hold(3.0));
    let outcome = sim.run().unwrap();
    assert_eq!((outcome.stop, outcome.time, outcome.waiting_count), (Stop::Idle, 3.0, 0));
    assert!(outcome.warnings.is_empty() && sim.results().iter().next().is_none());
    assert_eq!(sim.remains(&Stop::Idle).standstill, Default::default());
    count.set(4.0);
    assert_eq!(sim.run().unwrap().time, 7.0);
}

#[derive(Serialize, Deserialize)]
struct Listener {
    count: Knob,
    rule: ChoiceKnob,
    heard: Vec<String>,
}

impl World for Listener {
    type Event = char;

    fn handle(&mut self, event: char, _: &Events<char>) {
        self.heard.push(format!("{event}:{}:{}@{}", self.count.get(), self.rule.get(), now()));
    }
}

#[test]
fn the_event_of_a_knob_comes_at_each_change_and_lasts_through_checkpoints() {
    let play = |is_reloaded: bool| {
        let mut sim = Sim::with_world(1, |events| {
            let rule = ChoiceKnob::new("rule", "fifo");
            let count = Knob::new("count", 1.0);
            rule.on_change(events, 'r');
            count.on_change(events, 'c');
            Listener { count, rule, heard: Vec::new() }
        });
        for (time, count, rule) in [(1.0, 1.0, "fifo"), (2.0, 3.0, "lifo"), (3.0, 3.0, "fifo")] {
            sim.run_until(time).unwrap();
            sim.world().count.set(count);
            sim.world().rule.set(rule);
            if is_reloaded {
                sim = Sim::load(&sim.save().unwrap()).unwrap();
            }
        }
        let outcome = sim.run().unwrap();
        assert_eq!((outcome.time, outcome.waiting_count), (3.0, 0));
        assert_eq!(sim.world().heard, ["c:3:lifo@2", "r:3:lifo@2", "r:3:fifo@3"]);
        sim.fingerprint()
    };
    assert_eq!(play(true), play(false));
}

#[test]
fn a_knob_is_a_number_or_a_choice() {
    let mut sim = Sim::new(1);
    let rule = ChoiceKnob::new("rule", "fifo");
    assert_eq!((ChoiceKnob::find("rule"), Knob::find("rule")), (Some(rule), None));
    assert_eq!(ChoiceKnob::new("rule", "lifo").get(), "fifo");
    let error = sim.enter(|_, _| Knob::new("rule", 1.0)).unwrap_err();
    assert!(error.to_string().contains("both a number and a choice"), "{error}");
}

#[test]
fn a_stored_sample_keeps_its_choice_its_event_and_its_unread_change() {
    let mut sim = Sim::<Listener>::load(include_bytes!("../samples/knobs.bin")).unwrap();
    assert_eq!((sim.unread_knobs(), sim.world().rule.get()), (vec!["count".to_owned()], "lifo"));
    sim.world().rule.set("fifo");
    sim.run().unwrap();
    assert_eq!(sim.world().heard, ["r:4:fifo@5"]);
}
