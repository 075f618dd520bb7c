//! An instance's address: the names of the children that lead to it from the root.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::name::{MAX_NAME_BYTES, Name, SyntaxError, check_length, check_name_up_to};

const MAX_MONIKER_BYTES: usize = 4096;
const MAX_LONG_NAME_BYTES: usize = 1024;

/// `name`, or `collection:name` for a child that was created at run time.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ChildName {
    collection: Option<Name>,
    name: String,
}

/// Prints as `/core/netstack`, and also reads `core/netstack` and `./core/netstack`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moniker(Vec<ChildName>);

impl ChildName {
    pub fn new(collection: Option<&str>, name: &str) -> Result<Self, SyntaxError> {
        let collection = collection.map(str::parse).transpose()?;
        check_name_up_to(
            name,
            collection.as_ref().map_or(MAX_NAME_BYTES, |_| MAX_LONG_NAME_BYTES),
        )?;
        Ok(Self { collection, name: name.into() })
    }

    pub fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    /// Without the collection.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn printed_bytes(&self) -> usize {
        self.name.len() + self.collection().map_or(0, |name| name.as_str().len() + 1)
    }
}

impl From<Name> for ChildName {
    fn from(name: Name) -> Self {
        Self { collection: None, name: name.as_str().into() }
    }
}

impl FromStr for ChildName {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        match text.split_once(':') {
            Some((collection, name)) => Self::new(Some(collection), name),
            None => Self::new(None, text),
        }
    }
}

impl fmt::Display for ChildName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.collection.iter().try_for_each(|collection| write!(f, "{collection}:"))?;
        f.write_str(&self.name)
    }
}

impl Moniker {
    pub fn names(&self) -> &[ChildName] {
        &self.0
    }

    /// The last name, and the parent. `None` for the root.
    pub fn split_last(&self) -> Option<(&ChildName, Self)> {
        self.0.split_last().map(|(last, parent)| (last, Self(parent.into())))
    }

    pub fn child(&self, name: &ChildName) -> Result<Self, SyntaxError> {
        self.join(&Self(Vec::from([name.clone()])))
    }

    /// What `relative` means when it is read from here.
    pub fn join(&self, relative: &Self) -> Result<Self, SyntaxError> {
        let names: Vec<ChildName> = self.0.iter().chain(&relative.0).cloned().collect();
        let bytes: usize = names.iter().map(|name| name.printed_bytes() + 1).sum();
        if bytes > MAX_MONIKER_BYTES {
            return Err(SyntaxError::TooLong(MAX_MONIKER_BYTES));
        }
        Ok(Self(names))
    }

    /// The way down from `ancestor`. `None` if this is outside its realm.
    pub fn relative_to(&self, ancestor: &Self) -> Option<Self> {
        self.0.strip_prefix(ancestor.names()).map(|names| Self(names.into()))
    }
}

impl FromStr for Moniker {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        check_length(text, MAX_MONIKER_BYTES)?;
        if matches!(text, "." | "./" | "/") {
            return Ok(Self::default());
        }
        let names = text.strip_prefix("./").or(text.strip_prefix('/')).unwrap_or(text);
        Self::default().join(&Self(names.split('/').map(str::parse).collect::<Result<_, _>>()?))
    }
}

impl fmt::Display for Moniker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("/");
        }
        self.0.iter().try_for_each(|name| write!(f, "/{name}"))
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn every_spelling_reads_the_same() {
        for (text, printed) in
            [("c:a/b", "/c:a/b"), ("./a/b", "/a/b"), ("/a/b", "/a/b"), (".", "/")]
        {
            assert_eq!(text.parse::<Moniker>().unwrap().to_string(), printed);
        }
        for bad in ["", "a/", "//a", "a/../b", "c:", ":a", "c:a:b"] {
            assert!(bad.parse::<Moniker>().is_err(), "{bad}");
        }
    }
}
