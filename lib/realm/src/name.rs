//! Names and paths, checked once so that the rest of the model can trust them.

use alloc::string::String;

pub(crate) const MAX_NAME_BYTES: usize = 255;
const MAX_PATH_BYTES: usize = 4095;

/// Text that is not what its place calls for. Each message states the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SyntaxError {
    #[error("a name is 1 to 255 of `A-Z a-z 0-9 _ . -` and does not start with `.` or `-`")]
    Name,
    #[error("this path must start with `/`")]
    NotAbsolute,
    #[error("a subdirectory must not start with `/`")]
    NotRelative,
    #[error("each part of a path has 1 to 255 bytes, holds no NUL, and is neither `.` nor `..`")]
    Segment,
    #[error("longer than {0} bytes")]
    TooLong(usize),
    #[error("a scheme is a letter and then up to 99 of `a-z 0-9 + . -`")]
    Scheme,
    #[error("a URL is `scheme://...`, `#meta/name.cm` or `subpackage#meta/name.cm`")]
    Url,
    #[error("an instance ID is 64 of `0-9 a-f`")]
    StableId,
}

/// Declares a string type that only exists once `$check` has accepted its text.
macro_rules! checked_text {
    ($(#[$doc:meta])* $name:ident, $check:expr) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name(String);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl core::str::FromStr for $name {
            type Err = SyntaxError;

            fn from_str(text: &str) -> Result<Self, SyntaxError> {
                $check(text).map(|()| Self(text.into()))
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(&self.0)
            }
        }
    };
}
pub(crate) use checked_text;

checked_text!(
    /// The name of a capability, child or environment.
    Name,
    check_name
);
checked_text!(
    /// A place in a namespace or an outgoing directory, such as `/svc/example.Echo`.
    Path,
    check_absolute
);
checked_text!(
    /// A path that leads down from some directory and cannot climb out of it.
    Subdir,
    check_relative
);

impl Path {
    /// The path without its leading `/`, as `Directory.Open` takes it.
    pub fn relative(&self) -> &str {
        self.0.trim_start_matches('/')
    }

    /// The directory, which is empty for the top one, and the last segment.
    pub fn split_last(&self) -> (&str, &str) {
        self.0.rsplit_once('/').unwrap_or_default()
    }
}

fn check_name(text: &str) -> Result<(), SyntaxError> {
    check_name_up_to(text, MAX_NAME_BYTES)
}

pub(crate) fn check_name_up_to(text: &str, max_bytes: usize) -> Result<(), SyntaxError> {
    let is_valid = (1..=max_bytes).contains(&text.len())
        && !text.starts_with(['.', '-'])
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte));
    is_valid.then_some(()).ok_or(SyntaxError::Name)
}

fn check_absolute(text: &str) -> Result<(), SyntaxError> {
    check_length(text, MAX_PATH_BYTES)?;
    check_segments(text.strip_prefix('/').ok_or(SyntaxError::NotAbsolute)?)
}

fn check_relative(text: &str) -> Result<(), SyntaxError> {
    check_length(text, MAX_PATH_BYTES)?;
    if text.starts_with('/') { Err(SyntaxError::NotRelative) } else { check_segments(text) }
}

pub(crate) fn check_segments(text: &str) -> Result<(), SyntaxError> {
    let is_valid = |segment: &str| {
        !matches!(segment, "" | "." | "..")
            && segment.len() <= MAX_NAME_BYTES
            && !segment.contains('\0')
    };
    text.split('/').all(is_valid).then_some(()).ok_or(SyntaxError::Segment)
}

pub(crate) fn check_length(text: &str, max_bytes: usize) -> Result<(), SyntaxError> {
    if text.len() > max_bytes { Err(SyntaxError::TooLong(max_bytes)) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names() {
        for good in ["a", "_x", "demo.Kiln-2", &"n".repeat(255)] {
            assert_eq!(good.parse::<Name>().unwrap().as_str(), good);
        }
        for bad in ["", ".a", "-a", "a/b", "a b", "é", &"n".repeat(256)] {
            assert_eq!(bad.parse::<Name>(), Err(SyntaxError::Name), "{bad}");
        }
    }

    #[test]
    fn paths_cannot_climb() {
        for bad in ["/", "/a/", "//a", "/a/../b", "/./a", "/a\0"] {
            assert_eq!(bad.parse::<Path>(), Err(SyntaxError::Segment), "{bad}");
        }
        assert_eq!("a".parse::<Path>(), Err(SyntaxError::NotAbsolute));
        assert_eq!("/a".parse::<Subdir>(), Err(SyntaxError::NotRelative));
        assert_eq!("..".parse::<Subdir>(), Err(SyntaxError::Segment));
        assert_eq!("/a".repeat(2048).parse::<Path>(), Err(SyntaxError::TooLong(4095)));
    }
}
