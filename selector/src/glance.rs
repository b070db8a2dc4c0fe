//! Reads the traits of a workload from a few hundred of its operations.

use crate::sample::{Key, Step};
use chainsim_reps::{Keyed, Traits, delay_kind};
use hashbrown::HashTable;

/// So many insertions tell the traits.
pub(crate) const INSERTIONS: usize = 160;

/// The mean of the delays is this many times their geometric mean, where far timers skew them.
const SKEW: f64 = 24.0;

/// The insertions that share something.
#[derive(Clone, Copy)]
struct Group {
    word: u64,
    /// The greatest key so far.
    last: Key,
    /// How many came in order.
    count: u32,
}

struct Groups(HashTable<Group>);

impl Groups {
    fn new() -> Self {
        Self(HashTable::with_capacity(INSERTIONS))
    }

    /// Tells whether `key` follows earlier members of its group.
    fn join(&mut self, word: u64, key: Key) -> bool {
        let hash =
            |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
        let entry = self.0.entry(hash(word), |it| it.word == word, |it| hash(it.word));
        let group = entry.or_insert(Group { word, last: key, count: 1 }).into_mut();
        let follows = group.last.precedes(&key);
        if follows {
            (group.last, group.count) = (key, group.count + 1);
        }
        follows
    }
}

/// The insertions among `steps`, each with the place of the pop before it. Those before the first
/// pop count only if there is none.
fn insertions(steps: &[Step]) -> impl Iterator<Item = (Key, f64)> {
    let start = steps.iter().position(|step| matches!(step, Step::Pop(_)));
    let mut now = 0.0;
    steps[start.filter(|&it| it < INSERTIONS / 2).unwrap_or(0)..].iter().filter_map(move |&step| {
        match step {
            Step::Insert(key) => return Some((key, now)),
            Step::Pop(place) => now = place,
            _ => {}
        }
        None
    })
}

/// The mean distance between the elements that left.
fn gap(steps: &[Step]) -> Option<f64> {
    let mut pops = steps.iter().filter_map(|step| match step {
        Step::Pop(place) => Some(*place),
        _ => None,
    });
    let first = pops.next()?;
    pops.zip(1u32..).last().map(|(last, count)| (last - first) / f64::from(count))
}

pub(crate) fn traits(steps: &[Step], size: usize) -> Traits {
    let near = gap(steps).map_or(f64::MIN, |gap| gap * (12.0 + (size as f64).sqrt()));
    let (mut crowds, mut kinds) = (Groups::new(), Groups::new());
    let [mut count, mut soon, mut ahead] = [0u32; 3];
    let (mut sum, mut exponents) = (0.0, 0);
    let mut is_crowded = [false; INSERTIONS];
    for ((key, now), is_crowded) in insertions(steps).zip(&mut is_crowded) {
        let delay = key.place - now;
        *is_crowded = crowds.join(key.place.to_bits() ^ key.sketch >> 32, key);
        kinds.join(delay_kind(delay, key.bits()).into(), key);
        (count, soon) = (count + 1, soon + u32::from(delay < near));
        if delay > 0.0 {
            // The bits of a number are close to its logarithm.
            (ahead, sum, exponents) = (ahead + 1, sum + delay, exponents + (delay.to_bits() >> 32));
        }
    }
    let recurring = || kinds.0.iter().map(|it| f64::from(it.count)).filter(|&count| count > 1.0);
    let (recurred, pairs): (f64, f64) =
        (recurring().sum(), recurring().map(|count| count * (count - 1.0)).sum());
    let typical = f64::from_bits((exponents / u64::from(ahead.max(1))) << 32);
    // The first half only shows which crowds there are.
    let late = &is_crowded[count as usize / 2..count as usize];
    let count = f64::from(count.max(1));
    Traits {
        size,
        is_edited: false,
        crowded: late.iter().filter(|&&it| it).count() as f64 / late.len().max(1) as f64,
        recurring: recurred / count,
        delays: recurred * (recurred - 1.0).max(0.0) / pairs.max(1.0),
        soon: f64::from(soon) / count,
        is_skewed: sum > SKEW * typical * f64::from(ahead),
    }
}
