//! The state of what few models use. Each piece is made at its first use, and is found by its type.

use super::context::part;
use std::{any::Any, any::TypeId, cell::RefCell, rc::Rc};

pub(crate) struct Extensions(Vec<(TypeId, Rc<dyn Any>)>);

part!(fn extensions(Extensions));

impl Extensions {
    pub(crate) const fn new() -> Self {
        Self(Vec::new())
    }
}

/// The current simulation's `T`, if it has one.
pub(crate) fn extension_if_any<T: 'static>() -> Option<Rc<RefCell<T>>> {
    let is_wanted = |entry: &&(TypeId, _)| entry.0 == TypeId::of::<T>();
    let found = extensions(|all| all.0.iter().find(is_wanted).map(|(_, state)| state.clone()));
    found?.downcast().ok()
}

pub(crate) fn shared_extension<T: Default + 'static>() -> Rc<RefCell<T>> {
    extension_if_any().unwrap_or_else(|| {
        let new = Rc::new(RefCell::default());
        extensions(|all| all.0.push((TypeId::of::<T>(), new.clone())));
        new
    })
}

/// Lends out the current simulation's `T`, as a part is lent.
pub(crate) fn extension<T: Default + 'static, V>(work: impl FnOnce(&mut T) -> V) -> V {
    work(&mut shared_extension().borrow_mut())
}
