//! Walks along a chain that holds stand-ins for the elements.

use super::{Cell, Cursor, Direct, gapped::Gapped};
use crate::End;
use crate::parts::arena::{Arena, Index};
use crate::shared::Unboxed;

pub(crate) enum Indirect<'a, T> {
    Gapped(Gapped<'a, Direct<'a, Cell<T>>>),
    Indexed(Direct<'a, Index>, &'a Arena<T, ()>),
    Boxed(Unboxed<'a, T>),
}

impl<T> Clone for Indirect<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Gapped(cells) => Self::Gapped(cells.clone()),
            Self::Indexed(indices, items) => Self::Indexed(indices.clone(), items),
            Self::Boxed(boxes) => Self::Boxed(boxes.clone()),
        }
    }
}

impl<'a, T> Cursor for Indirect<'a, T> {
    type Item = &'a T;

    fn left(&self) -> usize {
        match self {
            Self::Gapped(cells) => cells.left(),
            Self::Indexed(indices, _) => indices.left(),
            Self::Boxed(boxes) => boxes.left(),
        }
    }

    #[inline(never)]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a T> {
        match self {
            Self::Gapped(cells) => cells.step(end, skip),
            Self::Indexed(indices, items) => Some(items.item(*indices.step_apart(end, skip)?)),
            Self::Boxed(boxes) => boxes.step(end, skip),
        }
    }
}
