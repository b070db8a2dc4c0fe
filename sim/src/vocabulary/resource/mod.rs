//! Resources. All of them are pools of an amount with a line of claims; the public types differ in
//! what a granted claim means.

pub(crate) mod batch;
pub(crate) mod breakdowns;
pub(crate) mod choosing;
pub(crate) mod eviction;
pub(crate) mod first;
pub(crate) mod gate;
pub(crate) mod get_put;
pub(crate) mod inspect;
pub(crate) mod items;
pub(crate) mod items_handle;
pub(crate) mod joint;
pub(crate) mod kind;
pub(crate) mod level;
pub(crate) mod losses;
pub(crate) mod mixed;
pub(crate) mod offer;
pub(crate) mod oversized;
pub(crate) mod putting;
pub(crate) mod request;
pub(crate) mod shared;
pub(crate) mod storage;
pub(crate) mod store;
pub(crate) mod unawaited;
pub(crate) mod units;
pub(crate) mod waiting;
