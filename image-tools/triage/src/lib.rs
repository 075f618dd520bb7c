//! Triage: [`Rules`] look at a [`Snapshot`] of a device, and give a [`Report`] of what is wrong.
//!
//! `docs/triage.md` describes the rule files. Everything that can be known about one without a
//! snapshot is checked as it is loaded, its own tests included.

mod evaluate;
mod expression;
mod report;
mod rules;
mod snapshot;

use std::path::PathBuf;

pub use report::{Finding, Gauge, Report, Tags};
pub use rules::Rules;
pub use snapshot::{Logs, Snapshot};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Shows the place in the rule file.
    #[error(transparent)]
    Rule(#[from] cerise_json5::Error),
    #[error(transparent)]
    Unreadable(#[from] cerise_source::Error),
    #[error("cannot {action} {}: {cause}", .path.display())]
    Io { action: &'static str, path: PathBuf, cause: std::io::Error },
    #[error("{} has no .triage file in it", .0.display())]
    NoRules(PathBuf),
    #[error("two rule files are both called `{0}`; rename one")]
    SameName(String),
    #[error("{} is not part of a snapshot: {cause}", .path.display())]
    Malformed { path: PathBuf, cause: serde_json::Error },
    #[error("{} is in format {format}, and needs a newer cerise", .path.display())]
    NewerFormat { path: PathBuf, format: u32 },
}

impl Error {
    fn io(action: &'static str, path: impl Into<PathBuf>) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { action, path: path.into(), cause }
    }
}
