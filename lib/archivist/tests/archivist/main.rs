//! The archivist, between programs and readers that speak its real protocols.
#![cfg(test)]

mod floods;
mod reading;
mod rig;
mod settings;
