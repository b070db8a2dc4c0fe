//! The rule against the best schedule in hindsight. No clock is read.

use super::Regrets;
use crate::decide::costs::{self, Costs};
use crate::measure::pick::Pick;
use crate::measure::sample::Mode;
use chainsim_reps::{Nanos, RepId, Traits, Work};
use fastrand::Rng;

/// The rule, and beside it the cheapest schedule that ends on each rep, by dynamic programming.
struct Race<const N: usize> {
    regrets: Regrets<N>,
    present: usize,
    paid: Nanos,
    switches: u32,
    hindsight: [Nanos; N],
    dearest_move: Nanos,
}

impl<const N: usize> Race<N> {
    fn starting_on(present: usize) -> Self {
        let hindsight =
            std::array::from_fn(|rep| if rep == present { 0.0 } else { Nanos::INFINITY });
        Self {
            regrets: Regrets::NONE,
            present,
            paid: 0.0,
            switches: 0,
            hindsight,
            dearest_move: 0.0,
        }
    }

    fn best(&self) -> Nanos {
        self.hindsight.into_iter().fold(Nanos::INFINITY, Nanos::min)
    }

    /// The rule pays for a stretch before it sees it. Hindsight may move first.
    fn step(&mut self, costs: &[Nanos; N], moves: &[Nanos; N]) {
        let best = self.best();
        for rep in 0..N {
            self.hindsight[rep] = self.hindsight[rep].min(best + moves[rep]) + costs[rep];
        }
        self.paid += costs[self.present];
        if let Some(rep) = self.regrets.weigh(self.present, costs, moves) {
            self.present = rep;
            self.paid += moves[rep];
            self.switches += 1;
        }
        self.dearest_move = moves.iter().copied().fold(self.dearest_move, Nanos::max);
    }

    /// Without the few moves that the very start may take.
    fn ratio(&self) -> f64 {
        (self.paid - 4.0 * self.dearest_move) / self.best()
    }
}

const MOVE: Nanos = 100.0;

/// The bound that the docs state, where no stretch costs more than a move.
fn bound(reps: usize) -> f64 {
    4.0 * reps as f64
}

fn worst_ratio<const N: usize>(mut costs: impl FnMut(&Race<N>, &mut Rng) -> [Nanos; N]) -> f64 {
    let mut worst = 0.0;
    for seed in 0..20 {
        let mut random = Rng::with_seed(seed);
        let moves =
            std::array::from_fn(|_| MOVE * if seed < 10 { 1.0 } else { 1.0 + random.f64() });
        let mut race = Race::starting_on(0);
        for _ in 0..5000 {
            race.step(&costs(&race, &mut random), &moves);
            worst = race.ratio().max(worst);
        }
    }
    worst
}

fn hostile<const N: usize>() {
    let mut ratios = Vec::new();
    for size in [1.0, 30.0, MOVE] {
        // Only the present rep pays: the case that no rule can win.
        ratios.push(worst_ratio::<N>(|race, _| {
            std::array::from_fn(|rep| if rep == race.present { size } else { 0.0 })
        }));
        // The last rep is always nearly the best, and never the best.
        ratios.push(worst_ratio::<N>(|race, _| {
            let other = if race.present == 0 { 1 } else { 0 };
            let cost = |rep| {
                if rep == other {
                    0.0
                } else if rep == N - 1 {
                    0.001
                } else {
                    1.0
                }
            };
            std::array::from_fn(|rep| size * cost(rep))
        }));
        // All pay but the one that hindsight has been on.
        ratios.push(worst_ratio::<N>(|race, random| {
            let is_spared = |rep: usize| rep != race.present && race.hindsight[rep] == race.best();
            std::array::from_fn(|rep| if is_spared(rep) { 0.0 } else { size * random.f64() })
        }));
    }
    assert!(ratios.iter().all(|&ratio| ratio <= bound(N)), "{N} reps: {ratios:?}");
}

#[test]
fn hostile_work_costs_at_most_four_times_the_number_of_reps_over_hindsight() {
    hostile::<2>();
    hostile::<3>();
    hostile::<10>();
}

#[test]
fn random_costs_stay_within_twice_hindsight() {
    for odds in [1, 10, 300] {
        let mut means = [MOVE; 10];
        let ratio = worst_ratio::<10>(|_, random| {
            if random.u32(..odds) == 0 {
                means = std::array::from_fn(|_| MOVE * (0.1 + 0.9 * random.f64()));
            }
            means.map(|mean| mean * random.f64())
        });
        assert!(ratio < 2.0, "{ratio} with phases of {odds}");
    }
}

#[test]
fn one_ruinous_stretch_pays_for_the_move_and_near_equals_never_do() {
    let mut race = Race::<3>::starting_on(0);
    for step in 0..10_000 {
        let costs = if step % 2 == 0 { [10.0, 9.0, 50.0] } else { [9.0, 10.0, 50.0] };
        race.step(&costs, &[MOVE; 3]);
    }
    assert_eq!(race.switches, 0);
    race.step(&[900.0, 900.0, 50.0], &[MOVE; 3]);
    assert_eq!((race.switches, race.present), (1, 2));
}

/// A stretch of a phase, as long as a chain would let it be before a check.
fn any_stretch(random: &mut Rng, length: usize) -> (Work, Traits) {
    let mut share = || [0.0, 0.0, 0.0, 1.0, random.f64()][random.usize(..5)];
    let keys = Traits {
        crowded: share(),
        recurring: share(),
        delays: 4.0,
        soon: share(),
        blurred: share(),
        has_few_keys: share() == 1.0,
        ..Traits::SCATTERED
    };
    let insertions = if random.bool() { 1024.0 } else { 1.0 };
    let reads = if insertions == 1.0 { 1.0 } else { 0.0 };
    (Work { length, element_bytes: 24, insertions, reads, ..Work::default() }, keys)
}

#[test]
fn phases_of_real_work_stay_within_a_third_of_hindsight() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let mut race = Race::starting_on(Pick::refuge(Mode::Ranked).index());
        let mut length = 100;
        for _ in 0..12 {
            length = (length * random.usize(1..8) / 3).clamp(2, 20_000);
            let (work, keys) = any_stretch(&mut random, length);
            let present = Pick::BuiltIn(RepId::Ladder);
            let costs = Costs::of(Mode::Ranked, present, &work, &[keys]).0;
            let moves = costs::moves(Mode::Ranked, length);
            let stretches = random.usize(1..4000) * if work.reads > 0.0 { 10 } else { 1 };
            (0..stretches).for_each(|_| race.step(&costs, &moves));
        }
        assert!(race.ratio() < 1.33 && race.switches <= 24, "{}, {}", race.ratio(), race.switches);
    }
}
