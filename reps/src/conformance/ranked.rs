use super::{Round, remove, sub};
use crate::{End, Keyed, Ranked, Rep};
use rand::RngExt;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
struct Item {
    place: f64,
    tie: (usize, u64),
    _witness: Rc<()>,
}

impl Keyed for Item {
    fn precedes(&self, other: &Self) -> bool {
        (self.place, self.tie) < (other.place, other.tie)
    }

    fn place(&self) -> f64 {
        self.place
    }
}

/// The next key. Each shape is a trap for some kind of rep.
fn draw(round: &mut Round, now: f64) -> Item {
    const EXTREMES: [f64; 9] =
        [f64::MIN, -1.0, -0.0, 0.0, 5e-324, 1e-300, 1.0, 1.0 + f64::EPSILON, f64::MAX];
    let uniform: f64 = round.random.random();
    let place = match round.number / 4 {
        0 => now - (1.0 - uniform).ln(),
        1 => now + round.below(4) as f64,
        2 => 7.0,
        3 => uniform * 200.0 - 100.0,
        4 => now + if round.below(50) == 0 { 1e9 * uniform } else { 1e-6 * uniform },
        5 => EXTREMES[round.below(EXTREMES.len())],
        6 => 10f64.powf(600.0 * uniform - 300.0),
        7 => 40.0 * uniform - round.step as f64,
        8 => now + [0.1, 0.7, 1.3, 2.9, 100.0, uniform][round.below(6)],
        _ => now + 0.1 * round.below(90) as f64,
    };
    let priority = if round.below(4) == 0 { round.below(3) } else { 1 };
    Item { place, tie: (priority, round.step), _witness: round.witness.clone() }
}

fn insert(reference: &mut Vec<Item>, item: Item) {
    reference.insert(reference.partition_point(|at| at.precedes(&item)), item);
}

pub(super) fn check<R: Rep>(round: &mut Round) {
    let (mut chain, mut reference) = (R::Ranked::<Item>::default(), Vec::new());
    let mut now = 0.0;
    while let Some(grow) = round.advance(reference.len()) {
        let item = draw(round, now);
        // Rare steps may rebuild the chain, so leave stretches in which it ages undisturbed.
        if round.step % 2048 < 640 && round.is_rare_step(reference.len()) {
            rare_step(round, &mut chain, &mut reference, item);
        } else if grow {
            insert(&mut reference, item.clone());
            chain.insert(item);
        } else {
            now = reference.first().map_or(now, |first| first.place);
            round.expect("SUB at the front", chain.pop(), sub(&mut reference, End::Front));
        }
        round.expect("LENGTH", chain.length(), reference.len());
        round.expect("SELECT at the front", chain.first(), reference.first());
    }
}

fn rare_step(
    round: &mut Round,
    chain: &mut impl Ranked<Item>,
    reference: &mut Vec<Item>,
    item: Item,
) {
    let (position, end) = (round.below(reference.len() + 2), round.end());
    if let Some(item) = chain.foresee(position) {
        round.expect("SELECT as a hint", Some(item), reference.get(position));
    }
    match round.below(8) {
        0 => round.expect("SELECT", chain.select(position), reference.get(position)),
        1 => {
            let fits = reference.iter().all(|at| item.precedes(at) == (end == End::Front));
            let expected = if fits { Ok(()) } else { Err(item.clone()) };
            round.expect("ADD", chain.add(end, item.clone()), expected);
            if fits {
                insert(reference, item);
            }
        }
        2 => round.expect("SUB", chain.sub(end), sub(reference, end)),
        3 => round.expect("REMOVE", chain.remove(position), remove(reference, position)),
        4 => {
            let old = remove(reference, position).inspect(|_| insert(reference, item.clone()));
            round.expect("REPLACE", chain.replace(position, item.clone()), old.ok_or(item));
        }
        5 => {
            let within = position.min(reference.len());
            let mut rest = chain.detach(position);
            round.expect("DETACH", rest.iter().collect(), Vec::from_iter(&reference[within..]));
            round.expect("LENGTH after DETACH", chain.length(), within);
            insert(reference, item.clone());
            rest.insert(item);
            if end == End::Front {
                std::mem::swap(chain, &mut rest);
            }
            chain.link(rest);
        }
        6 => *chain = chain.copy(),
        _ => {
            let keep = |item: &Item| item.tie.1 % 16 != position as u64 % 16;
            chain.retain(keep);
            reference.retain(keep);
        }
    }
    round.expect("iteration", chain.iter().collect(), Vec::from_iter(&*reference));
}
