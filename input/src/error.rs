//! The error of a bad input.

/// Why a model refuses its parameters or its input. Any error, and any string, converts into it, as in
/// `return Err("there are more ovens than bakers".into())`.
pub type BadInput = Box<dyn std::error::Error + Send + Sync>;
