//! Jobs, processes and threads, and whose turn it is.

mod console_budget;
pub mod crash;
mod job;
mod process;
pub mod scheduler;
mod thread;

pub use console_budget::Admission;
pub use job::Job;
pub use process::{Holdings, Process};
pub use thread::{Thread, Wait};
