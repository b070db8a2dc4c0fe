//! A group of individual machines, whose rule matches waiting jobs with free machines.

pub(crate) mod claim;
pub(crate) mod downtimes;
pub(crate) mod group;
pub(crate) mod guard;
pub(crate) mod jobs;
pub(crate) mod machine;
pub(crate) mod matcher;
pub(crate) mod request;
pub(crate) mod rule;
pub(crate) mod waits;
pub(crate) mod work;
