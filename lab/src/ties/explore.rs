//! Makes a run again under other orders of its ties: all of them, or a sample.

use super::first_tie::{Bisection, Tie};
use super::order::Order;
use super::spec::TiesSpec;
use super::trial::{Ending, Subject};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::{Experiment, length_words};
use crate::model::input::Source;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::observer::{Observer, Progress};
use crate::text::words::kind_of;
use chainsim_stats::{Seed, Summary};
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use std::sync::Arc;
use std::{cell::RefCell, rc::Rc};

const MAX_ORDERS: u64 = 100_000;

/// About how many events all orders have together, unless their number is given.
const WORK: u64 = 10_000_000;

/// How many differing orders are searched for the first tie that matters. Each swaps a given pair with
/// a chance of a half.
const BISECTED: usize = 12;

/// The replications that show how far chance moves a result.
const REPLICATIONS: u64 = 10;

/// How far the order of ties moves one result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Movement {
    /// Its name.
    pub result: String,
    /// Its value in the usual order.
    pub usual: Option<f64>,
    /// The least in any order that was tried.
    pub least: Option<f64>,
    /// The greatest.
    pub greatest: Option<f64>,
    /// It has no value in some order.
    pub is_ever_missing: bool,
    /// Its standard deviation over ten replications in the usual order, as a yardstick.
    pub deviation: Option<f64>,
    /// An order that gives the least, as `run --order` takes it.
    pub least_order: String,
    /// One that gives the greatest.
    pub greatest_order: String,
}

/// One way in which orders break a rule, fail or deadlock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TieFailure {
    /// What happens in the first of them.
    pub error: String,
    /// How many they are.
    pub orders: u64,
    /// The first, as `run --order` takes it.
    pub order: String,
}

/// How a run depends on the order of its simultaneous events. It prints as the text of `ties`.
#[derive(Clone)]
pub struct TieFindings {
    pub(super) model: String,
    pub(super) seed: Seed,
    /// How often the usual run has a choice.
    pub(super) ties: u64,
    /// The number of orders that were tried, the usual one among them.
    pub(crate) orders: usize,
    /// The number of those that differ from the usual one.
    pub(crate) differing: usize,
    pub(crate) is_exhaustive: bool,
    pub(crate) movements: Vec<Movement>,
    /// The number of results that did not move.
    pub(super) steady: usize,
    pub(crate) failures: Vec<TieFailure>,
    /// The first that matters.
    pub(crate) first: Option<Tie>,
    /// The command for the run, which lacks only its order.
    pub(super) command: String,
    /// The error, if every order fails.
    pub(super) failure: Option<String>,
}

/// A run in one order.
struct Trial {
    order: Order,
    ending: Ending,
    ties: u64,
    /// How many steps its first ties have.
    widths: Vec<usize>,
}

impl Subject {
    /// It keeps the widths of as many ties as there may be `orders`.
    fn try_order(&self, order: Order, orders: usize) -> Fallible<Trial> {
        let mut choose = order.chooser();
        let seen = Rc::new(RefCell::new((0, Vec::new())));
        let own = seen.clone();
        let ending = self.run(Some(Box::new(move |tie| {
            let (ties, widths) = &mut *own.borrow_mut();
            if widths.len() < orders {
                widths.push(tie.count);
            }
            *ties += 1;
            choose(tie)
        })))?;
        let (ties, widths) = seen.take();
        Ok(Trial { order, ending, ties, widths })
    }

    fn try_all(
        &self,
        orders: Vec<Order>,
        kept: usize,
        observer: &dyn Observer,
    ) -> Fallible<Vec<Trial>> {
        observer.progress(Progress::Planned(orders.len() as u64));
        orders
            .into_par_iter()
            .map(|order| {
                self.try_order(order, kept).inspect(|_| observer.progress(Progress::Done(1)))
            })
            .collect()
    }

    /// Adds to `trials`, which has the usual one, up to `most` in all. Tells whether that is every order.
    fn explore(
        &self,
        trials: &mut Vec<Trial>,
        most: usize,
        observer: &dyn Observer,
    ) -> Fallible<bool> {
        let mut done = 0;
        let mut is_few =
            trials[0].widths.iter().map(|&width| width as f64).product::<f64>() <= most as f64;
        while is_few && done < trials.len() {
            // Each order comes from just one other: that without its last pick.
            let children = trials[done..].iter().flat_map(|trial| {
                let Order::Picks(picks) = &trial.order else {
                    unreachable!("the sample comes later")
                };
                let later = (1..)
                    .zip(&trial.widths)
                    .skip(picks.keys().last().map_or(0, |&tie| tie as usize));
                later.flat_map(move |(number, &width)| {
                    (1..width).map(move |pick| {
                        Order::Picks(picks.clone().into_iter().chain([(number, pick)]).collect())
                    })
                })
            });
            let children = Vec::from_iter(children.take(most));
            is_few = trials.len() + children.len() <= most
                && trials[done..].iter().all(|trial| trial.ties == trial.widths.len() as u64);
            done = trials.len();
            if is_few {
                trials.extend(self.try_all(children, most, observer)?);
            }
        }
        if !is_few {
            // Half of the orders are for the sample, but nothing that has been found is given up for it.
            let later = trials.split_off(trials.len().min(most.div_ceil(2)));
            let usual = trials[0].ending.clone();
            trials.extend(later.into_iter().filter(|trial| trial.ending.differs_from(&usual)));
            let seed = self.seed.seed.wrapping_sub(1).wrapping_mul(MAX_ORDERS);
            let sample =
                (trials.len()..most).map(|number| Order::Random(seed.wrapping_add(number as u64)));
            trials.extend(self.try_all(sample.collect(), 0, observer)?);
        }
        Ok(is_few)
    }

    fn first_tie(&self, usual: &Ending, differing: &[&Trial]) -> Fallible<Option<Tie>> {
        let bisection = Bisection::new(self, usual)?;
        let mut first: Option<Tie> = None;
        for Trial { order, .. } in differing.iter().take(BISECTED) {
            let before = first.as_ref().map_or(f64::INFINITY, |tie| tie.time);
            first = bisection.first_tie(order, before)?.or(first);
        }
        Ok(first)
    }

    /// The results that move, and the number of those that do not.
    fn movements(&self, trials: &[Trial]) -> Fallible<(Vec<Movement>, usize)> {
        let finished = Vec::from_iter(trials.iter().filter(|trial| trial.ending.failure.is_none()));
        let Some(Trial { ending: base, .. }) = finished.first() else { return Ok((Vec::new(), 0)) };
        // With each name, a run that has it, and so knows whether it is a counter.
        let mut moved: IndexMap<&str, &Ending> = IndexMap::new();
        for Trial { ending, .. } in &finished {
            for name in base.moved(ending) {
                let source = if base.results.get(name).is_some() { base } else { ending };
                moved.entry(name).or_insert(source);
            }
        }
        let all = IndexSet::<&str>::from_iter(
            base.results.iter().map(|(name, _)| name).chain(moved.keys().copied()),
        );
        let replication = |number: u64| {
            let seed = Seed::new(self.seed.seed, self.seed.replication.wrapping_add(number));
            Self { seed, ..self.clone() }.run(None).ok().filter(|ending| ending.failure.is_none())
        };
        let count = if moved.is_empty() { 0 } else { REPLICATIONS };
        let replications: Vec<Ending> =
            (0..count).into_par_iter().filter_map(replication).collect();
        let usual = &trials[0].ending;
        let movement = |name: &str| {
            let source = *moved.get(name)?;
            let value = |ending: &Ending| ending.value(name, source);
            let values =
                || finished.iter().filter_map(|trial| Some((value(&trial.ending)?, &trial.order)));
            let (least, least_order) = values().min_by(|a, b| a.0.total_cmp(&b.0)).unzip();
            let (greatest, greatest_order) =
                values().rev().max_by(|a, b| a.0.total_cmp(&b.0)).unzip();
            Some(Movement {
                result: name.to_owned(),
                usual: value(usual).filter(|_| usual.failure.is_none()),
                least,
                greatest,
                is_ever_missing: values().count() < finished.len(),
                deviation: Summary::from_iter(replications.iter().filter_map(value)).deviation(),
                least_order: least_order.map(Order::to_string).unwrap_or_default(),
                greatest_order: greatest_order.map(Order::to_string).unwrap_or_default(),
            })
        };
        Ok((all.iter().filter_map(|name| movement(name)).collect(), all.len() - moved.len()))
    }
}

/// The ways in which the `trials` go wrong.
fn failures(trials: &[Trial]) -> Vec<TieFailure> {
    let mut kinds: IndexMap<String, TieFailure> = IndexMap::new();
    for Trial { order, ending, .. } in trials {
        let Some(error) = ending.problem(&trials[0].ending) else { continue };
        let kind = kinds.entry(kind_of(&error));
        let failure = kind.or_insert(TieFailure { error, orders: 0, order: order.to_string() });
        failure.orders += 1;
    }
    kinds.into_values().collect()
}

pub(crate) fn explore_ties(
    model: &Arc<Model>,
    spec: &TiesSpec,
    caller: &Caller,
) -> Fallible<TieFindings> {
    if spec.orders.is_some_and(|most| !(2..=MAX_ORDERS).contains(&most)) {
        return usage(format!("the number of orders must be from 2 to {MAX_ORDERS}"));
    }
    let settings = spec.speed.settings()?;
    let experiment = Experiment::single(model, &spec.setup, caller)?;
    let seed = Seed::new(spec.setup.seed(), spec.replication.unwrap_or(0));
    let mut options = spec.setup.value_words();
    options.push(format!("--seed={}", seed.seed));
    options.extend(spec.replication.map(|number| format!("--replication={number}")));
    options.extend(length_words(experiment.until, experiment.warm_up));
    options.extend(experiment.source().iter().flat_map(Source::words));
    experiment.parameters.tables.sources().add_words(&mut options);
    let command = caller.invocation.run_command(&model.name, options);
    let subject = Subject { experiment, seed, settings, most_events: u64::MAX };
    let _underway = caller.observer.begin(Some(0));
    let pool = spec.threads.pool()?;
    let findings =
        pool.threads.install(|| subject.findings(spec.orders, command, &*caller.observer));
    pool.close();
    findings
}

impl Subject {
    /// `command` repeats the run in its usual order.
    fn findings(
        mut self,
        orders: Option<u64>,
        command: String,
        observer: &dyn Observer,
    ) -> Fallible<TieFindings> {
        let plain = self.run(None)?;
        let most = orders.unwrap_or((WORK / plain.events.max(1)).clamp(20, 1000)) as usize;
        // A run that fails early says little of how long a sound one is.
        let least_events = if plain.failure.is_some() { 100 * WORK } else { WORK / 2 };
        self.most_events = plain.events.saturating_mul(20).max(least_events);
        let mut trials = vec![self.try_order(Order::USUAL, most)?];
        if trials[0].ending.differs_from(&plain) {
            return Err(Failure::Run(
                "the model does not repeat itself even in the usual order; it may read the wall clock, the order of a hash map or an unseeded generator".into(),
            ));
        }
        let is_exhaustive = self.explore(&mut trials, most, observer)?;
        let usual = &trials[0].ending;
        let differing =
            Vec::from_iter(trials.iter().filter(|trial| trial.ending.differs_from(usual)));
        observer.progress(Progress::Stage("looking for the first tie that matters"));
        let (movements, steady) = self.movements(&trials)?;
        Ok(TieFindings {
            model: self.experiment.model.name.clone(),
            seed: self.seed,
            ties: trials[0].ties,
            orders: trials.len(),
            differing: differing.len(),
            is_exhaustive,
            movements,
            steady,
            failures: failures(&trials),
            first: if differing.is_empty() { None } else { self.first_tie(usual, &differing)? },
            command,
            failure: usual.failure.clone().filter(|_| differing.is_empty()),
        })
    }
}
