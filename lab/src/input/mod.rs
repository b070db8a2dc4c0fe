//! Users' tables in any format, and job logs on top of them.

pub(crate) mod job_log;
