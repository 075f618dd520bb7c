//! Whole updates over FIDL: the real loader, paver, updater and committer on a disk in memory, with
//! stand-ins for the package services, the health checks and the power switch.
#![cfg(test)]

mod client;
mod commits;
mod control;
mod device;
mod installs;
mod monitors;
mod power_cuts;
mod refusals;
mod releases;
mod services;
