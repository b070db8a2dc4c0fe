//! Replays a sample on several reps side by side, and times them.

use super::sample::{Key, MAX_EDITS, MAX_ELEMENTS, Mode, Sample, Step};
use crate::measure::pick::Pick;
use chainsim_reps::{self as reps, End, Keyed, Ranked, Rep, RepId, Sequence};
use chainsim_reps::{Lane, Nanos, SharedRanked, SharedSequence, Work};
use std::hint::black_box;
use std::num::NonZeroU64;
use std::time::{Duration, Instant};

/// Bare `wasm32` has none. There are no trials then, and the costs stand as they are.
pub(crate) const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// The timed parts of a sample. One more comes before them, to warm the candidates up. No part is
/// run twice, since the processor would learn its branches and flatter the reps that have many.
pub(crate) const ROUNDS: usize = 5;

/// A short life is cut off after this long on a hopeless rep.
const LONGEST_LIFE: Duration = Duration::from_millis(2);

/// What a candidate cost, in nanoseconds for an operation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub(crate) pick: Pick,
    pub(crate) rounds: [f64; ROUNDS],
}

impl Timing {
    pub(crate) fn median(&self) -> Nanos {
        let mut rounds = self.rounds;
        reps::sort_few(&mut rounds, f64::lt);
        rounds[ROUNDS / 2]
    }
}

/// About what it costs to record a sample of such `work`, and to replay it on two reps.
pub(crate) fn price(mode: Mode, work: &Work) -> Nanos {
    let is_edited = work.edits + work.seams > 0.0;
    let steps = if is_edited { 2 * MAX_EDITS } else { Sample::steps_for(work.length) };
    let filling = if mode == Mode::Ranked { 60.0 } else { 10.0 };
    60.0 * steps as f64 + filling * work.length as f64
}

/// A chain of one rep that replays steps.
pub(crate) type Runner = Box<dyn FnMut(&[Step])>;

/// Makes the runner of a rep, filled as the sample began. Each kind of chain has its own, so that a
/// program holds the trials only of the kinds that it uses.
pub(crate) type MakeRunner = fn(Pick, &Sample) -> Runner;

struct Entrant {
    timing: Timing,
    runner: Runner,
    /// It fell far behind, and its last timing stands for the remaining rounds.
    retired: bool,
}

/// Times `picks` on `sample`, and gives them fastest first, with the time that this took. A hopeless
/// one is stopped early, so list a sound one first.
pub(crate) fn run(
    sample: &mut Sample,
    picks: &[Pick],
    make: MakeRunner,
) -> (Vec<Timing>, Duration) {
    let start = Instant::now();
    let mut timings = if sample.is_complete() {
        run_rounds(sample, picks, make)
    } else {
        run_life(sample, picks, make)
    };
    reps::sort_few(&mut timings, |a, b| a.median() < b.median());
    (timings, start.elapsed())
}

fn run_rounds(sample: &mut Sample, picks: &[Pick], make: MakeRunner) -> Vec<Timing> {
    reps::sort(&mut sample.keys);
    let enter = |&pick: &Pick| {
        let runner = make(pick, sample);
        Entrant { timing: Timing { pick, rounds: [0.0; ROUNDS] }, runner, retired: false }
    };
    let mut entrants: Vec<Entrant> = picks.iter().map(enter).collect();
    let length = (sample.steps.len() / (ROUNDS + 1)).max(1);
    for (round, steps) in sample.steps.chunks(length).take(ROUNDS + 1).enumerate() {
        let mut best = Duration::MAX;
        for entrant in entrants.iter_mut().filter(|entrant| !entrant.retired) {
            // The warm-up may hold a rep's one-off building, so it gets more rope.
            let rope =
                if round == 0 { Duration::from_nanos(200 * sample.size as u64) } else { best };
            let limit = best.saturating_mul(6).saturating_add(rope).max(Duration::from_micros(100));
            let (time, done) = time(&mut entrant.runner, steps, limit);
            entrant.retired = done < steps.len();
            entrant.timing.rounds[round.saturating_sub(1)..]
                .fill(time.as_nanos() as f64 / done as f64);
            best = best.min(time);
        }
    }
    entrants.into_iter().map(|entrant| entrant.timing).collect()
}

/// Times `picks` on a sample that is a chain's whole life, with the making and the dropping of it.
fn run_life(sample: &Sample, picks: &[Pick], make: MakeRunner) -> Vec<Timing> {
    let live = |&pick: &Pick| {
        let start = Instant::now();
        let (_, done) = time(&mut make(pick, sample), &sample.steps, LONGEST_LIFE);
        Timing { pick, rounds: [start.elapsed().as_nanos() as f64 / done as f64; ROUNDS] }
    };
    picks.iter().map(live).collect()
}

/// Runs `steps` until they are done or `limit` has passed, and tells how many were done.
fn time(runner: &mut Runner, steps: &[Step], limit: Duration) -> (Duration, usize) {
    let (start, mut done) = (Instant::now(), 0);
    for slice in steps.chunks(steps.len().div_ceil(6)) {
        runner(slice);
        done += slice.len();
        if start.elapsed() > limit {
            break;
        }
    }
    (start.elapsed(), done)
}

/// Declares the runners of one kind of chain. Payloads cannot be copied, so padding of about their
/// size takes their place: one word up to `$small` bytes, and six beyond.
macro_rules! runners {
    ($name:ident, $replay:ident, $kind:ident, $shared:ident, $small:literal; $($rep:ident)*) => {
        pub(crate) fn $name<T, Own: Rep>() -> MakeRunner {
            fn built_in<const WORDS: usize>(rep: RepId, sample: &Sample) -> Runner {
                match rep {
                    $(RepId::$rep => $replay::<WORDS>(<reps::$rep as Rep>::$kind::default(), sample),)*
                    _ => $replay::<WORDS>($shared::new(rep), sample),
                }
            }
            // These two are not generic, and so are compiled once.
            #[inline(never)]
            fn small(rep: RepId, sample: &Sample) -> Runner {
                built_in::<1>(rep, sample)
            }
            #[inline(never)]
            fn large(rep: RepId, sample: &Sample) -> Runner {
                built_in::<6>(rep, sample)
            }
            |pick, sample| match pick {
                Pick::BuiltIn(rep) => if const { size_of::<T>() <= $small } { small(rep, sample) } else { large(rep, sample) },
                Pick::Own => if const { Own::NAME.is_empty() } {
                    unreachable!("there is no such candidate")
                } else if const { size_of::<T>() <= $small } {
                    $replay::<1>(Own::$kind::default(), sample)
                } else {
                    $replay::<6>(Own::$kind::default(), sample)
                },
            }
        }
    };
}

macro_rules! ranked_runners {
    ($($rep:ident $cost:ident)*) => { runners!(ranked, replay_ranked, Ranked, SharedRanked, 56; $($rep)* Slide); };
}

macro_rules! sequence_runners {
    ($($rep:ident $cost:ident)*) => { runners!(sequence, replay_sequence, Sequence, SharedSequence, 20; $($rep)*); };
}

reps::with_candidates!(keyed, ranked_runners);
reps::with_candidates!(placed, sequence_runners);

struct Probe<const WORDS: usize> {
    place: f64,
    sketch: NonZeroU64,
    _padding: [u64; WORDS],
}

impl<const WORDS: usize> Probe<WORDS> {
    #[inline(always)]
    fn new(place: f64, sketch: u64) -> Self {
        Self { place, sketch: NonZeroU64::MIN | sketch, _padding: [sketch; WORDS] }
    }
}

impl<const WORDS: usize> Keyed for Probe<WORDS> {
    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        self.sort_bits() < other.sort_bits()
    }

    #[inline(always)]
    fn place(&self) -> f64 {
        self.place
    }

    /// It misorders negative places, so `replay_ranked` shifts those.
    #[inline(always)]
    fn sort_bits(&self) -> u128 {
        Key { place: self.place, sketch: self.sketch.get() }.bits()
    }
}

fn replay_ranked<const WORDS: usize>(
    mut chain: impl Ranked<Probe<WORDS>> + 'static,
    sample: &Sample,
) -> Runner {
    let inserted = sample.steps.iter().filter_map(|step| match step {
        Step::Insert(key) => Some(key),
        _ => None,
    });
    let least =
        sample.keys.iter().take(1).chain(inserted).fold(0.0, |least, key| key.place.min(least));
    let shift = move |place: f64| if least < 0.0 { (place - least).min(f64::MAX) } else { place };
    sample.keys.iter().for_each(|key| chain.insert_apart(Probe::new(shift(key.place), key.sketch)));
    // A calendar takes over whole crowds.
    let (mut now, mut lane, is_calendar) = (0.0, Lane::default(), sample.is_calendar);
    Box::new(move |steps| {
        for &step in steps {
            match step {
                // In a model the next key waits for the last pop, so it must here.
                Step::Insert(key) => {
                    chain.insert(Probe::new(shift(key.place) + now * 0.0, key.sketch))
                }
                Step::Pop(..) if !is_calendar => now = chain.pop().map_or(now, |first| first.place),
                Step::Pop(..) => {
                    let first = lane.pop().or_else(|| chain.pop_with_crowd(&mut lane));
                    now = first.map_or(now, |first| first.place);
                }
                Step::PopEarly => _ = lane.pop().or_else(|| chain.pop_early()),
                _ => edit_ranked(&mut chain, step),
            }
        }
    })
}

#[inline(never)]
fn edit_ranked<const WORDS: usize>(chain: &mut impl Ranked<Probe<WORDS>>, step: Step) {
    let length = chain.length();
    match step {
        Step::Remove(part) => _ = chain.remove(part.of(length)),
        Step::Read => _ = black_box(chain.iter().nth(length / 2)),
        Step::Sweep(part) => {
            let scatter =
                |item: &Probe<WORDS>| item.sketch.get().wrapping_mul(0x9e37_79b9_7f4a_7c15);
            chain.retain(|item| (scatter(item) >> 48) as usize >= part.of(1 << 16));
        }
        Step::Seam(part) => {
            let rest = chain.detach(part.of(length));
            chain.link(rest);
        }
        _ => {}
    }
}

fn replay_sequence<const WORDS: usize>(
    mut chain: impl Sequence<[u64; WORDS]> + 'static,
    sample: &Sample,
) -> Runner {
    (0..sample.size.min(MAX_ELEMENTS)).for_each(|_| chain.add(End::Back, [1; WORDS]));
    Box::new(move |steps| {
        for &step in steps {
            let length = chain.length();
            match step {
                Step::Add(end) => chain.add(end, [1; WORDS]),
                Step::Sub(end) => _ = black_box(chain.sub(end)),
                Step::InsertAt(part) => chain.insert(part.of(length).min(length), [1; WORDS]),
                Step::Remove(part) => _ = black_box(chain.remove(part.of(length))),
                Step::Read => _ = black_box(chain.select(length / 2)),
                Step::Seam(part) => {
                    let rest = chain.detach(part.of(length));
                    chain.link(rest);
                }
                _ => {}
            }
        }
    })
}
