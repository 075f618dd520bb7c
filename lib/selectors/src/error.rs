//! What is wrong with a selector, and where.

use core::ops::Range;

use crate::MAX_SELECTOR_BYTES;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{mistake}, at byte {}", .span.start)]
pub struct SelectorError {
    /// Bytes of the selector, or of the file.
    pub span: Range<usize>,
    pub mistake: Mistake,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mistake {
    #[error("a name or `*` is missing")]
    MissingName,
    #[error("the node path is missing: write `COMPONENT:root` to select everything")]
    MissingNodePath,
    #[error("`\\` can only escape `*`, `/`, `\\`, `:`, `[`, a space or a tab")]
    BadEscape,
    #[error("`**` can only be the whole last segment of the component")]
    MisplacedRecursion,
    #[error("a moniker cannot contain {0:?}")]
    NotInMoniker(char),
    #[error("this `:` is one too many; write a collection's colon as `\\:`")]
    ExtraColon,
    #[error("a property's name cannot contain a bare `/`; write it as `\\/`")]
    SlashInProperty,
    #[error("a selector cannot contain bare white space; write a space as `\\ `")]
    WhiteSpace,
    #[error("a tree filter is `[...]`, or like `[name=a, name=\"b c\"]`")]
    BadTreeFilter,
    #[error("the selector is longer than {MAX_SELECTOR_BYTES} bytes")]
    TooLong,
}
