//! Resources. All of them are pools of an amount with a line of claims, which is plain data; the
//! public types differ in what a granted claim means.

mod account;
mod gate;
mod granting;
mod items;
mod joint;
mod level;
mod line;
mod pool;
mod preemption;
mod request;
mod shortcuts;
mod storage;
mod store;

pub use account::Usage;
pub use gate::{Gate, Pass, Signal};
pub use joint::{Joining, Joint, all_at_once};
pub use level::Level;
pub(crate) use pool::{Owner, Resources, Stage};
pub use preemption::Preemption;
pub use request::{Claim, Kind, Request, Waiting};
pub use storage::{Facility, Guard, Storage, Units};
pub use store::{Get, Put, Room, Store};
