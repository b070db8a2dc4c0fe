//! What a struct wants of a table. Serde has no way to ask, so the struct is offered each field in turn.

use super::problem::Problem;
use super::record::{Build, Record, Scalar, Want};

/// A field, or one of its aliases.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) name: String,
    /// It is the same for a field and its aliases.
    pub(super) identity: u64,
    /// `None` if no cell can give its type.
    pub(super) want: Option<Want>,
    pub(super) is_option: bool,
}

pub(super) struct Schema {
    pub(super) fields: Vec<Field>,
    /// The struct has serde's `deny_unknown_fields`.
    pub(super) denies_others: bool,
}

/// A record of one field, which notes what is asked of it and gives no value.
struct Offer {
    field: Field,
    is_made: bool,
    /// The names of the struct's fields, once it has told them.
    names: Option<&'static [&'static str]>,
}

impl Offer {
    fn of(name: &str) -> Self {
        let field = Field { name: name.to_owned(), identity: 0, want: None, is_option: false };
        Self { field, is_made: false, names: None }
    }
}

impl Record for Offer {
    fn begin(&mut self, fields: &'static [&'static str]) {
        self.names = Some(fields);
    }

    fn next_field(&mut self) -> Option<&str> {
        let was_made = std::mem::replace(&mut self.is_made, true);
        (!was_made).then_some(&self.field.name)
    }

    fn identify(&mut self, identity: &dyn Fn() -> u64) {
        self.field.identity = identity();
    }

    fn allow_none(&mut self) {
        self.field.is_option = true;
    }

    fn value(&mut self, want: Want) -> Result<Scalar<'_>, Problem> {
        self.field.want = Some(want);
        Err(Problem::Asked)
    }
}

impl Schema {
    pub(super) fn of(build: Build<'_>) -> Result<Self, String> {
        let mut unknown = Offer::of("\0");
        let denies_others = matches!(build(&mut unknown), Err(Problem::UnknownField));
        let Some(names) = unknown.names.filter(|names| !names.is_empty()) else {
            return Err(
                "a row must be a struct with named fields, and without serde's `flatten`".into()
            );
        };
        let mut fields = Vec::new();
        for (index, name) in (0..).zip(names) {
            let mut offer = Offer::of(name);
            _ = build(&mut offer);
            // A `Deserialize` that is written by hand may have keys that all look alike.
            if offer.field.identity == unknown.field.identity {
                offer.field.identity = index;
            }
            fields.push(offer.field);
        }
        Ok(Self { fields, denies_others })
    }
}
