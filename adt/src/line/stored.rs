//! The stored form of a chain, a queue and a stack: the elements in order, and any handles.

use super::{
    Form, Queue, Stack,
    handled::{Handled, Number},
};
use crate::Chain;
use crate::stored::{Listed, StoredSlots, extensible, stored_label};
use chainsim_reps::Cell;
use chainsim_selector::{Choice, Kind};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

extensible!(Stored "Line" { items: Items } handles);

/// Each slot holds the position of its element.
type Handles = StoredSlots<usize>;

type Loaded<T> = Stored<String, Vec<T>, Handles>;

fn filled<T, R: Choice>(name: Option<&str>, items: impl IntoIterator<Item = T>) -> Chain<T, R> {
    let mut chain = Chain::labelled(stored_label(Kind::Queue, name));
    chain.extend(items);
    chain
}

impl<T: Serialize, R: Choice> Serialize for Chain<T, R> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (items, handles) = (Listed(|| self.iter()), None::<Handles>);
        Stored { name: self.name(), items, handles }.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>, R: Choice> Deserialize<'de> for Chain<T, R> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { name, items, handles } = Loaded::deserialize(deserializer)?;
        if handles.is_some() {
            return Err(D::Error::custom("it has handles, and so can be loaded only as a queue"));
        }
        Ok(filled(name.as_deref(), items))
    }
}

impl<T: Serialize, R: Choice> Serialize for Stack<T, R> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.chain.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>, R: Choice> Deserialize<'de> for Stack<T, R> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Chain::deserialize(deserializer).map(|chain| Self { chain })
    }
}

impl<T: Serialize, R: Choice> Serialize for Queue<T, R> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let handles = self.chain.as_handled().and_then(|handled| {
            StoredSlots::of(&handled.slots, |_, &number| handled.position_of_number(number))
                .if_used()
        });
        Stored { name: self.name(), items: Listed(|| self.iter()), handles }.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>, R: Choice> Deserialize<'de> for Queue<T, R> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { name, items, handles } = Loaded::deserialize(deserializer)?;
        let Some(handles) = handles else {
            return Ok(Self { chain: Form::Plain(filled(name.as_deref(), items)) });
        };
        let mut cells = Vec::from_iter(items.into_iter().map(Cell::Plain));
        let attach = |slot, position: usize| {
            let Some(Cell::Plain(item)) =
                cells.get_mut(position).map(|cell| std::mem::replace(cell, Cell::Hole))
            else {
                return Err("a handle has no element of its own".to_owned());
            };
            cells[position] = Cell::Handled(item, slot);
            Number::try_from(position).map_err(|_| "it is too long to have handles".to_owned())
        };
        let slots = handles.restore(attach).map_err(D::Error::custom)?;
        let handled = Handled::new(filled(name.as_deref(), cells), slots);
        Ok(Self { chain: Form::Handled(Box::new(handled)) })
    }
}
