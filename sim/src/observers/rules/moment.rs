//! What a monitor is shown.

/// Tells apart the things to which occurrences happen, such as a customer's number.
pub type Entity = u64;

#[derive(Clone, Copy)]
pub(crate) enum Moment<'a> {
    /// After an event, a step of a process or an activity, with its description if that is wanted.
    Step(&'a str),
    Occurrence(&'a str, Option<Entity>),
    /// The instant is over, and the clock will go to `next`.
    Close {
        next: f64,
    },
}
