//! Where a self-selecting ranked chain keeps its first few elements. Many chains never hold more.

use chainsim_reps::{Iter, Keyed, Ranked};

/// A sorted vector, which takes no more memory than its elements need.
pub(crate) struct Few<T>(Vec<T>);

impl<T> Few<T> {
    const FIRST_CAPACITY: usize = 3;
    pub(crate) const MOST: usize = 8;

    #[inline]
    pub(crate) fn has_room(&self) -> bool {
        self.0.len() < Self::MOST
    }
}

impl<T> Default for Few<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Keyed> Ranked<T> for Few<T> {
    #[inline]
    fn length(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        self.0.first()
    }

    #[inline]
    fn insert(&mut self, item: T) {
        if self.0.len() == self.0.capacity() {
            let capacity = if self.0.is_empty() { Self::FIRST_CAPACITY } else { Self::MOST };
            self.0.reserve_exact(capacity.saturating_sub(self.0.len()));
        }
        let position = self.0.iter().take_while(|other| other.precedes(&item)).count();
        self.0.insert(position, item);
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.remove(0)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.iter().for_each(visit);
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.0.get(position)
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        (position < self.0.len()).then(|| self.0.remove(position))
    }

    fn detach(&mut self, position: usize) -> Self {
        Self(self.0.split_off(position.min(self.0.len())))
    }

    fn iter(&self) -> Iter<'_, T> {
        self.0.iter().into()
    }

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        self.0.extract_if(.., |item| !keep(item)).for_each(receive);
    }
}
