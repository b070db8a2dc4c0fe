//! Stands for the workers on a system without `fork`.

use crate::study::job::{Coordinator, Job};
use crate::study::simulator::Simulator;
use crate::text::failure::Fallible;

pub(crate) enum Workers {}

impl Workers {
    pub(crate) fn new(_slots: usize) -> Result<Self, &'static str> {
        Err("this system cannot copy a process")
    }

    pub(crate) fn make_all(
        &mut self,
        _: &Simulator,
        _: Vec<Job>,
        _: &mut dyn Coordinator,
    ) -> Fallible {
        match *self {}
    }
}
