//! The first tie that matters.
//!
//! Steps that swap also swap what they schedule. So two jobs that start together and meet at a desk
//! later are swapped there by a swap at their start, which itself does no harm. To find the real place,
//! a run takes another order up to some tie and then *follows* the usual one, by the names of the steps.
//! Bisection finds the tie from which on that no longer gives the usual results.

use crate::text::failure::Fallible;
use super::order::Order;
use super::trial::{Ending, Subject};
use chainsim_sim::collected;
use indexmap::IndexSet;
use std::collections::BTreeSet;
use std::{cell::RefCell, rc::Rc};

/// The most steps of the usual order that can be followed, and the largest tie in which they are.
const MAX_FOLLOWED: usize = 1 << 20;
const MAX_WIDTH: usize = 512;

/// The most steps of a tie that are named.
const NAMED: usize = 16;

/// Steps that tie in time and priority, and whose order changes a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tie {
    /// Their instant.
    pub time: f64,
    /// How many they are.
    pub count: usize,
    /// Up to 16 of them, each as its process or its event.
    pub steps: Vec<String>,
    /// The one that goes first as a rule.
    pub usual: String,
    /// The one that goes first where the result is another.
    pub other: String,
    /// An order in which it does, as `run --order` takes it.
    pub order: String,
}

/// The step that the usual order takes at each tie, with its time.
type Script = Rc<Vec<(f64, String)>>;

struct Follower {
    script: Script,
    /// The first of the script that is neither past nor used, and the used ones behind it.
    next: usize,
    used: BTreeSet<usize>,
    /// The steps of the present tie. Those of a crowd are kept from one choice to the next.
    steps: Vec<String>,
}

/// Processes get their numbers as they are spawned, so those may be swapped too.
fn kind(step: &str) -> &str {
    step.rsplit_once(" #").map_or(step, |it| it.0)
}

impl Follower {
    /// The position among `steps` that the script takes first, and its place in that.
    fn find(&self, time: f64, steps: &[String]) -> Option<(usize, usize)> {
        let ahead = self
            .script
            .iter()
            .enumerate()
            .skip(self.next)
            .take(MAX_WIDTH)
            .take_while(|it| it.1.0 == time);
        let mut ahead = ahead.filter(|it| !self.used.contains(&it.0));
        let like = |(place, (_, wanted)): (usize, &(f64, String)), is_exact: bool| {
            Some((
                steps.iter().position(|it| {
                    if is_exact { it == wanted } else { kind(it) == kind(wanted) }
                })?,
                place,
            ))
        };
        match steps {
            [_] => ahead
                .clone()
                .find_map(|it| like(it, true))
                .or_else(|| ahead.find_map(|it| like(it, false))),
            _ => ahead.find_map(|it| like(it, true).or_else(|| like(it, false))),
        }
    }

    /// The position that the usual order would take at `tie`, and the one that `choose` makes of that.
    fn meet(
        &mut self,
        tie: &collected::Tie<'_>,
        choose: impl FnOnce(usize) -> usize,
    ) -> [usize; 2] {
        while self
            .script
            .get(self.next)
            .is_some_and(|it| self.used.remove(&self.next) || it.0 < tie.time)
        {
            self.next += 1;
        }
        if !tie.is_crowd || self.steps.len() != tie.count {
            self.steps =
                (0..tie.count).take_while(|_| tie.count <= MAX_WIDTH).map(tie.describe).collect();
        }
        let usual = self.find(tie.time, &self.steps).map_or(0, |it| it.0);
        let pick = choose(usual);
        if pick < self.steps.len() {
            self.steps.swap(0, pick);
            let taken = [self.steps.remove(0)];
            self.used.extend(self.find(tie.time, &taken).map(|it| it.1));
        }
        if !tie.is_crowd {
            self.steps.clear();
        }
        [usual, pick]
    }
}

pub(super) struct Inquiry<'a> {
    subject: &'a Subject,
    usual: &'a Ending,
    script: Script,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(subject: &'a Subject, usual: &'a Ending) -> Fallible<Self> {
        let script = Rc::new(RefCell::new(Vec::new()));
        let own = script.clone();
        subject.run(Some(Box::new(move |tie| {
            let mut script = own.borrow_mut();
            if tie.count <= MAX_WIDTH && script.len() < MAX_FOLLOWED {
                script.push((tie.time, (tie.describe)(0)));
            }
            0
        })))?;
        Ok(Self { subject, usual, script: Rc::new(script.take()) })
    }

    /// Takes `order` for `cut` ties, as far as they lie `before` a time, and then follows. If that
    /// differs, it gives how many ties went by the order, and the last of them if that is number `cut`.
    fn probe(&self, order: &Order, cut: u64, before: f64) -> Fallible<Option<(u64, Option<Tie>)>> {
        let (mut choose, seen) = (order.chooser(), Rc::new(RefCell::new((0, None))));
        let (mut follower, own) = (
            Follower {
                script: self.script.clone(),
                next: 0,
                used: BTreeSet::new(),
                steps: Vec::new(),
            },
            seen.clone(),
        );
        let name = order.to_string();
        let ending = self.subject.run(Some(Box::new(move |tie: &collected::Tie<'_>| {
            let (count, last) = &mut *own.borrow_mut();
            let is_ordered = *count < cut && tie.time < before;
            *count += u64::from(is_ordered);
            let [usual, pick] =
                follower.meet(tie, |usual| if is_ordered { choose(tie) } else { usual });
            if is_ordered && *count == cut {
                let named = IndexSet::<usize>::from_iter(
                    [usual, pick].into_iter().chain(0..tie.count.min(NAMED)),
                );
                let steps = named.into_iter().take(NAMED).map(tie.describe).collect();
                let [usual, other] = [usual, pick].map(tie.describe);
                *last = Some(Tie {
                    time: tie.time,
                    count: tie.count,
                    steps,
                    usual,
                    other,
                    order: name.clone(),
                });
            }
            pick
        })))?;
        Ok(ending.differs_from(self.usual).then(|| seen.take()))
    }

    /// The first tie that matters in `order`, if there is one `before` a time.
    pub(super) fn blame(&self, order: &Order, before: f64) -> Fallible<Option<Tie>> {
        let Some((mut guilty, _)) = self.probe(order, u64::MAX, before)? else { return Ok(None) };
        let (mut harmless, mut tie) = (0, None);
        while harmless + 1 < guilty {
            // It is mostly early, so the steps grow from the start before they are halved.
            let cut = (2 * harmless + 1).min(harmless.midpoint(guilty));
            match self.probe(order, cut, before)? {
                Some((_, last)) => (guilty, tie) = (cut, last),
                None => harmless = cut,
            }
        }
        if tie.is_some() {
            Ok(tie)
        } else {
            Ok(self.probe(order, guilty, before)?.and_then(|it| it.1))
        }
    }
}
