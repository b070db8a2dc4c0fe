//! The state of what few models use. Each piece is made at its first use, so a program holds no code
//! for those that it lacks.

use super::context::part;
use std::{any::Any, cell::RefCell, rc::Rc};

pub(crate) struct Annexes(Vec<Rc<dyn Any>>);

part!(fn annexes(Annexes));

impl Annexes {
    pub(crate) const fn new() -> Self {
        Self(Vec::new())
    }
}

/// The current simulation's `T`, if it has one.
pub(crate) fn annex_if_any<T: 'static>() -> Option<Rc<RefCell<T>>> {
    let found = annexes(|all| all.0.iter().find(|it| it.is::<RefCell<T>>()).cloned());
    found?.downcast().ok()
}

pub(crate) fn shared_annex<T: Default + 'static>() -> Rc<RefCell<T>> {
    annex_if_any().unwrap_or_else(|| {
        let new = Rc::new(RefCell::default());
        annexes(|all| all.0.push(new.clone()));
        new
    })
}

/// Lends out the current simulation's `T`, as a part is lent.
pub(crate) fn annex<T: Default + 'static, V>(work: impl FnOnce(&mut T) -> V) -> V {
    work(&mut shared_annex().borrow_mut())
}
