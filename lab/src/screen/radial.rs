//! The radial design: base points all over the ranges, and from each a step in one parameter at a time.
//!
//! A *block* has two independent base points, and each of those has two replications. In a block, a parameter
//! steps between the same two values at both points. So the replications differ only by noise, and the points
//! also by what the other parameters do to the step. A base point and its steps share their random numbers.

use super::range::{Level, Range};
use crate::model::parameter::Values;
use crate::study::design::RunValues;
use crate::study::runs::RunId;
use chainsim_stats::{Generator, Seed};

/// The scenario whose runs are the base points. The others step in one parameter each.
pub(super) const BASE: usize = 0;

pub(super) const REPLICATIONS_PER_BLOCK: u64 = 4;

/// The two base values of a parameter are spread over a grid with so many rows and columns.
const GRID: usize = 4;

/// So many blocks in a row take each cell of the grid once.
pub(super) const BLOCKS_PER_BATCH: u64 = (GRID * GRID) as u64;

/// The replications of the base `point` 0 or 1 of a `block`.
pub(super) fn replications(block: u64, point: usize) -> [u64; 2] {
    let first = block * REPLICATIONS_PER_BLOCK + 2 * point as u64;
    [first, first + 1]
}

/// The scenario that steps in the parameter with the index `factor`.
pub(super) fn scenario_of(factor: usize) -> usize {
    factor + 1
}

/// A screened parameter.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) name: String,
    pub(super) range: Range,
}

/// The two values of a parameter in one block.
pub(super) struct Pair {
    /// The lower first.
    pub(super) levels: [Level; 2],
    /// For each base point, the index of the level that it has. Its step goes to the other.
    pub(super) at_base: [usize; 2],
}

#[derive(Debug)]
pub(super) struct Radial {
    pub(super) seed: u64,
    pub(super) axes: Vec<Axis>,
}

impl Radial {
    /// Three independent, uniform numbers from 0 to 1. Over a batch, the first two take each cell of the grid
    /// once, and each of them takes each sixteenth of its range once. No fixed levels could do that for a
    /// periodic result, which may have the same value at all of them.
    fn shares(&self, name: &str, block: u64) -> [f64; 3] {
        const CELLS: usize = GRID * GRID;
        let seed = Seed::new(self.seed, block / BLOCKS_PER_BATCH);
        let mut random = Generator::new(seed, &format!("\0screen {name}"));
        let shifts = [random.index(GRID), random.index(GRID)];
        let mut cells: [usize; CELLS] = std::array::from_fn(|cell| cell);
        let place = (block % BLOCKS_PER_BATCH) as usize;
        for drawn in 0..=place {
            cells.swap(drawn, drawn + random.index(CELLS - drawn));
        }
        let mut random = Generator::new(Seed::new(self.seed, block), &format!("\0within {name}"));
        let mut share = |coarse: usize, fine: usize| {
            ((coarse * GRID + fine % GRID) as f64 + random.uniform()) / CELLS as f64
        };
        let row = cells[place] / GRID;
        let column = cells[place] % GRID;
        [share(row, column + shifts[0]), share(column, row + shifts[1]), random.uniform()]
    }

    pub(super) fn pair(&self, factor: usize, block: u64) -> Pair {
        let Axis { name, range } = &self.axes[factor];
        let [first, second, chance] = self.shares(name, block);
        let mut levels = [range.level(first), range.level(second)];
        let mut at_base = [0, 1];
        // Both points keep a value that they share, or their other parameters would not be independent.
        if levels[0] == levels[1] {
            levels[1] = range.other_level(first, chance);
            at_base = [0, 0];
        }
        if levels[0].position > levels[1].position {
            levels.reverse();
            at_base = at_base.map(|index| 1 - index);
        }
        Pair { levels, at_base }
    }
}

impl RunValues for Radial {
    fn of(&self, RunId { scenario, replication }: RunId) -> Values {
        let block = replication / REPLICATIONS_PER_BLOCK;
        let point = usize::from(replications(block, 1).contains(&replication));
        let value = |(factor, axis): (usize, &Axis)| {
            let Pair { levels, at_base } = self.pair(factor, block);
            let has_stepped = scenario == scenario_of(factor);
            let index = if has_stepped { 1 - at_base[point] } else { at_base[point] };
            (axis.name.clone(), levels[index].value.clone())
        };
        self.axes.iter().enumerate().map(value).collect()
    }
}
