//! How chainsim reads users' tables, as job logs or into their own structs. Internal to chainsim.
//!
//! The modules are layers. Each uses only those above it here.

mod error;

mod words;

mod keyword;

mod table;

mod job_log;

mod typed;

pub use error::BadInput;
pub use job_log::column::JobColumn;
pub use job_log::conventions::{Conventions, Role, named_column};
pub use job_log::demand::{Clock, Demand, date_of, month_of, read_demand};
pub use job_log::job::Job;
pub use job_log::log::{JobLog, Reading, read_job_log};
pub use keyword::Keyword;
pub use table::date::DateOrder;
pub use table::document::sheet_names;
pub use table::heading::plain;
pub use table::number::Decimal;
pub use table::unit::Unit;
pub use table::unpack::MAX_BYTES;
pub use typed::file::TableFile;
pub use typed::reader::TableOptions;
pub use typed::rows::{Table, read_table};
pub use typed::times::{Span, Timestamp};
pub use typed::values::{Values, read_values};
pub use words::{cited, cited_list, counted, quoted};
