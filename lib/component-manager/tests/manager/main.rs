//! The manager over real channels and directories, with the tests standing in for programs.
#![cfg(test)]

mod lifecycle;
mod machine;
mod packages;
mod routing;
mod startup;
