//! Behaviour rules: a small vocabulary for what a run does.
//!
//! One [`Behaviour`] serves as a [`Rule`] that a run must keep, as something to wait for, and as a
//! breakpoint. Rules check the runs that you make. They prove nothing about other runs.
//!
//! ```
//! use chainsim_sim::rules::{activity, every, never, occur, occurrence};
//! use chainsim_sim::{Sim, hold, spawn};
//!
//! let mut sim = Sim::new(1);
//! let [loading, repair] = ["loading", "repair"]
//!     .map(|name| activity(occurrence(format!("{name} begins")), occurrence(format!("{name} ends"))));
//! never("loading never overlaps repair", loading.overlaps(repair)).enforce();
//! every("alarms are answered", occurrence("alarm")).followed_within(5.0, occurrence("answer")).enforce();
//! spawn(async {
//!     occur("alarm");
//!     hold(6.0).await;
//!     occur("answer");
//! });
//! assert_eq!(sim.run().unwrap_err().rule(), Some("alarms are answered"));
//! ```

pub(crate) mod behaviour;
pub(crate) mod moment;
pub(crate) mod monitor;
pub(crate) mod program;
pub(crate) mod rule;
pub(crate) mod waiting;
pub(crate) mod watch;

pub use behaviour::{Behaviour, activity, event, occurrence, state, state_of};
pub use moment::Entity;
pub use monitor::Obligation;
pub use rule::{Every, Rule, always, every, never};
pub use watch::{occur, occur_for};
