use super::{Script, both, pick, take};
use chainsim_adt::{Auto, Handle, RankedQueue, Ties, keys::Placing};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Debug;

/// Every element is a number of its own.
struct Side<K: Ord, P: Placing<K>> {
    queues: [RankedQueue<K, u32, Auto, P>; 2],
    reference: Vec<(K, u32)>,
    handles: Vec<(Handle, u32)>,
    ties: Ties,
}

pub(super) fn run<K, P>(script: &mut Script, key_of: impl Fn(u64) -> K)
where
    K: Ord + Copy + Debug + Serialize + DeserializeOwned,
    P: Placing<K>,
{
    let [mut side, mut other] = [(); 2].map(|()| {
        let ties = [Ties::FirstIn, Ties::LastIn][script.below(2)];
        let queues = [(); 2].map(|()| RankedQueue::<K, u32, Auto, P>::default().with_ties(ties));
        Side { queues, reference: Vec::new(), handles: Vec::new(), ties }
    });
    let mut ids = 0..;
    while script.has_more() {
        let (operation, spread) = (script.below(30), script.spread());
        let (count, mut dice) = script.burst(side.reference.len() + other.reference.len());
        if operation < 19 {
            for _ in 0..count {
                side.step(operation, key_of(dice.u64(..spread)), ids.next().unwrap(), &mut dice);
            }
            continue;
        }
        let Side { queues, reference, handles, .. } = &mut side;
        let position = dice.usize(..=reference.len());
        let divisor = dice.u32(1..20);
        let passes = |_: &K, id: &u32| id.is_multiple_of(divisor);
        let mut moved = Vec::new();
        match operation {
            19 => assert!(queues[0].set_rep(script.rep())),
            20 => queues[0] = script.copy(&queues[0]),
            21 => {
                script.walk(queues[0].iter(), reference.iter().map(|(key, id)| (key, id)));
                let mut passed =
                    (0..reference.len()).filter(|&at| passes(&reference[at].0, &reference[at].1));
                assert_eq!(queues[0].count_where(passes), passed.clone().count());
                assert_eq!(queues[0].position(passes), passed.next());
                assert_eq!(
                    queues[0].get(position),
                    reference.get(position).map(|(key, id)| (key, id))
                );
                assert_eq!(queues[0].peek_last(), reference.last().map(|(key, id)| (key, id)));
            }
            22 => {
                both(queues, |queue| queue.retain(|key, id| !passes(key, id)));
                reference.retain(|(key, id)| !passes(key, id));
                queues[0].shrink_to_fit();
            }
            23 => {
                let expected =
                    Vec::from_iter(reference.extract_if(.., |(key, id)| passes(key, id)));
                assert_eq!(queues[0].remove_where(passes), expected);
                assert_eq!(queues[1].take_where(passes), expected);
            }
            24 => {
                let new_key = |id: u32| key_of(u64::from(id.wrapping_mul(0x9e37_79b9)) % spread);
                both(queues, |queue| queue.rerank_all(|_, &id| new_key(id)));
                reference.iter_mut().for_each(|(key, id)| *key = new_key(*id));
                reference.sort_by_key(|&(key, _)| key);
            }
            25 => {
                for (queue, other) in queues.iter_mut().zip(&mut other.queues) {
                    other.append(&mut queue.split_off(position));
                }
                moved = reference.split_off(position);
            }
            26 => {
                queues
                    .iter_mut()
                    .zip(&mut other.queues)
                    .for_each(|(queue, other)| other.append(queue));
                moved = std::mem::take(reference);
            }
            _ => {
                std::mem::swap(&mut side, &mut other);
                continue;
            }
        }
        // A handle ends when its element leaves, although the element may come back.
        let gone = std::collections::HashSet::<u32>::from_iter(moved.iter().map(|&(_, id)| id));
        handles.iter_mut().filter(|(_, id)| gone.contains(id)).for_each(|(_, id)| *id = u32::MAX);
        let at = if other.ties == Ties::FirstIn { other.reference.len() } else { 0 };
        other.reference.splice(at..at, moved);
        other.reference.sort_by_key(|&(key, _)| key);
    }
    for Side { queues: [mut queue, _], reference, .. } in [side, other] {
        assert_eq!(Vec::from_iter(queue.drain()), reference);
    }
}

impl<K: Ord + Copy + Debug, P: Placing<K>> Side<K, P> {
    fn step(&mut self, operation: usize, key: K, id: u32, dice: &mut fastrand::Rng) {
        let Self { queues, reference, handles, ties } = self;
        let push = |reference: &mut Vec<(K, u32)>, id| {
            let stays =
                |other: &(K, u32)| other.0 < key || (*ties == Ties::FirstIn && other.0 == key);
            reference.insert(reference.partition_point(stays), (key, id));
        };
        let find = |reference: &[(K, u32)], id| reference.iter().position(|other| other.1 == id);
        let (position, last) = (dice.usize(..=reference.len()), reference.len().checked_sub(1));
        match (operation, pick(handles, dice)) {
            (0..4, _) => {
                both(queues, |queue| queue.push(key, id));
                push(reference, id);
            }
            (4..8, _) => {
                handles.push((both(queues, |queue| queue.push_with_handle(key, id)), id));
                push(reference, id);
            }
            (8..11, Some((handle, id))) => {
                let expected = take(reference, find(reference, id));
                assert_eq!(
                    queues[0].by_handle(handle),
                    expected.as_ref().map(|(key, id)| (key, id))
                );
                assert_eq!(queues[0].by_handle_mut(handle).copied(), expected.and(Some(id)));
                assert_eq!(both(queues, |queue| queue.cancel(handle)), expected);
            }
            (11..14, Some((handle, id))) => {
                let old = take(reference, find(reference, id)).inspect(|_| push(reference, id));
                assert_eq!(both(queues, |queue| queue.rerank(handle, key)), old.is_some());
            }
            (14, _) => assert_eq!(
                both(queues, |queue| queue.remove(position)),
                take(reference, Some(position))
            ),
            (15, _) => assert_eq!(both(queues, RankedQueue::pop_last), take(reference, last)),
            _ => assert_eq!(both(queues, RankedQueue::pop), take(reference, Some(0))),
        }
        let first = reference.first().map(|(key, id)| (key, id));
        assert_eq!((queues[0].len(), queues[0].peek()), (reference.len(), first));
    }
}
