//! What a queue has and a stack has not: both ends, and handles.

use super::Queue;
use crate::Handle;
use chainsim_reps::End;
use chainsim_selector::Choice;

impl<T, R: Choice> Queue<T, R> {
    /// Adds `item` at the head, so that it leaves next. O(1).
    #[inline(always)]
    pub fn push_front(&mut self, item: T) {
        self.chain.add(End::Front, item);
    }

    /// Takes out the newest element, or gives `None` if there is none. O(1).
    #[inline(always)]
    pub fn pop_back(&mut self) -> Option<T> {
        self.chain.sub(End::Back)
    }

    /// The element that [`pop_back`](Self::pop_back) would give. O(log n) at worst.
    pub fn peek_back(&self) -> Option<&T> {
        self.get(self.len().checked_sub(1)?)
    }

    /// As [`push`](Self::push), and gives a handle that finds the element until it leaves.
    ///
    /// ```
    /// # use chainsim_adt::Queue;
    /// let mut line = Queue::from(["Ada"]);
    /// let ben = line.push_with_handle("Ben");
    /// line.push("Cy");
    /// assert_eq!(line.position_of(ben), Some(1));
    /// assert_eq!(line.cancel(ben), Some("Ben"));
    /// assert_eq!((line.by_handle(ben), line.get(1)), (None, Some(&"Cy")));
    /// ```
    ///
    /// O(1), amortised. While a handle is good, [`insert`](Self::insert) costs the distance to the
    /// nearer end. From the first handle on, [`split_off`](Self::split_off) costs the length of the part,
    /// and the queue holds fewer than 2^30 elements.
    #[inline(always)]
    pub fn push_with_handle(&mut self, item: T) -> Handle {
        self.chain.handled().push_with_handle(item)
    }

    /// Takes out the element of `handle`, or gives `None` if it has left. The others keep their
    /// order. O(log n), amortised.
    #[inline(always)]
    pub fn cancel(&mut self, handle: Handle) -> Option<T> {
        self.chain.as_handled_mut()?.cancel(handle)
    }

    /// The element of `handle`, or `None` if it has left. O(log n) at worst.
    pub fn by_handle(&self, handle: Handle) -> Option<&T> {
        self.chain.as_handled()?.by_handle(handle)
    }

    /// As [`by_handle`](Self::by_handle), open to change.
    pub fn by_handle_mut(&mut self, handle: Handle) -> Option<&mut T> {
        self.chain.as_handled_mut()?.by_handle_mut(handle)
    }

    /// How many elements are ahead of the element of `handle`, or `None` if it has left. O(log n).
    pub fn position_of(&self, handle: Handle) -> Option<usize> {
        let handled = self.chain.as_handled()?;
        Some(handled.position_of_number(*handled.slots.get(handle)?))
    }
}

impl<T, R: Choice> Queue<T, R> {
    /// The elements, if they lie in a ring that may be used directly at its ends.
    #[doc(hidden)]
    #[inline(always)]
    pub fn as_ring(&mut self) -> Option<&mut std::collections::VecDeque<T>> {
        self.chain.as_ring()
    }
}
