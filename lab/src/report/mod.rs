//! The pages of `--report`. Each has the question, the answer and any warnings on its first screen, then
//! what explains them, then the details folded away, and last how to repeat it.

mod axis;
mod bottleneck;
mod chart;
mod comparison;
mod details;
mod html;
mod over_time;
mod page;
mod run;
mod scatter;
mod search;
mod side_by_side;
mod study;

pub(crate) use comparison::of_comparison;
pub(crate) use page::{Page, is_page};
pub(crate) use run::{RunAccount, of_run};
pub(crate) use search::of_search;
pub(crate) use study::of_study;
