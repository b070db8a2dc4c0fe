//! Reads the traits of a workload from a few hundred of its operations.

use super::sample::{FEW_KEYS, GLANCE_INSERTIONS, Key, Likeness, Sample, Step};
use chainsim_reps::{Keyed, Traits, delay_kind};
use hashbrown::HashTable;

/// The mean of the delays is this many times their geometric mean, where far timers skew them.
const SKEW: f64 = 24.0;

/// The mean distance is this many times that within a clump.
const CLUMP: f64 = 32.0;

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
        Self(HashTable::with_capacity(GLANCE_INSERTIONS))
    }

    /// Tells whether `key` follows earlier members of its group.
    fn join(&mut self, word: u64, key: Key) -> bool {
        let hash =
            |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
        let entry = self.0.entry(hash(word), |group| group.word == word, |group| hash(group.word));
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
    let first_pop = steps.iter().position(|step| matches!(step, Step::Pop(..)));
    let start = first_pop.filter(|&position| position < GLANCE_INSERTIONS / 2).unwrap_or(0);
    let mut now = 0.0;
    steps[start..].iter().filter_map(move |&step| {
        match step {
            Step::Insert(key) => return Some((key, now)),
            Step::Pop(place, _) => now = place,
            _ => {}
        }
        None
    })
}

/// The mean distance between the elements that left, and the share that are clumped.
fn gaps(steps: &[Step]) -> Option<(f64, f64)> {
    let pops = steps.iter().filter_map(|step| match step {
        Step::Pop(place, _) => Some(*place),
        _ => None,
    });
    let (last, count) = pops.clone().skip(1).zip(1u32..).last()?;
    let mut before = pops.clone().next()?;
    let mean = (last - before) / f64::from(count);
    let distances = pops.map(|place| place - std::mem::replace(&mut before, place));
    let clumped = distances.filter(|&gap| gap > 0.0 && CLUMP * gap < mean).count();
    Some((mean, clumped as f64 / f64::from(count)))
}

pub(crate) fn traits(sample: &Sample, size: usize) -> Traits {
    let steps = sample.steps.as_slice();
    let (gap, clumped) = gaps(steps).unwrap_or((f64::NEG_INFINITY, 0.0));
    let near = gap * (12.0 + (size as f64).sqrt());
    let (mut crowds, mut kinds) = (Groups::new(), Groups::new());
    let [mut count, mut soon, mut ahead, mut ascending] = [0u32; 4];
    let mut greatest: Option<Key> = None;
    let mut places = Vec::new();
    let (mut sum, mut exponents) = (0.0, 0);
    let mut is_crowded = [false; GLANCE_INSERTIONS];
    for ((key, now), is_crowded) in insertions(steps).zip(&mut is_crowded) {
        let delay = key.place - now;
        *is_crowded = crowds.join(key.place.to_bits() ^ key.sketch >> 32, key);
        kinds.join(delay_kind(delay, key.bits()).into(), key);
        count += 1;
        if places.len() <= FEW_KEYS && !places.contains(&key.place) {
            places.push(key.place);
        }
        soon += u32::from(delay < near);
        if greatest.is_none_or(|greatest| greatest.precedes(&key)) {
            greatest = Some(key);
            ascending += 1;
        }
        if delay > 0.0 {
            // The bits of a number are close to its logarithm.
            exponents += delay.to_bits() >> 32;
            ahead += 1;
            sum += delay;
        }
    }
    let recurring =
        || kinds.0.iter().map(|kind| f64::from(kind.count)).filter(|&count| count > 1.0);
    let (recurred, pairs): (f64, f64) =
        (recurring().sum(), recurring().map(|count| count * (count - 1.0)).sum());
    let typical = f64::from_bits((exponents / u64::from(ahead.max(1))) << 32);
    // The first half only shows which crowds there are.
    let late = &is_crowded[count as usize / 2..count as usize];
    let count = f64::from(count.max(1));
    // The chain may hold a backlog of few keys behind a busy front of many.
    let has_few_keys = sample.has_few_keys && places.len() <= FEW_KEYS;
    let has_no_places = places == [0.0] && !has_few_keys;
    let blurred = sample.share(Likeness::Place).unwrap_or(has_no_places.into());
    // Where keys differ and places do not, the order of the places is not that of the elements.
    let trust = if has_no_places { 0.0 } else { 1.0 - blurred };
    Traits {
        blurred: if has_no_places { 1.0 } else { blurred },
        has_few_keys,
        ascending: trust * f64::from(ascending) / count,
        crowded: late.iter().filter(|&&is_crowded| is_crowded).count() as f64
            / late.len().max(1) as f64,
        // An empty sum is minus zero.
        recurring: recurred.abs() / count,
        delays: recurred * (recurred - 1.0).max(0.0) / pairs.max(1.0),
        soon: f64::from(soon) / count,
        clumped,
        is_skewed: sum > SKEW * typical * f64::from(ahead),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Event(f64, u32);

    impl Keyed for Event {
        fn precedes(&self, other: &Self) -> bool {
            (self.0, self.1) < (other.0, other.1)
        }

        fn place(&self) -> f64 {
            self.0
        }

        fn sketch(&self) -> u64 {
            self.1.into()
        }
    }

    /// The clock moves by `gap` before each insertion.
    fn seen(gap: f64, time: impl Fn(f64, u32) -> f64) -> Traits {
        let steps = (0..GLANCE_INSERTIONS as u32).flat_map(|serial| {
            // It passes a power of two, where sums begin to round otherwise.
            let now = 1022.0 + gap * f64::from(serial);
            [
                Step::Pop(now, Likeness::Nothing),
                Step::Insert(Key::of(&Event(time(now, serial), serial), Default::default())),
            ]
        });
        let mut sample = Sample::glance(100);
        sample.steps.extend(steps);
        traits(&sample, 100)
    }

    #[test]
    fn fixed_delays_are_counted_although_their_differences_round() {
        let traits = seen(0.013, |now, serial| now + [0.1, 0.7, 1.3, 2.9][serial as usize % 4]);
        // Four kinds of 40 each: 160 * 159 / (4 * 40 * 39).
        assert_eq!((traits.recurring, traits.delays), (1.0, 159.0 / 39.0));
        assert!(traits.crowded == 0.0 && !traits.is_skewed);
    }

    #[test]
    fn crowds_are_found_whatever_their_delays() {
        let traits = seen(0.013, |_, serial| 2000.0 + f64::from(serial % 5));
        assert_eq!((traits.crowded, traits.recurring), (1.0, 0.0));
    }

    #[test]
    fn a_clump_is_close_but_does_not_tie() {
        let places = [0.0, 0.01, 0.01, 0.02, 20.0, 20.01, 30.0, 30.0, 40.0];
        // Of eight gaps with a mean of 5, three are of 0.01 and two are ties.
        assert_eq!(
            gaps(&places.map(|place| Step::Pop(place, Likeness::Nothing))),
            Some((5.0, 3.0 / 8.0))
        );
        assert_eq!(gaps(&[Step::Pop(1.0, Likeness::Nothing)]), None);
    }

    #[test]
    fn far_timers_skew_the_delays_and_do_not_land_soon() {
        let delay = |serial: u32| f64::from(serial + 1) * if serial % 4 == 3 { 1e6 } else { 0.1 };
        let traits = seen(1.0, |now, serial| now + delay(serial));
        assert_eq!((traits.is_skewed, traits.soon, traits.recurring), (true, 0.75, 0.0));
    }
}
