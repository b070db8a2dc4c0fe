//! The page of a fit.

mod arrivals;
pub(crate) mod page;
mod values;
