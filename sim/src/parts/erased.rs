//! A shared value of any type, which can be had back by that type without a call.
//!
//! `dyn Any` asks through its table, which makes up a tenth of a `put` and a `get`.
//!
//! # Safety argument
//! `address` and `type_id` are those of the value in `owner`, which keeps that alive and in place,
//! and which only ever shares it.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::rc::Rc;

pub(crate) struct Erased {
    address: *const (),
    type_id: TypeId,
    owner: Rc<dyn Any>,
}

impl Erased {
    pub(crate) fn new<T: 'static>(value: T) -> Self {
        let owner = Rc::new(value);
        Self { address: Rc::as_ptr(&owner).cast(), type_id: TypeId::of::<T>(), owner }
    }

    #[inline]
    pub(crate) fn get<T: 'static>(&self) -> Option<&T> {
        // SAFETY: see the argument above.
        (self.type_id == TypeId::of::<T>()).then(|| unsafe { &*self.address.cast() })
    }

    #[inline]
    pub(crate) fn share<T: 'static>(&self) -> Option<Rc<T>> {
        self.get::<T>()?;
        // SAFETY: as above; and the pointer is one that an `Rc` of this very type has given.
        Some(unsafe { Rc::from_raw(Rc::into_raw(self.owner.clone()).cast()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_had_back_by_its_type_alone_and_outlives_its_holder() {
        let erased = Erased::new(String::from("text"));
        assert!(erased.get::<&str>().is_none() && erased.share::<Vec<u8>>().is_none());
        assert_eq!(erased.get::<String>().unwrap(), "text");
        let shared = erased.share::<String>().unwrap();
        drop(erased);
        assert_eq!(Rc::into_inner(shared).unwrap(), "text");
    }
}
