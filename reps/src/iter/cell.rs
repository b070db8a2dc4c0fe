//! A place that may be a hole.

/// A place in a sequence from which an element can leave without moving the others.
#[derive(Clone, Debug)]
pub enum Cell<T> {
    /// Its element has left.
    Hole,
    /// An element.
    Plain(T),
    /// An element, and the slot of its handle.
    Handled(T, u32),
}

impl<T> Cell<T> {
    /// The element, unless this is a hole.
    #[inline]
    pub fn item(&self) -> Option<&T> {
        match self {
            Self::Hole => None,
            Self::Plain(item) | Self::Handled(item, _) => Some(item),
        }
    }

    /// As [`item`](Self::item), by value.
    #[inline]
    pub fn into_item(self) -> Option<T> {
        match self {
            Self::Hole => None,
            Self::Plain(item) | Self::Handled(item, _) => Some(item),
        }
    }

    /// As [`item`](Self::item), open to change.
    #[inline]
    pub fn item_mut(&mut self) -> Option<&mut T> {
        match self {
            Self::Hole => None,
            Self::Plain(item) | Self::Handled(item, _) => Some(item),
        }
    }
}
