//! `fit`.

use crate::cli::program::Program;
use crate::text::failure::Fallible;
use clap::Args;

#[derive(Args, Debug)]
pub(crate) struct FitOptions {}

pub(crate) fn fit(_: &Program, _: &FitOptions) -> Fallible {
    todo!()
}
