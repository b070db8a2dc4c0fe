//! Behaviour rules, against a naive evaluation over the whole recorded trace.

use crate::support::{Log, at};
use chainsim::rules::*;
use chainsim::stats::Generator;
use chainsim::{Events, Sim, Stop, World, hold, spawn};

const NAMES: [&str; 3] = ["a", "b", "c"];
const ENTITIES: usize = 3;

/// An event of the test's world: the new state, and what it announces.
#[derive(Clone, Debug)]
struct Step([bool; 2], Vec<(usize, Option<u64>)>);

struct Flags([bool; 2]);

impl World for Flags {
    type Event = Step;

    fn handle(&mut self, Step(flags, occurrences): Step, _: &Events<Step>) {
        self.0 = flags;
        for (name, entity) in occurrences {
            entity.map_or_else(|| occur(NAMES[name]), |entity| occur_for(NAMES[name], entity));
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Moment {
    time: f64,
    flags: [bool; 2],
    occurrence: Option<(usize, Option<u64>)>,
    /// The end of an instant has the time of the next.
    next: Option<f64>,
}

fn moments(steps: &[(f64, Step)]) -> Vec<Moment> {
    let mut moments = vec![Moment { time: 0.0, flags: [false; 2], occurrence: None, next: None }];
    for (time, Step(flags, occurrences)) in steps {
        let last = Moment { occurrence: None, ..moments[moments.len() - 1] };
        moments.extend((*time > last.time).then_some(Moment { next: Some(*time), ..last }));
        let step = Moment { time: *time, flags: *flags, ..last };
        moments.extend(
            [step]
                .into_iter()
                .chain(occurrences.iter().map(|&it| Moment { occurrence: Some(it), ..step })),
        );
    }
    moments
}

/// A behaviour, and for each entity the moments at which it holds. The last entity does nothing.
struct Expression {
    behaviour: Behaviour,
    is_lasting: bool,
    holds: Vec<Vec<bool>>,
}

impl Expression {
    fn fires(&self, entity: usize, at: usize) -> bool {
        self.holds[entity][at] && !(self.is_lasting && at > 0 && self.holds[entity][at - 1])
    }
}

struct Maker<'a> {
    random: &'a mut Generator,
    trace: &'a [Moment],
    is_per_entity: bool,
}

impl Maker<'_> {
    /// `holds` sees the entity, the moment, and its own answers so far.
    fn of(
        &self,
        behaviour: Behaviour,
        is_lasting: bool,
        holds: impl Fn(usize, usize, &[bool]) -> bool,
    ) -> Expression {
        let row = |entity| {
            (0..self.trace.len()).fold(Vec::new(), |mut row, at| {
                row.push(holds(entity, at, &row));
                row
            })
        };
        Expression { behaviour, is_lasting, holds: (0..=ENTITIES).map(row).collect() }
    }

    fn lasting(&mut self, depth: usize) -> Expression {
        std::iter::repeat_with(|| self.any(depth)).find(|it| it.is_lasting).unwrap()
    }

    fn any(&mut self, depth: usize) -> Expression {
        let (trace, pick, limit) = (self.trace, self.random.index(3), self.random.index(4) as f64);
        let kind = self.random.index(if depth == 0 { 3 } else { 11 });
        if kind == 0 {
            return self.of(state_of(move |flags: &Flags| flags.0[pick % 2]), true, |_, at, _| {
                trace[at].flags[pick % 2]
            });
        } else if kind < 3 {
            let is_for = |entity: usize, whose: Option<u64>| {
                !self.is_per_entity || whose.is_none_or(|whose| whose == entity as u64)
            };
            return self.of(occurrence(NAMES[pick]), false, |e, at, _| {
                trace[at].occurrence.is_some_and(|(name, whose)| name == pick && is_for(e, whose))
            });
        }
        let (a, b) = if kind < 5 {
            (self.lasting(depth - 1), self.lasting(depth - 1))
        } else {
            (self.any(depth - 1), self.any(depth - 1))
        };
        let (x, y, both_last) =
            (a.behaviour.clone(), b.behaviour.clone(), a.is_lasting && b.is_lasting);
        let both_hold = |e: usize, at: usize| a.holds[e][at] && b.holds[e][at];
        let both_since = |e, from: usize, at| {
            [&a, &b].iter().all(|it| (from..=at).any(|then| it.fires(e, then)))
        };
        let after_last_match =
            |own: &[bool]| own.iter().rposition(|&held| held).map_or(0, |last| last + 1);
        match kind {
            3 => self.of(!x, true, |e, at, _| !a.holds[e][at]),
            4 => self.of(x.overlaps(y), true, |e, at, _| {
                (0..=at)
                    .rev()
                    .take_while(|&then| both_hold(e, then))
                    .any(|then| trace[then].next.is_some())
            }),
            5 => self.of(activity(x, y), true, |e, at, _| {
                // Some start has not been matched by the ends after it.
                (0..=at).any(|from| {
                    (from..=at).filter(|&then| a.fires(e, then)).count()
                        > (from + 1..=at).filter(|&then| b.fires(e, then)).count()
                })
            }),
            6 if a.is_lasting || b.is_lasting => {
                self.of(x.and(y), both_last, |e, at, _| both_hold(e, at))
            }
            6 => self.of(x.and(y), false, |e, at, own| both_since(e, after_last_match(own), at)),
            7 if both_last => self.of(x.or(y), true, |e, at, _| a.holds[e][at] || b.holds[e][at]),
            7 => self.of(x.or(y), false, |e, at, _| a.fires(e, at) || b.fires(e, at)),
            8 => self.of(x.together_with(y), false, |e, at, own| {
                both_since(
                    e,
                    after_last_match(own).max(trace.partition_point(|it| it.time < trace[at].time)),
                    at,
                )
            }),
            _ => {
                let limit = if kind == 9 { limit } else { f64::INFINITY };
                self.of(x.followed_within(limit, y), false, |e, at, _| {
                    let first = (0..at).rev().find(|&then| a.fires(e, then));
                    b.fires(e, at)
                        && first.is_some_and(|first| {
                            trace[at].time - trace[first].time <= limit
                                && !(first + 1..at).any(|then| b.fires(e, then))
                        })
                })
            }
        }
    }
}

#[test]
fn rules_agree_with_a_naive_evaluation_of_random_runs() {
    let mut verdicts = [0; 3];
    for seed in 0..4000 {
        let random = &mut Generator::new(seed, "rules");
        let (mut time, mut flags) = (0.0, [false; 2]);
        let steps = Vec::from_iter((0..14).map(|_| {
            time += [0.0, 0.0, 1.0, 2.0][random.index(4)];
            flags = flags.map(|flag| flag ^ random.chance(0.2));
            (
                time,
                Step(
                    flags,
                    (0..random.index(3))
                        .map(|_| {
                            (
                                random.index(3),
                                random.chance(0.8).then(|| random.index(ENTITIES) as u64),
                            )
                        })
                        .collect(),
                ),
            )
        }));
        let (trace, is_per_entity, kind, limit) =
            (moments(&steps), random.chance(0.5), random.index(3), random.index(6) as f64);
        let mut maker = Maker { random, trace: &trace, is_per_entity };
        let (subject, answer) = (maker.any(seed as usize % 3 + 1), maker.any(seed as usize % 2));

        let (mut violations, mut is_open) = (Vec::new(), false);
        for (e, at) in (0..=ENTITIES)
            .flat_map(|e| (0..trace.len()).map(move |at| (e, at)))
            .filter(|&(e, at)| subject.fires(e, at))
        {
            let from = if kind == 2 {
                trace.partition_point(|it| it.time < trace[at].time)
            } else {
                at + usize::from(!answer.is_lasting)
            };
            // A state that lasted until the instant before was there as this one began.
            let from = from - usize::from(kind == 2 && answer.is_lasting && from > 0);
            let deadline = trace[at].time + if kind == 1 { limit } else { 0.0 };
            let late = (at..trace.len())
                .find(|&then| trace[then].next.is_some_and(|next| next > deadline));
            let is_answered =
                (from..=late.unwrap_or(trace.len() - 1)).any(|then| answer.holds[e][then]);
            violations.extend(if kind == 0 { Some(at) } else { late.filter(|_| !is_answered) });
            is_open |= !is_answered;
        }
        let expected = violations.into_iter().min().map_or(Ok(is_open), |at| Err(trace[at].time));

        let rule = match kind {
            0 => never("rule", subject.behaviour),
            1 => every("rule", subject.behaviour).followed_within(limit, answer.behaviour),
            _ => every("rule", subject.behaviour).together_with(answer.behaviour),
        };
        let build = |events: &Events<Step>| {
            steps.iter().for_each(|(time, step)| events.at(*time, step.clone()));
            Flags([false; 2])
        };
        let mut sim = Sim::with_world(1, build);
        if is_per_entity { rule.per_entity() } else { rule }.enforce();
        assert_eq!(
            sim.run().map(|outcome| !outcome.open.is_empty()).map_err(|error| error.time()),
            expected,
            "seed {seed}"
        );
        verdicts[expected.map_or(2, usize::from)] += 1;
        let mut unwatched = Sim::with_world(1, build);
        unwatched.run_events(sim.dispatched()).unwrap();
        assert_eq!(sim.fingerprint(), unwatched.fingerprint());
    }
    assert!(verdicts.iter().all(|&count| count > 150), "{verdicts:?}");
}

#[test]
fn a_violation_names_the_rule_the_time_the_seed_and_the_last_events() {
    let mut sim = Sim::new(42);
    let [a, b, c, d, g] = ["A", "B", "C", "D", "G"].map(occurrence);
    every("G goes with A, B and C or D", a.together_with(b).together_with(c.or(d)))
        .together_with(g)
        .enforce();
    at(1.0, async { ["G", "D", "B", "A"].into_iter().for_each(occur) });
    at(2.0, async { ["A", "B"].into_iter().for_each(occur) });
    at(3.0, async { ["B", "C", "A"].into_iter().for_each(occur) }).named("culprit");
    let text = sim.run_until(9.0).unwrap_err().to_string();
    for part in [
        "\"G goes with A, B and C or D\" is violated",
        "at time 3, with seed 42",
        "3: culprit\n    3:   B",
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}

#[test]
fn open_obligations_are_reported_as_open() {
    let mut sim = Sim::new(1);
    every("served", occurrence("in"))
        .followed_within(10.0, occurrence("out"))
        .per_entity()
        .enforce();
    at(1.0, async {
        [("in", 7), ("in", 8), ("out", 7)]
            .into_iter()
            .for_each(|(name, entity)| occur_for(name, entity))
    });
    assert_eq!(
        sim.run().unwrap().to_string(),
        "stopped at time 1: nothing is left to do\n  \"served\" is open since 1 for entity 8"
    );
    assert!(
        sim.run_until(11.0).is_ok()
            && sim.run_until(11.5).unwrap_err().message().contains("entity 8")
    );
}

#[test]
fn one_behaviour_wakes_a_process_schedules_an_event_and_breaks() {
    struct Alarm(Log);
    impl World for Alarm {
        type Event = ();
        fn handle(&mut self, (): (), _: &Events<()>) {
            self.0.note("event");
        }
    }
    let pattern = occurrence("knock").followed_within(2.0, occurrence("knock"));
    let mut sim = Sim::with_world(1, |events| {
        let (log, awaited) = (Log::new(), pattern.clone());
        pattern.clone().then(events, ());
        spawn(async move {
            awaited.happens().await;
            log.note("process");
        });
        spawn(async {
            for gap in [1.0, 5.0, 2.0, 9.0] {
                hold(gap).await;
                occur("knock");
            }
        });
        Alarm(log)
    });
    sim.break_on("knocks", pattern);
    assert_eq!(
        sim.run().map(|it| (it.stop, it.time)),
        Ok((Stop::Breakpoint("knocks".into()), 8.0))
    );
    assert_eq!(
        (sim.run().unwrap().time, sim.world().0.text().as_str()),
        (17.0, "event@8 process@8")
    );
}
