//! The compiler, from text to verdict.
#![cfg(test)]

mod compile;
mod conformance;
mod merging;
mod rules;
mod side_files;
