//! A recorded stretch of a chain's life, without its payloads.

use crate::{Profile, glance};
use chainsim_reps::{End, Keyed, Origin, Traits};

/// A longer chain is thinned to this many elements for a trial.
pub(crate) const MAX_ELEMENTS: usize = 1 << 20;

/// A sample ends after this many edits, each of which may cost O(n).
const MAX_EDITS: usize = 160;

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
    pub(crate) fn new(count: usize, length: usize) -> Self {
        Self(count as f32 / length.max(1) as f32)
    }

    pub(crate) fn of(self, length: usize) -> usize {
        (self.0 * length as f32) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Insert(Key),
    /// SUB at the front of a ranked chain, with the place of the element that left.
    Pop(f64),
    /// The same, of an element whose time has not come.
    PopEarly,
    Add(End),
    Sub(End),
    InsertAt(Part),
    Remove(Part),
    Select,
    Walk,
    /// Cancelled events are swept out; the part is what goes.
    Sweep(Part),
    /// A LINK or a DETACH, with the seam at this part.
    Seam(Part),
}

impl Step {
    /// Whether its cost may grow with the length on a rep that is otherwise fast.
    #[inline]
    pub(crate) fn is_edit(self) -> bool {
        matches!(self, Self::InsertAt(_) | Self::Remove(_) | Self::Walk | Self::Seam(_))
    }
}

#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) mode: Mode,
    pub(crate) element_bytes: usize,
    pub(crate) size: usize,
    /// The elements of a ranked chain at the start.
    pub(crate) keys: Vec<Key>,
    pub(crate) steps: Vec<Step>,
    /// A glance has no keys, and is too short for a trial.
    pub(crate) is_glance: bool,
    /// The insertions of a glance, or the steps of another sample, that are still wanted.
    wanted: usize,
    edits: usize,
}

impl Sample {
    pub(crate) fn new(mode: Mode, element_bytes: usize, size: usize) -> Self {
        let wanted = Self::steps_for(size);
        let steps = Vec::with_capacity(wanted);
        Self {
            mode,
            element_bytes,
            size,
            keys: Vec::new(),
            steps,
            is_glance: false,
            wanted,
            edits: 0,
        }
    }

    pub(crate) fn glance(element_bytes: usize, size: usize) -> Self {
        let (keys, steps) = (Vec::new(), Vec::with_capacity(3 * glance::INSERTIONS));
        let (mode, wanted) = (Mode::Ranked, glance::INSERTIONS);
        Self { mode, element_bytes, size, keys, steps, is_glance: true, wanted, edits: 0 }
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
        let is_draining = self.is_glance && self.steps.len() >= 16 * glance::INSERTIONS;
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
                Step::Pop(place) => {
                    pops += 1;
                    ties += u32::from(now.replace(place) == Some(place));
                }
                _ => {}
            }
        }
        let [count, sum, squares] = increments;
        let spread = (squares * count / (sum * sum) - 1.0).abs().sqrt();
        let steps = self.steps.len().max(1) as f64;
        let is_exact = self.mode == Mode::Ranked && !traits.is_edited && work > 0;
        let later = if is_exact { (f64::from(insertions) / work as f64).min(1.0) } else { 1.0 };
        Profile {
            size: self.size,
            element_bytes: self.element_bytes,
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
