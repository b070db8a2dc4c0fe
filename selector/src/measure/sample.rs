//! A recorded stretch of a chain's life, without its payloads.

use crate::Profile;
use chainsim_reps::{End, Keyed, Origin, Ranked, Traits};

/// So many insertions tell the traits.
pub(crate) const GLANCE_INSERTIONS: usize = 160;

/// A longer chain is thinned to this many elements for a trial.
pub(crate) const MAX_ELEMENTS: usize = 1 << 20;

/// A sample ends after this many edits, each of which may cost O(n).
pub(super) const MAX_EDITS: usize = 1024;

/// A glance ends after this many insertions into the structure, however few the chain has seen.
const LONGEST_GLANCE: u64 = 4096;

/// Keys are few if so many elements, from all along the chain, have no more different ones than this.
const KEYS_COMPARED: usize = 48;
pub(super) const FEW_KEYS: usize = 6;

/// Whether a chain places its elements by position or by key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Sequence,
    Ranked,
}

/// As much of a key as a trial needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub(crate) place: f64,
    pub(crate) sketch: u64,
}

impl Key {
    pub(crate) fn of(item: &impl Keyed, origin: Origin) -> Self {
        Self { place: item.place_from(origin), sketch: item.sketch() }
    }

    /// As [`Keyed::sort_bits`] is for an event. It misorders negative places.
    #[inline(always)]
    pub(crate) fn bits(self) -> u128 {
        u128::from(self.place.to_bits()) << 64 | u128::from(self.sketch)
    }
}

impl Keyed for Key {
    fn precedes(&self, other: &Self) -> bool {
        (self.place, self.sketch) < (other.place, other.sketch)
    }

    fn place(&self) -> f64 {
        self.place
    }
}

/// A position or a count, as a part of the length, so that it fits a thinned chain too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part(f32);

impl Part {
    #[inline]
    pub(crate) fn new(count: usize, length: usize) -> Self {
        Self(count as f32 / length.max(1) as f32)
    }

    pub(crate) fn of(self, length: usize) -> usize {
        (self.0 * length as f32) as usize
    }
}

/// What an element that left had in common with the next one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Likeness {
    Nothing,
    /// Their keys differ, but no rep with buckets can see that.
    Place,
    Key,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Insert(Key),
    /// SUB at the front of a ranked chain, with the place of the element that left.
    Pop(f64, Likeness),
    /// The same, of an element whose time has not come.
    PopEarly,
    Add(End),
    Sub(End),
    InsertAt(Part),
    Remove(Part),
    /// A look beyond the first element.
    Read,
    /// Cancelled events are swept out; the part is what goes.
    Sweep(Part),
    /// A LINK or a DETACH, with the seam at this part.
    Seam(Part),
}

impl Step {
    pub(crate) fn insert(item: &impl Keyed, origin: Origin) -> Self {
        Self::Insert(Key::of(item, origin))
    }

    pub(crate) fn pop<T: Keyed>(first: &T, next: Option<&T>, origin: Origin) -> Self {
        let place = first.place_from(origin);
        let twin = next.filter(|next| next.place_from(origin) == place);
        // A type that cannot tell is taken to have ties, unless it has no places at all.
        let likeness = match twin.map(|next| first.has_key_of(next).unwrap_or(place != 0.0)) {
            None => Likeness::Nothing,
            Some(false) => Likeness::Place,
            Some(true) => Likeness::Key,
        };
        Self::Pop(place, likeness)
    }

    /// Whether its cost may grow with the length on a rep that is otherwise fast.
    #[inline]
    pub(crate) fn is_edit(self) -> bool {
        matches!(self, Self::InsertAt(_) | Self::Remove(_) | Self::Read | Self::Seam(_))
    }
}

#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) mode: Mode,
    pub(crate) size: usize,
    /// The elements of a ranked chain at the start.
    pub(crate) keys: Vec<Key>,
    pub(crate) steps: Vec<Step>,
    /// A glance has no keys, and is too short for a trial.
    pub(crate) is_glance: bool,
    pub(crate) has_few_keys: bool,
    pub(crate) is_calendar: bool,
    /// The insertions of a glance, or the steps of another sample, that are still wanted.
    wanted: usize,
    edits: usize,
}

impl Sample {
    pub(crate) fn new(mode: Mode, size: usize) -> Self {
        let (keys, steps, wanted) = (Vec::new(), Vec::new(), Self::steps_for(size));
        Self {
            mode,
            size,
            keys,
            steps,
            is_glance: false,
            has_few_keys: false,
            is_calendar: false,
            wanted,
            edits: 0,
        }
    }

    pub(crate) fn glance(size: usize) -> Self {
        let steps = Vec::with_capacity(3 * GLANCE_INSERTIONS);
        Self { steps, is_glance: true, wanted: GLANCE_INSERTIONS, ..Self::new(Mode::Ranked, size) }
    }

    /// Copies the keys that a trial starts from.
    pub(crate) fn take_keys<T: Keyed>(&mut self, chain: &impl Ranked<T>, origin: Origin) {
        if !self.is_glance {
            self.is_calendar = T::IS_EVENT;
            self.keys.clear();
            visit_some(chain, MAX_ELEMENTS, &mut |item| self.keys.push(Key::of(item, origin)));
        }
    }

    /// Finds out whether a line has few different keys. That takes the elements themselves, and a
    /// walk that is made only if ties have been seen.
    pub(crate) fn count_keys<T: Keyed>(&mut self, chain: &impl Ranked<T>, is_sorted: bool) {
        if !self.is_glance || self.share(Likeness::Key).is_some_and(|ties| ties < 0.1) {
            return;
        }
        let mut different: Vec<&T> = Vec::new();
        let mut note = |item| {
            let is_known = different.iter().any(|other| T::has_key_of(item, other) == Some(true));
            if !is_known && different.len() <= FEW_KEYS {
                different.push(item);
            }
        };
        if is_sorted {
            chain.iter().step_by(chain.length() / KEYS_COMPARED + 1).for_each(note);
        } else {
            visit_some(chain, KEYS_COMPARED, &mut note);
        }
        self.has_few_keys = (1..=FEW_KEYS.min(chain.length() / 2)).contains(&different.len());
    }

    /// The share of the pops with `likeness`, if there are any pops.
    pub(crate) fn share(&self, likeness: Likeness) -> Option<f64> {
        let pops = self.steps.iter().filter(|step| matches!(step, Step::Pop(..)));
        let alike =
            pops.clone().filter(|step| matches!(step, Step::Pop(_, seen) if *seen == likeness));
        Some(alike.count() as f64 / pops.count() as f64).filter(|share| share.is_finite())
    }

    /// Whether nearly all steps are insertions.
    pub(crate) fn is_filling(&self) -> bool {
        let insertions = self.steps.iter().filter(|step| matches!(step, Step::Insert(_))).count();
        10 * insertions > 9 * self.steps.len()
    }

    /// Whether this is a glance that must end, now that the structure has done `work` during it.
    pub(crate) fn is_overdue(&self, work: u64) -> bool {
        self.is_glance && work > LONGEST_GLANCE
    }

    /// Long enough to turn the chain over, unless that is very long; and for a ladder, whose code and
    /// pools start cold, to reach its pace.
    pub(crate) fn steps_for(size: usize) -> usize {
        (6 * size).clamp(6144, 1 << 17)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, step: Step) {
        self.edits += usize::from(step.is_edit());
        let counts = !self.is_glance || matches!(step, Step::Insert(_));
        self.wanted = self.wanted.saturating_sub(counts.into());
        self.steps.push(step);
    }

    #[inline]
    pub(crate) fn is_complete(&self) -> bool {
        let is_draining = self.is_glance && self.steps.len() >= 16 * GLANCE_INSERTIONS;
        self.wanted == 0 || self.edits >= MAX_EDITS || is_draining
    }

    /// `work` counts the insertions into the structure, of which the chain saw only those for later.
    pub(crate) fn profile(&self, traits: &Traits, work: u64, cancellations: f64) -> Profile {
        let (mut insertions, mut pops, mut ties) = (0u32, 0u32, 0u32);
        let (mut now, mut increments) = (None, [0.0; 3]);
        for &step in &self.steps {
            match step {
                Step::Insert(Key { place, .. }) => {
                    insertions += 1;
                    if let Some(ahead) = now.map(|now: f64| place - now) {
                        let [count, sum, squares] = increments;
                        increments = [count + 1.0, sum + ahead, squares + ahead * ahead];
                    }
                }
                Step::Add(_) | Step::InsertAt(_) => insertions += 1,
                Step::Pop(place, _) => {
                    pops += 1;
                    ties += u32::from(now.replace(place) == Some(place));
                }
                _ => {}
            }
        }
        let [count, sum, squares] = increments;
        let spread = (squares * count / (sum * sum) - 1.0).abs().sqrt();
        let steps = self.steps.len().max(1) as f64;
        let is_exact = self.mode == Mode::Ranked && self.edits == 0 && work > 0;
        let later = if is_exact { (f64::from(insertions) / work as f64).min(1.0) } else { 1.0 };
        Profile {
            size: self.size,
            element_bytes: 0,
            insertions: f64::from(insertions) / steps,
            edits: self.edits as f64 / steps,
            spread: Some(spread).filter(|spread| spread.is_finite()),
            ties: 1.0 - later + later * f64::from(ties) / f64::from(pops.max(1)),
            cancellations,
            present: 1.0 - later,
            crowded: traits.crowded,
            recurring: traits.recurring,
            delays: traits.delays.round() as usize,
        }
    }
}

/// Shows `visit` at most `count` elements, from all over the chain.
fn visit_some<'a, T: Keyed + 'a>(
    chain: &'a impl Ranked<T>,
    count: usize,
    visit: &mut dyn FnMut(&'a T),
) {
    let (stride, mut skip) = (chain.length().div_ceil(count), 0);
    let mut pass = |item| {
        if skip == 0 {
            visit(item);
            skip = stride;
        }
        skip -= 1;
    };
    chain.for_each(&mut pass as &mut dyn FnMut(&'a T));
}
