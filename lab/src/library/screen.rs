//! `screen` as a call.
