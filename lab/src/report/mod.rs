//! The pages of `--report`. Each has the question, the answer and any warnings on its first screen, then
//! what explains them, then the details folded away, and last how to repeat it.

pub(crate) mod animation;
mod axis;
mod bottleneck;
mod chart;
pub(crate) mod comparison;
mod details;
pub(crate) mod fit;
mod groups;
mod html;
mod over_time;
pub(crate) mod page;
pub(crate) mod run;
mod scatter;
pub(crate) mod screen;
pub(crate) mod search;
mod side_by_side;
pub(crate) mod study;
mod validation;
