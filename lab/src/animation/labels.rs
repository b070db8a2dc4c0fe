//! What a model may say of how its resources look in an animation.

use crate::model::definition::Model;

impl Model {
    /// Shows the resource `name` under `label` in an animation.
    pub fn station_label(mut self, name: &str, label: &str) -> Self {
        self.legend.stations.entry(name.to_owned()).or_default().label = Some(label.to_owned());
        self
    }

    /// Puts the resource `name` at this place of a grid in an animation. Columns go to the right, and rows
    /// down. Only the order of the numbers counts, so a column or a row that nothing uses takes no room.
    ///
    /// # Panics
    /// If another resource is there.
    #[track_caller]
    pub fn station_at(mut self, name: &str, column: i32, row: i32) -> Self {
        let position = Some([column, row]);
        for (other, given) in &self.legend.stations {
            assert!(
                other == name || given.position != position,
                "{other:?} and {name:?} are both at column {column} of row {row}"
            );
        }
        self.legend.stations.entry(name.to_owned()).or_default().position = position;
        self
    }
}
