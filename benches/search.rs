//! How often `search` finds the true best, and with how many runs, on models whose answers theory gives.
//!
//! Each limit is set so that the best lies 3% inside it. An argument gives the number of seeds.

use chainsim::{Model, Parameter, Storage, Stream, Tally, hold, spawn};
use std::ops::RangeInclusive;

/// The runs of each setting in the sweep that a search is measured against.
const SWEEP: u64 = 400;
const MARGIN: f64 = 0.03;

/// The true mean for a setting.
type Theory = fn(&[u64]) -> f64;

struct Problem {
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
        let (lost, count) = (erlang_b(count, load), count as f64);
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
            let (lines, random) = (Storage::new(name, parameters.count(name)), Stream::new(name));
            spawn(async move {
                loop {
                    hold(random.exponential(1.0)).await;
                    let (line, length) = (lines.acquire().try_now(), random.exponential(load));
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
            let (stock, demand) = (parameters.number(name), Stream::new(name));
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

fn problems() -> [Problem; 4] {
    let servers = || vec![("a", 4..=10), ("b", 5..=11), ("c", 3..=8)];
    fn wages(it: &[u64]) -> f64 {
        (31 * it[0] + 20 * it[1] + 43 * it[2]) as f64
    }
    let waits = "at_a.mean_wait + at_b.mean_wait + at_c.mean_wait";
    [
        Problem {
            name: "three stations: least wages, with a limit on the wait",
            model: stations(),
            space: servers(),
            objective: ("31*a + 20*b + 43*c", wages),
            limited: Some((waits, total_wait, 0.6)),
        },
        Problem {
            name: "the same: least sum of wages and the cost of waiting",
            model: stations(),
            space: servers(),
            objective: (
                "31*a + 20*b + 43*c + 150*(at_a.mean_wait + at_b.mean_wait + at_c.mean_wait)",
                |it| wages(it) + 150.0 * total_wait(it),
            ),
            limited: None,
        },
        Problem {
            name: "two groups of lines: least rent, with a limit on lost calls",
            model: trunks(),
            space: vec![("east", 8..=27), ("west", 4..=18)],
            objective: ("17*east + 11*west", |it| (17 * it[0] + 11 * it[1]) as f64),
            limited: Some((
                "mean_lost",
                |it| erlang_b(it[0], LOADS[0]).midpoint(erlang_b(it[1], LOADS[1])),
                0.02,
            )),
        },
        Problem {
            name: "a bakery: least waste, with a limit on unmet demand",
            model: bakery(),
            space: vec![("bread", 1..=16), ("cake", 1..=20)],
            objective: ("mean_bread_waste + 2*mean_cake_waste", |it| {
                let waste =
                    |at: usize| it[at] as f64 - DEMANDS[at] + shortfall(it[at], DEMANDS[at]);
                waste(0) + 2.0 * waste(1)
            }),
            limited: Some((
                "mean_bread_short + mean_cake_short",
                |it| shortfall(it[0], DEMANDS[0]) + shortfall(it[1], DEMANDS[1]),
                2.0,
            )),
        },
    ]
}

impl Problem {
    /// The settings, the best objective first.
    fn settings(&self) -> Vec<Vec<u64>> {
        let mut settings =
            self.space.iter().fold(vec![Vec::new()], |bases: Vec<Vec<u64>>, (_, range)| {
                bases
                    .iter()
                    .flat_map(|base| range.clone().map(move |value| [&base[..], &[value]].concat()))
                    .collect()
            });
        settings.sort_by(|a, b| self.objective.1(a).total_cmp(&self.objective.1(b)));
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

fn main() -> Result<(), chainsim::studies::Error> {
    let seeds: u64 = std::env::args().find_map(|it| it.parse().ok()).unwrap_or(50);
    println!(
        "| problem | settings | true best found | and called settled | wrong but called settled | median runs | most runs, of a sweep's |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for problem in problems() {
        let settings = problem.settings();
        let (best, limit) = problem.answer(&settings);
        let (mut runs, mut counts) = (Vec::new(), [[0; 2]; 2]);
        for seed in 1..=seeds {
            let search = problem.model.search().seed(seed).minimise(problem.objective.0);
            let search = problem
                .space
                .iter()
                .fold(search, |search, (name, range)| search.over(name, range.clone()));
            let decision =
                limit.iter().fold(search, |search, limit| search.subject_to(limit)).run()?;
            let found = decision.best().map(|it| {
                Vec::from_iter(problem.space.iter().filter_map(|(name, _)| it.count(name)))
            });
            counts[usize::from(found.as_deref() == Some(best))]
                [usize::from(decision.is_settled())] += 1;
            runs.push(decision.runs());
        }
        runs.sort_unstable();
        let ([wrong, right], most) = (counts, runs[runs.len() - 1]);
        let share = 100.0 * most as f64 / (SWEEP * settings.len() as u64) as f64;
        println!(
            "| {} | {} | {} of {seeds} | {} | {} | {} | {share:.1}% |",
            problem.name,
            settings.len(),
            right[0] + right[1],
            right[1],
            wrong[1],
            runs[runs.len() / 2]
        );
    }
    Ok(())
}
