//! What a file in an archive may be called: a relative path that cannot climb out of it.

use crate::FarError;

pub(crate) fn check(name: &[u8]) -> Result<(), FarError> {
    match name {
        [] => return Err(FarError::ZeroLengthName),
        [b'/', ..] => return Err(FarError::NameStartsWithSlash),
        [.., b'/'] => return Err(FarError::NameEndsWithSlash),
        _ if name.contains(&0) => return Err(FarError::NameContainsNull),
        _ => {}
    }
    name.split(|&byte| byte == b'/').try_for_each(|segment| match segment {
        b"" => Err(FarError::NameContainsEmptySegment),
        b"." => Err(FarError::NameContainsDotSegment),
        b".." => Err(FarError::NameContainsDotDotSegment),
        _ => Ok(()),
    })
}
