//! Test functions with known effects, as models. An effect is the root of 12 times the total variance that a
//! parameter causes, since a straight line with a rise of 1 causes a variance of 1/12.

use chainsim::studies::{Screen, Screening};
use chainsim::{Model, Parameter, Stream, result};
use std::f64::consts::PI;

/// Normal noise, with its standard deviation.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Noise {
    /// The same draw for all values of the parameters, so common random numbers cancel it.
    Common(f64),
    /// Any change of a parameter leads to another draw, as when a model's events get out of step.
    Fresh(f64),
}

/// Another stream for each point.
fn stream_of(x: &[f64]) -> Stream {
    Stream::new(&x.iter().fold(0, |key, value| key ^ value.to_bits()).to_string())
}

/// A model whose result `y` is a function of so many `factors`, from `x1` on, with noise added.
pub(crate) fn model_of(factors: usize, formula: fn(&[f64]) -> f64, noise: Noise) -> Model {
    let names = Vec::from_iter((1..=factors).map(|number| format!("x{number}")));
    let declared = Vec::from_iter(names.iter().map(|name| Parameter::number(name, 0.5, "")));
    let model = Model::new("function", "", move |parameters| {
        let x = Vec::from_iter(names.iter().map(|name| parameters.number(name)));
        let error = match noise {
            Noise::Common(deviation) => Stream::new("noise").normal(0.0, deviation),
            Noise::Fresh(deviation) => stream_of(&x).normal(0.0, deviation),
        };
        let y = formula(&x) + error;
        result("y", move || y);
        Ok(())
    });
    declared.into_iter().fold(model, Model::parameter)
}

/// The screen of such a model, with each of its `factors` from 0 to 1.
pub(crate) fn screen_of(model: &Model, factors: usize) -> Screen<'_> {
    let names = (1..=factors).map(|number| format!("x{number}"));
    names.fold(model.screen().result("y"), |screen, name| screen.over(&name, 0.0..=1.0))
}

pub(crate) struct Function {
    pub(crate) name: &'static str,
    pub(crate) formula: fn(&[f64]) -> f64,
    /// The true effect of each factor.
    pub(crate) effects: Vec<f64>,
    /// The deviation of the noise that it is tried with.
    pub(crate) noise: f64,
}

impl Function {
    pub(crate) fn screen(&self, noise: Noise, seed: u64, budget: Option<u64>) -> Screening {
        let model = model_of(self.effects.len(), self.formula, noise);
        let screen = screen_of(&model, self.effects.len()).seed(seed);
        budget.into_iter().fold(screen, Screen::budget).run().unwrap()
    }

    pub(crate) fn effect_of(&self, name: &str) -> f64 {
        self.effects[name[1..].parse::<usize>().unwrap() - 1]
    }

    /// Whether no factor stands before one whose true effect is larger by a tenth of its own, and by 5% of
    /// the largest.
    pub(crate) fn is_ranked_rightly(&self, screening: &Screening) -> bool {
        let largest = self.effects.iter().copied().fold(0.0, f64::max);
        let truths =
            Vec::from_iter(screening.factors().iter().map(|factor| self.effect_of(factor.name())));
        truths.iter().enumerate().all(|(rank, &own)| {
            truths[rank..].iter().all(|&later| later <= 1.1 * own || later <= own + 0.05 * largest)
        })
    }
}

fn padded(mut effects: Vec<f64>, factors: usize) -> Vec<f64> {
    effects.resize(factors, 0.0);
    effects
}

pub(crate) fn linear() -> Function {
    Function {
        name: "linear",
        formula: |x| x[0] - 8.0 * x[1] + 2.0 * x[2] + 4.0 * x[3],
        effects: padded(vec![1.0, 8.0, 2.0, 4.0], 6),
        noise: 1.0,
    }
}

/// The slope in x1 is 20 (x2 - 0.5), whose mean is 0 and whose mean square is 400/12.
pub(crate) fn interaction() -> Function {
    let joint = 20.0 / 12f64.sqrt();
    Function {
        name: "pure interaction",
        formula: |x| 20.0 * (x[0] - 0.5) * (x[1] - 0.5) + 2.0 * x[2],
        effects: padded(vec![joint, joint, 2.0], 5),
        noise: 1.0,
    }
}

/// Ishigami's function with a = 7 and b = 0.1, among so many `factors`.
pub(crate) fn ishigami(factors: usize) -> Function {
    let of_first = (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0;
    let joint = 0.01 * PI.powi(8) * (1.0 / 18.0 - 1.0 / 50.0);
    let variances = [of_first + joint, 49.0 / 8.0, joint];
    Function {
        name: "Ishigami",
        formula: |x| {
            let [a, b, c] = [0, 1, 2].map(|index| PI * (2.0 * x[index] - 1.0));
            a.sin() + 7.0 * b.sin().powi(2) + 0.1 * c.powi(4) * a.sin()
        },
        effects: padded(variances.map(|variance| (12.0 * variance).sqrt()).into(), factors),
        noise: 1.0,
    }
}

pub(crate) fn sobol_g() -> Function {
    const A: [f64; 8] = [0.0, 1.0, 4.5, 9.0, 99.0, 99.0, 99.0, 99.0];
    let own = A.map(|a| 1.0 / (3.0 * (1.0 + a).powi(2)));
    let mean_square: f64 = own.iter().map(|variance| 1.0 + variance).product();
    Function {
        name: "Sobol's g",
        formula: |x| {
            x.iter().zip(A).map(|(x, a)| ((4.0 * x - 2.0).abs() + a) / (1.0 + a)).product()
        },
        effects: own.map(|own| (12.0 * own * mean_square / (1.0 + own)).sqrt()).into(),
        noise: 0.1,
    }
}

fn morris_weight(index: usize, x: f64) -> f64 {
    2.0 * if [2, 4, 6].contains(&index) { 1.1 * x / (x + 0.1) } else { x } - 1.0
}

/// The terms of Morris's function, each with the indices of its weights and its coefficient. The small
/// coefficients are 1 and -1 in turn.
fn morris_terms() -> Vec<(Vec<usize>, f64)> {
    let sign = |exponent: usize| if exponent.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut terms = vec![(vec![0, 1, 2, 3], 5.0)];
    for i in 0..20 {
        terms.push((vec![i], if i < 10 { 20.0 } else { sign(i + 1) }));
        for j in i + 1..20 {
            terms.push((vec![i, j], if j < 6 { -15.0 } else { sign(i + j) }));
            terms.extend((j + 1..5).map(|l| (vec![i, j, l], -10.0)));
        }
    }
    terms
}

/// The function is linear in each weight, so a total variance is that of the weight times the mean square of
/// its slope. That follows from the first two moments of the weights.
pub(crate) fn morris() -> Function {
    static TERMS: std::sync::LazyLock<Vec<(Vec<usize>, f64)>> =
        std::sync::LazyLock::new(morris_terms);
    let moment = |index: usize, power: i32| {
        let middles = (0..1000).map(|cell| (f64::from(cell) + 0.5) / 1000.0);
        middles.map(|x| morris_weight(index, x).powi(power)).sum::<f64>() / 1000.0
    };
    let moments = Vec::from_iter((0..20).map(|index| [0, 1, 2].map(|power| moment(index, power))));
    let effect = |own: usize| {
        let terms = Vec::from_iter(TERMS.iter().filter(|(indices, _)| indices.contains(&own)));
        let mut slope_square = 0.0;
        for (left, a) in &terms {
            for (right, b) in &terms {
                let power = |index| {
                    usize::from(left.contains(&index)) + usize::from(right.contains(&index))
                };
                let others = (0..20).filter(|&index| index != own);
                slope_square +=
                    a * b * others.map(|index| moments[index][power(index)]).product::<f64>();
            }
        }
        (12.0 * (moments[own][2] - moments[own][1].powi(2)) * slope_square).sqrt()
    };
    Function {
        name: "Morris",
        formula: |x| {
            let weights =
                Vec::from_iter(x.iter().enumerate().map(|(index, &x)| morris_weight(index, x)));
            let term = |(indices, coefficient): &(Vec<usize>, f64)| {
                indices.iter().fold(*coefficient, |product, &index| product * weights[index])
            };
            TERMS.iter().map(term).sum()
        },
        effects: (0..20).map(effect).collect(),
        noise: 5.0,
    }
}

/// Five of 50 factors matter. The variance of (x - 0.5)² is 1/180.
pub(crate) fn sparse() -> Function {
    let mut effects = vec![0.0; 50];
    effects[6] = 10.0;
    effects[19] = 24.0 / 12f64.sqrt();
    effects[33] = effects[19];
    effects[41] = 16.0 * (12.0 / 180f64).sqrt();
    effects[49] = 2.0;
    Function {
        name: "five of fifty",
        formula: |x| {
            10.0 * x[6] + 24.0 * (x[19] - 0.5) * (x[33] - 0.5) + 16.0 * (x[41] - 0.5).powi(2)
                - 2.0 * x[49]
        },
        effects,
        noise: 1.0,
    }
}

pub(crate) fn inert() -> Function {
    Function { name: "noise alone", formula: |_| 3.0, effects: vec![0.0; 8], noise: 1.0 }
}

/// The noise has a long tail and grows 400-fold along x1, as waits do towards a full load. Its mean is 0.
pub(crate) fn inert_and_skewed() -> Function {
    Function {
        name: "skewed, uneven noise alone",
        formula: |x| (stream_of(x).log_normal(1.0, 3.0) - 1.0) * (6.0 * x[0]).exp(),
        ..inert()
    }
}

/// What some seeds have shown.
#[derive(Debug, Default)]
pub(crate) struct Score {
    pub(crate) right_rankings: u64,
    /// The seeds in which an inert factor has a clear effect.
    pub(crate) false_alarms: u64,
    /// How many intervals of the factors that have an effect hold the truth, and how many there are.
    pub(crate) covering: u64,
    pub(crate) intervals: u64,
    pub(crate) runs: u64,
}

impl Score {
    pub(crate) fn of(function: &Function, noise: Noise, seeds: u64, budget: Option<u64>) -> Self {
        let mut score = Self::default();
        for seed in 1..=seeds {
            let screening = function.screen(noise, seed, budget);
            let mut has_false_alarm = false;
            for factor in screening.factors() {
                let truth = function.effect_of(factor.name());
                let (low, high) = factor.interval();
                has_false_alarm |= truth == 0.0 && factor.is_clear();
                score.intervals += u64::from(truth > 0.0);
                score.covering +=
                    u64::from(truth > 0.0 && (low - 1e-9..=high + 1e-9).contains(&truth));
            }
            score.right_rankings += u64::from(function.is_ranked_rightly(&screening));
            score.false_alarms += u64::from(has_false_alarm);
            score.runs += screening.runs();
        }
        score
    }
}
