//! The rep follows the work. Every choice here is by a wide margin, or comes before any trial could.

use chainsim_adt::{Cfe, Queue, RankedQueue, Stack, Ties};
use fastrand::Rng;

fn long_line<K: PartialOrd>(mut key: impl FnMut(&mut Rng) -> K) -> RankedQueue<K, ()> {
    let (mut line, mut random) = (RankedQueue::new(), Rng::with_seed(1));
    (0..3000).for_each(|_| line.push(key(&mut random), ()));
    for _ in 0..20_000 {
        line.pop();
        line.push(key(&mut random), ());
    }
    line
}

#[test]
fn the_keys_choose_among_buckets_classes_and_the_heap() {
    #[derive(PartialEq, PartialOrd)]
    struct Compared(u64);
    let mut now = 0;
    let mut deadline = |random: &mut Rng| {
        now += 100;
        now + random.u64(..1 << 20)
    };
    assert_eq!(long_line(&mut deadline).explain().rep, "ladder");
    assert_eq!(long_line(|random| Compared(deadline(random))).explain().rep, "dary-heap");
    assert_eq!(long_line(|random| random.u8(..4)).explain().rep, "classes");
    assert_eq!(long_line(|random| Compared(random.u64(..4))).explain().rep, "classes");
    // These have four places, but thousands of keys.
    let explanation = long_line(|random| (random.u64(..4), deadline(random))).explain();
    assert!(explanation.history.iter().all(|switch| switch.to != "classes"), "{explanation:#}");
}

#[test]
fn classes_serve_either_rule_for_ties_and_are_left_if_they_have_to_shift() {
    let mut line = RankedQueue::new().with_ties(Ties::LastIn);
    (0..30_000u32).for_each(|job| line.push(job % 3, job));
    assert_eq!((line.explain().rep, line.explain().switches), ("classes", 1));
    assert_eq!((line.pop(), line.pop_last()), (Some((0, 29_997)), Some((2, 2))));

    // Keys without a place hide from a glance behind a backlog of one key.
    let (mut line, mut random) = (RankedQueue::new(), Rng::with_seed(1));
    (0..20_000).for_each(|_| line.push([u32::MAX], ()));
    assert_eq!(line.explain().rep, "classes");
    assert!((0..12_000).any(|_| {
        line.push([random.u32(..)], ());
        line.explain().rep != "classes"
    }));
}

#[test]
fn one_ruinous_read_pays_for_the_move_even_if_nothing_more_arrives() {
    let mut random = Rng::with_seed(1);
    let mut line: RankedQueue<_, _> = (0..20_000).map(|_| (random.u32(..), ())).collect();
    assert_eq!(line.explain().rep, "ladder");
    for _ in 0..2 {
        let second = line.iter().nth(1).map(|(&key, _)| key);
        line.pop();
        assert_eq!(line.peek().map(|(&key, _)| key), second);
    }
    assert!(["tree", "chunked", "slide", "classes"].contains(&line.explain().rep));
}

#[test]
fn a_line_that_swings_and_is_read_whole_stays_sorted() {
    let (mut line, mut random) = (RankedQueue::new(), Rng::with_seed(1));
    for _ in 0..40 {
        (0..300).for_each(|_| line.push(random.u32(..), random.u32(..)));
        while let Some(best) = line.iter().enumerate().min_by_key(|(_, (_, job))| **job) {
            line.remove(best.0);
        }
    }
    let explanation = line.explain();
    assert!(explanation.switches <= 4 && explanation.rep != "ladder", "{explanation:#}");
}

#[test]
fn a_queue_moves_for_its_edits_and_returns_for_its_ends() {
    let mut queue: Queue<u64> = (0..200_000).collect();
    (0..1000).for_each(|_| _ = queue.remove(3));
    assert_eq!(queue.explain().work, 0);
    (0..1000).for_each(|_| _ = queue.remove(queue.len() / 2));
    assert_ne!(queue.explain().rep, "array");
    (0..400_000).for_each(|item| _ = (queue.push(item), queue.pop()));
    assert_eq!((queue.explain().rep, queue.len()), ("array", 198_000));
}

#[test]
fn a_stack_keeps_its_order_between_its_vector_and_its_chain() {
    let (mut stack, mut reference, mut random) = (Stack::new(), Vec::new(), Rng::with_seed(1));
    for item in 0..30_000u64 {
        let position = random.usize(..=reference.len());
        let near_top = reference.len().saturating_sub(random.usize(..9));
        match random.u32(..2000) {
            0 => assert_eq!(stack.remove(0), (!reference.is_empty()).then(|| reference.remove(0))),
            1 => _ = (stack.insert(position, item), reference.insert(position, item)),
            2 => _ = (stack.reserve(position), stack.shrink_to_fit()),
            3..30 => {
                let mut top = stack.split_off(near_top);
                assert!(top.iter().eq(&reference[near_top..]));
                stack.append(&mut top);
            }
            30..40 if position < reference.len() => {
                assert_eq!(stack.swap_remove(position), Some(reference.swap_remove(position)));
            }
            40..1000 => assert_eq!(stack.pop(), reference.pop()),
            _ => _ = (stack.push(item), reference.push(item)),
        }
        assert_eq!((stack.len(), stack.peek()), (reference.len(), reference.last()));
    }
    assert_eq!(Vec::from_iter(stack), reference);
}

/// A life of 800 events in crowds, which ends before its own first check would come.
fn short_life(mut cfe: Cfe<()>, random: &mut Rng) -> &'static str {
    for event in 0..800 {
        if event >= 200 {
            cfe.pop();
        }
        cfe.insert_after(f64::from(random.u8(1..4)), ()).unwrap();
    }
    cfe.explain().rep
}

#[test]
fn short_lives_of_one_name_or_one_place_learn_together() {
    let mut random = Rng::with_seed(1);
    let makers: [fn() -> Cfe<()>; 2] = [|| Cfe::named("crowds"), || Cfe::default()];
    for make in makers {
        let reps = Vec::from_iter((0..12).map(|_| short_life(make(), &mut random)));
        assert_eq!((reps[0], reps[11]), ("ladder", "instants"), "{reps:?}");
    }
    assert_eq!(short_life(Cfe::named("another"), &mut random), "ladder");
    assert_eq!(short_life(Cfe::new(), &mut random), "ladder");
}

#[test]
fn a_lesson_is_of_a_whole_life_and_not_of_its_first_steps() {
    let mut random = Rng::with_seed(1);
    for _ in 0..30 {
        let mut cfe = Cfe::named("growing");
        for event in 0..1000 {
            if event >= 400 {
                cfe.pop();
            }
            cfe.insert_after(random.f64(), ()).unwrap();
        }
        assert_eq!(cfe.explain().switches, 0, "{:#}", cfe.explain());
    }
}

#[test]
fn broadcasts_among_far_timers_get_the_near_window() {
    let (mut cfe, mut random) = (Cfe::new(), Rng::with_seed(1));
    (0..300).for_each(|_| cfe.insert(random.f64(), true).unwrap());
    for _ in 0..8000 {
        if cfe.pop().unwrap().into_payload() {
            cfe.insert_after(0.5 + random.f64(), true).unwrap();
            (0..random.u8(..30))
                .for_each(|_| cfe.insert_after(1e-6 * random.f64(), false).unwrap());
        }
    }
    assert_eq!(cfe.explain().rep, "near");
}
