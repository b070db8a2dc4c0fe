//! `screen`.

use crate::cli::program::Program;
use crate::text::failure::Fallible;
use clap::Args;

#[derive(Args, Debug)]
pub(crate) struct ScreenOptions {}

pub(crate) fn screen(_: &Program, _: &ScreenOptions) -> Fallible {
    todo!()
}
