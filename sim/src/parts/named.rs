//! Values under names, in order of declaration, that handles reach by position.

use indexmap::IndexSet;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::ops::{Index, IndexMut};

pub(crate) struct Named<T> {
    names: IndexSet<String, BuildHasherDefault<DefaultHasher>>,
    values: Vec<T>,
}

impl<T> Named<T> {
    pub(crate) const fn new() -> Self {
        Self { names: IndexSet::with_hasher(BuildHasherDefault::new()), values: Vec::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn has(&self, position: u32) -> bool {
        (position as usize) < self.len()
    }

    pub(crate) fn position(&self, name: &str) -> Option<u32> {
        self.names.get_index_of(name).map(|position| position as u32)
    }

    pub(crate) fn name(&self, position: u32) -> &str {
        &self.names[position as usize]
    }

    pub(crate) fn get(&self, name: &str) -> Option<&T> {
        self.position(name).map(|position| &self[position])
    }

    /// The position of `name`, where `make` puts a value if it is new.
    pub(crate) fn declare(&mut self, name: &str, make: impl FnOnce() -> T) -> u32 {
        self.position(name).unwrap_or_else(|| {
            self.values.push(make());
            self.names.insert_full(name.to_owned()).0 as u32
        })
    }

    #[inline]
    pub(crate) fn at_mut(&mut self, position: u32) -> Option<&mut T> {
        self.values.get_mut(position as usize)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&String, &T)> {
        self.names.iter().zip(&self.values)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (&String, &mut T)> {
        self.names.iter().zip(&mut self.values)
    }

    pub(crate) fn into_values(self) -> impl Iterator<Item = T> {
        self.values.into_iter()
    }

    /// The names, each with what `view` makes of its value.
    pub(crate) fn list<V>(&self, view: impl Fn(&T) -> V) -> Vec<(String, V)> {
        self.iter().map(|(name, value)| (name.clone(), view(value))).collect()
    }
}

impl<T> FromIterator<(String, T)> for Named<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(pairs: I) -> Self {
        let mut named = Self::new();
        pairs.into_iter().for_each(|(name, value)| _ = named.declare(&name, || value));
        named
    }
}

impl<T> Index<u32> for Named<T> {
    type Output = T;

    #[inline]
    fn index(&self, position: u32) -> &T {
        &self.values[position as usize]
    }
}

impl<T> IndexMut<u32> for Named<T> {
    #[inline]
    fn index_mut(&mut self, position: u32) -> &mut T {
        &mut self.values[position as usize]
    }
}
