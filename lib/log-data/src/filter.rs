//! Which records a reader wants to see.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::str::FromStr;

use cerise_log::Severity;
use cerise_selectors::{ComponentSelector, SelectorError};

use crate::{LogEntry, Origin};

/// Text with a `*` or a `\` is a selector. Any other is a piece of a moniker or of a URL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ComponentQuery {
    Selector(ComponentSelector),
    Fragment(String),
}

impl FromStr for ComponentQuery {
    type Err = SelectorError;

    fn from_str(text: &str) -> Result<Self, SelectorError> {
        match text.contains(['*', '\\']) {
            true => text.parse().map(Self::Selector),
            false => Ok(Self::Fragment(text.into())),
        }
    }
}

impl ComponentQuery {
    fn matches(&self, Origin { moniker, component_url, .. }: &Origin) -> bool {
        match self {
            Self::Selector(selector) => selector.matches(moniker),
            Self::Fragment(text) => {
                text.strip_prefix('/').is_some_and(|start| moniker.starts_with(start))
                    || moniker.contains(text)
                    || component_url.contains(text)
            }
        }
    }
}

/// A record must pass every part that is set. Within a list, any one match counts.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub least_severity: Option<Severity>,
    pub components: Vec<ComponentQuery>,
    /// Pieces of the message and its pairs, of the moniker, or of the URL.
    pub texts: Vec<String>,
    pub excluded_texts: Vec<String>,
    /// Whole tags. A component's name counts as a tag of all its records.
    pub tags: Vec<String>,
    pub excluded_tags: Vec<String>,
    pub is_case_sensitive: bool,
    pub pid: Option<u64>,
    pub tid: Option<u64>,
}

impl Filter {
    pub fn admits(&self, entry: &LogEntry) -> bool {
        let origin = &entry.origin;
        let has_text = |wanted: &String| {
            let message = entry.message_and_pairs().to_string();
            let places = [&message, &origin.moniker, &origin.component_url];
            places.iter().any(|place| self.folded(place).contains(&*self.folded(wanted)))
        };
        let has_tag = |wanted: &String| {
            let mut tags = entry.tags.iter().map(String::as_str).chain([origin.component_name()]);
            tags.any(|tag| self.folded(tag) == self.folded(wanted))
        };
        self.least_severity.is_none_or(|least| entry.severity >= least)
            && self.pid.is_none_or(|pid| entry.pid == Some(pid))
            && self.tid.is_none_or(|tid| entry.tid == Some(tid))
            && is_empty_or_any(&self.components, |query| query.matches(origin))
            && is_empty_or_any(&self.tags, has_tag)
            && is_empty_or_any(&self.texts, has_text)
            && !self.excluded_tags.iter().any(has_tag)
            && !self.excluded_texts.iter().any(has_text)
    }

    fn folded<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.is_case_sensitive { text.into() } else { text.to_lowercase().into() }
    }
}

fn is_empty_or_any<T>(list: &[T], matches: impl Fn(&T) -> bool) -> bool {
    list.is_empty() || list.iter().any(matches)
}
