//! What may be done through a directory capability, and the words that manifests use for it.

use core::fmt;

bitflags::bitflags! {
    /// The bits are those of `fuchsia.io`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Rights: u64 {
        const CONNECT = 0x1;
        const READ_BYTES = 0x2;
        const WRITE_BYTES = 0x4;
        const EXECUTE = 0x8;
        const GET_ATTRIBUTES = 0x10;
        const UPDATE_ATTRIBUTES = 0x20;
        const ENUMERATE = 0x40;
        const TRAVERSE = 0x80;
        const MODIFY_DIRECTORY = 0x100;
    }
}

const BROWSE: Rights = Rights::CONNECT.union(Rights::ENUMERATE).union(Rights::TRAVERSE);
const READ: Rights = BROWSE.union(Rights::READ_BYTES).union(Rights::GET_ATTRIBUTES);
const WRITE: Rights = BROWSE
    .union(Rights::WRITE_BYTES)
    .union(Rights::UPDATE_ATTRIBUTES)
    .union(Rights::MODIFY_DIRECTORY);

/// Larger sets come first, so that printing picks the fewest words.
const WORDS: [(&str, Rights); 14] = [
    ("rw*", READ.union(WRITE)),
    ("rx*", READ.union(Rights::EXECUTE)),
    ("r*", READ),
    ("w*", WRITE),
    ("x*", BROWSE.union(Rights::EXECUTE)),
    ("connect", Rights::CONNECT),
    ("enumerate", Rights::ENUMERATE),
    ("traverse", Rights::TRAVERSE),
    ("read_bytes", Rights::READ_BYTES),
    ("write_bytes", Rights::WRITE_BYTES),
    ("execute", Rights::EXECUTE),
    ("get_attributes", Rights::GET_ATTRIBUTES),
    ("update_attributes", Rights::UPDATE_ATTRIBUTES),
    ("modify_directory", Rights::MODIFY_DIRECTORY),
];

impl Rights {
    /// `r*`
    pub const READ: Self = READ;
    /// `rx*`
    pub const READ_EXECUTE: Self = READ.union(Self::EXECUTE);
    /// `rw*`
    pub const READ_WRITE: Self = READ.union(WRITE);

    /// Every word that a `rights` list may hold, with its meaning.
    pub fn words() -> &'static [(&'static str, Self)] {
        &WORDS
    }
}

impl fmt::Display for Rights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut left, mut separator) = (*self, "");
        for (word, rights) in WORDS {
            if left.contains(rights) {
                write!(f, "{separator}{word}")?;
                (left, separator) = (left - rights, " ");
            }
        }
        Ok(())
    }
}
