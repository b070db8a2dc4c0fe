//! Problems with rare gains, rare disasters, two modes and heavy tails.
//!
//! A run draws one loss, from a distribution that depends on the setting `x` and whose mean is known.

use crate::problem::Problem;
use chainsim::{Model, Parameter, Stream, Tally};

/// The distribution of a loss: the sum of a constant, normal noise, a jump and a heavy tail.
#[derive(Clone, Copy, Default)]
struct Loss {
    constant: f64,
    /// The standard deviation of the noise.
    noise: f64,
    /// What is added in a share `chance` of the runs.
    jump: f64,
    chance: f64,
    /// The mean of a Pareto variable of shape `SHAPE`.
    tail: f64,
}

/// Below 2, the variance is infinite.
const SHAPE: f64 = 1.5;

impl Loss {
    fn new(constant: f64, noise: f64) -> Self {
        Self { constant, noise, ..Self::default() }
    }

    fn with_jump(self, jump: f64, chance: f64) -> Self {
        Self { jump, chance, ..self }
    }

    fn with_tail(self, tail: f64) -> Self {
        Self { tail, ..self }
    }

    fn mean(self) -> f64 {
        self.constant + self.chance * self.jump + self.tail
    }

    fn draw(self, stream: Stream) -> f64 {
        let noise = self.noise * stream.normal(0.0, 1.0);
        let jump = if stream.chance(self.chance) { self.jump } else { 0.0 };
        let pareto = (SHAPE - 1.0) * ((1.0 - stream.uniform()).powf(-1.0 / SHAPE) - 1.0);
        self.constant + noise + jump + self.tail * pareto
    }
}

/// Whether the settings draw the same random numbers.
#[derive(Clone, Copy)]
enum Streams {
    Shared,
    Separate,
}

struct Family {
    name: &'static str,
    settings: u64,
    streams: Streams,
    /// A limit on the mean loss, for which the least `x` is sought. With `None`, the least loss is.
    limit: Option<f64>,
    /// The loss of each `x`, from 1 up.
    loss: fn(f64) -> Loss,
}

impl Family {
    fn best(&self) -> u64 {
        let mean = |x: &u64| (self.loss)(*x as f64).mean();
        let mut settings = 1..=self.settings;
        let best = match self.limit {
            Some(limit) => settings.find(|x| mean(x) <= limit),
            None => settings.min_by(|a, b| mean(a).total_cmp(&mean(b))),
        };
        best.expect("some setting is feasible")
    }

    fn problem(self) -> Problem {
        let Self { name, settings, streams, limit, loss } = self;
        let model = Model::new("losses", "", move |parameters| {
            let x = parameters.number("x");
            let stream = match streams {
                Streams::Shared => Stream::new("luck"),
                Streams::Separate => Stream::new(&format!("luck {x}")),
            };
            Tally::new("loss").record(loss(x).draw(stream));
            Ok(())
        });
        Problem {
            name,
            model: model.parameter(Parameter::count("x", 1, "")),
            space: vec![("x", 1..=settings)],
            objective: if limit.is_some() { "x" } else { "mean_loss" },
            limit: limit.map(|limit| format!("mean_loss <= {limit}")),
            best: vec![self.best()],
        }
    }
}

fn rare_gains() -> [Family; 5] {
    [
        Family {
            name: "rare gain: 40 in 1 run of 4, against steady gains up to 6",
            settings: 15,
            streams: Streams::Separate,
            limit: None,
            loss: |x| match x {
                4.0 => Loss::default().with_jump(-40.0, 0.25),
                _ => Loss::new(-0.4 * x, 0.1),
            },
        },
        Family {
            name: "rare gain: 2,000 in 1 run of 200, and else nothing",
            settings: 15,
            streams: Streams::Separate,
            limit: None,
            loss: |x| match x {
                4.0 => Loss::default().with_jump(-2000.0, 0.005),
                _ => Loss::new(-0.4 * x, 0.1),
            },
        },
        Family {
            name: "rare gain: 1 run of 200, on top of noise, in most settings",
            settings: 15,
            streams: Streams::Shared,
            limit: None,
            loss: |x| Loss::new(x, 1.0).with_jump(-400.0 * (x - 1.0), 0.005),
        },
        Family {
            name: "rare gain: 1 run of 200, on top of noise, in one of few settings",
            settings: 4,
            streams: Streams::Separate,
            limit: None,
            loss: |x| Loss::new(x, 1.0).with_jump(if x == 3.0 { -1000.0 } else { 0.0 }, 0.005),
        },
        Family {
            name: "rare gain: the same, in one of more settings than the budget can probe",
            settings: 15,
            streams: Streams::Separate,
            limit: None,
            loss: |x| Loss::new(x, 1.0).with_jump(if x == 3.0 { -1000.0 } else { 0.0 }, 0.005),
        },
    ]
}

fn rare_disasters() -> [Family; 4] {
    [
        Family {
            name: "rare disaster: 1 run of 100, on top of noise, in a limit",
            settings: 10,
            streams: Streams::Shared,
            limit: Some(2.0),
            loss: |x| Loss::new(1.0, 0.3).with_jump(if x < 4.0 { 300.0 } else { 0.0 }, 0.01),
        },
        Family {
            name: "rare disaster: 1 run of 200, and else nothing, in a limit",
            settings: 10,
            streams: Streams::Separate,
            limit: Some(1.0),
            loss: |x| Loss::default().with_jump(if x < 3.0 { 600.0 } else { 0.0 }, 0.005),
        },
        Family {
            name: "rare disaster: 1 run of 200, in the setting that is best otherwise",
            settings: 100,
            streams: Streams::Separate,
            limit: None,
            loss: |x| Loss::new(x, 0.5).with_jump(if x == 1.0 { 1000.0 } else { 0.0 }, 0.005),
        },
        Family {
            name: "rare disaster: in all settings, from 1 run of 25 to 1 of 200",
            settings: 8,
            streams: Streams::Shared,
            limit: Some(2.8),
            loss: |x| Loss::new(1.0, 0.3).with_jump(200.0, 0.04 / x),
        },
    ]
}

fn modes_and_tails() -> [Family; 4] {
    [
        Family {
            name: "two modes: the best is poor in 9 runs of 10",
            settings: 40,
            streams: Streams::Separate,
            limit: None,
            loss: |x| match x {
                20.0 => Loss::new(60.0, 1.0).with_jump(-200.0, 0.1),
                _ => Loss::new(50.0 + 0.5 * x, 1.0),
            },
        },
        Family {
            name: "two modes: cheap settings break a limit in 1 run of 20",
            settings: 40,
            streams: Streams::Separate,
            limit: Some(6.0),
            loss: |x| Loss::new(5.0, 1.0).with_jump(if x < 7.0 { 50.0 } else { 0.0 }, 0.05),
        },
        Family {
            name: "heavy tail: Pareto losses, in a limit",
            settings: 10,
            streams: Streams::Separate,
            limit: Some(1.7),
            loss: |x| Loss::default().with_tail(16.0 / 2f64.powf(x)),
        },
        Family {
            name: "heavy tail: Pareto gains, against steady ones",
            settings: 15,
            streams: Streams::Separate,
            limit: None,
            loss: |x| match x {
                4.0 => Loss::default().with_tail(-8.0),
                _ => Loss::new(-0.4 * x, 0.5),
            },
        },
    ]
}

pub(crate) fn problems() -> impl Iterator<Item = Problem> {
    let families = rare_gains().into_iter().chain(rare_disasters()).chain(modes_and_tails());
    families.map(Family::problem)
}
