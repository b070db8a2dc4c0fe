//! `fit`: distributions for a column, and a process for the arrivals of a job log.

mod arrivals;
mod columns;
mod data;
mod estimates;
mod extracts;
mod hospital;
mod lines;
mod process;
mod seasons;
mod subsets;
mod verdicts;
