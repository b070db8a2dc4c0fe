//! A column that has a role.

use super::conventions::Role;
use crate::table::date::Shape;
use crate::table::unit::Unit;

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) position: usize,
    pub(super) role: Role,
    pub(super) unit: Option<Unit>,
    /// What most of its first cells look like.
    pub(super) shape: Shape,
}

impl Field {
    /// Whether it holds dates or times of day.
    pub(super) fn is_temporal(self) -> bool {
        !matches!(self.shape, Shape::Number | Shape::Text)
    }
}
