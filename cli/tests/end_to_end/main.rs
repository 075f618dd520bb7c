//! The whole system in QEMU, driven through the `cerise` command as a user would drive it.
//!
//! The tests share their releases, and each has a home, a disk and a repository of its own.
#![cfg(test)]

mod altered;
mod bad_releases;
mod capacity;
mod components;
mod corruption;
mod demo;
mod diagnostics;
mod disks;
mod installer;
mod isolation;
mod offline;
mod omaha;
mod packages;
mod paver;
mod power_cuts;
mod recovery;
mod releases;
mod rig;
mod sabotage;
mod servers;
mod shared;
mod shell;
mod stocked;
mod surgery;
mod test_packages;
mod trust;
mod unreliable_server;
mod update;
mod walkthrough;
