//! Reads any string of bytes as a script.
//!
//! A header sets the style of the whole script. Each instruction after it has four bytes: an
//! operation, a size, and two more. Together they seed the instruction's keys and positions, so a
//! fuzzer can change one instruction and leave the choices of the others as they were.

use crate::End;
use crate::threshold::{IS_SMALL, threshold};
use fastrand::Rng;
use std::{fmt::Debug, rc::Rc};

/// A script ends once it has handled about this many elements.
const MAX_WORK: usize = threshold(20_000, 1500);

/// The longest burst of a script is one of these. Most faults show in short chains, which are also
/// the cheapest to check.
const LONGEST_BURSTS: [usize; 8] =
    if IS_SMALL { [2, 4, 4, 8, 8, 16, 32, 64] } else { [4, 16, 32, 64, 64, 128, 128, 512] };

/// The longest burst of one script in 256.
const HUGE_BURST: usize = threshold(10_000, 300);

/// A script that is being run.
pub(super) struct Script<'a> {
    /// What a failure's message starts with.
    label: &'a str,
    /// The bytes that have not been read.
    bytes: &'a [u8],
    /// The number of the current instruction, from 1.
    step: usize,
    /// How many elements the instructions have handled.
    work: usize,
    longest_burst: usize,
    /// A bit for each rare operation that this script may use. Such an operation may rebuild the
    /// chain, so a script that had them all would never let one age.
    allowed: u16,
    /// The size byte of the current instruction.
    size: u8,
    /// The source of the current instruction's choices.
    pub(super) random: Rng,
    /// Every element holds a clone, so the count tells how many are alive.
    pub(super) witness: Rc<()>,
}

impl<'a> Script<'a> {
    /// Reads the header. Until the first instruction, the choices come from that.
    pub(super) fn new(label: &'a str, bytes: &'a [u8]) -> Self {
        let (header, bytes) = bytes.split_first_chunk().unwrap_or((&[0; 8], &[]));
        let [burst, rarity, allowed_low, allowed_high, seed @ ..] = *header;
        let longest_burst = match burst {
            // Not 0 or 255, which a fuzzer favours.
            200 => HUGE_BURST,
            _ => LONGEST_BURSTS[usize::from(burst) % LONGEST_BURSTS.len()],
        };
        let some = u16::from_le_bytes([allowed_low, allowed_high]);
        let few = some & some.rotate_left(5);
        Self {
            label,
            bytes,
            step: 0,
            work: 0,
            longest_burst,
            allowed: [0, few, some, u16::MAX][usize::from(rarity) % 4],
            size: 0,
            random: Rng::with_seed(u32::from_le_bytes(seed).into()),
            witness: Rc::new(()),
        }
    }

    /// Starts the next instruction, and gives its operation. One in four is `rare`, if allowed.
    pub(super) fn next<Op: Copy>(&mut self, common: &[Op], rare: &[Op]) -> Option<Op> {
        let (&instruction, rest) = self.bytes.split_first_chunk::<4>()?;
        if self.work >= MAX_WORK {
            return None;
        }
        let [code, size, ..] = instruction;
        self.bytes = rest;
        self.step += 1;
        self.size = size;
        self.random.seed(u32::from_le_bytes(instruction).into());
        let index = usize::from(code / 4);
        let is_rare = code % 4 == 0 && self.allowed >> (index % rare.len() % 16) & 1 == 1;
        let choices = if is_rare { rare } else { common };
        Some(choices[index % choices.len()])
    }

    /// How many times the instruction repeats: mostly a few, and at times very many.
    pub(super) fn burst(&mut self) -> usize {
        let share = (f64::from(self.size) / 255.0).powi(2);
        let count = 1 + (share * self.longest_burst as f64) as usize;
        let count = count.min(MAX_WORK.saturating_sub(self.work));
        self.spend(count);
        count
    }

    /// Accounts for an operation that handles `count` elements.
    pub(super) fn spend(&mut self, count: usize) {
        self.work += count;
    }

    /// A number below `bound`, which is the same on every platform.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.random.u64(..bound as u64) as usize
    }

    pub(super) fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub(super) fn pick<V: Copy>(&mut self, choices: &[V]) -> V {
        choices[self.below(choices.len())]
    }

    pub(super) fn end(&mut self) -> End {
        self.pick(&[End::Front, End::Back])
    }

    /// A position for a chain of `length` elements: near an end, anywhere, or past the end.
    pub(super) fn position(&mut self, length: usize) -> usize {
        match self.below(16) {
            0 => self.pick(&[length, length + 1, usize::MAX]),
            1..4 => self.below(4),
            4..7 => length.saturating_sub(self.below(4)),
            _ => self.below(length + 1),
        }
    }

    /// A test that keeps none, few, half, most or all of the numbers.
    pub(super) fn filter(&mut self) -> impl Fn(u32) -> bool + use<> {
        let sixteenths = self.pick(&[0, 2, 8, 8, 14, 15, 15, 16]);
        let factor = self.random.u32(..) | 1;
        move |number| number.wrapping_mul(factor) >> 28 < sixteenths
    }

    /// Not inlined, so that it is compiled once and not at each call for each rep.
    #[inline(never)]
    #[track_caller]
    pub(super) fn expect<V: PartialEq + Debug>(&self, operation: &str, got: V, expected: V) {
        if got != expected {
            self.fail(operation, &got, &expected);
        }
    }

    #[cold]
    #[track_caller]
    fn fail(&self, operation: &str, got: &dyn Debug, expected: &dyn Debug) -> ! {
        let Self { label, step, .. } = self;
        panic!("{label}, step {step}: {operation} gave {got:?}, not {expected:?}");
    }

    /// Ends a script whose chains have been dropped.
    pub(super) fn finish(self) {
        self.expect("elements alive after the drop", Rc::strong_count(&self.witness) - 1, 0);
    }
}
