//! Which cells of a sequence are holes: the map between an element's position and its cell's index.

use std::sync::OnceLock;

const WORD: usize = u64::BITS as usize;

/// A bit for each cell, under a Fenwick tree of counts. Every operation costs O(log n), amortised.
/// Indices count from the first cell, and positions from the first element.
#[derive(Clone, Debug, Default)]
pub struct Holes {
    /// The length is 0 or a power of two. Cells beyond the bits, on either side, are no holes.
    words: Vec<u64>,
    /// Entry `i` counts the holes in the `(i + 1) & !i` words that end with word `i`. It is made
    /// by the first search, so a queue that is only walked pays for the bits alone.
    tree: OnceLock<Vec<usize>>,
    /// The bit of the first cell.
    first: isize,
    count: usize,
}

impl Holes {
    /// How many there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Takes note that `count` cells have left at the front, or with a negative one have come.
    /// None of them was a hole.
    #[inline]
    pub fn advance(&mut self, count: isize) {
        self.first = self.first.wrapping_add(count);
    }

    /// The cell at `index`, of `length` cells, has become a hole.
    #[inline]
    pub fn insert(&mut self, index: usize, length: usize) {
        if self.bit(index).is_none() {
            self.centre(length);
        }
        self.change(index, 1);
    }

    /// The hole at `index` is about to leave.
    #[inline]
    pub fn remove(&mut self, index: usize) {
        self.change(index, -1);
    }

    /// The index of the element at `position`. Past the end, the cells count as elements.
    #[inline]
    pub fn index_of(&self, position: usize) -> usize {
        if self.count == 0 { position } else { self.search(position) }
    }

    /// The position of the element at `index`.
    pub fn position_of(&self, index: usize) -> usize {
        let Some(bit) = self.bit(index) else {
            let is_before_all = self.first.wrapping_add_unsigned(index) < 0;
            return if is_before_all { index } else { index - self.count };
        };
        let mut holes =
            (self.words[bit / WORD] & !(u64::MAX << (bit % WORD))).count_ones() as usize;
        let mut words = bit / WORD;
        while words > 0 {
            holes += self.tree()[words - 1];
            words &= words - 1;
        }
        index - holes
    }

    fn tree(&self) -> &[usize] {
        self.tree.get_or_init(|| {
            let mut tree = Vec::from_iter(self.words.iter().map(|word| word.count_ones() as usize));
            for word in 0..tree.len().saturating_sub(1) {
                tree[word | (word + 1)] += tree[word];
            }
            tree
        })
    }

    #[inline]
    fn bit(&self, index: usize) -> Option<usize> {
        let bit = self.first.wrapping_add_unsigned(index) as usize;
        (bit < WORD * self.words.len()).then_some(bit)
    }

    #[inline]
    fn change(&mut self, index: usize, change: isize) {
        let bit = self.bit(index).expect("the bits cover every hole");
        let mut word = bit / WORD;
        debug_assert_eq!(self.words[word] >> (bit % WORD) & 1 == 0, change > 0);
        self.words[word] ^= 1 << (bit % WORD);
        self.count = self.count.wrapping_add_signed(change);
        let Some(tree) = self.tree.get_mut() else { return };
        while let Some(holes) = tree.get_mut(word) {
            *holes = holes.wrapping_add_signed(change);
            word |= word + 1;
        }
    }

    fn search(&self, position: usize) -> usize {
        // No hole lies before the first cell, so this many clear bits precede the element's.
        let Ok(mut clear) = usize::try_from(self.first + position as isize) else {
            return position;
        };
        if clear >= WORD * self.words.len() - self.count {
            return position + self.count;
        }
        let mut word = 0;
        for level in (0..self.words.len().ilog2()).rev() {
            let clear_here = (WORD << level) - self.tree()[word + (1 << level) - 1];
            if clear_here <= clear {
                clear -= clear_here;
                word += 1 << level;
            }
        }
        let rest = (0..clear).fold(!self.words[word], |bits, _| bits & (bits - 1));
        (WORD * word + rest.trailing_zeros() as usize).wrapping_sub(self.first as usize)
    }

    /// Lays the bits anew, so that `length` cells can move by their own length either way.
    #[cold]
    fn centre(&mut self, length: usize) {
        let words = (3 * length).div_ceil(WORD).next_power_of_two();
        let fresh =
            Self { words: vec![0; words], tree: OnceLock::new(), first: length as isize, count: 0 };
        let old = std::mem::replace(self, fresh);
        for (word, mut bits) in old.words.into_iter().enumerate() {
            while bits != 0 {
                let bit = WORD * word + bits.trailing_zeros() as usize;
                self.change(bit.wrapping_sub(old.first as usize), 1);
                bits &= bits - 1;
            }
        }
    }
}
