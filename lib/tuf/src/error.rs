//! Why metadata is not trusted, in words that lead to the cure.

use alloc::string::{String, ToString};

use crate::UtcTime;

/// What is wrong with one file. It reads on from the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("is malformed: {0}")]
    Malformed(String),
    #[error("is larger than its limit of {limit} {unit}")]
    TooLarge { limit: u64, unit: &'static str },
    #[error(
        "is not signed by the trusted keys ({valid} valid signatures of {threshold} needed); \
         publish with the keys that built this device"
    )]
    Unsigned { valid: u32, threshold: u32 },
    #[error("does not have the length and hash that were signed for it")]
    WrongContent,
    #[error("has version {found}, where version {expected} is due")]
    WrongVersion { found: u32, expected: u32 },
    #[error(
        "has version {found}, but version {floor} was already accepted: it is a replay, or the \
         repository was started afresh"
    )]
    Rollback { found: u32, floor: u32 },
    #[error("expired at {expires}, and the clock says {now}; publish again, or set the clock")]
    Expired { expires: UtcTime, now: UtcTime },
}

impl Problem {
    pub(crate) fn malformed(reason: impl ToString) -> Self {
        Self::Malformed(reason.to_string())
    }
}

impl From<serde_json::Error> for Problem {
    fn from(error: serde_json::Error) -> Self {
        Self::malformed(error)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RefreshError<E> {
    #[error("cannot fetch {file}: {error}")]
    Unreachable { file: String, error: E },
    #[error("the repository has no {file}")]
    Missing { file: String },
    #[error("{file} {problem}")]
    Refused { file: String, problem: Problem },
}
