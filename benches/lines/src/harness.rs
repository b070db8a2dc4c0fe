//! Warms up the contenders of one cell, checks that they agree, and times them in turn.

use cpu_time::ThreadTime;
use fastrand::Rng;
use std::hint::black_box;

const ROUNDS: usize = 5;
const ROUND_NS: f64 = 20e6;

/// A warm-up takes this many steps for each element, so that even random departures replace them all.
const TURNOVERS: u64 = 16;
/// A short line turns over long before `Auto` has chosen its rep.
const LEAST_WARM_UP_NS: f64 = 40e6;
/// A slow step on a long line cannot afford to turn it over.
const MOST_WARM_UP_NS: f64 = 400e6;

/// A structure under test.
pub trait Subject: 'static {
    /// Its name in the table.
    const NAME: &'static str;

    /// The rep that it is on now. A peer has none.
    fn rep(&self) -> &'static str {
        ""
    }
}

/// A structure with the model's own notes on it, such as handles.
impl<S: Subject, N: 'static> Subject for (S, N) {
    const NAME: &'static str = S::NAME;

    fn rep(&self) -> &'static str {
        self.0.rep()
    }
}

/// What a step draws on. All contenders get the same draws and the same elements.
#[derive(Clone)]
pub struct Source {
    random: Rng,
    arrivals: u64,
}

impl Source {
    pub fn new() -> Self {
        Self { random: Rng::with_seed(1), arrivals: 0 }
    }

    /// A new element. They count up from 0.
    #[inline(always)]
    pub fn arrival(&mut self) -> u64 {
        self.arrivals += 1;
        self.arrivals - 1
    }

    /// A random number below `bound`. It accepts a tiny bias to save a branch.
    #[inline(always)]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.random.u64(..)) * u128::from(bound)) >> 64) as u64
    }

    #[inline(always)]
    pub fn position(&mut self, length: usize) -> usize {
        self.below(length as u64) as usize
    }
}

/// Adds `value` to a checksum that depends on the order.
#[inline(always)]
pub fn mix(checksum: u64, value: u64) -> u64 {
    checksum.rotate_left(5).wrapping_add(value)
}

/// A structure and its step. Only a whole batch goes through a dynamic call.
pub trait Stepper {
    fn name(&self) -> &'static str;
    fn rep(&self) -> &'static str;
    /// Takes `steps` steps, and gives their checksum.
    fn advance(&mut self, steps: u64) -> u64;
}

pub type Contender = Box<dyn Stepper>;

struct Model<S, F> {
    subject: S,
    source: Source,
    step: F,
}

impl<S: Subject, F: FnMut(&mut S, &mut Source) -> u64> Stepper for Model<S, F> {
    fn name(&self) -> &'static str {
        S::NAME
    }

    fn rep(&self) -> &'static str {
        self.subject.rep()
    }

    fn advance(&mut self, steps: u64) -> u64 {
        let mut source = self.source.clone();
        let mut checksum = 0;
        for _ in 0..steps {
            // A model does other work between steps, so no line stays in registers.
            // Using what `black_box` returns would slow a `VecDeque` by half, and so flatter ours.
            black_box(&mut self.subject);
            checksum = mix(checksum, (self.step)(&mut self.subject, &mut source));
        }
        self.source = source;
        checksum
    }
}

/// `start` builds the structure. `step` keeps its length steady, and gives a checksum.
pub fn contender<S: Subject>(
    start: impl FnOnce(&mut Source) -> S,
    step: impl FnMut(&mut S, &mut Source) -> u64 + 'static,
) -> Contender {
    let mut source = Source::new();
    let subject = start(&mut source);
    Box::new(Model { subject, source, step })
}

/// One kind of step.
pub struct Row {
    pub name: &'static str,
    pub lengths: &'static [usize],
    /// Makes the contenders for a length. Ours comes first.
    pub contenders: fn(usize) -> Vec<Contender>,
}

impl Row {
    pub const fn new(name: &'static str, contenders: fn(usize) -> Vec<Contender>) -> Self {
        Self { name, lengths: &[10, 1000, 100_000], contenders }
    }
}

/// Ours beside the fastest peer, at one length.
pub struct Cell {
    pub length: usize,
    /// The median over the rounds of our time over the peer's.
    pub ratio: f64,
    pub our_ns: f64,
    pub rep: &'static str,
    pub peer_ns: f64,
    pub peer: &'static str,
}

struct Runner {
    contender: Contender,
    /// The time of a step in the latest batch, which sets the size of the next round.
    step_ns: f64,
    /// The time of a step in each round.
    times: [f64; ROUNDS],
}

impl Runner {
    fn batch(&mut self, steps: u64) -> u64 {
        let start = ThreadTime::now();
        let checksum = self.contender.advance(steps);
        self.step_ns = (start.elapsed().as_nanos() as f64).max(1.0) / steps as f64;
        checksum
    }

    /// Gives the checksum of each batch. The batches have the same sizes for all contenders, but a
    /// slow contender does fewer of them.
    fn warm_up(&mut self, length: usize) -> Vec<u64> {
        let mut checksums = Vec::new();
        let mut done = 0;
        let mut spent_ns = 0.0;
        while spent_ns < LEAST_WARM_UP_NS
            || (done < TURNOVERS * length as u64 && spent_ns < MOST_WARM_UP_NS)
        {
            let steps = 1 + done / 4;
            checksums.push(self.batch(steps));
            done += steps;
            spent_ns += self.step_ns * steps as f64;
        }
        checksums
    }

    fn time_round(&mut self, round: usize) {
        black_box(self.batch((ROUND_NS / self.step_ns).ceil() as u64));
        self.times[round] = self.step_ns;
    }
}

fn median(mut values: [f64; ROUNDS]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[ROUNDS / 2]
}

/// # Panics
/// If a peer's checksums differ from ours.
pub fn measure(row: &Row, length: usize) -> Cell {
    let runner = |contender| Runner { contender, step_ns: 0.0, times: [0.0; ROUNDS] };
    let mut runners = Vec::from_iter((row.contenders)(length).into_iter().map(runner));

    let expected = runners[0].warm_up(length);
    for peer in &mut runners[1..] {
        let checksums = peer.warm_up(length);
        let agrees = checksums.iter().zip(&expected).all(|(theirs, ours)| theirs == ours);
        let name = peer.contender.name();
        assert!(agrees, "{}, at {length}: our checksum differs from that of {name}", row.name);
    }

    let count = runners.len();
    for round in 0..ROUNDS {
        for turn in 0..count {
            runners[(round + turn) % count].time_round(round);
        }
    }

    let (ours, peers) = runners.split_first().expect("our contender");
    let best = peers.iter().min_by(|a, b| median(a.times).total_cmp(&median(b.times)));
    let best = best.expect("a peer");
    Cell {
        length,
        ratio: median(std::array::from_fn(|round| ours.times[round] / best.times[round])),
        our_ns: median(ours.times),
        rep: ours.contender.rep(),
        peer_ns: median(best.times),
        peer: best.contender.name(),
    }
}
