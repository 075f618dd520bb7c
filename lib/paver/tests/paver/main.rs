//! The paver, called over FIDL and judged by what the boot chain then makes of its disk.
#![cfg(test)]

mod assets;
mod device;
mod firmware;
mod power_cuts;
mod slots;
mod trust;
mod volumes;
