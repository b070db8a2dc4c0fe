//! A walk along a row of chunks, which passes over whole chunks without reading their elements.

use super::Cursor;
use crate::End;

pub(crate) struct Chunks<Row, Chunk> {
    front: Chunk,
    middle: Row,
    back: Chunk,
    left: usize,
}

impl<Row, Chunk: Default> Chunks<Row, Chunk> {
    /// `length` counts the elements of all chunks.
    pub(super) fn new(row: Row, length: usize) -> Self {
        Self { front: Chunk::default(), middle: row, back: Chunk::default(), left: length }
    }
}

impl<Row, Chunk> Cursor for Chunks<Row, Chunk>
where
    Row: DoubleEndedIterator<Item: IntoIterator<IntoIter = Chunk>>,
    Chunk: DoubleEndedIterator + ExactSizeIterator + Default,
{
    type Item = Chunk::Item;

    fn left(&self) -> usize {
        self.left
    }

    #[inline(never)]
    fn step(&mut self, end: End, mut skip: usize) -> Option<Chunk::Item> {
        if skip >= self.left {
            self.left = 0;
            return None;
        }
        self.left -= skip + 1;
        let (near, far) = match end {
            End::Front => (&mut self.front, &mut self.back),
            End::Back => (&mut self.back, &mut self.front),
        };
        while skip >= near.len() {
            skip -= near.len();
            *near = match if end == End::Front {
                self.middle.next()
            } else {
                self.middle.next_back()
            } {
                Some(chunk) => chunk.into_iter(),
                None => std::mem::take(far),
            };
        }
        if end == End::Front { near.nth(skip) } else { near.nth_back(skip) }
    }
}
