//! Resources. All of them are pools of an amount with a line of claims; the public types differ in
//! what a granted claim means.

pub(crate) mod batch;
pub(crate) mod breakdowns;
pub(crate) mod choosing;
pub(crate) mod eviction;
pub(crate) mod first;
pub(crate) mod gate;
pub(crate) mod goods;
pub(crate) mod items;
pub(crate) mod joint;
pub(crate) mod kind;
pub(crate) mod level;
pub(crate) mod look;
pub(crate) mod mixed;
pub(crate) mod offer;
pub(crate) mod putting;
pub(crate) mod request;
pub(crate) mod shared;
pub(crate) mod storage;
pub(crate) mod store;
pub(crate) mod unawaited;
pub(crate) mod units;
pub(crate) mod waiting;
