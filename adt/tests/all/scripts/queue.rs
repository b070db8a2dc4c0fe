use super::{Script, both, pick, take};
use chainsim_adt::{Handle, Queue};

/// Every element is a number of its own.
#[derive(Default)]
struct Side {
    queues: [Queue<u32>; 2],
    reference: Vec<u32>,
    handles: Vec<(Handle, u32)>,
}

pub(super) fn run(script: &mut Script) {
    let (mut side, mut other, mut ids) = (Side::default(), Side::default(), 0..);
    while script.has_more() {
        let operation = script.below(30);
        let (count, mut dice) = script.burst(side.reference.len() + other.reference.len());
        if operation < 18 {
            (0..count).for_each(|_| side.step(operation, ids.next().unwrap(), &mut dice));
            continue;
        }
        let Side { queues, reference, handles } = &mut side;
        let position = dice.usize(..=reference.len());
        let divisor = dice.u32(1..20);
        let passes = |id: &u32| id.is_multiple_of(divisor);
        let mut moved = Vec::new();
        match operation {
            18 => assert!(queues[0].set_rep(script.rep())),
            19 => queues[0] = script.copy(&queues[0]),
            20 => {
                script.walk(queues[0].iter(), reference.iter());
                script.walk(queues[0].iter_mut(), reference.iter_mut());
                let mut middle = Vec::new();
                queues[0].iter().skip(1).for_each(|id| middle.push(*id));
                assert_eq!(middle, reference.get(1..).unwrap_or_default());
                assert_eq!(queues[0].position(passes), reference.iter().position(passes));
                queues[0].shrink_to_fit();
            }
            21 => {
                both(queues, |queue| queue.retain(|id| !passes(id)));
                reference.retain(|id| !passes(id));
            }
            22 => {
                let expected = Vec::from_iter(reference.extract_if(.., |id| passes(id)));
                assert_eq!(both(queues, |queue| queue.remove_where(passes)), expected);
            }
            23 => {
                let range = position..reference.len().min(position + divisor as usize);
                let expected = Vec::from_iter(reference.drain(range.clone()));
                assert_eq!(
                    both(queues, |queue| Vec::from_iter(queue.drain(range.clone()))),
                    expected
                );
            }
            24 => {
                for (queue, other) in queues.iter_mut().zip(&mut other.queues) {
                    other.append(&mut queue.split_off(position));
                }
                moved = reference.split_off(position);
            }
            25 => {
                queues
                    .iter_mut()
                    .zip(&mut other.queues)
                    .for_each(|(queue, other)| other.append(queue));
                moved = std::mem::take(reference);
            }
            28 => {
                let new = Vec::from_iter(ids.by_ref().take(count));
                both(queues, |queue| queue.extend(new.iter().copied()));
                reference.extend(new);
            }
            29 if divisor % 2 == 0 => {
                both(queues, Queue::clear);
                reference.clear();
            }
            29 => {
                let drained = both(queues, |queue| Vec::from_iter(queue.drain(..)));
                assert_eq!(drained, std::mem::take(reference));
            }
            _ => {
                std::mem::swap(&mut side, &mut other);
                continue;
            }
        }
        // A handle ends when its element leaves, although the element may come back.
        let gone = std::collections::HashSet::<&u32>::from_iter(&moved);
        handles.iter_mut().filter(|(_, id)| gone.contains(id)).for_each(|(_, id)| *id = u32::MAX);
        other.reference.extend(&moved);
    }
    for Side { queues: [queue, _], reference, .. } in [side, other] {
        assert_eq!(Vec::from_iter(queue), reference);
    }
}

impl Side {
    fn step(&mut self, operation: usize, id: u32, dice: &mut fastrand::Rng) {
        let Self { queues, reference, handles } = self;
        let (position, last) = (dice.usize(..=reference.len()), reference.len().checked_sub(1));
        match (operation, pick(handles, dice)) {
            (0..2, _) => {
                both(queues, |queue| queue.push(id));
                reference.push(id);
            }
            (2..7, _) => {
                handles.push((both(queues, |queue| queue.push_with_handle(id)), id));
                reference.push(id);
            }
            (7, _) => {
                both(queues, |queue| queue.push_front(id));
                reference.insert(0, id);
            }
            (8, _) => {
                both(queues, |queue| queue.insert(position, id));
                reference.insert(position, id);
            }
            (9..13, Some((handle, id))) => {
                let position = reference.iter().position(|&other| other == id);
                assert_eq!(queues[0].position_of(handle), position);
                assert_eq!(queues[0].by_handle(handle), position.and(Some(&id)));
                assert_eq!(queues[0].by_handle_mut(handle).copied(), position.and(Some(id)));
                assert_eq!(both(queues, |queue| queue.cancel(handle)), take(reference, position));
            }
            (13, _) => assert_eq!(
                both(queues, |queue| queue.remove(position)),
                take(reference, Some(position))
            ),
            (14, _) => {
                let expected =
                    (position < reference.len()).then(|| reference.swap_remove(position));
                assert_eq!(both(queues, |queue| queue.swap_remove(position)), expected);
            }
            (15, _) => assert_eq!(both(queues, Queue::pop_back), take(reference, last)),
            _ => assert_eq!(both(queues, Queue::pop), take(reference, Some(0))),
        }
        let queue = &queues[0];
        assert_eq!((queue.len(), queue.peek()), (reference.len(), reference.first()));
        assert_eq!(
            (queue.get(position), queue.peek_back()),
            (reference.get(position), reference.last())
        );
    }
}
