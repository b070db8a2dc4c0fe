//! How chainsim reads users' tables, and job logs on top of them. Internal to chainsim.
//!
//! The modules are layers. Each uses only those above it here.

mod error;

mod words;

mod job_log;

pub use error::BadInput;
pub use job_log::column::JobColumn;
pub use job_log::conventions::{Conventions, DateOrder, Decimal, Keyword, Role, named_column};
pub use job_log::unpack::MAX_BYTES;
pub use job_log::{Job, JobLog, Reading, read_job_log};
pub use words::{counted, quoted};
