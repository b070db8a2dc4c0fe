//! Large spaces of queues and stocks, whose means theory gives.
//!
//! Each limit is set so that the best lies 3% inside it.

use crate::problem::Problem;
use chainsim::{Model, Parameter, Storage, Stream, Tally, hold, spawn};
use std::ops::RangeInclusive;

const MARGIN: f64 = 0.03;

/// The true mean for a setting.
type Theory = fn(&[u64]) -> f64;

/// A model, and what theory says of its settings.
struct System {
    name: &'static str,
    model: Model,
    space: Vec<(&'static str, RangeInclusive<u64>)>,
    /// To be minimised, and its true value.
    objective: (&'static str, Theory),
    /// What is limited, its true value, and about where the limit lies.
    limited: Option<(&'static str, Theory, f64)>,
}

/// The share of calls that find all `servers` busy, by Erlang's first formula.
fn erlang_b(servers: u64, load: f64) -> f64 {
    (1..=servers).fold(1.0, |lost, count| load * lost / (count as f64 + load * lost))
}

const SERVICES: [f64; 3] = [3.0, 4.5, 2.2];

/// In a row of stations with one arrival in a unit of time, each is M/M/c by itself.
fn total_wait(servers: &[u64]) -> f64 {
    let wait = |(&count, load): (&u64, f64)| {
        let lost = erlang_b(count, load);
        let count = count as f64;
        lost / (1.0 - load / count * (1.0 - lost)) * load / (count - load)
    };
    servers.iter().zip(SERVICES).map(wait).sum()
}

fn with_counts(model: Model, names: &[&str]) -> Model {
    names.iter().fold(model, |model, name| model.parameter(Parameter::count(name, 10, "")))
}

fn stations() -> Model {
    let model = Model::new("stations", "", |parameters| {
        let stations =
            ["a", "b", "c"].map(|name| Storage::new(&format!("at_{name}"), parameters.count(name)));
        let [arrivals, services] = ["arrivals", "services"].map(Stream::new);
        spawn(async move {
            loop {
                hold(arrivals.exponential(1.0)).await;
                let works = SERVICES.map(|mean| services.exponential(mean));
                spawn(async move {
                    for (station, work) in stations.into_iter().zip(works) {
                        let _server = station.acquire().await;
                        hold(work).await;
                    }
                });
            }
        });
        Ok(())
    });
    with_counts(model, &["a", "b", "c"]).warm_up(100.0).until(1100.0)
}

const LOADS: [f64; 2] = [12.0, 7.0];

/// Two groups of telephone lines, with as many calls each. A call that finds no line is lost.
fn trunks() -> Model {
    let model = Model::new("trunks", "", |parameters| {
        for (name, load) in ["east", "west"].into_iter().zip(LOADS) {
            let lines = Storage::new(name, parameters.count(name));
            let random = Stream::new(name);
            spawn(async move {
                loop {
                    hold(random.exponential(1.0)).await;
                    let line = lines.acquire().try_now();
                    let length = random.exponential(load);
                    Tally::new("lost").record(line.is_none().into());
                    if let Some(line) = line {
                        spawn(async move {
                            hold(length).await;
                            line.release();
                        });
                    }
                }
            });
        }
        Ok(())
    });
    with_counts(model, &["east", "west"]).warm_up(100.0).until(1100.0)
}

const DEMANDS: [f64; 2] = [4.0, 6.0];

fn shortfall(stock: u64, demand: f64) -> f64 {
    demand * (-(stock as f64) / demand).exp()
}

/// A baker's two goods over 100 days of exponential demand. What is not sold on its day is waste.
fn bakery() -> Model {
    let model = Model::new("bakery", "", |parameters| {
        for (name, mean) in ["bread", "cake"].into_iter().zip(DEMANDS) {
            let stock = parameters.number(name);
            let demand = Stream::new(name);
            for _ in 0..100 {
                let wanted = demand.exponential(mean);
                Tally::new(&format!("{name}_short")).record((wanted - stock).max(0.0));
                Tally::new(&format!("{name}_waste")).record((stock - wanted).max(0.0));
            }
        }
        Ok(())
    });
    with_counts(model, &["bread", "cake"])
}

fn systems() -> [System; 4] {
    let servers = || vec![("a", 4..=10), ("b", 5..=11), ("c", 3..=8)];
    fn wages(counts: &[u64]) -> f64 {
        (31 * counts[0] + 20 * counts[1] + 43 * counts[2]) as f64
    }
    let waits = "at_a.mean_wait + at_b.mean_wait + at_c.mean_wait";
    [
        System {
            name: "three stations: least wages, with a limit on the wait",
            model: stations(),
            space: servers(),
            objective: ("31*a + 20*b + 43*c", wages),
            limited: Some((waits, total_wait, 0.6)),
        },
        System {
            name: "the same: least sum of wages and the cost of waiting",
            model: stations(),
            space: servers(),
            objective: (
                "31*a + 20*b + 43*c + 150*(at_a.mean_wait + at_b.mean_wait + at_c.mean_wait)",
                |counts| wages(counts) + 150.0 * total_wait(counts),
            ),
            limited: None,
        },
        System {
            name: "two groups of lines: least rent, with a limit on lost calls",
            model: trunks(),
            space: vec![("east", 8..=27), ("west", 4..=18)],
            objective: ("17*east + 11*west", |counts| (17 * counts[0] + 11 * counts[1]) as f64),
            limited: Some((
                "mean_lost",
                |counts| erlang_b(counts[0], LOADS[0]).midpoint(erlang_b(counts[1], LOADS[1])),
                0.02,
            )),
        },
        System {
            name: "a bakery: least waste, with a limit on unmet demand",
            model: bakery(),
            space: vec![("bread", 1..=16), ("cake", 1..=20)],
            objective: ("mean_bread_waste + 2*mean_cake_waste", |counts| {
                let waste = |at: usize| {
                    counts[at] as f64 - DEMANDS[at] + shortfall(counts[at], DEMANDS[at])
                };
                waste(0) + 2.0 * waste(1)
            }),
            limited: Some((
                "mean_bread_short + mean_cake_short",
                |counts| shortfall(counts[0], DEMANDS[0]) + shortfall(counts[1], DEMANDS[1]),
                2.0,
            )),
        },
    ]
}

impl System {
    /// The settings, the best objective first.
    fn settings(&self) -> Vec<Vec<u64>> {
        let mut settings =
            self.space.iter().fold(vec![Vec::new()], |bases: Vec<Vec<u64>>, (_, range)| {
                bases
                    .iter()
                    .flat_map(|base| range.clone().map(move |value| [&base[..], &[value]].concat()))
                    .collect()
            });
        let (_, objective) = self.objective;
        settings.sort_by(|a, b| objective(a).total_cmp(&objective(b)));
        settings
    }

    /// The true best and its limit. It is the first under the rough limit for which each better setting
    /// misses the limit by about the margin too.
    fn answer<'a>(&self, settings: &'a [Vec<u64>]) -> (&'a [u64], Option<String>) {
        let Some((text, value, rough)) = self.limited else { return (&settings[0], None) };
        let is_fit = |&at: &usize| {
            let own = value(&settings[at]);
            own <= rough
                && settings[..at].iter().all(|better| value(better) > own * (1.0 + 2.0 * MARGIN))
        };
        let best = &settings[(0..settings.len()).find(is_fit).expect("the rough limit can be met")];
        (best, Some(format!("{text} <= {}", value(best) * (1.0 + MARGIN))))
    }
}

pub(crate) fn problems() -> [Problem; 4] {
    systems().map(|system| {
        let settings = system.settings();
        let (best, limit) = system.answer(&settings);
        let (objective, _) = system.objective;
        Problem {
            name: system.name,
            model: system.model,
            space: system.space,
            objective,
            limit,
            best: best.to_vec(),
        }
    })
}
