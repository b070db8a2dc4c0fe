use super::{Round, remove, sub};
use crate::{End, Rep, Sequence};
use std::rc::Rc;

type Item = (u64, Rc<()>);

pub(super) fn check<R: Rep>(round: &mut Round) {
    let (mut chain, mut reference) = (R::Sequence::<Item>::default(), Vec::new());
    // Ends alternate in stretches, as they do under a queue or a stack.
    let mut taken_from = End::Front;
    while let Some(grow) = round.advance(reference.len()) {
        let item = (round.step, round.witness.clone());
        if round.is_rare_step(reference.len()) {
            taken_from = round.end();
            rare_step(round, &mut chain, &mut reference, item);
        } else if grow {
            let end = round.end();
            reference.insert(if end == End::Front { 0 } else { reference.len() }, item.clone());
            chain.add(end, item);
        } else {
            round.expect("SUB", chain.sub(taken_from), sub(&mut reference, taken_from));
        }
        round.expect("LENGTH", chain.length(), reference.len());
        round.expect("SELECT at the front", chain.select(0), reference.first());
        let last = reference.len().wrapping_sub(1);
        round.expect("SELECT at the back", chain.select(last), reference.last());
    }
}

fn rare_step(
    round: &mut Round,
    chain: &mut impl Sequence<Item>,
    reference: &mut Vec<Item>,
    item: Item,
) {
    let position = round.below(reference.len() + 2);
    let within = position.min(reference.len());
    match round.below(8) {
        0 => round.expect("SELECT", chain.select(position), reference.get(position)),
        1 => {
            reference.insert(within, item.clone());
            chain.insert(within, item);
        }
        2 => round.expect("REMOVE", chain.remove(position), remove(reference, position)),
        3 => {
            let old = reference.get_mut(position).map(|old| std::mem::replace(old, item.clone()));
            round.expect("REPLACE", chain.replace(position, item.clone()), old.ok_or(item));
        }
        4 | 5 => {
            let mut rest = chain.detach(position);
            round.expect("DETACH", rest.iter().collect(), Vec::from_iter(&reference[within..]));
            round.expect("LENGTH after DETACH", chain.length(), within);
            std::mem::swap(chain, &mut rest);
            chain.link(rest);
            reference.rotate_left(within);
        }
        6 => *chain = chain.copy(),
        _ => {
            let wanted = reference.get(position).map(|item| item.0);
            let found = chain.position(|item| Some(item.0) == wanted);
            round.expect("position", found, reference.iter().position(|at| Some(at.0) == wanted));
            chain.iter_mut().zip(0..).for_each(|(item, index)| item.0 += index);
            reference.iter_mut().zip(0..).for_each(|(item, index)| item.0 += index);
        }
    }
    round.expect("iteration", chain.iter().collect(), Vec::from_iter(&*reference));
}
