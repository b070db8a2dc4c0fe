//! Serde's view of a row and of a cell. It is compiled for each struct, so it only passes things on.

use super::problem::Problem;
use super::record::{Record, Scalar, Want};
use super::times::{SPAN, TIMESTAMP};
use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, MapAccess, Visitor};
use serde::forward_to_deserialize_any;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

pub(super) struct RowDeserializer<'a>(pub(super) &'a mut dyn Record);

struct CellDeserializer<'a> {
    record: &'a mut dyn Record,
    /// The number is that within a [`Span`](super::times::Span).
    is_span: bool,
}

impl<'de> Deserializer<'de> for RowDeserializer<'_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Problem> {
        Err(Problem::Unsupported)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.0.begin(fields);
        visitor.visit_map(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de> MapAccess<'de> for RowDeserializer<'_> {
    type Error = Problem;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Problem> {
        let Some(name) = self.0.next_field() else { return Ok(None) };
        let key = seed.deserialize(StrDeserializer::<Problem>::new(name))?;
        // Serde lists aliases as if they were fields. Its key is an enum, with one variant for each field.
        let variant = std::mem::discriminant(&key);
        self.0.identify(&|| BuildHasherDefault::<DefaultHasher>::new().hash_one(variant));
        Ok(Some(key))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Problem> {
        seed.deserialize(CellDeserializer { record: self.0, is_span: false })
    }
}

impl CellDeserializer<'_> {
    fn give<'de, V: Visitor<'de>>(self, want: Want, visitor: V) -> Result<V::Value, Problem> {
        match self.record.value(want)? {
            Scalar::Text(text) => visitor.visit_str(text),
            Scalar::Truth(truth) => visitor.visit_bool(truth),
            Scalar::Unsigned(number) => visitor.visit_u64(number),
            Scalar::Negative(number) => visitor.visit_i64(number),
            Scalar::Number(number) => visitor.visit_f64(number),
            Scalar::Duration(_) | Scalar::Timestamp(_) => Err(Problem::Unsupported),
        }
    }
}

/// Defines each `method` as asking for its `want`.
macro_rules! wanting {
    ($($method:ident: $want:expr,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
            self.give($want, visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for CellDeserializer<'_> {
    type Error = Problem;

    /// A cell does not say what it is: `007` may be a name, and `1.5` may be in hours.
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Problem> {
        Err(Problem::Unsupported)
    }

    wanting! {
        deserialize_bool: Want::Truth,
        deserialize_i8: Want::Whole(i8::MIN.into(), i8::MAX as u64),
        deserialize_i16: Want::Whole(i16::MIN.into(), i16::MAX as u64),
        deserialize_i32: Want::Whole(i32::MIN.into(), i32::MAX as u64),
        deserialize_i64: Want::Whole(i64::MIN, i64::MAX as u64),
        deserialize_i128: Want::Whole(i64::MIN, u64::MAX),
        deserialize_u8: Want::Whole(0, u8::MAX.into()),
        deserialize_u16: Want::Whole(0, u16::MAX.into()),
        deserialize_u32: Want::Whole(0, u32::MAX.into()),
        deserialize_u64: Want::Whole(0, u64::MAX),
        deserialize_u128: Want::Whole(0, u64::MAX),
        deserialize_f32: Want::Number(f32::MAX.into()),
        deserialize_char: Want::Text,
        deserialize_str: Want::Text,
        deserialize_string: Want::Text,
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let want = if self.is_span { Want::Span } else { Want::Number(f64::MAX) };
        self.give(want, visitor)
    }

    /// An empty cell never comes here: serde gives `None` or the default to a field that a row lacks.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.record.allow_none();
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(Self { is_span: name == SPAN, ..self })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        match self.record.value(Want::Variant(variants))? {
            Scalar::Text(name) => visitor.visit_enum(StrDeserializer::new(name)),
            _ => Err(Problem::Unsupported),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let want = match (name, fields) {
            ("Duration", ["secs", "nanos"]) => Want::Duration,
            (TIMESTAMP, _) => Want::Timestamp,
            _ => return Err(Problem::Unsupported),
        };
        match self.record.value(want)? {
            Scalar::Duration(span) => {
                let parts = [span.as_secs(), span.subsec_nanos().into()];
                visitor.visit_seq(SeqDeserializer::new(parts.into_iter()))
            }
            Scalar::Timestamp(parts) => visitor.visit_seq(SeqDeserializer::new(parts.into_iter())),
            _ => Err(Problem::Unsupported),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.give(Want::Text, visitor)
    }

    forward_to_deserialize_any! {
        bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier
    }
}
