//! Makes branched runs in processes. A worker takes one trunk to its branch, and a copy of the worker
//! makes each run from there. So even a suspended `async` process can be branched.

#[cfg(not(unix))]
mod absent;
#[cfg(unix)]
mod fork;
#[cfg(unix)]
mod messages;
#[cfg(unix)]
mod pool;
#[cfg(unix)]
mod worker;

#[cfg(not(unix))]
pub(super) use absent::Workers;
#[cfg(unix)]
pub(super) use pool::Workers;
