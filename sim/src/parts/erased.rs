//! A shared value of any type, which can be had back by that type without a call.
//!
//! `dyn Any` asks through its table, which makes up a tenth of a `put` and a `get`.
//!
//! # Safety argument
//! `address` and `type_id` are those of the value in `owner`, which keeps that alive and in place,
//! and which only ever shares it.
//!
//! A [`Sealed`] has the same `address` and `owner`. Its number is made together with one [`Token`] of the
//! value's type, and is never made again. A token is invariant in that type, and has no other source but
//! the blank one, whose number no `Sealed` has. So equal numbers prove the type.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) struct Erased {
    address: *const (),
    type_id: TypeId,
    owner: Rc<dyn Any>,
    needs_drop: bool,
}

impl Erased {
    pub(crate) fn new<T: 'static>(value: T) -> Self {
        let owner = Rc::new(value);
        Self {
            address: Rc::as_ptr(&owner).cast(),
            type_id: TypeId::of::<T>(),
            owner,
            needs_drop: std::mem::needs_drop::<T>(),
        }
    }

    /// Whether dropping this would run a destructor.
    pub(crate) fn has_destructor_due(&self) -> bool {
        self.needs_drop && Rc::strong_count(&self.owner) == 1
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

/// A shared value of any type, which only its token opens. That takes one comparison, which also shows that
/// the value is the very one that the token was made for.
#[derive(Clone)]
pub(crate) struct Sealed {
    number: u64,
    address: NonNull<()>,
    _owner: Option<Rc<dyn Any>>,
}

pub(crate) struct Token<T>(u64, PhantomData<fn(T) -> T>);

impl<T> Token<T> {
    /// The token that opens nothing.
    pub(crate) const BLANK: Self = Self(0, PhantomData);
}

impl<T> Clone for Token<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Token<T> {}

impl<T> PartialEq for Token<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Sealed {
    /// No token opens it.
    pub(crate) const NONE: Self =
        Self { number: u64::MAX, address: NonNull::dangling(), _owner: None };

    pub(crate) fn new<T: 'static>(value: Rc<T>) -> (Self, Token<T>) {
        // At one for each nanosecond, the numbers last for centuries.
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        (
            Self { number, address: NonNull::from(&*value).cast(), _owner: Some(value) },
            Token(number, PhantomData),
        )
    }

    #[inline(always)]
    pub(crate) fn open<T>(&self, token: Token<T>) -> Option<&T> {
        // SAFETY: see the argument above.
        (self.number == token.0).then(|| unsafe { self.address.cast().as_ref() })
    }

    /// No token opens it from now on. The value is not dropped yet.
    pub(crate) fn close(&mut self) {
        self.number = u64::MAX;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_value_opens_to_its_own_token_alone_until_it_is_closed() {
        let (mut sealed, token) = Sealed::new(Rc::new(String::from("text")));
        let (_, other) = Sealed::new(Rc::new(String::new()));
        assert!(sealed.open(other).is_none() && sealed.open(Token::<u8>::BLANK).is_none());
        assert!(Sealed::NONE.open(Token::<u8>::BLANK).is_none());
        let copy = sealed.clone();
        sealed.close();
        assert!(sealed.open(token).is_none());
        drop(sealed);
        assert_eq!(copy.open(token).unwrap(), "text");
    }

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
