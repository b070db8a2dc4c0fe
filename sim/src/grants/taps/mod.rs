//! The [taps](crate::pools::tap) of the current simulation. The state of each is an
//! [extension](crate::kernel::extension).

pub(crate) mod attach;
pub(crate) mod batch_timeouts;
pub(crate) mod handovers;
pub(crate) mod meter;
pub(crate) mod overlap;
pub(crate) mod processor_sharing;
pub(crate) mod time_states;
pub(crate) mod timers;
pub(crate) mod unit_numbers;
pub(crate) mod vacancies;
