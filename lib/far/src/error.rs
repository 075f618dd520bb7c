//! The rules of the format, one error for each.

/// The first rule that an archive, or a name given to the writer, breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FarError {
    #[error("the archive ends before its index and directory do")]
    Read,
    #[error("the magic number is not that of a FAR archive")]
    InvalidMagic,
    #[error("the index is not a whole number of entries")]
    InvalidIndexEntriesLen,
    #[error("the index entries are repeated or out of order")]
    IndexEntriesOutOfOrder,
    #[error("a chunk does not start where the one before it ends")]
    InvalidChunkOffset,
    #[error("the index has no directory chunk")]
    MissingDirectoryChunkIndexEntry,
    #[error("the index has no names chunk")]
    MissingDirectoryNamesChunkIndexEntry,
    #[error("the directory is not a whole number of entries")]
    InvalidDirectoryChunkLen,
    #[error("the names chunk is unpadded or longer than the archive")]
    InvalidDirectoryNamesChunkLen,
    #[error("a file name starts outside the names chunk")]
    PathDataOffsetTooLarge,
    #[error("a file name ends outside the names chunk")]
    PathDataLengthTooLarge,
    #[error("a file name is empty")]
    ZeroLengthName,
    #[error("a file name starts with a slash")]
    NameStartsWithSlash,
    #[error("a file name ends with a slash")]
    NameEndsWithSlash,
    #[error("a file name contains a NUL byte")]
    NameContainsNull,
    #[error("a file name contains two slashes in a row")]
    NameContainsEmptySegment,
    #[error("a file name has `.` as a segment")]
    NameContainsDotSegment,
    #[error("a file name has `..` as a segment")]
    NameContainsDotDotSegment,
    #[error("a file name is longer than 65535 bytes")]
    NameTooLong,
    #[error("the file names are repeated or out of order")]
    DirectoryEntriesOutOfOrder,
    #[error("a file does not start at the 4 KiB boundary after the one before it")]
    InvalidContentChunkOffset,
    #[error("a file runs past the end of the archive")]
    ContentChunkBeyondArchive,
    #[error("the file names add up to more than 4 GiB")]
    NamesTooLarge,
}
