//! A stored struct whose last field, its *extension*, is there only if it is needed.
//!
//! A format without field names, such as postcard, cannot find out whether a further field follows. The
//! first field, the structure's name, therefore announces the extension there with a prefix. Without an
//! extension the form is that of a struct that never had one.

use std::borrow::Cow;

/// A name with this prefix goes on with one of three signs.
pub const PREFIX: &str = "\0chainsim\0";
const EXTENDED_AND_NAMED: char = '+';
const EXTENDED_AND_UNNAMED: char = '-';
/// For a name that happens to have the prefix itself.
const ONLY_NAMED: char = '=';

pub(crate) fn encode_name(name: Option<&str>, is_announcing: bool) -> Option<Cow<'_, str>> {
    let sign = match (name, is_announcing) {
        (Some(_), true) => EXTENDED_AND_NAMED,
        (None, true) => EXTENDED_AND_UNNAMED,
        (Some(name), false) if name.starts_with(PREFIX) => ONLY_NAMED,
        (_, false) => return name.map(Cow::Borrowed),
    };
    Some(format!("{PREFIX}{sign}{}", name.unwrap_or_default()).into())
}

/// The name, and whether an extension was announced.
pub(crate) fn decode_name(stored: Option<String>) -> (Option<String>, bool) {
    let Some(mut rest) = stored.as_ref().and_then(|name| name.strip_prefix(PREFIX)).map(str::chars)
    else {
        return (stored, false);
    };
    match rest.next() {
        Some(EXTENDED_AND_NAMED) => (Some(rest.collect()), true),
        Some(EXTENDED_AND_UNNAMED) => (None, true),
        Some(ONLY_NAMED) => (Some(rest.collect()), false),
        _ => (stored, false),
    }
}

/// Declares such a struct, with a type parameter for the name, for each field and for the extension.
macro_rules! extensible {
    ($stored:ident $title:literal { $($field:ident: $Field:ident),* } $extension:ident) => {
        struct $stored<Name, $($Field,)* Extension> {
            name: Option<Name>,
            $($field: $Field,)*
            $extension: Option<Extension>,
        }

        const _: () = {
            use serde::de::{self, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer};
            use serde::ser::SerializeStruct;
            use std::marker::PhantomData;
            use $crate::stored::{Apart, decode_name, encode_name};

            const FIELDS: &[&str] = &["name", $(stringify!($field),)* stringify!($extension)];

            impl<$($Field: Serialize,)* Extension: Serialize> Serialize for $stored<&str, $($Field,)* Extension> {
                #[inline(never)]
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let is_extended = self.$extension.is_some();
                    let name = encode_name(self.name, is_extended && !serializer.is_human_readable());
                    let length = FIELDS.len() - usize::from(!is_extended);
                    let mut fields = serializer.serialize_struct($title, length)?;
                    fields.serialize_field("name", &Apart(&name.as_deref()))?;
                    $(fields.serialize_field(stringify!($field), &Apart(&self.$field))?;)*
                    if let Some(extension) = &self.$extension {
                        fields.serialize_field(stringify!($extension), &Some(Apart(extension)))?;
                    }
                    fields.end()
                }
            }

            #[derive(Deserialize)]
            struct ByName<$($Field,)* Extension> {
                name: Option<String>,
                $($field: $Field,)*
                $extension: Option<Extension>,
            }

            struct Fields<V> {
                is_human_readable: bool,
                value: PhantomData<V>,
            }

            impl<'de, $($Field: Deserialize<'de>,)* Extension: Deserialize<'de>> Visitor<'de>
                for Fields<$stored<String, $($Field,)* Extension>>
            {
                type Value = $stored<String, $($Field,)* Extension>;

                fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    write!(f, "struct {}", $title)
                }

                fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                    let ByName { name, $($field,)* $extension } = ByName::deserialize(MapAccessDeserializer::new(map))?;
                    Ok($stored { name: decode_name(name).0, $($field,)* $extension })
                }

                fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
                    let missing = <A::Error as de::Error>::missing_field;
                    let Apart(name) = fields.next_element()?.ok_or_else(|| missing("name"))?;
                    let (name, is_announced) = decode_name(name);
                    $(let Apart($field) = fields.next_element()?.ok_or_else(|| missing(stringify!($field)))?;)*
                    let may_follow = is_announced || self.is_human_readable;
                    let $extension = if may_follow { fields.next_element()? } else { None };
                    let $extension = $extension.and_then(|Apart(extension)| extension);
                    Ok($stored { name, $($field,)* $extension })
                }
            }

            impl<'de, $($Field: Deserialize<'de>,)* Extension: Deserialize<'de>> Deserialize<'de>
                for $stored<String, $($Field,)* Extension>
            {
                #[inline(never)]
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let is_human_readable = deserializer.is_human_readable();
                    let visitor = Fields::<Self> { is_human_readable, value: PhantomData };
                    deserializer.deserialize_struct($title, FIELDS, visitor)
                }
            }
        };
    };
}

pub(crate) use extensible;
