//! The rules of names and paths. No valid path can lead out of the directory that it starts in.

use cerise_fidl_io::{MAX_NAME_LENGTH, MAX_PATH_LENGTH};
use cerise_zx::Status;

/// The path of a directory itself.
pub const HERE: &str = ".";

/// Requires 1 to 255 bytes, without `/` or NUL, and neither `.` nor `..`.
pub fn check_name(name: &str) -> Result<(), Status> {
    let is_valid = !matches!(name, "" | "." | "..")
        && name.len() as u64 <= MAX_NAME_LENGTH
        && !name.bytes().any(|byte| byte == b'/' || byte == 0);
    if is_valid { Ok(()) } else { Err(Status::BAD_PATH) }
}

/// Requires `.` alone, or names joined by `/`, in at most 4095 bytes.
pub fn check(path: &str) -> Result<(), Status> {
    match path {
        HERE => Ok(()),
        _ if path.len() as u64 > MAX_PATH_LENGTH => Err(Status::BAD_PATH),
        _ => path.split('/').try_for_each(check_name),
    }
}

/// The parent's path and the last name.
pub(crate) fn split_last(path: &str) -> Result<(&str, &str), Status> {
    check(path)?;
    let (parent, name) = path.rsplit_once('/').unwrap_or((HERE, path));
    check_name(name).map(|()| (parent, name))
}
