//! Iterators over a chain that holds void tickets among its entries.

use chainsim_reps::End;

/// Passes over `skip` elements at `end`, and gives the next. `resolve` gives `None` for a void ticket,
/// and `left` counts the other entries.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn step<I: DoubleEndedIterator, V>(
    entries: &mut I,
    left: &mut usize,
    end: End,
    skip: usize,
    resolve: impl Fn(I::Item) -> Option<V>,
) -> Option<V> {
    if skip == 0 {
        loop {
            let entry = if end == End::Front { entries.next()? } else { entries.next_back()? };
            if let Some(element) = resolve(entry) {
                *left -= 1;
                return Some(element);
            }
        }
    }
    let has_voids = entries.size_hint().0 > *left;
    *left = left.saturating_sub(skip).saturating_sub(1);
    match (end, has_voids) {
        (End::Front, false) => resolve(entries.nth(skip)?),
        (End::Back, false) => resolve(entries.nth_back(skip)?),
        (End::Front, true) => entries.filter_map(resolve).nth(skip),
        (End::Back, true) => entries.rev().filter_map(resolve).nth(skip),
    }
}

/// The traits of an iterator with a field `left`, and a method `step(end, skip)`.
macro_rules! stepping_iterator {
    ([$($parameters:tt)*] $iterator:ty, $item:ty $(, $more:item)*) => {
        impl<$($parameters)*> Iterator for $iterator {
            type Item = $item;

            #[inline(always)]
            fn next(&mut self) -> Option<$item> {
                self.step(chainsim_reps::End::Front, 0)
            }

            fn nth(&mut self, skip: usize) -> Option<$item> {
                self.step(chainsim_reps::End::Front, skip)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.left, Some(self.left))
            }

            $($more)*

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }
        }

        impl<$($parameters)*> DoubleEndedIterator for $iterator {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.step(chainsim_reps::End::Back, 0)
            }

            fn nth_back(&mut self, skip: usize) -> Option<$item> {
                self.step(chainsim_reps::End::Back, skip)
            }
        }

        impl<$($parameters)*> ExactSizeIterator for $iterator {}
        impl<$($parameters)*> std::iter::FusedIterator for $iterator {}
    };
}

pub(crate) use stepping_iterator;
