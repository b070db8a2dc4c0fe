//! Runs a script on an abstract type whose rep is selected, with forced switches among its steps.
#![no_main]

#[path = "../../adt/tests/all/scripts/mod.rs"]
mod scripts;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| scripts::run(bytes));
