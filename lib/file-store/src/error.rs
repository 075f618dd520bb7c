//! Why a file or directory cannot be read or changed.

use cerise_ledger::LedgerError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("there is no such file or directory")]
    NotFound,
    #[error("the name is taken")]
    AlreadyExists,
    #[error("a name has 1 to 255 bytes, no slash and no NUL, and is not `.` or `..`")]
    BadName,
    #[error("the directory is not empty")]
    NotEmpty,
    #[error("a directory cannot replace a file")]
    NotDirectory,
    #[error("a file cannot replace a directory")]
    NotFile,
    #[error("a directory cannot be moved into itself")]
    MoveIntoItself,
    #[error("a file holds at most 4 GiB")]
    FileTooBig,
    #[error("the stored content at offset {offset} fails its checksum")]
    Corrupt { offset: u64 },
    #[error(transparent)]
    Volume(#[from] LedgerError),
}
