//! A line as two slices, so that the loops of a rule compile to those over an array.

use chainsim_adt::Queue;

pub(super) struct Slices<'a, T> {
    front: &'a [T],
    back: &'a [T],
}

impl<'a, T: Copy> Slices<'a, T> {
    /// The elements of `line`. If its rep has those in more than two pieces, they are copied to `spare`.
    #[inline(always)]
    pub(super) fn of(line: &'a Queue<T>, spare: &'a mut Vec<T>) -> Self {
        let mut slices = Self { front: &[], back: &[] };
        line.iter().for_each_slice(
            #[inline(always)]
            |slice| {
                if slices.front.is_empty() {
                    slices.front = slice;
                } else if slices.back.is_empty() {
                    slices.back = slice;
                }
            },
        );
        if slices.len() == line.len() { slices } else { Self::copied(line, spare) }
    }

    #[inline(never)]
    fn copied(line: &Queue<T>, spare: &'a mut Vec<T>) -> Self {
        spare.clear();
        line.iter().for_each_slice(|slice| spare.extend_from_slice(slice));
        Self { front: spare, back: &[] }
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.front.len() + self.back.len()
    }

    #[inline(always)]
    pub(super) fn get(self, position: usize) -> &'a T {
        self.front.get(position).unwrap_or_else(|| &self.back[position - self.front.len()])
    }
}

impl<T> Clone for Slices<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slices<'_, T> {}
