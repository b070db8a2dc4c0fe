//! `Holes`, and the iterators that skip holes, agree with a walk along the cells.

use chainsim_reps::{Cell, Holes, Iter, IterMut};
use fastrand::Rng;
use std::collections::VecDeque;

#[derive(Default)]
struct Row {
    cells: VecDeque<Cell<usize>>,
    holes: Holes,
}

impl Row {
    /// Adds or takes a cell at an end, as `is_growing` says.
    fn move_end(&mut self, is_front: bool, is_growing: bool, item: usize) {
        if is_growing && is_front {
            self.cells.push_front(Cell::Plain(item));
            self.holes.advance(-1);
        } else if is_growing {
            self.cells.push_back(Cell::Handled(item, 0));
        } else if let Some(last) = self.cells.len().checked_sub(1) {
            let index = if is_front { 0 } else { last };
            if let Some(Cell::Hole) = self.cells.remove(index) {
                self.holes.remove(index);
            }
            self.holes.advance(is_front.into());
        }
    }

    fn punch(&mut self, index: usize) {
        if let Some(cell @ (Cell::Plain(_) | Cell::Handled(..))) = self.cells.get_mut(index) {
            *cell = Cell::Hole;
            self.holes.insert(index, self.cells.len());
        }
    }

    fn check_positions(&self) {
        let indices = (0..self.cells.len()).filter(|&index| self.cells[index].item().is_some());
        assert_eq!(self.holes.count(), self.cells.len() - indices.clone().count());
        for (position, index) in indices.enumerate() {
            assert_eq!(self.holes.index_of(position), index);
            assert_eq!(self.holes.position_of(index), position);
        }
    }

    fn check_iterators(&mut self, random: &mut Rng) {
        let mut cells = self.cells.clone();
        let mut expected = Vec::from_iter(self.cells.iter().filter_map(Cell::item)).into_iter();
        let mut items = Iter::skipping(self.cells.iter().into(), &self.holes);
        let mut items_mut = IterMut::skipping(cells.iter_mut().into(), &self.holes);
        while expected.len() > 0 {
            let skip = if random.bool() { 0 } else { random.usize(..20) };
            let (item, item_mut, expected_item) = if random.bool() {
                (items.nth(skip), items_mut.nth(skip), expected.nth(skip))
            } else {
                (items.nth_back(skip), items_mut.nth_back(skip), expected.nth_back(skip))
            };
            assert_eq!(item, expected_item);
            assert_eq!(item_mut.as_deref(), expected_item);
            assert_eq!(items.len(), expected.len());
        }
    }
}

#[test]
fn positions_and_iterators_skip_the_holes() {
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let mut row = Row::default();
        for burst in 0..60 {
            // Long bursts carry the ends beyond the bits that have been laid.
            let count = random.usize(..[5, 40, 300][seed as usize % 3]);
            let is_front = random.bool();
            match random.u8(..4) {
                0 => (0..count / 4).for_each(|_| row.punch(random.usize(..=row.cells.len()))),
                1 => (0..count).for_each(|_| row.move_end(is_front, false, 0)),
                _ => (0..count).for_each(|step| row.move_end(is_front, true, 300 * burst + step)),
            }
            row.check_positions();
            row.check_iterators(&mut random);
        }
    }
}
