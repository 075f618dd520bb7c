//! What an aggregated service calls the instances of one of its sources.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use sha2::{Digest, Sha256};

use crate::{InstanceFilter, Name};

const DIGEST_BYTES: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InstanceNaming {
    /// They keep their names, but for what the filter does.
    Kept(InstanceFilter),
    /// Each gets 32 hex digits. Half come from this text, which tells the source from the others,
    /// so that opening an instance disturbs no other source. Half come from its own name.
    Generated(String),
}

impl InstanceNaming {
    /// A filter may give an instance no name, or several.
    pub fn names_for(&self, instance: &str) -> Vec<String> {
        match self {
            Self::Generated(source) => Vec::from([digits(source) + &digits(instance)]),
            Self::Kept(InstanceFilter { renamed, .. }) => {
                let given = renamed.iter().filter(|(old, _)| old.as_str() == instance);
                let names = given.map(|(_, new)| new.as_str());
                let names = names.chain(renamed.is_empty().then_some(instance));
                names.filter(|name| self.may_give(name)).map(String::from).collect()
            }
        }
    }

    /// Whether any instance could get `name`.
    pub fn may_give(&self, name: &str) -> bool {
        let is_it = |other: &Name| other.as_str() == name;
        match self {
            Self::Generated(source) => name.starts_with(&digits(source)),
            Self::Kept(InstanceFilter { renamed, allowed }) => {
                (renamed.is_empty() || renamed.iter().any(|(_, new)| is_it(new)))
                    && (allowed.is_empty() || allowed.iter().any(is_it))
            }
        }
    }
}

fn digits(text: &str) -> String {
    Sha256::digest(text).iter().take(DIGEST_BYTES).map(|byte| format!("{byte:02x}")).collect()
}
