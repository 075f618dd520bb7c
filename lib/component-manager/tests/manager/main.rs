//! The manager over real channels and directories, with the tests standing in for programs.
#![cfg(test)]

mod breakpoints;
mod collections;
mod controllers;
mod events;
mod lifecycle;
mod machine;
mod nested;
mod packages;
mod parent;
mod routing;
mod runners;
mod startup;
mod storage;
