//! The same run with the calendar, or a class of lines, on each rep.

pub(crate) mod contest;
pub(crate) mod present;
pub(crate) mod table;
pub(crate) mod timing;
pub(crate) mod varied;
pub(crate) mod watchdog;
