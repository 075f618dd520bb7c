//! The client against a scripted server and installer, on a mock clock.
#![cfg(test)]

mod channels;
mod installs;
mod replies;
mod rig;
mod schedule;
